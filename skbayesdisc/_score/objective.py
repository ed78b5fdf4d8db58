"""The objective of eq. 15 with its priors."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.graph import Move, Parents, toggled
from skbayesdisc._score.blanket import Blanket
from skbayesdisc._score.correlations import Correlations
from skbayesdisc._score.dirichlet import FreeScore
from skbayesdisc._score.family import FamilyScore, Rows
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.priors import StructurePrior
from skbayesdisc._score.ranked_table import RankedTable, Scored
from skbayesdisc._score.variables import Variable

_MAX_REMEMBERED = 200_000


class Objective(RankedTable):
    """Scores any point on one table, and remembers what it has worked out.

    A remembered result's key names every policy that it depends on. Threads therefore
    share the caches, and what these hold or have lost never changes a result.

    Only free tables can be scanned, or scored in bulk.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        weights: Floats,
        structure_prior: StructurePrior,
        free: Sequence[FreeScore],
        node_of_column: Sequence[int] = (0,),
        target: int | None = None,
        other_kinds: Sequence[FamilyScore] = (),
    ) -> None:
        super().__init__(variables, weights, free, node_of_column, target, other_kinds)
        self.structure_prior = structure_prior
        self._priors = structure_prior, free, node_of_column, target
        self.names = [variable.name for variable in variables]
        self.searched_columns = [i for i, variable in enumerate(variables) if variable.is_searched]
        self._memory: dict[Any, Any] = {}
        self._layouts: dict[int, tuple[tuple[Policy, ...], Rows]] = {}  # by thread

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, (self.variables, self.weights, *self._priors, self.other_kinds)

    @cached_property
    def correlations(self) -> Correlations:
        """The correlations of the columns before they are cut."""
        return Correlations(self.variables, self.weights)

    def with_kinds(self, other_kinds: Sequence[FamilyScore]) -> Objective:
        """Allow other kinds of table. The cached codes are shared."""
        wider = Objective(self.variables, self.weights, *self._priors, other_kinds)
        wider._coded, wider._layouts = self._coded, self._layouts
        return wider

    def __call__(self, point: Point) -> float:
        """Return the log posterior."""
        return sum(self.parts(point))

    def parts(self, point: Point) -> tuple[float, float]:
        """Return the log likelihood and the log prior."""
        likelihood, prior = 0.0, self.structure_prior.score(point.n_arcs)
        for node, parents in enumerate(point.parents):
            density_score, policy_prior = self.column_scores(node, point.policies[node])
            likelihood += density_score + self.scored(point, node, parents).best
            prior += policy_prior + self.free[node].log_choice
        return likelihood, prior

    def rise(self, before: Point, after: Point) -> float:
        """Return how much higher the log posterior is, from the terms that differ."""
        prior, (recut, changed) = self.structure_prior, before.changes_to(after)

        def terms(point: Point) -> float:
            families = sum(self.scored(point, n, point.parents[n]).best for n in changed)
            own = sum(sum(self.column_scores(n, point.policies[n])) for n in recut)
            return families + own + prior.score(point.n_arcs)

        return terms(after) - terms(before)

    def local_score(self, point: Point, column: int) -> float:
        """Return eq. 16 plus the log prior of the column's policy."""
        families = sum(self.scored(point, *family).best for family in point.families_of(column))
        return families + sum(self.column_scores(column, point.policies[column]))

    def column_scores(self, column: int, policy: Policy) -> tuple[float, float]:
        """Return a column's Sc and the log prior of its policy."""
        variable, key = self.variables[column], (column, policy)
        known: tuple[float, float] | None = self._memory.get(key)
        if known is None:
            scores = variable.density_score(policy), variable.prior_score(policy)
            known = self._remember(key, scores)
        return known

    def scored(self, point: Point, child: int, parents: Parents) -> Scored:
        """Return Sd of a family under the point's policies."""
        key = _family_key(point, child, parents)
        known: Scored | None = self._memory.get(key)
        if known is None:
            known = self._remember(
                key, self.score_family(child, self.family(point, child, parents))
            )
        return known

    def gain(self, point: Point, move: Move, join: Callable[[Floats], float] = max) -> float:
        """Return a move's gain in log posterior; ``join`` reduces a family's scores by variant."""
        moved, prior = move.applied(point.parents), self.structure_prior
        n_more = sum(len(moved[node]) - len(point.parents[node]) for node in move.changed())
        gain = prior.score(point.n_arcs + n_more) - prior.score(point.n_arcs)
        for node in move.changed():
            gain += join(self.scored(point, node, moved[node]).by_variant)
            gain -= join(self.scored(point, node, point.parents[node]).by_variant)
        return float(gain)

    def arc_cost(self, point: Point) -> float:
        """Return what the prior charges for one more arc."""
        return self.structure_prior.cost(point.n_arcs)

    def toggle_gains(self, point: Point, child: int, columns: Array) -> Floats:
        """Return Sd's gain from adding each of ``columns`` to the parents, or removing it.

        Other kinds of table are slow to score, so they are tried only for the few new parents that
        correlations rank highest. If the child already has such a table, all other additions get
        -inf, since a larger free table would not beat it.
        """
        parents, coded = point.parents[child], self.coded(point, child)
        present, listed = self.scored(point, child, parents), columns.tolist()
        singly = [listed.index(parent) for parent in parents if parent in listed]
        scores, is_new = np.full(len(columns), -np.inf), np.ones(len(columns), bool)
        is_new[singly] = False
        if len(singly) < len(columns) and present.variant < self.free[child].n_variants:
            sets = np.empty((len(columns) - len(singly), len(parents) + 1), np.int64)
            sets[:, :-1], sets[:, -1] = parents, columns[is_new]
            rows = self.rows(point)
            scores[is_new] = self.free[child].best_scores(rows, child, coded.shares, sets)
        if self.other_kinds and coded.n_ordered:
            gains = self.correlations.parent_gains(child, parents)[columns].round(6)
            likely = (is_new & (gains > self.arc_cost(point))).nonzero()[0]
            likely = likely[np.argsort(-gains[likely], kind="stable")]
            singly += likely[: _tuning.ORDINAL_CANDIDATES].tolist()
        for place in singly:
            scores[place] = self.scored(point, child, toggled(parents, listed[place])).best
        return np.asarray(scores - present.best)

    def variants_around(self, point: Point, column: int) -> dict[int, int]:
        """Return the best variant of each family that a column is in, by its child."""
        return {c: self.scored(point, c, own).variant for c, own in point.families_of(column)}

    def blanket(
        self, point: Point, column: int, boundaries: Array, variants: Mapping[int, int]
    ) -> Blanket:
        """Count a column's families between ``boundaries``, each in the given variant."""
        families = [
            (
                self.free[child].only(variants[child]),
                self.family(point, child, tuple(p for p in parents if p != column)),
            )
            for child, parents in point.families_of(column)
        ]
        return Blanket(self.variables[column].column, families, boundaries)

    def rows(self, point: Point) -> Rows:
        """Return the codes of all columns in one block."""
        for policies, rows in list(self._layouts.values()):
            if policies == point.policies:
                return rows
        self._layouts.pop(threading.get_ident(), None)  # frees its memory before we take more
        rows = Rows.of([self.coded(point, n) for n in range(len(point.policies))], self.weights)
        self._layouts[threading.get_ident()] = point.policies, rows
        return rows

    def on_table(self, variables: Sequence[Variable], weights: Floats) -> Objective:
        """Keep the nodes and their priors, for other rows."""
        return Objective(variables, weights, *self._priors)

    def on_first_rows(self, n_rows: int) -> Objective:
        """Score families on a sample of the table, whose rows are in the order of a hash."""
        sample = self.on_table(self.variables, self.weights[:n_rows])
        sample._coded = self._coded
        return sample

    def _remember(self, key: Any, value: Any) -> Any:
        if len(self._memory) > _MAX_REMEMBERED:
            self._memory.clear()
        self._memory[key] = value
        return value


def _family_key(point: Point, child: int, parents: Parents) -> tuple[Any, ...]:
    return child, parents, *[point.policies[member] for member in (child, *parents)]
