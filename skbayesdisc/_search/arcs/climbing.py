"""Hill climbing over arcs, with a tabu list."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import TIE, Array, Floats, highest
from skbayesdisc._base.compiling import kernel, kernel_step
from skbayesdisc._base.graph import Move, Parents, arc_matrix
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.arcs.gains import all_toggle_gains, toggle_gains
from skbayesdisc._search.context import Search


def likely_arcs(search: Search, point: Point, constraints: Constraints) -> Constraints:
    """Narrow the constraints to the present arcs, their opposites, and the likely ones."""
    if (likely := search.memory.likely_arcs) is None:
        gains = all_toggle_gains(search, point, constraints)
        ranked = highest(gains, _tuning.LIKELY_PARENTS)
        best = np.zeros(gains.shape, bool)
        np.put_along_axis(best, ranked, True, axis=1)
        likely = search.memory.likely_arcs = best | (best.T & (gains > 0))
    present = arc_matrix(point.parents)
    return replace(constraints, addable=constraints.addable & (likely | present | present.T))


def climb_over_all_arcs(search: Search, point: Point, constraints: Constraints) -> Point:
    """Climb with every arc weighed. Those that gain count as likely from now on."""
    if search.memory.likely_arcs is not None:
        search.memory.likely_arcs |= all_toggle_gains(search, point, constraints) > 0
    return climb(search, point, constraints)


def climb(search: Search, point: Point, constraints: Constraints, tabu_length: int = 0) -> Point:
    """Make the best move again and again, and return the best point on the way."""
    objective, prior = search.objective, search.objective.structure_prior
    gains = all_toggle_gains(search, point, constraints)
    lists, scratch = np.zeros(gains.shape, np.int64), np.zeros((2, len(gains)), np.int64)
    for node, parents in enumerate(point.parents):
        _list_parents(lists, node, parents)
    tabu_until, ceilings = np.zeros(gains.shape, np.int32), np.full(len(gains), np.inf)
    # The deficit is how far tabu steps have led below the best point.
    best, deficit, step, n_failures = point, 0.0, 0, 0
    while True:
        prices = prior.cost(point.n_arcs), prior.cost(max(point.n_arcs - 1, 0))
        (parent, child, reverse), gain = _best_move(
            gains, ceilings, lists, scratch, *prices, tabu_until, step, deficit + TIE, TIE
        )
        if parent < 0 or (gain <= deficit + TIE and n_failures >= tabu_length):
            return best
        move = Move(parent, child, reverse)
        # Once an arc goes, any node may be able to take a parent that made a cycle before.
        ceilings[slice(None) if parent in point.parents[child] else child] = np.inf
        deficit -= objective.gain(point, move)
        point = point.after(move)
        for node in move.changed():
            gains[node] = toggle_gains(point, constraints, objective, node)
            _list_parents(lists, node, point.parents[node])
        step += 1
        tabu_until[parent, child] = tabu_until[child, parent] = step + tabu_length
        if deficit < -TIE:
            best, deficit, n_failures = point, 0.0, 0
        elif (n_failures := n_failures + 1) > tabu_length:
            return best


def _list_parents(lists: Array, node: int, parents: Parents) -> None:
    """Write a node's row: the number of its parents, and then these."""
    lists[node, : len(parents) + 1] = len(parents), *parents


@kernel
def _best_move(
    gains: Floats,
    ceilings: Floats,
    lists: Array,
    scratch: Array,
    cost: float,
    refund: float,
    tabu_until: Array,
    step: int,
    aspiration: float,
    tie: float,
) -> tuple[tuple[int, int, bool], float]:
    """Find the best acyclic move; a tabu one counts if it gains over ``aspiration``.

    No new parent of a node gains more than its ceiling, which this lowers as it goes.
    """
    best, most = (-1, -1, False), -np.inf
    for child in range(len(gains)):
        for place in range(1, 1 + lists[child, 0]):
            parent = lists[child, place]
            least = aspiration if step < tabu_until[child, parent] else -np.inf
            removed = gains[child, parent] + refund
            if removed > least and removed > most + tie:
                best, most = (parent, child, False), removed
            turned = gains[child, parent] + gains[parent, child]
            is_better = turned > least and turned > most + tie
            if is_better and not _has_path(lists, scratch, parent, child, parent):
                best, most = (parent, child, True), turned
        if ceilings[child] - cost <= most + tie:
            continue
        ceilings[child] = -np.inf
        for parent in range(len(gains)):
            added = gains[child, parent] - cost
            if added > most + tie:
                is_barred = _has_path(lists, scratch, child, parent, parent)
                for place in range(1, 1 + lists[child, 0]):
                    is_barred |= lists[child, place] == parent
                if is_barred:
                    continue
                if step >= tabu_until[child, parent] or added > aspiration:
                    best, most = (parent, child, False), added
            if gains[child, parent] > ceilings[child]:
                ceilings[child] = gains[child, parent]
    return best, most


@kernel_step
def _has_path(lists: Array, scratch: Array, ancestor: int, node: int, skipped: int) -> bool:
    """Tell whether arcs lead from ``ancestor`` to ``node``, not ending in one from ``skipped``."""
    queue, is_seen = scratch[0], scratch[1]
    queue[0], n_queued, n_done = node, 1, 0
    while n_done < n_queued and not is_seen[ancestor]:
        for place in range(1, 1 + lists[queue[n_done], 0]):
            above = lists[queue[n_done], place]
            if not (is_seen[above] or (n_done == 0 and above == skipped)):
                queue[n_queued], is_seen[above] = above, 1
                n_queued += 1
        n_done += 1
    is_found = is_seen[ancestor] == 1
    for place in range(n_queued):
        is_seen[queue[place]] = 0
    return is_found  # type: ignore[no-any-return]
