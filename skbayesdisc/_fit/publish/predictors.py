"""What each column tells about the target on its own.

In the network, a column whose arcs lead elsewhere tells nothing about it, though users bin that
column to predict it.
"""

from __future__ import annotations

from typing import NamedTuple

from skbayesdisc._base.arrays import first_best
from skbayesdisc._fit.publish.constants import TARGET_BINS
from skbayesdisc._score.dirichlet import FreeScore
from skbayesdisc._score.family import Family
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.constraints import Constraints


class Predictor(NamedTuple):
    """The table that predicts the target from one column, with its alpha fixed."""

    score: FreeScore
    target: Family  # without parents


def find_predictors(
    objective: Objective, point: Point, constraints: Constraints | None
) -> dict[int, Predictor]:
    """Keep the columns whose fine bins would earn an arc to the target, so noise moves no cuts.

    A column that the user keeps apart from the target is not merged for it either.
    """
    if (node := objective.target) is None or constraints is None:
        return {}
    evenly_cut = point.with_policies({node: objective.variables[node].start(TARGET_BINS)})
    target, score = objective.family(evenly_cut, node, ()), objective.free[node]
    found, to_beat = {}, score.scores(target).max() + objective.structure_prior.cost(0)
    may_join = constraints.addable[node] | constraints.addable[:, node]
    for column in may_join.nonzero()[0].tolist():
        scores = objective.scored(evenly_cut, node, (column,)).by_variant
        if scores.max() > to_beat:
            found[column] = Predictor(score.only(first_best(scores)), target)
    return found
