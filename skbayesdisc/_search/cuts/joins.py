"""What joining two groups of an unordered column's values gains."""

from __future__ import annotations

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._data.row_keys import RowKeys, Tally
from skbayesdisc._score.blanket import Blanket
from skbayesdisc._score.densities import Mass
from skbayesdisc._score.dirichlet import log_rising
from skbayesdisc._score.own_family import MarginalChild


class Joins:
    """Groups of values, counted against every key of a blanket, under the priors of ``n_bins``.

    ``groups`` gives each value's group, or -1 for none yet. One more group starts empty.
    """

    def __init__(self, blanket: Blanket, density: Mass, n_bins: int, groups: Array) -> None:
        self.blanket, self._density = blanket, density
        self.groups, self.spare = np.full(len(groups), -1), int(groups.max()) + 1
        self._value_weights = blanket.column.value_weights()
        self._weights, self._sizes = np.zeros(self.spare + 1), np.zeros(self.spare + 1, int)
        self._terms = [
            (term.sign, term.by_key(tally[1]), _Counts(term.keys, tally, self.spare + 1))
            for term, tally in blanket.terms(n_bins)
        ]
        self._counts = [counts for *_, counts in self._terms]
        if isinstance(own := blanket.marginal, MarginalChild):
            self._counts.append(_Counts(own.keys, own.tally, self.spare + 1))
        for value, group in enumerate(groups.tolist()):
            self.move(value, group)

    def move(self, value: int, to: int) -> None:
        """Put one value into another group."""
        for group, sign in ((self.groups[value], -1), (to, 1)):
            if group >= 0:
                self._weights[group] += sign * self._value_weights[value]
                self._sizes[group] += sign
                for counts in self._counts:
                    counts.add(group, value, sign)
        self.groups[value] = to

    def join(self, kept: int, absorbed: int) -> None:
        """Empty one group into another."""
        self.groups[self.groups == absorbed] = kept
        for table in (self._weights, self._sizes, *(counts.table for counts in self._counts)):
            table[kept] += table[absorbed]
            table[absorbed] = 0

    def gains(self, mover: int) -> Floats:
        """Return the gain of joining group ``mover`` to each other group that has values."""
        hosts = np.flatnonzero(self._sizes)
        hosts = hosts[hosts != mover]

        def cases(table: Array) -> Array:
            """Stack the hosts with the mover, the hosts alone, and the mover alone."""
            return np.concatenate([table[hosts] + table[mover], table[hosts], table[[mover]]])

        weights = cases(self._weights)
        scores = self._density.group_scores(weights, cases(self._sizes))
        if isinstance(own := self.blanket.marginal, MarginalChild):
            scores += own.group_scores(weights, cases(self._counts[-1].table))
        elif own is not None:
            scores += own.group_scores(weights)
        gains = np.full(len(self._sizes), -np.inf)
        gains[hosts] = scores[: len(hosts)] - scores[len(hosts) : -1] - scores[-1]
        for sign, pseudo_counts, counts in self._terms:
            keys = np.flatnonzero(counts.table[mover])  # no other key changes the score
            alphas, added = pseudo_counts[counts.keys[keys]], counts.table[mover, keys]
            together = log_rising(added, alphas + counts.table[hosts[:, None], keys])
            gains[hosts] += sign * (together - log_rising(added, alphas)).sum(axis=1)
        return gains


class _Counts:
    """The weight of each group's rows, by the keys that occur."""

    def __init__(self, keys: RowKeys, by_value: Tally, n_groups: int) -> None:
        self._starts, rows, self._weights = by_value
        self.keys, self._places = np.unique(keys.of_row[rows], return_inverse=True)
        self.table = np.zeros((n_groups, len(self.keys)))

    def add(self, group: int, value: int, sign: int) -> None:
        own = slice(self._starts[value], self._starts[value + 1])
        self.table[group, self._places[own]] += sign * self._weights[own]
