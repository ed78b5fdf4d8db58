"""The short decimals that floats stand for, found for whole arrays at once."""

from __future__ import annotations

import numpy as np

from skbayesdisc._base.arrays import Array, Floats

_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])  # all that are exact
_FLOAT32_DIGITS = range(6, 10)  # 6 always survive a float32, and 9 always identify one


def rounded(values: Floats, sizes: Floats, digits: int) -> Floats:
    """Round each value at the place where its positive size has ``digits`` digits."""
    places = digits - 1 - np.floor(np.log10(sizes)).astype(np.int64)
    # One of the two is 1, so that a single exact operation gives the nearest float.
    up, down = _POWERS_OF_TEN.take(places, mode="clip"), _POWERS_OF_TEN.take(-places, mode="clip")
    result: Floats = np.rint(values * up / down) * down / up
    for i in np.flatnonzero(np.abs(places) >= len(_POWERS_OF_TEN)).tolist():
        try:
            result[i] = round(float(values[i]), int(places[i]))
        except OverflowError:
            result[i] = values[i]
    return result


def widened(values: Array) -> Floats:
    """Return numbers as float64, in which the float32 0.1 is 0.1 and not 0.10000000149."""
    result = values.astype(np.float64, copy=False)
    if values.dtype != np.float32:
        return result
    # Whole numbers are exact as they are, and must stay equal to their integer form.
    rows = np.flatnonzero((result != np.floor(result)) & ~np.isnan(result))
    for digits in _FLOAT32_DIGITS:
        exact = result[rows]
        short = rounded(exact, np.abs(exact), digits)
        is_same = short.astype(np.float32) == exact
        result[rows] = np.where(is_same, short, exact)
        rows = rows[~is_same]
    return result


def float32_cuts(cutpoints: Floats) -> Array:
    """Return cuts that split float32 values as ``cutpoints`` split their widened forms."""
    with np.errstate(over="ignore"):
        nearest = cutpoints.astype(np.float32)
        lower = np.nextafter(nearest, np.float32(-np.inf))
    return np.where(widened(nearest) <= cutpoints, nearest, lower)


def float32_forms(value: float) -> tuple[float, ...]:
    """Return a float32's exact value and its decimal, if ``value`` is either of them."""
    with np.errstate(over="ignore"):
        narrow = np.float32(value)
    forms = float(narrow), float(str(narrow))
    return forms if value in forms else ()
