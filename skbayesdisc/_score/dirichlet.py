"""Sd of a free table: the Dirichlet-multinomial score of eq. 4 and 8."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import CODE, Array, Floats
from skbayesdisc._data.row_keys import RowKeys
from skbayesdisc._model.tables import FreeTable
from skbayesdisc._score import kernels
from skbayesdisc._score.family import Cells, Coded, Family, Rows
from skbayesdisc._score.kernels import PseudoCounts

Shares = tuple[float, ...]

ONE_STATE = np.zeros(1, CODE)
_MEMO_SIZE, _SHORTEST_MEMO = 4096, 16
_MOST_DENSE_CELLS = 1 << 21  # a larger table is scored by its filled cells, which is slower
_LEAST_LOG_PSEUDO_COUNT = -700.0


class Term(NamedTuple):
    """One sum of eq. 4: ``sign * log_rising(count, pseudo_count)``, over all keys."""

    sign: float
    keys: RowKeys
    states: Array  # the child's state in each row; a single one stands for all
    pseudo_counts: PseudoCounts  # by state

    def states_by_key(self, rows: Array) -> Array:
        """Return the state of each key that one of these rows has."""
        states = np.zeros(self.keys.size, CODE)
        if len(self.states) > 1:
            states[self.keys.of_row.take(rows)] = self.states.take(rows)
        return states

    def by_key(self, rows: Array) -> Floats:
        """Return the pseudo-count of each key that one of these rows has."""
        return self.pseudo_counts.alphas.take(self.states_by_key(rows))


def log_rising(counts: Array, alpha: float | Array) -> Floats:
    """Return ``log(Gamma(alpha + counts) / Gamma(alpha))``, as the kernels do in loops."""
    return np.asarray(gammaln(alpha + counts) - gammaln(alpha))


def summed_log_rising(counts: Floats, alphas: Floats, centres: Floats | None = None) -> Floats:
    """Return the sum of ``log_rising(counts, alpha * centres)`` for each alpha in ``alphas``."""
    sums, shares = np.zeros(len(alphas)), np.ones(len(counts)) if centres is None else centres
    kernels.add_log_rising(sums, counts, shares, alphas)
    return sums


def log_marginal_likelihood(cells: Cells, alphas: Floats, centres: Floats) -> Floats:
    """Return eq. 4 for each of ``alphas``, with cell pseudo-counts ``alpha * centres``."""
    totals = np.asarray(np.bincount(cells.configurations, cells.counts), np.float64)
    in_cells = summed_log_rising(cells.counts, alphas, centres)
    return np.asarray(in_cells - summed_log_rising(totals[totals > 0], alphas))


class FreeScore(NamedTuple):
    """The ``FamilyScore`` of an unconstrained probability table. Its variants are ``alphas``."""

    prior: str
    alphas: tuple[float, ...]

    @classmethod
    def from_parameters(cls, prior: str, alpha: float | str, *, is_wide: bool) -> FreeScore:
        """Resolve ``alpha="auto"``. ``is_wide`` adds large alphas, for nearly uniform tables."""
        if alpha != "auto":
            return cls(prior, (float(alpha),))
        alphas = _tuning.AUTO_ALPHAS[prior]
        larger = [alphas[-1] * factor for factor in _tuning.WIDENING_FACTORS]
        return cls(prior, (*alphas, *larger) if is_wide and prior != "marginal" else alphas)

    @property
    def n_variants(self) -> int:
        return len(self.alphas)

    @property
    def depends_on_size(self) -> bool:
        """Whether a cell's pseudo-count changes with the size of its table."""
        return self.prior == "bdeu"

    @property
    def follows_shares(self) -> bool:
        """Whether a cell's pseudo-count is alpha times the share of the rows in its state."""
        return self.prior == "marginal"

    @property
    def log_choice(self) -> float:
        """The log prior of the choice of alpha, or 0 if ``scores`` already includes it."""
        return self._charge - math.log(self.n_variants)

    @property
    def _charge(self) -> float:
        # Under the marginal prior, alpha matters only with parents, so `scores` has the penalty.
        return math.log(self.n_variants) * self.follows_shares

    def only(self, variant: int) -> FreeScore:
        """Keep one variant, as a scan must."""
        return FreeScore(self.prior, (self.alphas[variant],))

    def with_small_alpha(self, variant: int) -> int:
        """Return this variant, or one with a smaller alpha if its own would hide a rare state."""
        large, small = _tuning.LARGE_AND_SMALL_ALPHAS[self.prior]
        is_large = self.n_variants > 1 and self.alphas[variant] >= large
        return self.alphas.index(small) if is_large else variant

    def terms(
        self, cells: RowKeys, configurations: RowKeys, n_configurations: int, child: Coded
    ) -> tuple[Term, Term]:
        """Return eq. 4, as a sum over a table's cells less a sum over its rows."""
        per_cell, per_row = self.pseudo_counts(n_configurations, child.shares, len(child.codes))
        states = child.codes if len(per_cell.alphas) > 1 else ONE_STATE
        return Term(1.0, cells, states, per_cell), Term(-1.0, configurations, ONE_STATE, per_row)

    def pseudo_counts(
        self, n_configurations: int, shares: Shares, n_rows: int
    ) -> tuple[PseudoCounts, PseudoCounts]:
        """Return the first variant's pseudo-counts of a table's cells, and those of its rows."""
        alphas, factors = self._scales(n_configurations, shares)
        cells = _tabulate(alphas[0], factors[:-1], int(n_rows * max(shares)) + 2)
        return cells, _tabulate(alphas[0], factors[-1:], n_rows + 2)

    def in_row(self, n_configurations: int, n_states: int) -> float:
        """Return the first variant's pseudo-count of a whole row of a table."""
        alphas, factors = self._scales(n_configurations, (1 / n_states,) * n_states)
        return alphas[0] * factors[-1]

    def _scales(self, n_configurations: int, shares: Shares) -> tuple[tuple[float, ...], Shares]:
        """Return a scale for each variant, and its multipliers for each state and the row total.

        If all states have the same pseudo-count, only one state's multiplier is returned.
        """
        if self.follows_shares:
            return self.alphas, (*shares, 1.0)
        alphas = self.alphas
        if self.depends_on_size:  # in logs, since a table's size can be beyond any float
            logs = [math.log(alpha) - math.log(n_configurations * len(shares)) for alpha in alphas]
            alphas = tuple([math.exp(max(own, _LEAST_LOG_PSEUDO_COUNT)) for own in logs])
        return alphas, (1.0, len(shares))

    def suits(self, family: Family) -> bool:
        return True

    def scores(self, family: Family) -> Floats:
        child = family.child
        if self.follows_shares and not family.parents:  # a root's table is its marginal
            scores = np.full(self.n_variants, -np.inf)
            scores[0] = family.child_counts() @ np.log(child.shares)
            return scores
        if (size := family.n_configurations) * child.n_states > _MOST_DENSE_CELLS:
            return self._sparse_scores(family)
        # Represent "no parents" by a dummy parent with one state.
        parents = family.parents or [Coded(np.zeros_like(child.codes), (1.0,))]
        rows, last = Rows.of([*parents, child], family.weights), len(parents)
        return self._dense_scores(rows, last, child.shares, np.arange(last)[None], size).ravel()

    def best_scores(self, rows: Rows, child: int, shares: Shares, parent_sets: Array) -> Floats:
        """Return the best variant's score with each row of ``parent_sets`` as the parents.

        The child's states have these ``shares``.
        """
        sizes = rows.n_states[parent_sets].prod(axis=1, dtype=np.float64)
        most, largest = _MOST_DENSE_CELLS / len(shares), sizes.max()
        if largest <= most and not self.depends_on_size:
            found = self._dense_scores(rows, child, shares, parent_sets, int(largest))
            return np.asarray(found.max(axis=0))
        scores = np.empty((self.n_variants, len(sizes)))
        for size in np.unique(sizes[sizes <= most]):
            alike = parent_sets[sizes == size]
            scores[:, sizes == size] = self._dense_scores(rows, child, shares, alike, int(size))
        for large in np.flatnonzero(sizes > most):
            scores[:, large] = self._sparse_scores(rows.family(child, shares, parent_sets[large]))
        return np.asarray(scores.max(axis=0))

    def _dense_scores(
        self, rows: Rows, child: int, shares: Shares, parent_sets: Array, n_configurations: int
    ) -> Floats:
        scores = np.empty((len(parent_sets), self.n_variants))
        usual_count = len(rows.weights) // len(shares) // 2
        prior = _tabulate(*self._scales(n_configurations, shares), usual_count + _SHORTEST_MEMO)
        table = np.zeros(n_configurations * (len(shares) + 1))
        kernels.score_parent_sets(scores, tuple(rows), child, parent_sets, prior, table)
        return scores.T - self._charge

    def _sparse_scores(self, family: Family) -> Floats:
        cells = family.filled_cells()
        alphas, (*factors, in_row) = self._scales(family.n_configurations, family.child.shares)
        centres = np.take(factors, cells.codes[:, -1], mode="clip") / in_row
        return log_marginal_likelihood(cells, np.array(alphas) * in_row, centres) - self._charge

    def fit(self, family: Family, variant: int) -> FreeTable:
        alphas, factors = self._scales(family.n_configurations, family.child.shares)
        by_state = alphas[variant] * np.resize(factors[:-1], family.child.n_states)
        cells = family.filled_cells().in_order()
        return FreeTable(family.shape, self.alphas[variant], by_state, *cells)


@lru_cache(maxsize=256)
def _tabulate(alphas: float | tuple[float, ...], factors: Shares, longest: int) -> PseudoCounts:
    """Tabulate each alpha times each factor, for counts below ``longest`` as far as room allows."""
    products = np.array(alphas)[..., None] * factors
    length = min(max(_MEMO_SIZE // products.size, _SHORTEST_MEMO), longest)
    memo = np.zeros((*products.shape, length))
    np.log(products[..., None] + np.arange(length - 1.0)).cumsum(axis=-1, out=memo[..., 1:])
    return PseudoCounts(products, gammaln(products), memo)
