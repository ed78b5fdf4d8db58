"""Turn many arcs at once, by annealing the order of the nodes.

Hill climbing finds most of the skeleton but often points arcs the wrong way, and patches
the harm with extra arcs that no single move can undo. Here each node may take any parents
among a few neighbours. Given an order, its best parents are then a table look-up.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from skbayesdisc._arrays import TIE, Array, Floats, first_best, kernel
from skbayesdisc._graph import arc_matrix, topological_order
from skbayesdisc._score.dirichlet import Rows
from skbayesdisc._score.objective import Parents
from skbayesdisc._search.arcs import ArcRules
from skbayesdisc._search.state import State

_MAX_NEIGHBOURS = 8
_STRANGERS = 2  # candidates beyond a node's present neighbours
_CELLS_PER_ROW = 2
_SWEEPS = 60
_RUNS = 3
_HOTTEST_NATS_PER_ROW = 0.02
_COLDEST_NATS = 1.0
_BROKEN_RULE = -1e9


def reorder(state: State, rules: ArcRules, gains: Floats) -> list[Parents]:
    """Return the best parents found; ``gains[child, parent]`` is that of toggling an arc."""
    n_nodes = len(state.parents)
    if max(map(len, state.parents)) > _MAX_NEIGHBOURS or not any(state.parents):
        return state.parents
    candidates = _candidates(state, rules, gains)
    tables = state.map(partial(_subset_scores, rules), list(enumerate(candidates)), 100)
    best_within, bits = (
        np.zeros((n_nodes, 1 << _MAX_NEIGHBOURS)),
        np.zeros((n_nodes, n_nodes), np.int64),
    )
    for node, (own, scores) in enumerate(zip(candidates, tables, strict=True)):
        best_within[node, : len(scores)] = _best_within(scores)
        bits[node, list(own)] = 1 << np.arange(len(own))
    masks = _anneal(
        np.array(topological_order(state.parents)), bits, best_within, state.problem.weights.sum()
    )
    parents = []
    for own, scores, mask in zip(candidates, tables, masks, strict=True):
        subset = first_best(np.where(np.arange(len(scores)) & ~mask, -np.inf, scores))
        parents.append(_members(own, subset))
    keeps_rules = all(set(r) <= set(own) for r, own in zip(rules.required, parents, strict=True))
    return parents if keeps_rules else state.parents


def _subset(candidates: Parents, members: Parents) -> int:
    return sum(1 << candidates.index(member) for member in members)


def _members(candidates: Parents, subset: int) -> Parents:
    return tuple([node for bit, node in enumerate(candidates) if subset >> bit & 1])


def _candidates(state: State, rules: ArcRules, gains: Floats) -> list[Parents]:
    """List each node's parents, its strongest children, then its likeliest strangers."""
    arcs = arc_matrix(state.parents)
    appeal = np.where(arcs.T, -gains.T, np.maximum(gains, gains.T)).round(6)
    lists = []
    for node, parents in enumerate(state.parents):
        others = np.flatnonzero(rules.addable[node] & ~arcs[node])
        others = others[np.argsort(-appeal[node, others], kind="stable")]
        is_child = arcs[others, node]
        ranked = [*parents, *others[is_child].tolist(), *others[~is_child][:_STRANGERS].tolist()]
        lists.append(tuple(sorted(ranked[:_MAX_NEIGHBOURS])))
    return lists


def _subset_scores(rules: ArcRules, state: State, item: tuple[int, Parents]) -> Floats:
    """Score a node's parent sets, by bit mask, relative to its present one."""
    child, candidates = item
    cost, dirichlet = state.arc_cost(), state.problem.dirichlet_by_node[child]
    scores = np.full(1 << len(candidates), -np.inf)  # stays so for the sets not reached
    for known in (rules.required[child], state.parents[child]):
        score = state.family(child, known)[0] - cost * len(known)
        scores[_subset(candidates, known)] = score
    rows = state.merged_rows((*candidates, child))
    level = [_subset(candidates, rules.required[child])]
    for n_parents in range(len(rules.required[child]) + 1, rules.max_parents + 1):
        to_beat: dict[int, float] = {}
        for subset in level:
            absent = [bit for bit in range(len(candidates)) if not subset >> bit & 1]
            for bit in absent:
                larger = subset | 1 << bit
                to_beat[larger] = max(to_beat.get(larger, -np.inf), scores[subset])
            family = [bit for bit in range(len(candidates) + 1) if bit not in absent]
            unscored = [bit for bit in absent if scores[subset | 1 << bit] == -np.inf]
            new = np.array(
                unscored if n_parents <= 2 else _affordable(state, rows, family, unscored)
            )
            if len(new):
                found = dirichlet.scores_with_each_parent(rows, family, new)
                scores[subset | 1 << new] = found - cost * n_parents
        # Any single parent may need a partner; a larger set must beat its own subsets.
        level = [s for s, least in to_beat.items() if n_parents < 2 or scores[s] > least + TIE]
    return np.asarray(np.maximum(scores - score, _BROKEN_RULE))


def _affordable(state: State, rows: Rows, family: list[int], candidates: list[int]) -> list[int]:
    """Keep the candidates with which the family's table stays small beside the data."""
    sizes = rows.n_states.tolist()
    room = _CELLS_PER_ROW * len(state.problem.weights) / math.prod([sizes[m] for m in family])
    return [candidate for candidate in candidates if sizes[candidate] <= room]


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
    hottest = max(_HOTTEST_NATS_PER_ROW * n_rows, 2 * _COLDEST_NATS)
    temperatures = np.append(np.geomspace(hottest, _COLDEST_NATS, _SWEEPS), [1e-3, 1e-3])
    n_calls = min(len(temperatures), n_nodes // 200 + 1)  # short calls let Ctrl-C through
    for _ in range(_RUNS):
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
