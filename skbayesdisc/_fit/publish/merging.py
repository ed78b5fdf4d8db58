"""Choose the few cuts to publish among the fine ones, by a dynamic programme."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Array, Floats, first_best
from skbayesdisc._fit.publish.heaps import heap_bins
from skbayesdisc._fit.publish.limits import Limits
from skbayesdisc._fit.publish.links import BinScores, Links
from skbayesdisc._fit.publish.measure import Measure
from skbayesdisc._fit.publish.trend import Trend
from skbayesdisc._score.placement import most_even_cuts
from skbayesdisc._search.cuts.segmentation import best_path, best_prefixes

# The best score for each number of bins, and a function that backtracks to its boundary indices.
Solution = tuple[Floats, Callable[[int], Array]]


def merged_boundaries(measure: Measure, fine: Array, far: Array, limits: Limits) -> Array:
    """Return the best subset of the ``fine`` boundaries, which include both ends."""
    links, column, min_cut_gain, chosen = measure.links, measure.column, measure.min_cut_gain, fine
    fewest = min(limits.min_bins, len(fine) - 1)
    barred = heap_bins(column, fine, far) & bool(min_cut_gain)
    if min_cut_gain and (len(fine) - 1 > limits.usual_bins or barred.diagonal(-1).any()):
        scores = _measured(measure, fine, barred)
        chosen = fine[_best(scores, [_free(scores, fine, far)], limits.usual_bins, limits)]
    if len(chosen) - 1 >= fewest and limits.allow(column, chosen):
        return chosen
    chosen = _within(limits, links, _measured(measure, fine, barred), fine, far)
    if len(chosen) - 1 >= fewest or limits.trend is not None:
        return chosen
    # No subset of the fine cuts meets both min_bins and min_bin_share, so add other candidates.
    share = limits.least_weight / column.weight
    spread = column.quantile_boundaries(np.linspace(share, 1 - share, _tuning.DEFAULT_CANDIDATES))
    even = most_even_cuts(column, limits.least_weight, limits.min_bins - 1)
    places = np.union1d(fine, [*spread, *even])
    return _within(limits, links, _measured(measure, places), places, far)


def _within(limits: Limits, links: Links, scores: BinScores, places: Array, far: Array) -> Array:
    """Return the best boundaries that keep all the limits."""
    below = links.variable.column.weight_below[places].astype(np.float64)
    scores.by_bin[limits.is_too_light(below[:, None] - below)] = -np.inf
    if (trend := limits.trend) is None:
        solutions = [_free(scores, places, far)]
    else:  # ignore far gaps: under a trend, cutting at one could force all other bins to merge
        solutions = [_monotone(scores.by_bin, places, trend, way) for way in trend.directions]
    return np.asarray(places[_best(scores, solutions, limits.min_bins, limits)])


def _measured(measure: Measure, places: Array, barred: Array | bool = False) -> BinScores:
    """Return the measure of every bin between two of the places."""
    below = measure.column.weight_below[places].astype(np.float64)
    scores = {link: measure.links.bin_scores([link], places) for link in measure.links.all}
    by_bin = measure.of_bins(below[:, None] - below, {k: s.by_bin for k, s in scores.items()})
    by_count = measure.of_counts(len(places) - 1, {k: s.by_count for k, s in scores.items()})
    return BinScores(np.where(barred, -np.inf, by_bin), by_count)


def _best(scores: BinScores, solutions: list[Solution], fewest: int, limits: Limits) -> Array:
    """Pick the number of bins: at least ``fewest``, or else as many as are possible."""
    totals = np.array([by_count + scores.by_count for by_count, _ in solutions])
    totals[:, limits.max_bins + 1 :] = -np.inf
    most_possible = np.flatnonzero(totals.max(axis=0) > -np.inf)[-1]
    totals[:, : min(fewest, most_possible)] = -np.inf
    n_bins, which = divmod(first_best(totals.T.ravel()), len(solutions))
    return solutions[which][1](n_bins)


def _free(scores: BinScores, places: Array, far: Array) -> Solution:
    """Maximise without a monotonic constraint, penalising each far gap inside a bin."""
    n_within = far.searchsorted(places)[:, None] - far.searchsorted(places, "right")
    charges = -_tuning.FAR_GAP_NATS * np.maximum(n_within, 0)
    best = best_prefixes(scores.by_bin, charges, len(places) - 1)
    return best[-1], partial(best_path, scores.by_bin, charges, best)


def _monotone(by_bin: Floats, places: Array, trend: Trend, direction: int) -> Solution:
    """Maximise under a monotonic constraint; the state includes the last bin, for its mean."""
    size = len(places)
    low, high = trend.levels(places[None, :], places[:, None], direction)
    best = np.full((size, size, size), -np.inf)  # at [stop, start, number of bins]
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
