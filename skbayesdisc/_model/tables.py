"""Probability tables: the chance of a node's code, given its parents' codes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from skbayesdisc._arrays import CODE, Array, Floats
from skbayesdisc._data.row_keys import RowKeys, key_rows, sort_rows


class ProbabilityTable(Protocol):
    """A fitted table of any kind. Its fields are plain data, which is what gets stored."""

    alpha: float

    def log_probabilities(self, codes: Sequence[Array]) -> Floats:
        """Score each row; ``codes`` has an array for each parent, then the node's own."""

    def draw(self, codes: Sequence[Array], n_rows: int, rng: np.random.RandomState) -> Array:
        """Draw the node's code in each row, given an array for each parent."""

    def dense(self) -> Floats:
        """Return all probabilities, with an axis for each parent and the last for the node."""


@dataclass
class FreeTable:
    """The posterior mean of eq. 3, held as the counts of the cells that training filled."""

    shape: list[int]  # the number of states of each parent, then of the node
    alpha: float
    pseudo_count: float  # what alpha puts in each cell
    cells: Array  # a row of parent codes, then the node's own code, for each count
    counts: Floats

    def log_probabilities(self, codes: Sequence[Array]) -> Floats:
        counts = []
        for members in (codes, codes[:-1]):
            stored, wanted = self._keyed_with_cells(members, len(codes[0]))
            counts.append(stored.weigh(self.counts)[wanted])
        return np.log(self._posterior_mean(*counts))

    def draw(self, codes: Sequence[Array], n_rows: int, rng: np.random.RandomState) -> Array:
        stored, wanted = self._keyed_with_cells(codes, n_rows)
        order, starts = sort_rows(*stored)
        below = np.append(0, np.cumsum(self.counts[order]))
        first, totals = below[starts[:-1]][wanted], np.diff(below[starts])[wanted]
        # A posterior mean mixes the observed cells with the prior.
        point = rng.random_sample(n_rows) * (totals + self.pseudo_count * self.shape[-1])
        cell = order.take(below.searchsorted(first + point, "right") - 1, mode="clip")
        from_prior = rng.randint(self.shape[-1], size=n_rows)
        return np.where(point < totals, self.cells[cell, -1], from_prior).astype(CODE)

    def dense(self) -> Floats:
        counts = np.zeros(self.shape)
        counts[tuple(self.cells.T)] = self.counts
        return self._posterior_mean(counts, counts.sum(axis=-1, keepdims=True))

    def _posterior_mean(self, counts: Floats, totals: Floats) -> Floats:
        return (counts + self.pseudo_count) / (totals + self.pseudo_count * self.shape[-1])

    def _keyed_with_cells(self, codes: Sequence[Array], n_rows: int) -> tuple[RowKeys, Array]:
        """Key the filled cells and the given rows alike, by the family's first members."""
        n_cells = len(self.cells)
        columns = (
            (np.concatenate([self.cells[:, axis], own]), self.shape[axis])
            for axis, own in enumerate(codes)
        )
        keys = key_rows(n_cells + n_rows, columns)
        return RowKeys(keys.of_row[:n_cells], keys.size), keys.of_row[n_cells:]
