"""Turn many arcs at once, by annealing the order of the nodes.

Hill climbing finds most of the skeleton but often points arcs the wrong way, and patches
the harm with extra arcs that no single move can undo. Here each node may take any parents
among a few neighbours. Given an order, its best parents are then a table look-up.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._arrays import (
    INDEX,
    TIE,
    Floats,
)
from skbayesdisc._graph import (
    Parents,
    arc_matrix,
)
from skbayesdisc._score.family import Rows
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.annealing import best_in_any_order, subset_flags
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.arcs.gains import all_toggle_gains
from skbayesdisc._search.context import Search


def reorder(search: Search, point: Point, constraints: Constraints) -> Point:
    """Propose the best DAG that annealing finds."""
    if max(map(len, point.parents)) > _tuning.REORDER_CANDIDATES or not any(point.parents):
        return point
    candidates = _candidates(point, constraints, all_toggle_gains(search, point, constraints))
    tables = search.map(
        partial(_subset_scores, point, constraints), list(enumerate(candidates)), 100
    )
    return best_in_any_order(point, candidates, tables, search.objective.weights.sum())


def _subset(candidates: Parents, members: Parents) -> int:
    return sum(1 << candidates.index(member) for member in members)


def _candidates(point: Point, constraints: Constraints, gains: Floats) -> list[Parents]:
    """List each node's parents, its strongest children, then its likeliest strangers."""
    arcs = arc_matrix(point.parents)
    appeal = np.where(arcs.T, -gains.T, np.maximum(gains, gains.T)).round(6)
    lists = []
    for node, parents in enumerate(point.parents):
        others = np.flatnonzero(constraints.addable[node] & ~arcs[node])
        others = others[np.argsort(-appeal[node, others], kind="stable")]
        is_child = arcs[others, node]
        ranked = [
            *parents,
            *others[is_child].tolist(),
            *others[~is_child][: _tuning.REORDER_STRANGERS].tolist(),
        ]
        lists.append(tuple(sorted(ranked[: _tuning.REORDER_CANDIDATES])))
    return lists


def _subset_scores(
    point: Point, constraints: Constraints, objective: Objective, item: tuple[int, Parents]
) -> Floats:
    """Score a node's parent sets, by bit mask."""
    child, candidates = item
    cost, free = objective.arc_cost(point), objective.free[child]
    scores = np.full(1 << len(candidates), -np.inf)  # stays so for the sets not reached
    for known in (constraints.required[child], point.parents[child]):
        scores[_subset(candidates, known)] = objective.scored(
            point, child, known
        ).best - cost * len(known)
    # Merging the rows that agree on these few columns often leaves few.
    everyone = objective.family(point, child, candidates)
    (cells, counts, _), sizes = everyone.filled_cells(), everyone.shape
    rows = Rows(cells, np.array(sizes, INDEX), counts)
    fits = constraints.fits(child, candidates, subset_flags(len(candidates))).tolist()
    most_cells = _tuning.REORDER_CELLS_PER_ROW * len(objective.weights)
    level = [_subset(candidates, constraints.required[child])]
    for n_parents in range(len(constraints.required[child]) + 1, constraints.max_parents + 1):
        to_beat: dict[int, float] = {}
        for subset in level:
            absent = [bit for bit in range(len(candidates)) if not subset >> bit & 1]
            for bit in absent:
                larger = subset | 1 << bit
                to_beat[larger] = max(to_beat.get(larger, -np.inf), scores[subset])
            family = [bit for bit in range(len(candidates) + 1) if bit not in absent]
            unscored = [
                b for b in absent if fits[subset | 1 << b] and scores[subset | 1 << b] == -np.inf
            ]
            room = most_cells / math.prod([sizes[member] for member in family])
            new = np.array([bit for bit in unscored if n_parents <= 2 or sizes[bit] <= room])
            if len(new):
                found = free.scores_with_each_parent(rows, family, everyone.child.shares, new)
                scores[subset | 1 << new] = found - cost * n_parents
        # Any single parent may need a partner; a larger set must beat its own subsets.
        level = [s for s, least in to_beat.items() if n_parents < 2 or scores[s] > least + TIE]
    return scores
