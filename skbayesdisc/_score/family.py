"""A family is a node with its parents. Each kind of probability table scores it its own way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from skbayesdisc._arrays import Array, Floats
from skbayesdisc._data.row_keys import RowKeys, key_rows
from skbayesdisc._model.tables import ProbabilityTable


class Coded(NamedTuple):
    """A column under a policy."""

    codes: Array
    n_states: int


class Family(NamedTuple):
    """The codes of a node and of its parents, and the rows' weights."""

    parents: Sequence[Coded]
    child: Coded
    weights: Floats

    @property
    def n_configurations(self) -> int:
        """The number of combinations of the parents' states."""
        return math.prod([parent.n_states for parent in self.parents])

    def configurations(self) -> RowKeys:
        """Key the rows by their parents' codes."""
        return key_rows(len(self.weights), self.parents)

    def filled_cells(self) -> tuple[Array, Floats]:
        """Return each combination of codes that occurs, the child's last, and its weight."""
        keys = self.configurations().split_by(*self.child)
        counts, a_row = keys.weigh(self.weights), np.zeros(keys.size, np.int64)
        a_row[keys.of_row] = np.arange(len(keys.of_row))
        rows = a_row[counts > 0]
        cells = np.column_stack([member.codes.take(rows) for member in (*self.parents, self.child)])
        return cells, counts[counts > 0]


class Rows(NamedTuple):
    """Codes laid out rows by columns, each column's number of states, and the weights."""

    codes: Array
    n_states: Array
    weights: Floats


class FamilyScore(Protocol):
    """One kind of probability table for one node, in equally likely variants.

    A variant is known by its position. What tells variants apart is the kind's own affair.
    """

    def scores(self, family: Family) -> Floats:
        """Return the log evidence of the child's codes given the parents', by variant."""

    def fit(self, family: Family, variant: int) -> ProbabilityTable:
        """Return the table of one variant."""
