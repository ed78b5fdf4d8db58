"""Merge the groups of an unordered column pair by pair, under the same measure as bins."""

from __future__ import annotations

import numpy as np

from skbayesdisc._base.arrays import Array, Floats, first_best
from skbayesdisc._fit.publish import measure
from skbayesdisc._fit.publish.limits import Limits
from skbayesdisc._fit.publish.links import Link, Links
from skbayesdisc._score.densities import Mass
from skbayesdisc._search.cuts.joins import Joins


def merged_groups(links: Links, fine: Array, limits: Limits, min_cut_gain: float) -> Array:
    """Return each value's group. Groups that are too light merge first."""
    value_weights, n_fine = links.variable.column.value_weights(), links.n_bins

    def too_light(groups: Array) -> Array:
        weights = np.bincount(groups, value_weights, n_fine)
        return np.flatnonzero((weights > 0) & limits.is_too_light(weights))

    fewest = limits.usual_bins if min_cut_gain else limits.max_bins
    if n_fine <= fewest and not len(too_light(fine)):
        return fine
    pairs = _PairGains(links, fine, min_cut_gain)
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

    def __init__(self, links: Links, fine: Array, min_cut_gain: float) -> None:
        self.groups, self._links = fine.copy(), links
        self.by_count = measure.count_term(np.arange(links.n_bins + 1.0))
        self._priced: list[tuple[Joins, float]] = []
        for account, share in measure.accounts(links, min_cut_gain):
            joins = [self._joins(link) for link in account]
            by_count = np.zeros(links.n_bins + 1)
            for own in joins:
                by_count[1:] += own.blanket.count_scores(range(1, links.n_bins + 1))
            held = by_count[-1] - by_count[1] + sum(map(self._lost_by_joining_all, account))
            price = measure.price_of_a_bin(held, share)
            self.by_count += by_count / price
            self._priced += [(own, price) for own in joins]
        self.gains = np.array([self._gains_of(group) for group in range(links.n_bins)])

    def join(self, kept: int, absorbed: int) -> None:
        self.groups[self.groups == absorbed] = kept
        for joins, _ in self._priced:
            joins.join(kept, absorbed)
        self.gains[absorbed] = self.gains[:, absorbed] = -np.inf
        self.gains[kept] = self.gains[:, kept] = self._gains_of(kept)

    def _joins(self, link: Link) -> Joins:
        links, density = self._links, self._links.density(link)
        assert isinstance(density, Mass)
        blanket = links.blanket(link, np.arange(len(self.groups) + 1))
        return Joins(blanket, density, links.n_bins, self.groups)

    def _lost_by_joining_all(self, link: Link) -> float:
        joins, lost = self._joins(link), 0.0
        for group in range(1, self._links.n_bins):
            lost -= joins.gains(group)[0]
            joins.join(0, group)
        return lost

    def _gains_of(self, group: int) -> Floats:
        column, size = self._links.variable.column, self._links.n_bins
        shares = np.bincount(self.groups, column.value_weights(), size) / column.weight
        gains = measure.size_term(shares + shares[group])
        gains -= measure.size_term(shares) + measure.size_term(shares[group])
        for joins, price in self._priced:
            gains += joins.gains(group)[:size] / price
        return gains
