"""Choose the few cuts to publish, by a dynamic programme."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Array, Floats, first_best
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.publish.heaps import heap_bins
from skbayesdisc._fit.publish.limits import Limits
from skbayesdisc._fit.publish.links import BinScores
from skbayesdisc._fit.publish.measure import Measure
from skbayesdisc._fit.publish.places import Places
from skbayesdisc._score.placement import most_even_cuts
from skbayesdisc._search.cuts.segmentation import best_path, best_prefixes

# The best score for each number of bins, and a function that backtracks to its boundary indices.
Solution = tuple[Floats, Callable[[int], Array]]


def merged_boundaries(
    measure: Measure, fine: Array, far: Array, limits: Limits, places: Places | None = None
) -> Array:
    """Return the best of the ``places``, or else of the ``fine`` boundaries, with both ends."""
    column, chosen, offered = measure.column, fine, places.boundaries if places else fine
    fewest, usual = (min(n, len(fine) - 1) for n in (limits.min_bins, limits.usual_bins))
    barred = heap_bins(column, offered, far) & bool(measure.min_cut_gain)
    scores = cache(lambda: _measured(measure, offered, places, limits, barred))
    if measure.min_cut_gain and (len(offered) - 1 > usual or barred.diagonal(-1).any()):
        chosen = offered[_best(scores(), [_free(scores(), offered, far, limits)], usual, limits)]
    if len(chosen) - 1 >= fewest and limits.allow(column, chosen):
        return chosen
    chosen = _within(limits, column, scores(), offered, far)
    if len(chosen) - 1 >= fewest or limits.trend is not None:
        return chosen
    # No subset of these cuts meets both min_bins and min_bin_share, so add other candidates.
    share = limits.least_weight / column.weight
    spread = column.quantile_boundaries(np.linspace(share, 1 - share, _tuning.DEFAULT_CANDIDATES))
    even = most_even_cuts(column, limits.least_weight, limits.min_bins - 1)
    offered = np.union1d(offered, [*spread, *even])
    return _within(limits, column, _measured(measure, offered, places, limits), offered, far)


def _within(
    limits: Limits, column: SortedColumn, scores: BinScores, places: Array, far: Array
) -> Array:
    """Return the best boundaries that keep all the limits."""
    below = column.weight_below[places].astype(np.float64)
    scores.by_bin[limits.is_too_light(below[:, None] - below)] = -np.inf
    if (trend := limits.trend) is None:
        solutions = [_free(scores, places, far, limits)]
    else:  # ignore far gaps: under a trend, cutting at one could force all other bins to merge
        solutions = [_monotone(scores.by_bin, places, limits, way) for way in trend.directions]
    return np.asarray(places[_best(scores, solutions, limits.min_bins, limits)])


def _measured(
    measure: Measure,
    boundaries: Array,
    places: Places | None,
    limits: Limits,
    barred: Array | bool = False,
) -> BinScores:
    """Return the measure of every bin between two of the boundaries."""
    below = measure.column.weight_below[boundaries].astype(np.float64)
    weights = below[:, None] - below
    network = measure.links.bin_scores(measure.links.all, boundaries)
    nats = [network.by_bin, *(effect.of_runs(boundaries) for effect in measure.effects)]
    by_bin = measure.of_bins(weights, nats)
    if places is not None:
        # A tiny bin pays the prior's charge here, unless the data placed both its ends.
        is_pinned = np.isin(boundaries, [0, *places.pinned, boundaries[-1]])
        is_sliver = (weights < limits.sliver_share * below[-1]) & ~np.outer(is_pinned, is_pinned)
        by_bin += (
            places.charges(boundaries) - is_sliver * _tuning.SLIVER_NATS / measure.prices.min()
        )
    return BinScores(np.where(barred, -np.inf, by_bin), measure.of_counts(network.by_count))


def _best(scores: BinScores, solutions: list[Solution], fewest: int, limits: Limits) -> Array:
    """Pick the number of bins: at least ``fewest``, or else as many as are possible."""
    totals = np.array([own + scores.by_count[: len(own)] for own, _ in solutions])
    most_possible = np.flatnonzero(totals.max(axis=0) > -np.inf)[-1]
    totals[:, : min(fewest, most_possible)] = -np.inf
    n_bins, which = divmod(first_best(totals.T.ravel()), len(solutions))
    return solutions[which][1](n_bins)


def _free(scores: BinScores, places: Array, far: Array, limits: Limits) -> Solution:
    """Maximise without a monotonic constraint, penalising each far gap inside a bin."""
    n_within = far.searchsorted(places)[:, None] - far.searchsorted(places, "right")
    charges = -_tuning.FAR_GAP_NATS * np.maximum(n_within, 0)
    best = best_prefixes(scores.by_bin, charges, min(len(places) - 1, limits.max_bins))
    return best[-1], partial(best_path, scores.by_bin, charges, best)


def _monotone(by_bin: Floats, places: Array, limits: Limits, direction: int) -> Solution:
    """Maximise under a monotonic constraint; the state includes the last bin, for its mean."""
    assert limits.trend is not None
    size, most = len(places), min(len(places) - 1, limits.max_bins)
    low, high = limits.trend.levels(places[None, :], places[:, None], direction)
    best = np.full((size, size, most + 1), -np.inf)  # at [stop, start, number of bins]
    best[1:, 0, 1] = by_bin[1:, 0]
    for start in range(1, size - 1):
        may_follow = low[start + 1 :, start, None] > high[start, :start]  # [stop, previous start]
        before = np.where(may_follow[:, :, None], best[start, :start, :-1], -np.inf).max(axis=1)
        best[start + 1 :, start, 1:] = before + by_bin[start + 1 :, start, None]

    def path(n_bins: int) -> Array:
        found = [size - 1, first_best(best[-1, :, n_bins])]
        for n_left in range(n_bins - 1, 0, -1):
            stop, start = found[-2:]
            may_precede = low[stop, start] > high[start]
            found.append(first_best(np.where(may_precede, best[start, :, n_left], -np.inf)))
        return np.array(found[::-1])

    return best[-1].max(axis=0), path
