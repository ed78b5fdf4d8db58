"""Sd of a free table: the Dirichlet-multinomial score of eq. 4 and 8."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from skbayesdisc import _tuning
from skbayesdisc._arrays import CODE, INDEX, Array, Floats
from skbayesdisc._data.row_keys import RowKeys
from skbayesdisc._model.tables import FreeTable
from skbayesdisc._score import kernels
from skbayesdisc._score.family import Coded, Family, Rows

Shares = tuple[float, ...]

ONE_STATE = np.zeros(1, CODE)
_MEMO_LENGTH = 4096
_LEAST_LOG_PSEUDO_COUNT = -700.0


class PseudoCounts(NamedTuple):
    """Pseudo-counts with their tabulated log-gamma values, as the kernels take them."""

    alphas: Floats  # by state and variant; a single state stands for all
    memo: Floats


class Term(NamedTuple):
    """One sum of eq. 4: ``sign * log_rising(count, pseudo_count)``, over all keys."""

    sign: float
    keys: RowKeys
    states: Array  # the child's state under each key; a shorter array repeats
    pseudo_counts: PseudoCounts

    def total(self, weights: Floats) -> Floats:
        """Return the sum for each variant."""
        sums, counts = np.zeros(self.pseudo_counts.alphas.shape[1]), self.keys.weigh(weights)
        kernels.add_log_rising(sums, self.sign, counts, self.states, *self.pseudo_counts)
        return sums

    def by_key(self) -> Floats:
        """Return the first variant's pseudo-count of each key."""
        return np.resize(self.pseudo_counts.alphas[self.states, 0], self.keys.size)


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
        """What the choice of a variant adds to the log prior, if the scores do not hold it."""
        return self._charge - math.log(self.n_variants)

    @property
    def _charge(self) -> float:
        # Under the marginal prior only a node with parents has a choice, so its score pays.
        return math.log(self.n_variants) * self.follows_shares

    def only(self, variant: int) -> FreeScore:
        """Keep one variant, as a scan must."""
        return FreeScore(self.prior, (self.alphas[variant],))

    def modest(self, variant: int) -> int:
        """Return a variant under which a rare state can show; this one, if it will do."""
        large, modest = _tuning.MODEST_ALPHAS[self.prior]
        is_large = self.n_variants > 1 and self.alphas[variant] >= large
        return self.alphas.index(modest) if is_large else variant

    def terms(
        self, cells: RowKeys, configurations: RowKeys, n_configurations: int, child: Coded
    ) -> tuple[Term, Term]:
        """Return eq. 4, as a sum over a table's cells less a sum over its rows."""
        per_cell, per_row = self.pseudo_counts(n_configurations, child.shares)
        states = np.arange(len(per_cell.alphas), dtype=CODE)
        if len(states) > 1 and cells.size != configurations.size * child.n_states:
            states = np.zeros(cells.size, CODE)  # the keys number only the filled cells
            states[cells.of_row] = child.codes
        return Term(1.0, cells, states, per_cell), Term(-1.0, configurations, ONE_STATE, per_row)

    def pseudo_counts(self, n_configurations: int, shares: Shares) -> tuple[PseudoCounts, ...]:
        """Return the pseudo-counts of a table's cells, and those of its rows."""
        if self.follows_shares:
            return _tabulate(self.alphas, shares), _tabulate(self.alphas)
        return _equal_pseudo_counts(self, n_configurations * self.depends_on_size, len(shares))

    def suits(self, family: Family) -> bool:
        return True

    def scores(self, family: Family) -> Floats:
        child = family.child
        if self.follows_shares and not family.parents:  # its table is the shares themselves
            counts = np.bincount(child.codes, family.weights, child.n_states)
            no_choice = np.full(self.n_variants - 1, -np.inf)
            return np.append(counts @ np.log(child.shares), no_choice)
        in_cells, in_rows = self.terms(*family.keys(), family.n_configurations, child)
        return in_cells.total(family.weights) + in_rows.total(family.weights) - self._charge

    def scores_with_each_parent(
        self, rows: Rows, members: Sequence[int], shares: Shares, candidates: Array
    ) -> Floats:
        """Return the best variant's score with each candidate as one more parent.

        ``members`` lists the parents, then the child, whose states have these ``shares``.
        """
        family, candidates = np.array(members, INDEX), candidates.astype(INDEX)
        n_configurations = math.prod(rows.n_states[family[:-1]].tolist())

        def score(alike: Array, size: int) -> Floats:
            cells, totals = self.pseudo_counts(n_configurations * size, shares)
            scores = np.empty(len(alike))
            kernels.score_with_each_parent(scores, *rows, family, alike, *cells, *totals)
            return scores - self._charge

        if not self.depends_on_size:
            return score(candidates, 0)
        result, sizes = np.empty(len(candidates)), rows.n_states[candidates]
        for size in set(sizes.tolist()):
            result[sizes == size] = score(candidates[sizes == size], size)
        return result

    def fit(self, family: Family, variant: int) -> FreeTable:
        per_cell = self.pseudo_counts(family.n_configurations, family.child.shares)[0].alphas
        by_state = np.resize(per_cell[:, variant], family.child.n_states)
        cells = family.filled_cells().in_order()
        return FreeTable(family.shape, self.alphas[variant], by_state, *cells)


@lru_cache(maxsize=1024)
def _equal_pseudo_counts(
    score: FreeScore, n_configurations: int, n_states: int
) -> tuple[PseudoCounts, PseudoCounts]:
    cells = list(score.alphas)
    if score.depends_on_size:  # in logs, since a table's size can be beyond any float
        log_size = math.log(n_configurations * n_states)
        cells = [math.exp(max(math.log(a) - log_size, _LEAST_LOG_PSEUDO_COUNT)) for a in cells]
    return _tabulate(tuple(cells)), _tabulate(tuple([cell * n_states for cell in cells]))


@lru_cache(maxsize=1024)
def _tabulate(alphas: tuple[float, ...], shares: Shares = (1.0,)) -> PseudoCounts:
    by_state = np.outer(shares, alphas)
    # Shares change with every policy, so their tables are kept small.
    length = _MEMO_LENGTH if len(shares) == 1 else 1 + _MEMO_LENGTH // by_state.size
    return PseudoCounts(by_state, gammaln(np.arange(length)[:, None] + by_state[:, None]))
