"""Abstraction of an unordered column: group its values by merges and moves."""

from __future__ import annotations

import numpy as np

from skbayesdisc._arrays import TIE, Array, Floats, first_best
from skbayesdisc._score.dirichlet import log_rising
from skbayesdisc._score.variables import GroupedVariable, Policy
from skbayesdisc._search.state import State

_POLISHED_BIN_COUNTS = 3


def best_groupings(state: State, column: int) -> list[Policy]:
    """Return good partitions of a column's values given its blanket, best first.

    Merging the closest pair again and again gives a partition of each size. Single
    values of the best of these, and of the present one, then move while that gains.
    """
    grouping = _Grouping(state, column)
    prior, present = grouping.variable.prior, np.array(state.policies[column].split)
    merged = [
        groups
        for groups in grouping.merges(present.max() + 1)
        if prior.min_bins <= groups.max() + 1 <= prior.max_bins
    ]
    merged.sort(key=grouping.rank)
    polished = [grouping.moved(groups) for groups in [present, *merged[:_POLISHED_BIN_COUNTS]]]
    return list(dict.fromkeys(map(GroupedVariable.policy, sorted(polished, key=grouping.rank))))


class _Grouping:
    """Each value's counts against every label of the blanket's terms."""

    def __init__(self, state: State, column: int) -> None:
        variable = state.problem.variables[column]
        assert isinstance(variable, GroupedVariable)
        self.variable = variable
        self.n_values = variable.column.n_values
        families = [(*f, state.family(*f)[1]) for f in state.families_of(column)]
        self.blanket = state.blanket(column, families, np.arange(self.n_values + 1))
        # Entries (value, label, count), with the labels of all terms numbered as one.
        values, labels, counts = list[Array](), list[Array](), list[Array]()
        self.sizes: list[int] = []
        for term in self.blanket.terms(1):
            starts, rows, weights = term.tally
            values.append(np.repeat(np.arange(self.n_values + 1), np.diff(starts)))
            labels.append(term.labels.of_row[rows].astype(np.int64) + sum(self.sizes))
            counts.append(weights)
            self.sizes.append(term.labels.size)
        self.values, self.labels = np.concatenate(values), np.concatenate(labels)
        self.counts = np.concatenate(counts)
        self.value_weights = variable.column.value_weights()

    def rank(self, groups: Array) -> float:
        """Return minus the local score, up to a constant, rounded so that ties stay ties."""
        n_bins = int(groups.max()) + 1
        signs, pseudo_counts = self._label_terms(n_bins)
        owners = np.append(groups, n_bins)[self.values]  # missing rows stay apart
        cells, inverse = np.unique(owners * len(signs) + self.labels, return_inverse=True)
        labels = cells % len(signs)
        score = signs[labels] @ log_rising(np.bincount(inverse, self.counts), pseudo_counts[labels])
        score += self.blanket.count_scores([n_bins])[0]
        policy = self.variable.policy(groups)
        score += self.variable.density_score(policy) + self.variable.prior_score(policy)
        return -round(float(score), 6)

    def merges(self, n_bins: int) -> list[Array]:
        """Return a partition of every size, judging merges by the priors of ``n_bins``."""
        terms, groups = self._label_terms(n_bins), np.arange(self.n_values)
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
        terms = self._label_terms(spare)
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

    def _label_terms(self, n_bins: int) -> tuple[Floats, Floats]:
        terms = list(self.blanket.terms(n_bins))
        signs = np.repeat([term.sign for term in terms], self.sizes)
        return signs, np.repeat([term.pseudo_count for term in terms], self.sizes)

    def _join_gains(
        self, groups: Array, mover: int, signs: Floats, pseudo_counts: Floats
    ) -> Floats:
        """Return the gain of merging group ``mover`` with each other group."""
        owners = np.append(groups, -1)[self.values]
        moving = owners == mover
        brought = np.bincount(self.labels[moving], self.counts[moving], len(signs))
        # Only labels that both groups have change the score.
        shared = (brought[self.labels] > 0) & ~moving & (owners >= 0)
        cells, inverse = np.unique(
            owners[shared] * len(signs) + self.labels[shared], return_inverse=True
        )
        hosts, labels = np.divmod(cells, len(signs))
        alphas, added = pseudo_counts[labels], brought[labels]
        held = np.bincount(inverse, self.counts[shared])
        changes = log_rising(added, alphas + held) - log_rising(added, alphas)

        sizes = np.bincount(groups, minlength=self.n_values)
        weights = np.bincount(groups, self.value_weights, self.n_values)
        score = self.variable.density.group_scores
        gains = score(weights + weights[mover], sizes + sizes[mover])
        gains -= score(weights, np.maximum(sizes, 1)) + score(weights[mover], sizes[mover])
        gains += np.bincount(hosts, signs[labels] * changes, len(sizes))
        gains[sizes == 0] = gains[mover] = -np.inf
        return gains
