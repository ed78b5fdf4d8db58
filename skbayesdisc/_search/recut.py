"""Arc moves judged after re-cutting both ends.

Cuts fitted to the present DAG hide arcs that it lacks and flatter those that it has,
so neither search alone finds these moves.
"""

from __future__ import annotations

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
    """What a move gains together with new policies for its ends."""

    gain: float
    move: Move
    policies: dict[int, Policy]


def try_recut_moves(
    search: Search, start: Point, constraints: Constraints, max_candidates: int | None
) -> Point:
    """Try the most promising moves, then make those that still gain, best first."""
    can_move = search.objective.searched_columns and constraints.addable.any()
    if not (can_move and search.is_due(search.memory.recutting, start)):
        return start
    moves = promising_moves(search, start, constraints)
    rescan = Rescan(max_candidates, search.tolerance)
    trials = search.map(partial(_trial, start, rescan), moves, 2 * SCAN_ROW_PASSES)
    point = start
    for trial in sorted(trials, key=lambda trial: -round(trial.gain, 6)):
        if trial.gain > TIE:
            point = search.accept(point, _repeated(trial, start, point, constraints))
    if search.objective.rise(start, point) <= len(trials) * search.tolerance:
        search.memory.recutting.give_up()  # the trials are dear, and seldom gain more later
    return point


def _repeated(trial: _Trial, start: Point, point: Point, constraints: Constraints) -> Point:
    """Make a trial's changes at a later point, unless other trials have got in its way."""
    move = trial.move
    had_arc, has_arc = (move.parent in own.parents[move.child] for own in (start, point))
    if had_arc != has_arc or not constraints.allows(move, point.parents):
        return point
    return point.with_policies(trial.policies).after(move)


def _trial(start: Point, rescan: Rescan, objective: Objective, move: Move) -> _Trial:
    """Make a move, and cut both its ends anew."""
    point, gain, policies = start.after(move), objective.gain(start, move), {}
    # A column without arcs goes first, or the other end would adapt to its arbitrary cuts.
    for end in sorted((move.child, move.parent), key=start.is_alone, reverse=True):
        if objective.variables[end].is_searched:
            policies[end], rise = rescan.best_policy(point, objective, end)
            point, gain = point.with_policies(policies), gain + rise
    return _Trial(gain, move, policies)
