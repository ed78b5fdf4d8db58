"""Checks of sizes, single values and optional dependencies, whose messages name the remedy."""

from __future__ import annotations

import importlib
import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.utils import check_random_state

# Past these sizes we refuse at once, instead of running out of memory.
MAX_COLUMNS = 2_000
MAX_CATEGORIES = 10_000
MAX_GROUPED_CATEGORIES = 500
MAX_BINS = 1_000
MAX_CANDIDATES = 4_000
MAX_TABLE_CELLS = 10_000_000
MAX_DENSE_OUTPUT_CELLS = 1_000_000_000


def check_integer(
    name: str,
    value: Any,
    least: int,
    most: float = math.inf,
    *,
    optional: bool = False,
    word: str = "",
) -> None:
    """Require a whole number from ``least`` to ``most``, a ``word``, or None if ``optional``."""
    if (optional and value is None) or (word and isinstance(value, str) and value == word):
        return
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        alternative = f", or {word!r}" * bool(word) + ", or None" * optional
        raise ValueError(f"{name} must be a whole number {span}{alternative}; got {value!r}.")


def check_number(
    name: str, value: Any, least: float, most: float, words: tuple[str, ...] = ()
) -> None:
    """Require a number from ``least`` to ``most``, or one of ``words``."""
    if isinstance(value, str) and value in words:
        return
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        alternatives = "".join(f", or {word!r}" for word in words)
        raise ValueError(
            f"{name} must be a number from {least:g} to {most:g}{alternatives}; got {value!r}."
        )


def check_choice(name: str, value: Any, words: tuple[str, ...]) -> None:
    """Require one of ``words``."""
    if not isinstance(value, str) or value not in words:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, words))}; got {value!r}.")


def check_bin_bounds(min_bins: int, max_bins: int, where: str = "") -> None:
    """Require that some number of bins keeps both bounds."""
    if min_bins > max_bins:
        raise ValueError(
            f"min_bins={min_bins} exceeds max_bins={max_bins}{where}. "
            "Lower min_bins or raise max_bins."
        )


def check_flag(name: str, value: Any) -> None:
    """Require True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")


def random_generator(random_state: Any) -> np.random.RandomState:
    """As scikit-learn's ``check_random_state``, with a message that names the parameter."""
    try:
        return check_random_state(random_state)  # type: ignore[no-any-return]
    except ValueError:
        raise ValueError(
            "random_state must be None, a whole number from 0 to 2**32 - 1, or a "
            f"numpy.random.RandomState; got {random_state!r}."
        ) from None


def unfrozen(model: Any) -> Any:
    """Return the estimator inside a ``FrozenEstimator``, and anything else as it is."""
    while isinstance(model, FrozenEstimator):
        model = model.estimator
    return model


def require(module: str, extra: str) -> Any:
    """Import ``module``, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"This feature needs {package}. Run `pip install {package}`, or install "
            f'skbayesdisc with its "{extra}" extra: `pip install ".[{extra}]"` in its checkout.'
        ) from error
