"""A family is a node with its parents. Each kind of probability table scores it its own way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from skbayesdisc._base.arrays import INDEX, Array, Floats
from skbayesdisc._data.row_keys import RowKeys, key_rows
from skbayesdisc._model.tables import ProbabilityTable


def shares_of(weights: list[float]) -> tuple[float, ...]:
    """Return each state's share of the rows. An empty state counts as half a row."""
    if not all(weights):
        empty = min([1, *filter(None, weights)]) / 2
        weights = [weight or empty for weight in weights]
    total = sum(weights)
    return tuple([weight / total for weight in weights])


class Coded(NamedTuple):
    """A column's codes under one discretization policy."""

    codes: Array
    shares: tuple[float, ...]  # of the rows, in each state
    n_ordered: int = 0  # the first n_ordered states are ordinal

    @property
    def n_states(self) -> int:
        """The number of codes."""
        return len(self.shares)


class Cells(NamedTuple):
    """The combinations of a family's codes that occur."""

    codes: Array  # a row for each: the parents' codes, then the child's
    counts: Floats
    configurations: Array  # the index of each cell's parent configuration

    def in_order(self) -> tuple[Array, Floats]:
        """Return the codes and the counts, sorted by the codes."""
        order = np.lexsort(self.codes.T[::-1])
        return np.ascontiguousarray(self.codes[order]), self.counts[order]


@dataclass
class Family:
    """The codes of a node and of its parents, and the rows' weights."""

    parents: Sequence[Coded]
    child: Coded
    weights: Floats
    _keys: tuple[RowKeys, RowKeys] | None = None  # every kind of table asks for them

    @property
    def shape(self) -> list[int]:
        """The number of states of each parent, then of the child."""
        return [member.n_states for member in (*self.parents, self.child)]

    @property
    def n_configurations(self) -> int:
        """The number of combinations of the parents' states."""
        return math.prod([parent.n_states for parent in self.parents])

    def configurations(self) -> RowKeys:
        """Key the rows by their parents' codes."""
        return key_rows(len(self.weights), [(p.codes, p.n_states) for p in self.parents])

    def keys(self) -> tuple[RowKeys, RowKeys]:
        """Key the data rows by table cell, and by parent configuration."""
        if self._keys is None:
            rows = self.configurations()
            self._keys = rows.split_by(self.child.codes, self.child.n_states), rows
        return self._keys

    def filled_cells(self) -> Cells:
        """Count each combination of codes that occurs."""
        (keys, configurations), n_rows = self.keys(), len(self.weights)
        one_slice = np.array([0, n_rows], INDEX), np.arange(n_rows, dtype=INDEX), self.weights
        _, rows, counts = keys.merged(one_slice)
        rows = rows.astype(np.intp)
        codes = np.array([member.codes.take(rows) for member in (*self.parents, self.child)]).T
        return Cells(codes, counts, configurations.of_row.take(rows))

    def child_counts(self) -> Floats:
        """Return the weight of each of the child's states."""
        counts = np.bincount(self.child.codes, self.weights, self.child.n_states)
        return np.asarray(counts, np.float64)

    def on_rows(self, rows: Array) -> Family:
        """Keep some rows, as if they were the whole table."""
        weights, members = self.weights[rows], []
        for member in (*self.parents, self.child):
            counts = np.bincount(member.codes[rows], weights, member.n_states)
            n_ordered = member.n_ordered if counts[: member.n_ordered].any() else 0
            members.append(Coded(member.codes[rows], shares_of(counts.tolist()), n_ordered))
        return Family(members[:-1], members[-1], weights)


class Rows(NamedTuple):
    """Codes laid out columns by rows, each column's number of states, and the weights."""

    codes: Array
    n_states: Array
    weights: Floats

    @classmethod
    def of(cls, columns: Sequence[Coded], weights: Floats) -> Rows:
        """Copy some columns into one block."""
        sizes = np.array([len(column.shares) for column in columns], INDEX)
        return cls(np.array([column.codes for column in columns]), sizes, weights)

    def family(self, child: int, shares: tuple[float, ...], parents: Array) -> Family:
        """Return a family for a free table, to which the parents' shares do not matter."""
        others = [Coded(self.codes[p], (1.0,) * int(self.n_states[p])) for p in parents]
        return Family(others, Coded(self.codes[child], shares), self.weights)


class FamilyScore(Protocol):
    """One kind of probability table for one node, in equally likely variants.

    A variant is a choice of hyperparameters, such as alpha, and is identified by its index.
    """

    @property
    def n_variants(self) -> int:
        """The number of variants."""

    def suits(self, family: Family) -> bool:
        """Tell whether a family can have this kind of table."""

    def scores(self, family: Family) -> Floats:
        """Return the log marginal likelihood of the child given its parents, by variant."""

    def fit(self, family: Family, variant: int) -> ProbabilityTable:
        """Return the table of one variant."""
