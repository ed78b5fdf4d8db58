"""Turn many arcs at once, by annealing the order of the nodes.

Hill climbing finds most of the skeleton but often points arcs the wrong way, and patches
the harm with extra arcs that no single move can undo. Here each node may take any parents
among a few neighbours. Given an order, its best parents are then a table look-up.
"""

from __future__ import annotations

import math
from functools import cache, partial

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._arrays import (
    INDEX,
    TIE,
    Array,
    Floats,
    first_best,
    kernel,
)
from skbayesdisc._graph import (
    Parents,
    arc_matrix,
    topological_order,
)
from skbayesdisc._score.family import Rows
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.arcs.gains import all_toggle_gains
from skbayesdisc._search.context import Search

_FORBIDDEN = -1e9


def reorder(search: Search, point: Point, constraints: Constraints) -> Point:
    """Propose the best DAG that annealing finds."""
    if max(map(len, point.parents)) > _tuning.REORDER_CANDIDATES or not any(point.parents):
        return point
    candidates = _candidates(point, constraints, all_toggle_gains(search, point, constraints))
    tables = search.map(
        partial(_subset_scores, point, constraints), list(enumerate(candidates)), 100
    )
    return best_in_any_order(point, candidates, tables, search.objective.weights.sum())


def best_in_any_order(
    point: Point, candidates: list[Parents], tables: list[Floats], n_rows: float
) -> Point:
    """Anneal the order of the nodes. ``tables`` scores each node's sets of candidates by bit mask.

    A set that is not allowed has -inf. The present parents are among the candidates.
    """
    n_nodes = len(point.parents)
    best_within = np.zeros((n_nodes, max(map(len, tables))))
    bits = np.zeros((n_nodes, n_nodes), np.int64)
    for node, (own, scores) in enumerate(zip(candidates, tables, strict=True)):
        scores = np.maximum(scores - max(scores.max(), _FORBIDDEN), _FORBIDDEN)
        best_within[node, : len(scores)] = _best_within(scores)
        bits[node, list(own)] = 1 << np.arange(len(own))
    masks = _anneal(np.array(topological_order(point.parents)), bits, best_within, n_rows)
    parents = []
    for own, scores, mask in zip(candidates, tables, masks, strict=True):
        allowed = np.where(np.arange(len(scores)) & ~mask, -np.inf, scores)
        if allowed.max() == -np.inf:
            return point
        parents.append(_members(own, first_best(allowed)))
    return point.with_parents(parents)


@cache
def subset_flags(n_candidates: int) -> Array:
    """Return a row for each bit mask, which flags the candidates in it."""
    return np.arange(1 << n_candidates)[:, None] >> np.arange(n_candidates) & 1


def _subset(candidates: Parents, members: Parents) -> int:
    return sum(1 << candidates.index(member) for member in members)


def _members(candidates: Parents, subset: int) -> Parents:
    return tuple([node for bit, node in enumerate(candidates) if subset >> bit & 1])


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


def _best_within(scores: Floats) -> Floats:
    """Return, for each set of allowed parents, the best score of its subsets."""
    best = scores.copy()
    for bit in range(len(scores).bit_length() - 1):
        halves = best.reshape(-1, 2, 1 << bit)
        np.maximum(halves[:, 1], halves[:, 0], out=halves[:, 1])
    return best


def _anneal(start: Array, bits: Array, best_within: Floats, n_rows: float) -> Array:
    """Return, for the best order met, each node's mask of the candidates before it."""
    rng = np.random.RandomState(0)  # fixed, so that fits repeat
    n_nodes, reverse_bits = len(start), bits.T.copy()
    ranks = np.argsort(start)
    start_masks = (bits * (ranks < ranks[:, None])).sum(axis=1)
    best_masks, nodes = start_masks, np.arange(n_nodes)
    best = best_within[nodes, best_masks].sum()
    hottest = max(_tuning.HOTTEST_NATS_PER_ROW * n_rows, 2 * _tuning.COLDEST_NATS)
    temperatures = np.append(
        np.geomspace(hottest, _tuning.COLDEST_NATS, _tuning.ANNEALING_SWEEPS), [1e-3, 1e-3]
    )
    n_calls = min(len(temperatures), n_nodes // 200 + 1)  # short calls let Ctrl-C through
    for _ in range(_tuning.ANNEALING_RUNS):
        order, masks = start.copy(), start_masks.copy()
        for cooling in np.array_split(temperatures, n_calls):
            noise = rng.random_sample((len(cooling), n_nodes))
            _sweep_orders(order, masks, bits, reverse_bits, best_within, cooling, noise)
        if (score := best_within[nodes, masks].sum()) > best + TIE:
            best, best_masks = score, masks
    return np.asarray(best_masks)


@kernel
def _sweep_orders(
    order: Array,
    masks: Array,
    bits: Array,
    reverse_bits: Array,
    best_within: Floats,
    temperatures: Floats,
    noise: Floats,
) -> None:
    """Take each node out of ``order`` and draw a new place for it, at each temperature."""
    n_nodes = len(order)
    odds = np.zeros(n_nodes)
    for sweep in range(len(temperatures)):
        for node in range(n_nodes):
            # Move the node to the front.
            carried = node
            for place in range(n_nodes):
                order[place], carried = carried, order[place]
                if carried == node:
                    break
                masks[carried] |= reverse_bits[node, carried]
            mask, score, peak = 0, 0.0, 0.0
            odds[0] = 0.0
            for place in range(1, n_nodes):
                other = order[place]
                if bits[node, other] | reverse_bits[node, other]:
                    score += best_within[node, mask | bits[node, other]] - best_within[node, mask]
                    score += best_within[other, masks[other] & ~reverse_bits[node, other]]
                    score -= best_within[other, masks[other]]
                    mask |= bits[node, other]
                    peak = max(peak, score)
                odds[place] = score
            total, score, weight = 0.0, np.inf, 0.0
            for place in range(n_nodes):
                if odds[place] != score:
                    score = odds[place]
                    weight = np.exp((score - peak) / temperatures[sweep])
                total += weight
                odds[place] = total
            place = masks[node] = 0
            while place < n_nodes - 1 and odds[place] <= noise[sweep, node] * total:
                other = order[place + 1]
                masks[node] |= bits[node, other]
                masks[other] &= ~reverse_bits[node, other]
                order[place], order[place + 1] = other, node
                place += 1
