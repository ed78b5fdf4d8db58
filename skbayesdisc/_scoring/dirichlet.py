"""Sd, the Dirichlet-multinomial score of a family (eq. 4 and 8)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from skbayesdisc._arrays import INDEX, Array, Floats
from skbayesdisc._labels import Labels, sort_rows
from skbayesdisc._scoring import kernels

# With alpha="auto", each family takes whichever of these gives it the most evidence.
AUTO_ALPHAS = {"k2": (1 / 16, 1 / 4, 1.0, 4.0, 16.0), "bdeu": (1.0, 4.0, 16.0, 64.0)}
_MEMO_LENGTH = 4096
_LEAST_LOG_PSEUDO_COUNT = -700.0


class PseudoCounts(NamedTuple):
    """Pseudo-counts with their tabulated log-gamma values, as the kernels take them."""

    alphas: Floats
    memo: Floats


@lru_cache(maxsize=256)
def tabulate(*alphas: float) -> PseudoCounts:
    """Prepare pseudo-counts for the kernels."""
    length = _MEMO_LENGTH if len(alphas) <= 8 else _MEMO_LENGTH // len(alphas) + 1
    return PseudoCounts(np.array(alphas), gammaln(np.arange(length)[:, None] + alphas))


def log_rising(counts: Array, alpha: float | Array) -> Floats:
    """Return ``log(Gamma(alpha + counts) / Gamma(alpha))``, as the kernels do in loops."""
    return np.asarray(gammaln(alpha + counts) - gammaln(alpha))


@dataclass(frozen=True)
class DirichletPrior:
    """The prior on probability tables; each family uses one of ``alphas``."""

    kind: str
    alphas: tuple[float, ...]

    @classmethod
    def from_parameters(cls, kind: str, alpha: float | str) -> DirichletPrior:
        """Resolve ``alpha="auto"``."""
        return cls(kind, AUTO_ALPHAS[kind] if alpha == "auto" else (float(alpha),))

    @property
    def depends_on_size(self) -> bool:
        """Whether a cell's pseudo-count changes with the size of its table."""
        return self.kind == "bdeu"

    @property
    def log_choice(self) -> float:
        """The log prior of one family's choice among ``alphas``."""
        return -math.log(len(self.alphas))

    def per_cell(self, alpha: float, n_cells: int) -> float:
        """Return the pseudo-count of one cell in a table of ``n_cells``."""
        if not self.depends_on_size:
            return alpha
        return math.exp(max(math.log(alpha) - math.log(n_cells), _LEAST_LOG_PSEUDO_COUNT))

    def _cells_and_rows(
        self, n_configurations: int, n_states: int
    ) -> tuple[PseudoCounts, PseudoCounts]:
        cells = [self.per_cell(a, n_configurations * n_states) for a in self.alphas]
        return tabulate(*cells), tabulate(*[cell * n_states for cell in cells])

    def family_scores(
        self,
        parents: Labels,
        n_configurations: int,
        child: tuple[Array, int],
        weights: Floats,
    ) -> Floats:
        """Return eq. 4 for each alpha; ``child`` is its codes and number of states."""
        cells = parents.split_by(*child)
        counts = kernels.count_labels(*cells, weights)
        if cells.size == parents.size * child[1]:
            totals = counts.reshape(parents.size, -1).sum(axis=1)
        else:
            totals = kernels.count_labels(*parents, weights)
        return self._table_scores(counts, totals, n_configurations, child[1])

    def marginal_score(self, counts: Floats) -> float:
        """Return eq. 8 at its best alpha."""
        return float(self._table_scores(counts, counts.sum(keepdims=True), 1, len(counts)).max())

    def _table_scores(
        self, counts: Floats, totals: Floats, n_configurations: int, n_states: int
    ) -> Floats:
        per_cell, per_row = self._cells_and_rows(n_configurations, n_states)
        return kernels.sum_log_rising(counts, *per_cell) - kernels.sum_log_rising(totals, *per_row)

    def scores_with_each_parent(
        self,
        parents: Labels,
        n_configurations: int,
        child: tuple[Array, int],
        weights: Floats,
        codes: Array,
        candidates: Array,
        n_states: Sequence[int],
    ) -> Floats:
        """Return eq. 4 at its best alpha, with each candidate as one more parent.

        ``codes`` is rows by columns, and ``n_states`` has an entry for each column.
        """
        runs = _runs(parents, *child)
        sizes = np.asarray(n_states)[candidates]
        scores = np.empty(len(candidates))
        kinds = sizes if self.depends_on_size else np.ones_like(sizes)
        for size in set(kinds.tolist()):
            alike = kinds == size
            per_cell, per_row = self._cells_and_rows(n_configurations * size, child[1])
            offsets = np.zeros(alike.sum() + 1, INDEX)
            offsets[1:] = sizes[alike].cumsum()
            chosen = candidates[alike].astype(INDEX)
            scores[alike] = kernels.sum_with_each_parent(
                codes, chosen, offsets, *runs, weights, *per_cell, *per_row
            ).max(axis=1)
        return scores


def _runs(parents: Labels, child: Array, n_states: int) -> tuple[Array, Array, Array]:
    """Sort rows by parents, then child; mark the runs that end a configuration."""
    cells = parents.split_by(child, n_states)
    if cells.size < parents.size * n_states:  # renumbered, so no longer in that order
        keys = np.empty(cells.size, np.int64)
        keys[cells.of_row] = parents.of_row
        ranks = np.empty(cells.size, INDEX)
        ranks[np.argsort(keys, kind="stable")] = np.arange(cells.size)
        cells = Labels(ranks[cells.of_row], cells.size)
    order, starts = sort_rows(*cells)
    starts = starts[np.concatenate((starts[1:] > starts[:-1], (True,)))]
    configurations = parents.of_row[order[starts[:-1]]]
    ends = np.concatenate((configurations[1:] != configurations[:-1], (True,)))
    return order, starts, ends
