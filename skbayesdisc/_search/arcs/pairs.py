"""Find parents that matter only as a pair, as in XOR, which no single arc shows."""

from __future__ import annotations

from functools import partial

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Array, Floats, first_best
from skbayesdisc._base.graph import Parents, moral_neighbours
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.context import Search

_ROWS_WORTH_OF_OVERHEAD = 1000
_PAIRS_PER_TASK = 500


def add_parent_pairs(search: Search, point: Point, constraints: Constraints) -> Point:
    """Give each node that has no arc its best pair of parents, if that gains."""
    if constraints.max_parents < 2:
        return point
    objective, n_nodes = search.objective, len(point.parents)
    counts_per_node = (len(objective.weights) + _ROWS_WORTH_OF_OVERHEAD) * n_nodes**2 // 2
    lone = [node for node, others in enumerate(moral_neighbours(point.parents)) if not others]
    lone.sort(key=lambda node: (node != objective.target, -node))  # the target goes first
    untried = np.ones(n_nodes, bool)  # three lone nodes need trying only once
    for child in lone[: _tuning.MOST_PAIR_COUNTS // counts_per_node]:
        untried[child] = False
        if not any(child in parents for parents in point.parents):
            parents = list(point.parents)
            parents[child] = _best_pair(search, point, constraints, child, untried)
            point = search.accept(point, point.with_parents(parents))
    return point


def _best_pair(
    search: Search, point: Point, constraints: Constraints, child: int, untried: Array
) -> Parents:
    singles = np.flatnonzero(constraints.togglable(point.parents, [child])[0] & untried)
    pairs = singles[np.column_stack(np.triu_indices(len(singles), 1))]
    pairs = pairs[constraints.log_sizes[pairs].sum(axis=1) <= constraints.log_room(child, ())]
    if not len(pairs):
        return ()
    parts = np.array_split(pairs, len(pairs) // _PAIRS_PER_TASK + 1)
    scores = search.map(partial(_scores, point, child), parts, len(parts[0]))
    return tuple(pairs[first_best(np.concatenate(scores))].tolist())


def _scores(point: Point, child: int, objective: Objective, pairs: Array) -> Floats:
    shares = objective.coded(point, child).shares
    return objective.free[child].best_scores(objective.rows(point), child, shares, pairs)
