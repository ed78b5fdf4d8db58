"""The distinct values of a continuous column, and the boundaries between them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from skbayesdisc._base.arrays import (
    EXACT_INTEGERS,
    INDEX,
    LARGEST,
    SMALLEST,
    Array,
    Floats,
    midpoint,
)
from skbayesdisc._data import decimals

_ROUNDING_NOISE = 8 * np.finfo(np.float64).eps
_NEGLIGIBLE_SHARE_OF_RANGE = 1e-9
_TIGHT = 1e-5
_FLOAT64_DIGITS = 15  # a decimal of as many always survives a float
_NEGLIGIBLE_SHARE_OF_GAP = 1e-3


@dataclass(frozen=True)
class Axis:
    """Increasing finite ``values`` within ``[low, high]``.

    Boundary ``b`` has ``b`` values below it: 0 is ``low``, ``len(values)`` is ``high``,
    and the others are the midpoints at which the column may be cut.
    """

    values: Floats
    low: float
    high: float
    infinities: tuple[float, float]  # the finite values that stand for -inf and +inf
    has_noise: bool  # whether a value also stands for some that are a rounding error above it

    def positions(self, boundaries: Array, *, is_tidy: bool = True) -> Floats:
        """Return where the given boundaries lie, in the column's units.

        Users see tidy ones. A score can do with their rounding noise, which is much faster.
        """
        below = self.values.take(boundaries - 1, mode="clip")
        above = self.values.take(boundaries, mode="clip")
        middle = _tidy_midpoints(below, above) if is_tidy else midpoint(below, above)
        # Between neighbouring floats the midpoint may round up, and bins are right-closed.
        positions = np.where(middle < above, middle, below)
        positions[boundaries == 0] = self.low
        positions[boundaries == len(self.values)] = self.high
        return positions

    def is_in_steps(self, step: float) -> bool:
        """Tell whether all values are multiples of ``step``. The first few mostly settle it."""
        return not (self.values[:64] % step).any() and not (self.values % step).any()

    def boundaries(self, cutpoints: Floats) -> Array:
        """Return the boundaries that split the values as ``cutpoints`` do."""
        return np.searchsorted(self.values, cutpoints, side="right")


def rank_values(
    column: Floats, bounds: tuple[float | None, float | None] | str | None, *, merge_noise: bool
) -> tuple[Array, Axis | None]:
    """Rank each row among the distinct values; missing rows rank after them all."""
    values, ranks = np.unique(column, return_inverse=True)
    if np.isnan(values[-1]):
        values = values[:-1]
    if not len(values):
        return ranks.astype(INDEX), None
    values, infinities = _replace_infinities(values)
    is_first = np.append(True, values[1:] > values[:-1])
    if merge_noise:
        is_first &= ~_is_noise_on_previous(values)
    if not is_first.all():
        ranks = (np.cumsum(np.append(is_first, True)) - 1)[ranks]
    distinct = values[is_first]
    low, high = _padded_range(distinct)
    if bounds == "range" and len(distinct) > 1:
        low, high = values[0], values[-1]
    elif isinstance(bounds, tuple):
        low = low if bounds[0] is None else min(bounds[0], values[0])
        high = high if bounds[1] is None else max(bounds[1], values[-1])
    return ranks.astype(INDEX), Axis(
        distinct, float(low), float(high), infinities, not is_first.all()
    )


def _tidy_midpoints(below: Floats, above: Floats) -> Floats:
    """Return the midpoints, without the noise that makes 0.39999999999999997 of 0.4."""
    middle = midpoint(below, above)
    size = np.maximum(np.maximum(-below, above), SMALLEST)
    short = decimals.rounded(middle, size, _FLOAT64_DIGITS)
    noise = np.minimum(_ROUNDING_NOISE * size, _NEGLIGIBLE_SHARE_OF_GAP * (above - middle) * 2)
    # Whole numbers, and so the microseconds of dates, have exact midpoints.
    is_exact = (below == np.floor(below)) & (above == np.floor(above)) & (size < EXACT_INTEGERS)
    return np.where((np.abs(short - middle) <= noise) & ~is_exact, short, middle)


def _replace_infinities(values: Floats) -> tuple[Floats, tuple[float, float]]:
    """Put an infinity one mean gap beyond the finite values, so that cuts stay finite."""
    below, above = -LARGEST, LARGEST
    if np.isfinite(values[[0, -1]]).all():
        return values, (below, above)
    finite = values[np.isfinite(values)]
    least, most = (float(finite[0]), float(finite[-1])) if len(finite) else (0.0, 0.0)
    gap = (most - least) / (len(finite) - 1) if most > least else abs(most) or 1.0
    if values[0] == -np.inf:
        below = max(least - gap, -LARGEST)
    if values[-1] == np.inf:
        above = min(most + gap, LARGEST)
    return np.clip(values, below, above), (below, above)


def _is_noise_on_previous(values: Floats) -> Array:
    """Mark values that differ from the one before by rounding alone, as 0.1 + 0.2 from 0.3."""
    half_gaps = np.diff(values / 2)
    negligible = _NEGLIGIBLE_SHARE_OF_RANGE * (values[-1] / 2 - values[0] / 2)
    close = np.flatnonzero(half_gaps <= negligible)
    if not len(close):
        return np.zeros(len(values), bool)
    # Noise near zero, as in 0.1 + 0.2 - 0.3, has the size of the column's other values.
    typical = np.abs(values[[len(values) // 4, 3 * len(values) // 4]]).max()
    noise = _ROUNDING_NOISE * np.maximum(np.abs(values[close]), typical)
    is_noise = np.zeros(len(half_gaps), bool)
    is_noise[close] = half_gaps[close] <= noise / 2
    # Noise makes tight clusters that stand well apart. Values that merely crowd, as the
    # small ones of a very skewed column do, stay distinct.
    firsts = np.flatnonzero(np.append(True, ~is_noise))
    lasts = np.append(firsts[1:], len(values)) - 1
    around = np.concatenate([[np.inf], half_gaps[lasts[:-1]], [np.inf]])
    is_tight = values[lasts] / 2 - values[firsts] / 2 <= _TIGHT * np.minimum(
        around[:-1], around[1:]
    )
    return np.asarray(np.append(False, is_noise) & np.repeat(is_tight, lasts - firsts + 1))


def _padded_range(values: Floats) -> tuple[float, float]:
    """Pad by half the end gaps, or the end cells of a rounded column would be halved."""
    least, most = float(values[0]), float(values[-1])
    if len(values) == 1:
        below = above = max(0.5, abs(least) * _NEGLIGIBLE_SHARE_OF_RANGE)
    else:
        below, above = float(values[1]) / 2 - least / 2, most / 2 - float(values[-2]) / 2
    return max(least - below, -LARGEST), min(most + above, LARGEST)
