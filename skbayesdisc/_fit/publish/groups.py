"""Merge the groups of an unordered column pair by pair, under the same measure as bins."""

from __future__ import annotations

import numpy as np

from skbayesdisc._base.arrays import Array, Floats, first_best
from skbayesdisc._fit.publish.limits import Limits
from skbayesdisc._fit.publish.measure import Measure


def merged_groups(measure: Measure, limits: Limits) -> Array:
    """Return each value's group after greedy merging. Groups below ``min_bin_share`` go first."""
    links, value_weights = measure.links, measure.column.value_weights()
    fine = links.variable.value_codes(links.fine)
    if any(effect.importance for effect in measure.effects):
        fine = np.arange(len(fine))  # the search may have joined categories whose effects differ
    n_fine = int(fine.max()) + 1

    def too_light(groups: Array) -> Array:
        weights = np.bincount(groups, value_weights, n_fine)
        return np.flatnonzero((weights > 0) & limits.is_too_light(weights))

    fewest = min(limits.usual_bins if measure.min_cut_gain else limits.max_bins, links.n_bins)
    if n_fine <= fewest and not len(too_light(fine)):
        return fine
    pairs = _PairGains(measure, fine)
    found, score = [], 0.0
    for n_groups in range(n_fine, 0, -1):
        if n_groups <= limits.max_bins and not len(too_light(pairs.groups)):
            found.append((score, pairs.groups.copy()))
            if n_groups <= fewest:
                break
        gains = pairs.gains.copy()
        if len(light := too_light(pairs.groups)):
            lightest = light[np.bincount(pairs.groups, value_weights)[light].argmin()]
            gains[np.arange(n_fine) != lightest] = -np.inf
        kept, absorbed = divmod(first_best(gains.ravel()), n_fine)
        score += gains[kept, absorbed] + pairs.by_count[n_groups - 1] - pairs.by_count[n_groups]
        pairs.join(kept, absorbed)
    return found[first_best(np.array([score for score, _ in found]))][1]


class _PairGains:
    """What joining each pair of groups adds to the measure, apart from the term ``by_count``."""

    def __init__(self, measure: Measure, fine: Array) -> None:
        self._measure, self._joins = measure, measure.links.joins(fine)
        self.groups, self._size = self._joins.groups, int(fine.max()) + 1
        by_count = self._joins.blanket.count_scores(range(1, self._size + 1))
        self.by_count = measure.of_counts(np.append(0, by_count))
        self.gains = np.array([self._gains_of(group) for group in range(self._size)])

    def join(self, kept: int, absorbed: int) -> None:
        self._joins.join(kept, absorbed)
        self.gains[absorbed] = self.gains[:, absorbed] = -np.inf
        self.gains[kept] = self.gains[:, kept] = self._gains_of(kept)

    def _gains_of(self, group: int) -> Floats:
        measure, size = self._measure, self._size
        weights = np.bincount(self.groups, measure.column.value_weights(), size)
        nats = [self._joins.gains(group)[:size]]
        nats += [effect.of_joins(self.groups, size, group) for effect in measure.effects]
        apart = measure.of_bins(weights)
        return np.asarray(measure.of_bins(weights + weights[group], nats) - apart - apart[group])
