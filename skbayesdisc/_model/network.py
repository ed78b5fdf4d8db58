"""The fitted Bayesian network over the codes, and the joint density that it gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skbayesdisc._arrays import CODE, Array, Floats
from skbayesdisc._data.column import Column
from skbayesdisc._data.row_keys import RowKeys, key_rows, sort_rows
from skbayesdisc._graph import topological_order
from skbayesdisc._limits import MAX_TABLE_CELLS
from skbayesdisc._model.nodes import Node


@dataclass
class Table:
    """A node's probability table, as the counts of the cells that training filled."""

    parents: list[int]
    alpha: float
    pseudo_count: float  # what alpha puts in each cell
    cells: Array  # a row of parent codes, then the node's own code, for each count
    counts: Floats
    arc_gains: Floats  # for each parent, the nats that the log likelihood would lose without it


@dataclass
class Network:
    """The input columns' nodes, then the target's if there is one, with their tables."""

    nodes: list[Node]
    tables: list[Table]

    def in_graph(self) -> list[int]:
        """Return the nodes of the DAG: all but the ignored identifiers."""
        return [i for i, node in enumerate(self.nodes) if type(node) is not Node]

    def log_density(self, columns: Sequence[Column]) -> Floats:
        """Return each row's log density; a target that ``columns`` lacks is summed out."""
        encoded = [node.encode(column) for node, column in zip(self.nodes, columns, strict=False)]
        codes = [node_codes for node_codes, _ in encoded]
        total = np.zeros(len(codes[0]))
        for node, column, (node_codes, unknown) in zip(self.nodes, columns, encoded, strict=False):
            total += node.log_emission(column, node_codes, unknown)
        unknowns = [unknown for _, unknown in encoded] + [None]

        def log_probability(child: int, all_codes: list[Array]) -> Floats:
            scores = self._log_probabilities(child, all_codes)
            if (unknown := unknowns[child]) is not None:
                scores[unknown] = 0  # its code is only a stand-in, for the children's sake
            return scores

        hidden = len(columns)
        touching = [i for i, table in enumerate(self.tables) if hidden in (i, *table.parents)]
        for child in set(range(len(self.nodes))) - set(touching):
            total += log_probability(child, codes)
        if len(touching) > 1:
            summed = np.full(len(total), -np.inf)
            for state in range(self.nodes[hidden].n_states):
                filled = [*codes, np.full(len(total), state, CODE)]
                summed = np.logaddexp(summed, sum(log_probability(c, filled) for c in touching))
            total += summed
        return total

    def probability_table(self, child: int) -> Floats:
        """Return the posterior mean, with an axis for each parent and the last for the node."""
        table = self.tables[child]
        shape = [self.nodes[member].n_states for member in (*table.parents, child)]
        if math.prod(shape) > MAX_TABLE_CELLS or len(shape) > 32:
            raise ValueError(
                f"The probability table of {self.nodes[child].name!r} has {math.prod(shape):.3g} "
                f"cells, and the limit for exports is {MAX_TABLE_CELLS}. Fit with a lower "
                "max_parents or max_bins, or give the node fewer parents."
            )
        counts = np.zeros(shape)
        counts[tuple(table.cells.T)] = table.counts
        return self._posterior_mean(child, counts, counts.sum(axis=-1, keepdims=True))

    def draw_codes(self, n_rows: int, rng: np.random.RandomState) -> list[Array]:
        """Draw every node's codes, parents first."""
        codes = [np.zeros(n_rows, CODE) for _ in self.nodes]
        for child in topological_order([table.parents for table in self.tables]):
            table, n_states = self.tables[child], self.nodes[child].n_states
            stored, wanted = self._label_with_cells(child, table.parents, codes)
            order, starts = sort_rows(*stored)
            below = np.append(0, np.cumsum(table.counts[order]))
            first, totals = below[starts[:-1]][wanted], np.diff(below[starts])[wanted]
            # A posterior mean mixes the observed cells with the flat prior.
            point = rng.random_sample(n_rows) * (totals + table.pseudo_count * n_states)
            cell = order.take(below.searchsorted(first + point, "right") - 1, mode="clip")
            drawn = np.where(
                point < totals, table.cells[cell, -1], rng.randint(n_states, size=n_rows)
            )
            codes[child] = drawn.astype(CODE)
        return codes

    def _log_probabilities(self, child: int, codes: Sequence[Array]) -> Floats:
        table, counts = self.tables[child], list[Array]()
        for members in ([*table.parents, child], table.parents):
            stored, wanted = self._label_with_cells(child, members, codes)
            counts.append(np.bincount(stored.of_row, table.counts, stored.size)[wanted])
        return np.log(self._posterior_mean(child, *counts))

    def _posterior_mean(self, child: int, counts: Floats, totals: Floats) -> Floats:
        pseudo_count = self.tables[child].pseudo_count
        return (counts + pseudo_count) / (totals + pseudo_count * self.nodes[child].n_states)

    def _label_with_cells(
        self, child: int, members: Sequence[int], codes: Sequence[Array]
    ) -> tuple[RowKeys, Array]:
        """Label a table's cells and the given rows alike, by the first family members."""
        cells = self.tables[child].cells
        columns = (
            (np.concatenate([cells[:, axis], codes[member]]), self.nodes[member].n_states)
            for axis, member in enumerate(members)
        )
        labels = key_rows(len(cells) + len(codes[0]), columns)
        return RowKeys(labels.of_row[: len(cells)], labels.size), labels.of_row[len(cells) :]


@dataclass
class FittedModel:
    """All that ``fit`` learns. Every fitted attribute follows from it."""

    network: Network
    n_features: int
    has_names: bool
    headers: list[str]  # the columns' own labels, if a frame had some that are not text
    library: str
    log_likelihood: float
    log_prior: float
    history: Floats

    @property
    def features(self) -> list[Node]:
        """The input columns' nodes."""
        return self.network.nodes[: self.n_features]

    @property
    def has_target(self) -> bool:
        """Whether the last node is ``y``."""
        return len(self.network.nodes) > self.n_features
