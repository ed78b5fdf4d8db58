"""The training columns as ranks, from which any bins give codes and probability tables."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import Floats, first_best
from skbayesdisc._base.graph import Parents
from skbayesdisc._model.tables import ProbabilityTable
from skbayesdisc._score.dirichlet import FreeScore
from skbayesdisc._score.family import Coded, Family, FamilyScore
from skbayesdisc._score.point import Point
from skbayesdisc._score.variables import Variable

_SPARE_CODES = 1_000_000


class Scored(NamedTuple):
    """A family's best score, the variant that has it, and the scores of all variants."""

    best: float
    variant: int
    by_variant: Floats


class RankedTable:
    """The columns and the rows' weights, with the kinds of table that each node may take.

    Those are its ``free`` table and the ``other_kinds``, whose variants are numbered after the
    free ones. ``node_of_column`` gives the position in ``variables`` of each of the user's
    columns, and ``target`` is that of ``y``.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        weights: Floats,
        free: Sequence[FreeScore],
        node_of_column: Sequence[int],
        target: int | None,
        other_kinds: Sequence[FamilyScore],
    ) -> None:
        self.variables, self.weights, self.free = variables, weights, free
        self.node_of_column, self.target, self.other_kinds = node_of_column, target, other_kinds
        n_kept = 3 * len(variables) // 2 + _SPARE_CODES // len(variables[0].column.order)
        self._coded = lru_cache(n_kept)(lambda column, policy: variables[column].coded(policy))

    def score_family(self, child: int, family: Family) -> Scored:
        """Return Sd of any codes and rows, under the kinds of table that ``child`` may take."""
        scores = self.free[child].scores(family)
        for kind in self.other_kinds:
            more = kind.scores(family) if kind.suits(family) else np.full(kind.n_variants, -np.inf)
            scores = np.concatenate([scores, more])
        best = first_best(scores)
        return Scored(float(scores[best]), best, scores)

    def fit_table(self, child: int, family: Family, variant: int) -> ProbabilityTable:
        """Fit one variant of a node's table."""
        kinds: list[FamilyScore] = [self.free[child], *self.other_kinds]
        options = [(kind, own) for kind in kinds for own in range(kind.n_variants)]
        kind, own_variant = options[variant]
        if not kind.suits(family):  # the variant was chosen under other cuts
            kind, own_variant = options[self.score_family(child, family).variant]
        return kind.fit(family, own_variant)

    def family(self, point: Point, child: int, parents: Parents) -> Family:
        """Return a family's codes under the point's policies."""
        others = [self.coded(point, parent) for parent in parents]
        return Family(others, self.coded(point, child), self.weights)

    def coded(self, point: Point, column: int) -> Coded:
        """Return a column's codes under the point's policy."""
        whole, n_rows = self._coded(column, point.policies[column]), len(self.weights)
        return whole if len(whole.codes) == n_rows else whole._replace(codes=whole.codes[:n_rows])
