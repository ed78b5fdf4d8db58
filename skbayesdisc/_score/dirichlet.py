"""Sd, the Dirichlet-multinomial score of a family (eq. 4 and 8)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from skbayesdisc._arrays import INDEX, Array, Floats
from skbayesdisc._data.row_keys import RowKeys
from skbayesdisc._score import kernels

# With alpha="auto", each family takes whichever of these gives it the most evidence.
AUTO_ALPHAS = {"k2": (1 / 16, 1 / 4, 1.0, 4.0, 16.0), "bdeu": (1.0, 4.0, 16.0, 64.0)}
_WIDENING_FACTORS = (4, 64, 4096)
_MEMO_LENGTH = 4096
_LEAST_LOG_PSEUDO_COUNT = -700.0


class PseudoCounts(NamedTuple):
    """Pseudo-counts with their tabulated log-gamma values, as the kernels take them."""

    alphas: Floats
    memo: Floats


class Rows(NamedTuple):
    """Codes laid out rows by columns, each column's number of states, and the weights."""

    codes: Array
    n_states: Array
    weights: Floats


@lru_cache(maxsize=256)
def tabulate(*alphas: float) -> PseudoCounts:
    """Prepare pseudo-counts for the kernels."""
    length = min(_MEMO_LENGTH, 16 * _MEMO_LENGTH // len(alphas))
    return PseudoCounts(np.array(alphas), gammaln(np.arange(length)[:, None] + alphas))


def log_rising(counts: Array, alpha: float | Array) -> Floats:
    """Return ``log(Gamma(alpha + counts) / Gamma(alpha))``, as the kernels do in loops."""
    return np.asarray(gammaln(alpha + counts) - gammaln(alpha))


class DirichletPrior(NamedTuple):
    """The prior on probability tables; each family uses one of ``alphas``."""

    kind: str
    alphas: tuple[float, ...]

    @classmethod
    def from_parameters(cls, kind: str, alpha: float | str) -> DirichletPrior:
        """Resolve ``alpha="auto"``."""
        return cls(kind, AUTO_ALPHAS[kind] if alpha == "auto" else (float(alpha),))

    def widened(self) -> DirichletPrior:
        """Add alphas that are large enough to say that all states are equally likely."""
        if len(self.alphas) == 1:
            return self
        larger = [self.alphas[-1] * factor for factor in _WIDENING_FACTORS]
        return self._replace(alphas=(*self.alphas, *larger))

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

    def family_scores(
        self,
        parents: RowKeys,
        n_configurations: int,
        child: tuple[Array, int],
        weights: Floats,
    ) -> Floats:
        """Return eq. 4 for each alpha; ``child`` is its codes and number of states."""
        cells = parents.split_by(*child)
        counts = cells.weigh(weights)
        if cells.size == parents.size * child[1]:
            totals = counts.reshape(parents.size, -1).sum(axis=1)
        else:
            totals = parents.weigh(weights)
        return self._table_scores(counts, totals, n_configurations, child[1])

    def marginal_score(self, counts: Floats) -> float:
        """Return eq. 8 at its best alpha."""
        return float(self._table_scores(counts, counts.sum(keepdims=True), 1, len(counts)).max())

    def _table_scores(
        self, counts: Floats, totals: Floats, n_configurations: int, n_states: int
    ) -> Floats:
        per_cell, per_row = _pseudo_counts(self, n_configurations * self.depends_on_size, n_states)
        scores = np.zeros(len(self.alphas))
        kernels.add_log_rising(scores, 1.0, counts, *per_cell)
        kernels.add_log_rising(scores, -1.0, totals, *per_row)
        return scores

    def scores_with_each_parent(
        self, rows: Rows, family: Sequence[int], candidates: Array
    ) -> Floats:
        """Return eq. 4 at its best alpha, with each candidate as one more parent.

        ``family`` lists the parents, then the child.
        """
        members, candidates = np.array(family, INDEX), candidates.astype(INDEX)
        *parent_sizes, n_states = rows.n_states[members].tolist()

        def score(alike: Array, size: int) -> Floats:
            cells, totals = _pseudo_counts(self, math.prod(parent_sizes) * size, n_states)
            scores = np.empty(len(alike))
            kernels.score_with_each_parent(scores, *rows, members, alike, *cells, *totals)
            return scores

        if not self.depends_on_size:
            return score(candidates, 0)
        result, sizes = np.empty(len(candidates)), rows.n_states[candidates]
        for size in set(sizes.tolist()):
            result[sizes == size] = score(candidates[sizes == size], size)
        return result


@lru_cache(maxsize=128)
def _pseudo_counts(
    prior: DirichletPrior, n_configurations: int, n_states: int
) -> tuple[PseudoCounts, PseudoCounts]:
    """Return the pseudo-counts of a table's cells and of its rows."""
    cells = [prior.per_cell(alpha, n_configurations * n_states) for alpha in prior.alphas]
    return tabulate(*cells), tabulate(*[cell * n_states for cell in cells])
