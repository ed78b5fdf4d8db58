"""Impute missing codes from the network, and refit the network to them (stochastic EM)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import INDEX, Array, Floats
from skbayesdisc._base.graph import ParentLists, child_lists, topological_order
from skbayesdisc._data.row_keys import key_rows, sort_rows
from skbayesdisc._data.table import sort_column
from skbayesdisc._model.lookup import Lookup
from skbayesdisc._model.tables import ProbabilityTable
from skbayesdisc._score.family import Coded, Family
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._score.priors import StructurePrior
from skbayesdisc._score.ranked_table import RankedTable
from skbayesdisc._score.variables import Variable

_BATCH_CELLS = 500_000


def has_missing_values(table: RankedTable) -> bool:
    """Tell whether any column has missing values to impute."""
    return any(map(_has_missing, table.variables))


def _has_missing(variable: Variable) -> bool:
    """Exclude an entirely missing column, which must keep "missing" as its one state."""
    column = variable.column
    return column.has_missing and column.n_values + column.n_extras > 1


class Completion:
    """Multiple imputation: copies of each row, each with its own draw of the missing codes.

    The copies share the row's weight. Each is a Gibbs chain that persists across refits.
    """

    def __init__(self, table: RankedTable, point: Point) -> None:
        self._table, self._policies = table, point.policies
        self._rng = np.random.default_rng(0)  # a fit does not depend on random_state
        coded = [table.coded(point, node) for node in range(len(point.policies))]
        self._n_ordered = [own.n_ordered for own in coded]
        self._n_states = [
            own.n_states - _has_missing(variable)
            for own, variable in zip(coded, table.variables, strict=True)
        ]
        codes = np.array([own.codes for own in coded])
        is_missing = codes == np.array(self._n_states)[:, None]
        incomplete = table.weights * is_missing.any(axis=0)
        per_row = min(_tuning.DRAWS_PER_ROW, _tuning.MOST_DRAWS / incomplete.sum())
        n_copies = np.maximum(np.ceil(incomplete * per_row), 1).astype(np.intp)
        self.weights = (table.weights / n_copies).repeat(n_copies)
        self.is_seen = ~is_missing.repeat(n_copies, axis=1)
        self._codes = codes.repeat(n_copies, axis=1) * self.is_seen
        self._missing_rows = [np.flatnonzero(~own) for own in self.is_seen]

    def start(self, parents: ParentLists) -> None:
        """Start the chains from tables fitted to each family's complete cases, and burn in."""
        rows = [self.is_seen[[*own, child]].all(axis=0) for child, own in enumerate(parents)]
        lookup = Lookup(parents, self._fit(parents, self._codes, self.weights, rows)[0])
        for node in topological_order(parents):
            self._draw(lookup, node, ())
        for _ in range(_tuning.FIRST_SWEEPS):
            self._sweep(lookup)

    def improve(self, parents: ParentLists, n_sweeps: int) -> list[Array]:
        """Alternate refits and Gibbs sweeps. Return the imputed rows of the last few sweeps."""
        rows, variants, drawn = self._informative_rows(parents), None, []
        incomplete = np.flatnonzero(~self.is_seen.all(axis=0))
        n_kept = min(max(_tuning.MOST_DRAWS // len(incomplete), 1), _tuning.POOLED_SWEEPS)
        for n_left in reversed(range(n_sweeps)):
            tables, variants = self._fit(parents, self._codes, self.weights, rows, variants)
            self._sweep(Lookup(parents, tables))
            if n_left < n_kept:
                drawn.append(self._codes[:, incomplete])
        return drawn

    def tables(self, parents: ParentLists) -> list[ProbabilityTable]:
        """Fit each node's table, with an axis for each of these parents in turn."""
        self.start(parents)
        self.improve(parents, _tuning.TABLE_SWEEPS // 2)
        drawn = self.improve(parents, _tuning.TABLE_SWEEPS)
        is_complete = self.is_seen.all(axis=0)
        rows = np.concatenate(
            [is_complete.nonzero()[0], *[(~is_complete).nonzero()[0]] * len(drawn)]
        )
        codes = np.hstack([self._codes[:, is_complete], *drawn])
        weights = np.where(is_complete, self.weights, self.weights / len(drawn))[rows]
        counted = [own[rows] for own in self._informative_rows(parents)]
        return self._fit(parents, codes, weights, counted)[0]

    def objective(self, structure_prior: StructurePrior) -> Objective:
        """Return an objective for learning arcs from the current imputations, as discrete data."""
        source, drawn = self._table, self.weights[~self.is_seen.all(axis=0)]
        # Scale imputed rows to a mean weight of at most 1, or their noise would look significant.
        weights = self.weights / max(drawn @ drawn / drawn.sum(), 1)
        every_row, variables = np.arange(len(weights) + 1, dtype=INDEX), []
        for node, variable in enumerate(source.variables):
            n_bins, ranks = variable.n_bins(self._policies[node]), self._codes[node].astype(INDEX)
            n_special = self._n_states[node] - n_bins
            column = sort_column(ranks, n_bins, n_special, None, weights, every_row)
            variables.append(Variable(variable.name, column, is_ordered=variable.is_ordered))
        priors = structure_prior, source.free, source.node_of_column, source.target
        return Objective(variables, weights, *priors, source.other_kinds)

    def _informative_rows(self, parents: ParentLists) -> Array:
        """Mark the rows where a node or a descendant is observed; only these inform its table."""
        rows = self.is_seen.copy()
        for child in reversed(topological_order(parents)):
            rows[list(parents[child])] |= rows[child]
        return np.asarray(rows)

    def _fit(
        self,
        parents: ParentLists,
        codes: Array,
        weights: Floats,
        rows: Sequence[Array] | Array,
        variants: Sequence[int] | None = None,
    ) -> tuple[list[ProbabilityTable], list[int]]:
        """Fit each node's table to ``rows[node]``, by default in the best-scoring variant."""
        coded = [
            Coded(own, (1 / size,) * size, n_ordered)
            for own, size, n_ordered in zip(codes, self._n_states, self._n_ordered, strict=True)
        ]
        tables, chosen = [], []
        for child, own in enumerate(parents):
            family = Family([coded[parent] for parent in own], coded[child], weights)
            family = family.on_rows(rows[child]) if rows[child].any() else family
            chosen.append(
                variants[child] if variants else self._table.score_family(child, family).variant
            )
            tables.append(self._table.fit_table(child, family, chosen[-1]))
        return tables, chosen

    def _sweep(self, lookup: Lookup) -> None:
        for node, children in enumerate(child_lists(lookup.parents)):
            self._draw(lookup, node, children)

    def _draw(self, lookup: Lookup, node: int, children: Sequence[int]) -> None:
        """Draw a node's missing codes, given its parents and the families of these children."""
        missing, states = self._missing_rows[node], np.arange(self._n_states[node])[:, None]
        if not len(missing):
            return
        others = sorted({m for child in (node, *children) for m in lookup.families[child]} - {node})
        # Rows that agree on these share a conditional distribution, which is worked out once.
        given = [(self._codes[other].take(missing), self._n_states[other]) for other in others]
        order, starts = sort_rows(*key_rows(len(missing), given))
        missing, uniforms = missing[order], self._rng.random(len(missing))[order]
        starts, step = np.unique(starts), max(_BATCH_CELLS // len(states), 1)
        for first in range(0, len(starts) - 1, step):
            ends = starts[first : first + step + 1]
            known = {other: self._codes[other].take(missing[ends[:-1]]) for other in others}
            scores = np.zeros((len(states), len(ends) - 1))
            for child in (node, *children):
                scores += lookup.log_probabilities(child, known | {node: states})
            rows = slice(ends[0], ends[-1])
            self._codes[node, missing[rows]] = _inverse_cdf(scores, np.diff(ends), uniforms[rows])


def _inverse_cdf(log_chances: Floats, n_draws: Array, uniforms: Floats) -> Array:
    """Turn uniform numbers into states, ``n_draws`` of them for each column of ``log_chances``."""
    below = np.exp(log_chances - log_chances.max(axis=0)).cumsum(axis=0)
    columns = np.arange(len(n_draws))
    # Shifted by their numbers, the distribution functions form one sorted array.
    ladder, of_draw = (below[:-1] / below[-1] + columns).T.ravel(), columns.repeat(n_draws)
    n_steps = len(below) - 1
    states = ladder.searchsorted(of_draw + uniforms, "right") - of_draw * n_steps
    return np.asarray(np.minimum(states, n_steps))  # the sum may round up to the next column
