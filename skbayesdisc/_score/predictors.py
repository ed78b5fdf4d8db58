"""What each column tells about the target on its own, which the prior on its cuts rewards.

Under the network alone, a column whose arcs lead elsewhere is cut with no regard to the target.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from skbayesdisc._base.arrays import first_best
from skbayesdisc._score.dirichlet import FreeScore
from skbayesdisc._score.family import Coded, Family


class Predictor(NamedTuple):
    """The table that predicts the target from one column, with its alpha fixed.

    The target's codes are fixed too, so the evidence depends on that column's cuts alone.
    """

    score: FreeScore
    target: Family  # without parents
    alone: float  # the score of that family

    def log_bayes_factor(self, column: Coded) -> float:
        """Return the log Bayes factor of this table against one that ignores the column."""
        family = Family([column], self.target.child, self.target.weights)
        return float(self.score.scores(family)[0] - self.alone)


def find_predictors(
    columns: Mapping[int, Coded], target: Family, score: FreeScore, price: float
) -> dict[int, Predictor]:
    """Select the columns whose Bayes factor for the target beats ``price``, an arc's penalty."""
    found, to_beat = {}, score.scores(target).max() + price
    for node, column in columns.items():
        scores = score.scores(Family([column], target.child, target.weights))
        if scores.max() > to_beat:
            chosen = score.only(first_best(scores))
            found[node] = Predictor(chosen, target, chosen.scores(target)[0])
    return found
