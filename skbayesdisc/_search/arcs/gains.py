"""What adding or removing each single arc would gain."""

from __future__ import annotations

from functools import partial

import numpy as np

from skbayesdisc._arrays import Floats
from skbayesdisc._graph import toggled
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.context import Search


def toggle_gains(
    point: Point, constraints: Constraints, objective: Objective, child: int
) -> Floats:
    """Return Sd's gain from adding or removing each parent; -inf where that is not allowed."""
    parents = point.parents[child]
    wanted, scores = constraints.open_to(child, parents), np.full(len(point.parents), -np.inf)
    if wanted.any():
        scores[wanted] = objective.scores_with_each_parent(point, child, wanted)[wanted]
    for parent in parents:
        if parent not in constraints.required[child]:
            scores[parent] = objective.scored(point, child, toggled(parents, parent)).best
    scores -= objective.scored(point, child, parents).best
    return scores


def all_toggle_gains(search: Search, point: Point, constraints: Constraints) -> Floats:
    """Return ``gains[child, parent]``."""
    nodes = range(len(point.parents))
    search.objective.rows(point)  # laid out once, before the threads ask for it
    row_passes = 10 + constraints.addable.sum() / len(nodes)
    return np.array(search.map(partial(toggle_gains, point, constraints), nodes, row_passes))
