"""Find parents that matter only as a pair, as in XOR, which no single arc shows."""

from __future__ import annotations

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._arrays import (
    TIE,
    Array,
    first_best,
)
from skbayesdisc._graph import (
    Parents,
    moral_neighbours,
)
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.context import Search

_ROWS_WORTH_OF_OVERHEAD = 1000


def add_parent_pairs(search: Search, point: Point, constraints: Constraints) -> Point:
    """Give each node that has no arc its best pair of parents, if that gains."""
    if constraints.max_parents < 2:
        return point
    objective, n_nodes = search.objective, len(point.parents)
    counts_per_node = (len(objective.weights) + _ROWS_WORTH_OF_OVERHEAD) * n_nodes**2 // 2
    lone = [node for node, others in enumerate(moral_neighbours(point.parents)) if not others]
    untried = np.ones(n_nodes, bool)  # three lone nodes need trying only once
    for child in lone[::-1][: _tuning.MOST_PAIR_COUNTS // counts_per_node]:  # a target comes last
        untried[child] = False
        if not any(child in parents for parents in point.parents):
            parents = list(point.parents)
            parents[child] = _best_pair(objective, point, constraints, child, untried)
            point = search.accept(point, point.with_parents(parents))
    return point


def _best_pair(
    objective: Objective, point: Point, constraints: Constraints, child: int, untried: Array
) -> Parents:
    rows, free = objective.rows(point)[0], objective.free[child]
    shares = objective.shares(point, child)
    best, best_score = tuple[int, ...](), -np.inf
    for first in np.flatnonzero(constraints.open_to(child, ()) & untried).tolist():
        seconds = np.flatnonzero((constraints.open_to(child, (first,)) & untried)[first:]) + first
        if len(seconds):
            scores = free.scores_with_each_parent(rows, (first, child), shares, seconds)
            if scores.max() > best_score + TIE:
                best, best_score = (first, int(seconds[first_best(scores)])), scores.max()
    return best
