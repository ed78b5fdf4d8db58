"""Arc moves judged after re-cutting both ends.

Cuts fitted to the present DAG hide arcs that it lacks and flatter those that it has,
so neither search alone finds these moves.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

from skbayesdisc._base.arrays import TIE
from skbayesdisc._base.graph import Move
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.context import SCAN_ROW_PASSES, Search
from skbayesdisc._search.cuts.ascent import Rescan
from skbayesdisc._search.probing import promising_moves


class _Trial(NamedTuple):
    """What some moves gain together with new policies for the ends of the last one."""

    gain: float
    moves: list[Move]
    policies: dict[int, Policy]


def try_recut_moves(
    search: Search, start: Point, constraints: Constraints, max_candidates: int | None
) -> Point:
    """Try the most promising moves, then make those that still gain, best first."""
    can_move = search.objective.searched_columns and constraints.addable.any()
    if not (can_move and search.is_due(search.memory.recutting, start)):
        return start
    doubtful = _doubtful_arcs(search.objective, start, constraints)
    moves = promising_moves(search, start, constraints, doubtful.values())
    plans = [[*_arcs_to_drop(doubtful, move), move] for move in moves]
    rescan = Rescan(max_candidates, search.tolerance)
    trials = search.map(partial(_trial, start, rescan), plans, 2 * SCAN_ROW_PASSES)
    point = start
    for trial in sorted(trials, key=lambda trial: -round(trial.gain, 6)):
        if trial.gain > TIE:
            point = search.accept(point, _repeated(trial, start, point, constraints))
    if search.objective.rise(start, point) <= len(trials) * search.tolerance:
        search.memory.recutting.give_up()  # the trials are dear, and seldom gain more later
    return point


def _repeated(trial: _Trial, start: Point, point: Point, constraints: Constraints) -> Point:
    """Make a trial's changes at a later point, unless other trials have got in its way."""
    parents = point.parents
    for move in trial.moves:
        had_arc, has_arc = (move.parent in own[move.child] for own in (start.parents, parents))
        if had_arc != has_arc or not constraints.allows(move, parents):
            return point
        parents = move.applied(parents)
    return point.with_policies(trial.policies).with_parents(parents)


def _doubtful_arcs(objective: Objective, point: Point, constraints: Constraints) -> dict[int, Move]:
    """Find each column whose only arc gains less than one cut costs, as a chance arc does.

    Such an arc would hold the column's cuts in place, so a trial of another arc drops it.
    """
    found, cut_price = {}, math.log(objective.weights.sum())
    for column in objective.searched_columns:
        (_, parents), *others = point.families_of(column)
        arcs = [Move(parent, column) for parent in parents] + [Move(column, c) for c, _ in others]
        can_go = len(arcs) == 1 and constraints.allows(arcs[0], point.parents)
        if can_go and objective.gain(point, arcs[0]) > -cut_price:
            found[column] = arcs[0]
    return found


def _arcs_to_drop(doubtful: dict[int, Move], move: Move) -> list[Move]:
    """Return the doubtful arcs that join an end of the move to some third column."""
    ends = {move.parent, move.child}
    arcs = [doubtful[end] for end in sorted(ends) if end in doubtful]
    return [arc for arc in arcs if {arc.parent, arc.child} != ends]


def _trial(point: Point, rescan: Rescan, objective: Objective, moves: list[Move]) -> _Trial:
    """Make the moves, and re-cut the ends of the last."""
    gain, policies, last = 0.0, {}, moves[-1]
    for move in moves:
        before, point = point, point.after(move)
        gain += objective.gain(before, move)
    # The other end would adapt to the idle cuts of a column without arcs, so that goes first.
    ends = sorted((last.child, last.parent), key=before.is_alone, reverse=True)
    for end in ends:
        if objective.variables[end].is_searched:
            policies[end], rise = rescan.best_policy(point, objective, end)
            point, gain = point.with_policies(policies), gain + rise
    return _Trial(gain, moves, policies)
