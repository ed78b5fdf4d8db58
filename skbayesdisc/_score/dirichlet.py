"""Sd of a free table: the Dirichlet-multinomial score of eq. 4 and 8."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from skbayesdisc import _tuning
from skbayesdisc._arrays import INDEX, Array, Floats
from skbayesdisc._data.row_keys import RowKeys
from skbayesdisc._model.tables import FreeTable
from skbayesdisc._score import kernels
from skbayesdisc._score.family import Family, Rows

_MEMO_LENGTH = 4096
_LEAST_LOG_PSEUDO_COUNT = -700.0


class PseudoCounts(NamedTuple):
    """Pseudo-counts with their tabulated log-gamma values, as the kernels take them."""

    alphas: Floats
    memo: Floats


class Term(NamedTuple):
    """One sum of eq. 4: ``sign * log_rising(count, pseudo_count)``, over all keys."""

    sign: float
    keys: RowKeys
    pseudo_counts: PseudoCounts

    def total(self, weights: Floats) -> Floats:
        """Return the sum for each of the pseudo-counts."""
        sums = np.zeros(len(self.pseudo_counts.alphas))
        kernels.add_log_rising(sums, self.sign, self.keys.weigh(weights), *self.pseudo_counts)
        return sums


def log_rising(counts: Array, alpha: float | Array) -> Floats:
    """Return ``log(Gamma(alpha + counts) / Gamma(alpha))``, as the kernels do in loops."""
    return np.asarray(gammaln(alpha + counts) - gammaln(alpha))


class FreeScore(NamedTuple):
    """The ``FamilyScore`` of a table whose every row is free. Its variants are ``alphas``."""

    prior: str
    alphas: tuple[float, ...]

    @classmethod
    def from_parameters(cls, prior: str, alpha: float | str, *, is_wide: bool) -> FreeScore:
        """Resolve ``alpha="auto"``. A wide grid can say that all states are equally likely."""
        if alpha != "auto":
            return cls(prior, (float(alpha),))
        alphas = _tuning.AUTO_ALPHAS[prior]
        larger = [alphas[-1] * factor for factor in _tuning.WIDENING_FACTORS]
        return cls(prior, (*alphas, *larger) if is_wide else alphas)

    @property
    def depends_on_size(self) -> bool:
        """Whether a cell's pseudo-count changes with the size of its table."""
        return self.prior == "bdeu"

    def only(self, variant: int) -> FreeScore:
        """Keep one variant, as a scan must."""
        return FreeScore(self.prior, (self.alphas[variant],))

    def modest(self, variant: int) -> int:
        """Return the nearest variant under which a rare state can show."""
        is_large = len(self.alphas) > 1 and self.alphas[variant] > _tuning.MODEST_ALPHA
        return self.alphas.index(_tuning.MODEST_ALPHA) if is_large else variant

    def terms(
        self, cells: RowKeys, configurations: RowKeys, n_configurations: int, n_states: int
    ) -> tuple[Term, Term]:
        """Return eq. 4, as a sum over a table's cells less a sum over its rows."""
        per_cell, per_row = self.pseudo_counts(n_configurations, n_states)
        return Term(1.0, cells, per_cell), Term(-1.0, configurations, per_row)

    def pseudo_counts(self, n_configurations: int, n_states: int) -> tuple[PseudoCounts, ...]:
        """Return the pseudo-counts of a table's cells, and those of its rows."""
        return _pseudo_counts(self, n_configurations * self.depends_on_size, n_states)

    def scores(self, family: Family) -> Floats:
        keys, child = family.configurations(), family.child
        cells, rows = self.terms(keys.split_by(*child), keys, family.n_configurations, child[1])
        return cells.total(family.weights) + rows.total(family.weights)

    def scores_with_each_parent(
        self, rows: Rows, members: Sequence[int], candidates: Array
    ) -> Floats:
        """Return the best variant's score with each candidate as one more parent.

        ``members`` lists the parents, then the child. One pass over the rows serves all.
        """
        family, candidates = np.array(members, INDEX), candidates.astype(INDEX)
        *parent_sizes, n_states = rows.n_states[family].tolist()

        def score(alike: Array, size: int) -> Floats:
            cells, totals = self.pseudo_counts(math.prod(parent_sizes) * size, n_states)
            scores = np.empty(len(alike))
            kernels.score_with_each_parent(scores, *rows, family, alike, *cells, *totals)
            return scores

        if not self.depends_on_size:
            return score(candidates, 0)
        result, sizes = np.empty(len(candidates)), rows.n_states[candidates]
        for size in set(sizes.tolist()):
            result[sizes == size] = score(candidates[sizes == size], size)
        return result

    def fit(self, family: Family, variant: int) -> FreeTable:
        shape = [member.n_states for member in (*family.parents, family.child)]
        per_cell = self.pseudo_counts(family.n_configurations, shape[-1])[0].alphas[variant]
        cells, counts = family.filled_cells()
        order = np.lexsort(cells.T[::-1])
        return FreeTable(shape, self.alphas[variant], per_cell, cells[order], counts[order])


@lru_cache(maxsize=1024)
def _pseudo_counts(
    score: FreeScore, n_configurations: int, n_states: int
) -> tuple[PseudoCounts, PseudoCounts]:
    cells = list(score.alphas)
    if score.depends_on_size:  # in logs, since a table's size can be beyond any float
        log_size = math.log(n_configurations * n_states)
        cells = [math.exp(max(math.log(a) - log_size, _LEAST_LOG_PSEUDO_COUNT)) for a in cells]
    return _tabulate(*cells), _tabulate(*[cell * n_states for cell in cells])


@lru_cache(maxsize=256)
def _tabulate(*alphas: float) -> PseudoCounts:
    return PseudoCounts(np.array(alphas), gammaln(np.arange(_MEMO_LENGTH)[:, None] + alphas))
