"""Abstraction of an unordered column: group its values by merges and moves."""

from __future__ import annotations

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import TIE, Array, Floats, first_best
from skbayesdisc._score.dirichlet import log_rising
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import (
    GroupedVariable,
)


def best_groupings(objective: Objective, point: Point, column: int) -> list[Policy]:
    """Return good partitions of a column's values given its blanket, best first.

    Merging the closest pair again and again gives a partition of each size. Single
    values of the best of these, and of the present one, then move while that gains.
    """
    grouping = _Grouping(objective, point, column)
    prior, present = grouping.variable.prior, np.array(point.policies[column].groups)
    merged = [
        groups
        for groups in grouping.merges(present.max() + 1)
        if prior.min_bins <= groups.max() + 1 <= prior.max_bins
    ]

    def rank(groups: Array) -> float:
        trial = point.with_policies({column: GroupedVariable.policy(groups)})
        return -round(objective.local_score(trial, column), 6)  # rounded, so that ties stay ties

    best = sorted(merged, key=rank)[: _tuning.POLISHED_GROUPINGS]
    polished = sorted(map(grouping.moved, [present, *best]), key=rank)
    return list(dict.fromkeys(map(GroupedVariable.policy, polished)))


class _Grouping:
    """Each value's counts against every key of the blanket's terms."""

    def __init__(self, objective: Objective, point: Point, column: int) -> None:
        variable = objective.variables[column]
        assert isinstance(variable, GroupedVariable)
        self.variable = variable
        self.n_values = variable.column.n_values
        variants = objective.variants_around(point, column)
        self.blanket = objective.blanket(point, column, np.arange(self.n_values + 1), variants)
        # Entries (value, key, count), with the keys of all terms numbered as one.
        none = np.empty(0, np.int64)
        values, keys, counts = [none], [none], list[Array]([none])
        self.sizes: list[int] = []
        for term, (starts, rows, weights) in self.blanket.terms(1):
            values.append(np.repeat(np.arange(len(starts) - 1), np.diff(starts)))
            keys.append(term.keys.of_row[rows].astype(np.int64) + sum(self.sizes))
            counts.append(weights)
            self.sizes.append(term.keys.size)
        self.values, self.keys = np.concatenate(values), np.concatenate(keys)
        self.counts = np.concatenate(counts)
        self.value_weights = variable.column.value_weights()

    def merges(self, n_bins: int) -> list[Array]:
        """Return a partition of every size, judging merges by the priors of ``n_bins``."""
        terms, groups = self._key_terms(n_bins), np.arange(self.n_values)
        gains = np.array([self._join_gains(groups, group, *terms) for group in groups.tolist()])
        partitions = [groups.copy()]
        for _ in range(self.n_values - 1):
            kept, absorbed = divmod(first_best(gains.ravel()), self.n_values)
            groups[groups == absorbed] = kept
            gains[absorbed] = gains[:, absorbed] = -np.inf
            gains[kept] = gains[:, kept] = self._join_gains(groups, kept, *terms)
            partitions.append(np.unique(groups, return_inverse=True)[1])
        return partitions

    def moved(self, groups: Array) -> Array:
        """Move single values to other groups until none gains; no group empties."""
        groups, spare = groups.copy(), int(groups.max()) + 1
        terms = self._key_terms(spare)
        for _ in range(self.n_values):
            before = groups.copy()
            for value, home in enumerate(before):
                if np.count_nonzero(groups == home) > 1:
                    groups[value] = spare
                    gains = self._join_gains(groups, spare, *terms)
                    groups[value] = first_best(gains) if gains.max() > gains[home] + TIE else home
            if (groups == before).all():
                break
        return groups

    def _key_terms(self, n_bins: int) -> tuple[Floats, Floats]:
        terms = self.blanket.terms(n_bins)
        signs = np.repeat([term.sign for term, _ in terms], self.sizes)
        by_key = [term.by_key(rows) for term, (_, rows, _) in terms]
        return signs, np.concatenate([np.empty(0), *by_key])

    def _join_gains(
        self, groups: Array, mover: int, signs: Floats, pseudo_counts: Floats
    ) -> Floats:
        """Return the gain of merging group ``mover`` with each other group."""
        owners = np.append(groups, -1)[self.values]
        moving = owners == mover
        brought = np.bincount(self.keys[moving], self.counts[moving], len(signs))
        # Only keys that both groups have change the score.
        shared = (brought[self.keys] > 0) & ~moving & (owners >= 0)
        cells, inverse = np.unique(
            owners[shared] * len(signs) + self.keys[shared], return_inverse=True
        )
        hosts, keys = np.divmod(cells, len(signs))
        alphas, added = pseudo_counts[keys], brought[keys]
        held = np.bincount(inverse, self.counts[shared])
        changes = log_rising(added, alphas + held) - log_rising(added, alphas)

        sizes = np.bincount(groups, minlength=self.n_values)
        weights = np.bincount(groups, self.value_weights, self.n_values)
        score = self.variable.density.group_scores
        gains = score(weights + weights[mover], sizes + sizes[mover])
        gains -= score(weights, np.maximum(sizes, 1)) + score(weights[mover], sizes[mover])
        gains += np.bincount(hosts, signs[keys] * changes, len(sizes))
        if self.blanket.marginal is not None:
            gains += self.blanket.marginal.join_gains(groups, weights, mover)
        gains[sizes == 0] = gains[mover] = -np.inf
        return gains
