"""Array types, and small functions on arrays."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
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


@cache
def subset_flags(n_members: int) -> Floats:
    """Return a row for each bit mask, which flags the members in it."""
    flags = np.arange(1 << n_members) >> np.arange(n_members)[:, None] & 1
    return flags.astype(float).T  # by columns, its products with a vector are quicker


def midpoint(low: Any, high: Any) -> Any:
    """Halve first, so that values near the float limits do not overflow."""
    return low / 2 + high / 2


def half_width(low: Any, high: Any) -> Any:
    """Return ``(high - low) / 2``, finite and positive for any two finite floats."""
    return np.maximum(high / 2 - low / 2, SMALLEST)


def log_width(low: Any, high: Any) -> Any:
    """Return ``log(high - low)``, finite for any two finite floats."""
    return np.log(half_width(low, high)) + np.log(2)


def share_of_way(values: Any, low: Any, high: Any) -> Any:
    """Map ``low`` to 0 and ``high`` to 1, without overflow between them."""
    return (values / 2 - low / 2) / half_width(low, high)
