"""The default prior on cuts: it favours gaps and quantiles, and penalises slivers (tiny bins)."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence
from functools import cache

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import SMALLEST, Array, Floats
from skbayesdisc._data.table import SortedColumn

# Sums of weights carry rounding errors, which must not turn a bin into a sliver.
ROUNDING = 1 - 1e-9


def far_gaps(column: SortedColumn, most: int) -> Array:
    """Return the boundaries of up to ``most`` gaps that set groups of values far apart.

    A gap is far if it is wider than the column's range minus all the far gaps.
    """
    if column.axis is None or column.n_values < 3:
        return np.empty(0, np.int64)
    gaps = np.diff(column.axis.values / 2)
    # Most gaps must be ordinary ones, or any few whole numbers would be far apart.
    n_wide = min(len(gaps) // 2, _tuning.MOST_FAR_GAPS)
    if gaps.max() < gaps.sum() / (n_wide + 1):  # even the widest is narrower than what is left
        return np.empty(0, np.int64)
    ranked = np.argpartition(-gaps, n_wide)
    widest = np.array(sorted(ranked[:n_wide].tolist(), key=lambda b: (-gaps[b], b)))
    narrower = gaps[ranked[n_wide:]].sum() + np.append(gaps[widest][:0:-1].cumsum()[::-1], 0)
    n_far = np.flatnonzero(gaps[widest] * ROUNDING > narrower).max(initial=-1) + 1
    found = keep_apart(column, widest[:n_far] + 1, _tuning.FEWEST_FAR_ROWS)
    return np.array(sorted(found[:most]), np.int64)


def keep_apart(
    column: SortedColumn, cuts: Array, least_weight: float, given: Sequence[int] = ()
) -> list[int]:
    """Add the cuts in turn to the ``given`` ones, unless they would leave a bin too light."""
    below, ends, kept = column.weight_below.item, [0, *given, column.n_values], list(given)
    for cut in cuts.tolist():
        place = bisect(ends, cut)
        lighter = min(below(cut) - below(ends[place - 1]), below(ends[place]) - below(cut))
        if lighter > 0 and lighter >= least_weight * ROUNDING:
            ends.insert(place, cut)
            kept.append(cut)
    return kept


def most_even_cuts(column: SortedColumn, least_weight: float, most: int) -> list[int]:
    """Return as many cuts as leave every bin ``least_weight``, up to ``most``."""
    below, cuts = column.weight_below.astype(np.float64), [0]
    while len(cuts) <= most:
        cut = max(int(below.searchsorted(below[cuts[-1]] + least_weight * ROUNDING)), cuts[-1] + 1)
        if cut >= column.n_values or below[-1] - below[cut] < least_weight * ROUNDING:
            break
        cuts.append(cut)
    return cuts[1:]


@cache
def _equal_shares(min_bins: int) -> tuple[Floats, list[float], int]:
    """Return favoured quantile levels (coarse first), their probabilities, and how many to scan."""
    counts = max(min_bins, 2) * 2 ** np.arange(len(_tuning.SHARE_LEVELS))
    levels = [np.arange(1, counts[0]) / counts[0], *(np.arange(1, n, 2) / n for n in counts[1:])]
    sizes = np.array([len(own) for own in levels])
    # A scan's time grows with the square of its candidates, so the finest levels may go.
    finest = max(counts[counts <= _tuning.DEFAULT_CANDIDATES], default=counts[0])
    chances = np.repeat(_tuning.SHARE_LEVELS / sizes, sizes)
    return np.concatenate(levels), chances.tolist(), finest - 1


class GapsAndShares:
    """A mixture prior from which each cut is drawn independently.

    The components are uniform over boundaries, uniform over the column's range, and point masses on
    the quantiles that give ``min_bins`` equal bins and on their repeated halvings.
    """

    def __init__(self, column: SortedColumn, min_bins: int, far: Array) -> None:
        shares, chances, n_tried = _equal_shares(min_bins)
        # Trim the tails and skip far gaps, which would otherwise dominate the range.
        margin = max(_tuning.SLIVER_SHARE, min(_tuning.FEWEST_FAR_ROWS / column.weight, 0.2))
        nearest = column.nearest_boundaries(np.concatenate([shares, [margin, 1 - margin]]))
        *places, first, last = nearest.tolist()
        self.favoured = tuple(sorted(set(places[:n_tried])))
        values = np.arange(column.n_values) if column.axis is None else column.axis.values
        around_far = [b for gap in far if first <= gap <= last for b in (gap - 1, gap)]
        ends = [first - 1, *around_far, last]
        span = max(sum((values[ends[1::2]] / 2 - values[ends[::2]] / 2).tolist()), SMALLEST)

        # Within each run of boundaries, the chance is a constant plus a multiple of the gap.
        rank, width, share = _tuning.PLACEMENT_MIX
        by_rank, certain = rank / (column.n_values - 1), {0, *far.tolist(), column.n_values}
        constants = dict.fromkeys(places, by_rank)
        for place, chance in zip(places, chances, strict=True):
            constants[place] += share * chance
        constants |= dict.fromkeys(certain, 1.0)
        runs = sorted({first, last + 1, *constants, *(place + 1 for place in constants)})
        self._constants = np.array([constants.get(run, by_rank) for run in runs])
        is_inner = [first <= run <= last and run not in certain for run in runs]
        self._per_gap = np.array(is_inner) * (width / span)
        self._values, self._later_runs = values, np.array(runs[1:])

    def log_chances(self, boundaries: Array) -> Floats:
        """Return each boundary's log chance, which is 0 for the column's ends and far gaps."""
        runs = self._later_runs.searchsorted(boundaries, "right")
        gaps = self._values.take(boundaries, mode="clip") / 2
        gaps -= self._values.take(boundaries - 1, mode="clip") / 2
        return np.asarray(np.log(self._constants[runs] + self._per_gap[runs] * gaps))


class BinCharges:
    """The prior's penalties on a bin that is too small or that spans a far gap."""

    def __init__(self, column: SortedColumn, far: Array, least_share: float, nats: float) -> None:
        self.far, self._nats = far, nats
        self.least_weight = least_share * column.weight
        self._group_ends = np.array([0, *far, column.n_values])

    def __call__(self, starts: Array, stops: Array, weights: Floats) -> Floats:
        """Return the log prior of the bins between two sets of boundaries, which broadcast."""
        is_sliver = weights < self.least_weight * ROUNDING
        if not len(self.far):
            return np.where(is_sliver, -self._nats, 0.0)
        ends = self._group_ends
        before, after = ends.searchsorted(starts, "right") - 1, ends.searchsorted(stops)
        if self._nats < np.inf:  # a bin that is exactly one far group is never a sliver
            is_sliver &= (ends[before] != starts) | (ends[after] != stops)
        n_joined = after - (before + 1)
        return np.asarray(np.where(is_sliver, -self._nats, 0.0) - _tuning.FAR_GAP_NATS * n_joined)
