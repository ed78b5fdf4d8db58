"""Array types, and the decorator that compiles kernels over them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]

# Each kernel compiles once per combination of dtypes, so they are fixed here.
# Unsigned indices also spare numba its check for negative ones.
CODE = np.uint16
INDEX = np.uint32

# Scores closer than this many nats are tied, and the first choice wins. Rounding
# noise, as from rescaling a column, then cannot change a decision.
TIE = 1e-7

LARGEST = float(np.finfo(np.float64).max)
SMALLEST = float(np.finfo(np.float64).smallest_normal)  # arithmetic on smaller ones is slow

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile ``function`` to run without the GIL, cached on disk where possible.

    A kernel fills arrays that it is given, and returns none: numba runs Python code to
    return an array, and a Ctrl-C that lands there can come out as a SystemError.
    """
    try:
        compiled = numba.njit(function, nogil=True, cache=True)
    except RuntimeError:  # no writable cache folder
        compiled = numba.njit(function, nogil=True)
    return cast(Function, compiled)


def kernel_step(function: Function) -> Function:
    """Mark a step of a kernel. Python cannot call the compiled form, which saves compiling."""
    return register_jitable(function)


def first_best(scores: Floats) -> int:
    """Return the position of the first score that ties with the highest."""
    return int((scores >= scores.max() - TIE).argmax())


def midpoint(low: Any, high: Any) -> Any:
    """Halve first, so that values near the float limits do not overflow."""
    return low / 2 + high / 2


def log_width(low: Any, high: Any) -> Any:
    """Return ``log(high - low)``, finite for any two finite floats."""
    return np.log(np.maximum(high / 2 - low / 2, SMALLEST)) + np.log(2)


def share_of_way(values: Any, low: Any, high: Any) -> Any:
    """Map ``low`` to 0 and ``high`` to 1, without overflow between them."""
    return (values / 2 - low / 2) / np.maximum(high / 2 - low / 2, SMALLEST)
