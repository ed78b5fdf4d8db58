"""Hill climbing over arcs, with the ways out of its local optima."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._arrays import (
    INDEX,
    TIE,
    Array,
    Floats,
    kernel,
    kernel_step,
)
from skbayesdisc._graph import (
    Move,
    arc_matrix,
    count_arcs,
)
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.arcs.gains import all_toggle_gains, toggle_gains
from skbayesdisc._search.arcs.pairs import add_parent_pairs
from skbayesdisc._search.arcs.reordering import reorder
from skbayesdisc._search.context import Search


@dataclass
class _Likely:
    """The ``arcs[child, parent]`` that looked best when all were last weighed."""

    arcs: Any = None


def improve_arcs(search: Search, start: Point, constraints: Constraints, tabu_length: int) -> Point:
    """Climb over the likelier arcs, then try whatever else the effort allows."""
    effort, likely = search.effort, search.scratch(_Likely)
    if len(search.objective.weights) > 1.5 * effort.arc_rows:
        search = search.on_first_rows(int(effort.arc_rows))
    point = climb(
        search, start, likely_arcs(search, start, constraints), tabu_length * effort.polishes
    )
    # A first DAG is always reordered, before the cuts adapt to wrongly turned arcs.
    if not effort.polishes or search.is_due("reorder", point):
        narrowed = likely_arcs(search, point, constraints)
        turned = reorder(search.on_first_rows(_tuning.REORDER_ROWS), point, narrowed)
        if turned != point:
            point = search.accept(point, climb(search, turned, narrowed))
    if effort.tries_pairs:
        point = add_parent_pairs(search, point, constraints)
    if effort.polishes and search.has_stalled(start, point):
        likely.arcs |= all_toggle_gains(search, point, constraints) > 0
        point = climb(search, point, constraints)
    return point


def likely_arcs(search: Search, point: Point, constraints: Constraints) -> Constraints:
    """Narrow the constraints to the present arcs, their opposites, and the likely ones."""
    likely = search.scratch(_Likely)
    if likely.arcs is None:
        gains = all_toggle_gains(search, point, constraints)
        ranked = np.argsort(-gains.round(6), axis=1, kind="stable")[:, : _tuning.LIKELY_PARENTS]
        best = np.zeros(gains.shape, bool)
        np.put_along_axis(best, ranked, True, axis=1)
        likely.arcs = best | (best.T & (gains > 0))
    present = arc_matrix(point.parents)
    return replace(constraints, addable=constraints.addable & (likely.arcs | present | present.T))


def climb(search: Search, point: Point, constraints: Constraints, tabu_length: int = 0) -> Point:
    """Make the best move again and again, and return the best point on the way."""
    objective, prior = search.objective, search.objective.structure_prior
    gains, arcs = all_toggle_gains(search, point, constraints), arc_matrix(point.parents)
    tabu_until = np.zeros(gains.shape, np.int64)
    best, deficit, step, n_failures = point, 0.0, 0, 0
    while True:
        n_arcs = count_arcs(point.parents)
        prices = prior.cost(n_arcs), prior.cost(max(n_arcs - 1, 0))
        parent, child, reverse, gain = _best_move(
            gains, arcs, np.zeros_like(arcs), *prices, tabu_until, step, deficit + TIE
        )
        if parent < 0 or (gain <= deficit + TIE and n_failures >= tabu_length):
            return best
        move = Move(parent, child, reverse)
        deficit -= objective.gain(point, move)
        point = point.with_parents(move.applied(point.parents))
        for node in move.changed():
            gains[node] = toggle_gains(point, constraints, objective, node)
            arcs[node, parent + child - node] ^= True
        step += 1
        tabu_until[parent, child] = tabu_until[child, parent] = step + tabu_length
        if deficit < -TIE:
            best, deficit, n_failures = point, 0.0, 0
        elif (n_failures := n_failures + 1) > tabu_length:
            return best


@kernel
def _best_move(
    gains: Floats,
    arcs: Array,
    above: Array,
    cost: float,
    refund: float,
    tabu_until: Array,
    step: int,
    aspiration: float,
) -> tuple[int, int, bool, float]:
    """Find the best acyclic move; a tabu one counts if it gains over ``aspiration``."""
    _mark_ancestors(above, arcs)
    best = (-1, -1, False, -np.inf)
    for child in range(len(arcs)):
        for parent in range(len(arcs)):
            least = aspiration if step < tabu_until[child, parent] else -np.inf
            gain = gains[child, parent] + (refund if arcs[child, parent] else -cost)
            if gain > best[3] + TIE and gain > least and not above[parent, child]:
                best = (parent, child, False, gain)
            if not arcs[child, parent]:
                continue
            gain = gains[child, parent] + gains[parent, child]
            if gain > best[3] + TIE and gain > least:
                has_detour = False
                for other in range(len(arcs)):
                    has_detour |= arcs[child, other] and above[other, parent]
                if not has_detour:
                    best = (parent, child, True, gain)
    return best


@kernel_step
def _mark_ancestors(above: Array, arcs: Array) -> None:
    """Fill in ``above[node, ancestor]``, by a depth-first walk up the arcs."""
    n_nodes = len(arcs)
    next_parent, stack = np.zeros(n_nodes, INDEX), np.zeros(n_nodes, INDEX)
    for root in range(n_nodes):
        stack[0], depth = root, 0
        while depth >= 0:
            node = stack[depth]
            parent = np.int64(next_parent[node])
            while parent < n_nodes and not arcs[node, parent]:
                parent += 1
            next_parent[node] = parent
            if parent == n_nodes:
                depth -= 1
            elif next_parent[parent] < n_nodes:
                depth += 1
                stack[depth] = parent
            else:
                for other in range(n_nodes):
                    above[node, other] |= above[parent, other]
                above[node, parent] = True
                next_parent[node] += 1
