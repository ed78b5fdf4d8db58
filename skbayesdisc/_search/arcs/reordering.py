"""Turn many arcs at once, by annealing the order of the nodes.

Hill climbing finds most of the skeleton but often points arcs the wrong way, and patches
the harm with extra arcs that no single move can undo. Here each node may take any parents
among a few neighbours. Given an order, its best parents are then a table look-up.
"""

from __future__ import annotations

import math
from functools import cache, partial
from itertools import combinations

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import INDEX, TIE, Array, Floats, subset_flags
from skbayesdisc._base.graph import Parents, arc_matrix
from skbayesdisc._score.family import Rows
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.annealing import best_in_any_order, subset_mask
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.arcs.gains import all_toggle_gains
from skbayesdisc._search.context import Search


def reorder(search: Search, point: Point, constraints: Constraints) -> Point:
    """Propose the best DAG that annealing finds."""
    if max(map(len, point.parents)) > _tuning.REORDER_CANDIDATES or not any(point.parents):
        return point
    candidates = _candidates(point, constraints, all_toggle_gains(search, point, constraints))
    objective, known = search.objective, search.memory.subset_scores
    n_rows, due = len(objective.weights), {}
    for child, own in enumerate(candidates):
        # The price of an arc is left out. It only prunes, and the old one will do for a proposal.
        view = n_rows, point.parents[child], own, [point.policies[m] for m in (child, *own)]
        if child not in known or known[child][0] != view:
            due[child] = view
    items = [(child, candidates[child]) for child in due]
    found = search.map(partial(_subset_scores, point, constraints), items, 100)
    known.update(zip(due, zip(due.values(), found, strict=True), strict=True))
    tables, price = [known[child][1] for child in range(len(candidates))], objective.arc_cost(point)
    return best_in_any_order(point, candidates, tables, price, objective.weights.sum())


def _candidates(point: Point, constraints: Constraints, gains: Floats) -> list[Parents]:
    """List each node's parents, its strongest children, then the likeliest other nodes."""
    arcs = arc_matrix(point.parents)
    nodes, others = np.nonzero(constraints.addable & ~arcs)
    is_child, outward = arcs[others, nodes], gains[others, nodes]
    appeal = np.where(is_child, -outward, np.maximum(gains[nodes, others], outward)).round(6)
    order = np.lexsort((-appeal, ~is_child, nodes))
    ranked = [list(parents) for parents in point.parents]
    n_unjoined = [0] * len(ranked)
    for node, other, is_its_child in np.transpose([nodes, others, is_child])[order].tolist():
        n_unjoined[node] += not is_its_child
        if n_unjoined[node] <= _tuning.REORDER_UNJOINED:
            ranked[node].append(other)
    return [tuple(sorted(own[: _tuning.REORDER_CANDIDATES])) for own in ranked]


def _subset_scores(
    point: Point, constraints: Constraints, objective: Objective, item: tuple[int, Parents]
) -> Floats:
    """Return Sd of a node's parent sets, by bit mask."""
    child, candidates = item
    cost, free = objective.arc_cost(point), objective.free[child]
    scores = np.full(1 << len(candidates), -np.inf)  # stays so for the sets not reached
    for known in (constraints.required[child], point.parents[child]):
        scores[subset_mask(candidates, known)] = objective.scored(point, child, known).best
    # Merging the rows that agree on these few columns often leaves few.
    everyone = objective.family(point, child, candidates)
    (cells, counts, _), sizes = everyone.filled_cells(), np.array(everyone.shape, INDEX)
    rows, has = Rows(cells.T, sizes, counts), subset_flags(len(candidates))
    log_cells = has @ np.log(sizes[:-1]) + math.log(sizes[-1])
    is_small = log_cells <= math.log(_tuning.REORDER_CELLS_PER_ROW * len(objective.weights)) + TIE
    unscored = constraints.fits(child, candidates, has) & (scores == -np.inf)
    extendable, least = np.full(len(scores), -np.inf), constraints.required[child]
    extendable[subset_mask(candidates, least)] = scores[subset_mask(candidates, least)]
    for n_parents in range(len(least) + 1, min(constraints.max_parents, len(candidates)) + 1):
        members, subsets, smaller = _sets_of_size(len(candidates), n_parents)
        to_beat = extendable[smaller].max(axis=1)
        reached = to_beat > -np.inf
        new = reached & unscored[subsets] & (is_small[subsets] | (n_parents <= 2))
        if new.any():
            found = free.best_scores(rows, len(candidates), everyone.child.shares, members[new])
            scores[subsets[new]] = found
        # Any single parent may need a partner; a larger set must beat its own subsets.
        kept = subsets[reached & ((scores[subsets] > to_beat + cost + TIE) | (n_parents < 2))]
        if not len(kept):
            break
        extendable[kept] = scores[kept]
    return scores


@cache
def _sets_of_size(n_candidates: int, size: int) -> tuple[Array, Array, Array]:
    """Return each set's members, its bit mask, and its masks without each one of them."""
    members = np.array(list(combinations(range(n_candidates), size)), np.int64)
    masks = (1 << members).sum(axis=1)
    return members, masks, masks[:, None] ^ 1 << members
