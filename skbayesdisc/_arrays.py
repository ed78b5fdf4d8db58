"""Array types, and the decorator that compiles kernels over them."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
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

EXACT_INTEGERS = 2**53  # floats hold those below it exactly
LARGEST = float(np.finfo(np.float64).max)
SMALLEST = float(np.finfo(np.float64).smallest_normal)  # arithmetic on smaller ones is slow

# Checks for a division by zero, an entry for callers in C, and a runtime for allocating
# arrays would only take time to compile, as would rewriting expressions of whole arrays.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "no_rewrites": True,
    "fastmath": {"contract"},  # a product and a sum may be one instruction
}

_KERNELS: set[Any] = set()

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile ``function`` to run without the GIL, cached on disk where possible.

    A kernel fills arrays that it is given, makes none, and returns none: numba runs Python code to
    return an array, and a Ctrl-C that lands there can come out as a SystemError.
    """
    try:
        compiled = numba.njit(function, nogil=True, cache=True, **_OPTIONS)
        if hasattr(compiled, "stats"):  # absent under NUMBA_DISABLE_JIT
            _check_writable(compiled.stats.cache_path)
    except (RuntimeError, OSError, ValueError):  # no writable cache folder
        compiled = numba.njit(function, nogil=True, **_OPTIONS)
    _KERNELS.add(compiled)
    return cast(Function, compiled)


class _CollectorPause(event.Listener):
    """Pause the garbage collector while one of our kernels compiles.

    The compiler makes so many objects that collecting would take a tenth of its time.
    numba compiles under a lock, and no kernel calls another, so pauses never overlap.
    """

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] in _KERNELS:
            self._was_enabled = gc.isenabled()
            gc.disable()

    def on_end(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] in _KERNELS and self._was_enabled:
            gc.enable()


event.register("numba:compile", _CollectorPause())  # type: ignore[no-untyped-call]


def _check_writable(folder: str) -> None:
    """Fail now: for a package in a zip, numba tries its folder only at the first call."""
    os.makedirs(folder, exist_ok=True)
    TemporaryFile(dir=folder).close()


def kernel_step(function: Function) -> Function:
    """Mark a step of a kernel. Python cannot call the compiled form, which saves compiling."""
    return register_jitable(**_OPTIONS)(function)


def summing_step(function: Function) -> Function:
    """Mark a step whose sum may be taken in any order, and so several terms at a time."""
    options = _OPTIONS | {"fastmath": {"contract", "reassoc"}}
    return register_jitable(forceinline=True, **options)(function)  # a call outlasts a short sum


def x_log_x(values: Array) -> Floats:
    """Return ``values * log(values)``, which is 0 at 0; scipy's ``xlogy`` is twice as slow."""
    return np.asarray(values * np.log(np.maximum(values, SMALLEST)))


def clipped(values: Array, low: Any, high: Any) -> Array:
    """Do as ``np.clip``, whose checks take far longer than this on a short array."""
    return np.asarray(np.minimum(np.maximum(values, low), high))


def first_best(scores: Floats) -> int:
    """Return the position of the first score that ties with the highest."""
    return int((scores >= scores[scores.argmax()] - TIE).argmax())


def highest(scores: Floats, n_best: int) -> Array:
    """Return the positions of each row's highest scores, best first; ties go to the first.

    A row with too few finite scores repeats a position.
    """
    left, rows = scores.round(6), np.arange(len(scores))
    found = np.empty((len(scores), n_best), np.int64)
    for place in range(n_best):
        found[:, place] = left.argmax(axis=1)
        left[rows, found[:, place]] = -np.inf
    return found


def midpoint(low: Any, high: Any) -> Any:
    """Halve first, so that values near the float limits do not overflow."""
    return low / 2 + high / 2


def log_width(low: Any, high: Any) -> Any:
    """Return ``log(high - low)``, finite for any two finite floats."""
    return np.log(np.maximum(high / 2 - low / 2, SMALLEST)) + np.log(2)


def share_of_way(values: Any, low: Any, high: Any) -> Any:
    """Map ``low`` to 0 and ``high`` to 1, without overflow between them."""
    return (values / 2 - low / 2) / np.maximum(high / 2 - low / 2, SMALLEST)
