"""The default prior on where a column is cut: in gaps, at equal shares, and into no slivers."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._arrays import SMALLEST, Array, Floats
from skbayesdisc._data.table import SortedColumn

# Sums of weights carry rounding errors, which must not turn a bin into a sliver.
_ROUNDING = 1 - 1e-9
_MOST_TABULATED = 20_000


def far_gaps(column: SortedColumn, most: int) -> Array:
    """Return the boundaries of up to ``most`` gaps that set groups of values far apart.

    Each is wider than all that such gaps leave of the column's span.
    """
    if column.axis is None or column.n_values < 3:
        return np.empty(0, np.int64)
    gaps = np.diff(column.axis.values / 2)
    # Most gaps must be ordinary ones, or any few whole numbers would be far apart.
    n_wide = min(len(gaps) // 2, _tuning.MOST_FAR_GAPS)
    ranked = np.argpartition(-gaps, n_wide)
    widest = np.array(sorted(ranked[:n_wide].tolist(), key=lambda b: (-gaps[b], b)))
    narrower = gaps[ranked[n_wide:]].sum() + np.append(gaps[widest][:0:-1].cumsum()[::-1], 0)
    n_far = np.flatnonzero(gaps[widest] * _ROUNDING > narrower).max(initial=-1) + 1
    found = keep_apart(column, widest[:n_far] + 1, _tuning.FEWEST_FAR_ROWS)
    return np.array(sorted(found[:most]), np.int64)


def keep_apart(
    column: SortedColumn, cuts: Array, least_weight: float, given: Sequence[int] = ()
) -> list[int]:
    """Add the cuts in turn to the ``given`` ones, unless they would leave a bin too light."""
    below, ends, kept = column.weight_below, [0, *given, column.n_values], list(given)
    for cut in cuts.tolist():
        place = bisect(ends, cut)
        lighter = min(below[cut] - below[ends[place - 1]], below[ends[place]] - below[cut])
        if lighter > 0 and lighter >= least_weight * _ROUNDING:
            ends.insert(place, cut)
            kept.append(cut)
    return kept


def most_even_cuts(column: SortedColumn, least_weight: float, most: int) -> list[int]:
    """Return as many cuts as leave every bin ``least_weight``, up to ``most``."""
    below, cuts = column.weight_below.astype(np.float64), [0]
    while len(cuts) <= most:
        cut = max(int(below.searchsorted(below[cuts[-1]] + least_weight * _ROUNDING)), cuts[-1] + 1)
        if cut >= column.n_values or below[-1] - below[cut] < least_weight * _ROUNDING:
            break
        cuts.append(cut)
    return cuts[1:]


class GapsAndShares:
    """The prior on cuts that are drawn one by one.

    A cut falls on any boundary alike, or on a point of the column's range, or on an equal
    share of the rows. Those shares are the ones that ``min_bins`` asks for, and their halves.
    """

    def __init__(self, column: SortedColumn, min_bins: int, far: Array) -> None:
        self._column, self._far = column, far
        counts = max(min_bins, 2) * 2 ** np.arange(len(_tuning.SHARE_LEVELS))
        levels = [
            np.arange(1, counts[0]) / counts[0],
            *(np.arange(1, n, 2) / n for n in counts[1:]),
        ]
        sizes = np.array([len(own) for own in levels])
        chances = np.repeat(_tuning.SHARE_LEVELS / sizes, sizes)
        places = column.nearest_boundaries(np.concatenate(levels))
        # Scans try these. A scan's time grows with their square, so the finest levels may go.
        finest = max(counts[counts <= _tuning.DEFAULT_CANDIDATES], default=counts[0])
        self.landmarks = np.unique(places[: finest - 1])
        self._shares_at, inverse = np.unique(places, return_inverse=True)
        self._share_chances = np.bincount(inverse, chances)
        # Outliers and far gaps would take up the whole range.
        margin = max(_tuning.SLIVER_SHARE, min(_tuning.FEWEST_FAR_ROWS / column.weight, 0.2))
        self._inner = column.nearest_boundaries(np.array([margin, 1 - margin]))
        self._values = np.arange(column.n_values) if column.axis is None else column.axis.values
        first, last = self._inner
        inside = far[(first <= far) & (far <= last)]
        starts, stops = np.append(first - 1, inside), np.append(inside - 1, last)
        self._span = max((self._values[stops] / 2 - self._values[starts] / 2).sum(), SMALLEST)
        # Scans of a short column ask for the same few chances again and again.
        is_short = column.n_values <= _MOST_TABULATED
        self._tabulated = self.log_chances(np.arange(column.n_values + 1)) if is_short else None

    def __call__(self, starts: Array, stops: Array) -> Floats:
        """Return the log chance of each bin's last cut."""
        return self.log_chances(stops) if self._tabulated is None else self._tabulated[stops]

    def log_chances(self, boundaries: Array) -> Floats:
        """Return each boundary's log chance, which is 0 for the column's ends and far gaps."""
        column = self._column
        is_certain = (boundaries == 0) | (boundaries == column.n_values)
        for gap in self._far:
            is_certain |= boundaries == gap
        below, above = (self._values.take(boundaries + step, mode="clip") for step in (-1, 0))
        is_inner = (self._inner[0] <= boundaries) & (boundaries <= self._inner[1]) & ~is_certain
        by_rank, by_width = (
            1 / (column.n_values - 1),
            (above / 2 - below / 2) * is_inner / self._span,
        )
        nearest = self._shares_at.searchsorted(boundaries).clip(max=len(self._shares_at) - 1)
        by_share = self._share_chances[nearest] * (self._shares_at[nearest] == boundaries)
        rank, width, share = _tuning.PLACEMENT_MIX
        chances = rank * by_rank + width * by_width + share * by_share
        return np.where(is_certain, 0.0, np.log(chances))


class EvenBins(NamedTuple):
    """A tilt towards bins of equal size: each adds the log of its share, ``strength`` times."""

    column: SortedColumn
    strength: int

    def __call__(self, starts: Array, stops: Array) -> Floats:
        below = self.column.weight_below
        shares = (below[stops].astype(np.float64) - below[starts]) / self.column.weight
        return np.asarray(self.strength * np.log(np.maximum(shares, SMALLEST)))


class BinCharges:
    """What a bin pays for being a sliver, or for joining groups that lie far apart."""

    def __init__(self, column: SortedColumn, far: Array, least_share: float, nats: float) -> None:
        self._column, self.far, self._nats = column, far, nats
        self.least_weight = least_share * column.weight
        self._group_ends = np.concatenate([[0], far, [column.n_values]])

    def __call__(self, starts: Array, stops: Array) -> Floats:
        """Return the log prior of the bins between two sets of boundaries, which broadcast."""
        below = self._column.weight_below
        is_sliver = below[stops] < below[starts] + self.least_weight * _ROUNDING
        if not len(self.far):
            return np.where(is_sliver, -self._nats, 0.0)
        if np.isfinite(self._nats):  # a far group has its bin however small it is
            is_sliver &= ~(np.isin(starts, self._group_ends) & np.isin(stops, self._group_ends))
        n_joined = self.far.searchsorted(stops) - self.far.searchsorted(starts, "right")
        return np.asarray(np.where(is_sliver, -self._nats, 0.0) - _tuning.FAR_GAP_NATS * n_joined)
