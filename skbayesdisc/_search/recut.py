"""Arc moves judged after re-cutting both ends.

Cuts fitted to the present DAG hide arcs that it lacks and flatter those that it has,
so neither search alone finds these moves.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._arrays import TIE, highest
from skbayesdisc._graph import Move, arc_matrix
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._search.arcs.climbing import likely_arcs
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.arcs.gains import all_toggle_gains
from skbayesdisc._search.context import SCAN_ROW_PASSES, Search
from skbayesdisc._search.cuts.ascent import Rescan


def try_recut_moves(search: Search, start: Point, constraints: Constraints) -> Point:
    """Try the most promising moves, then make those that still gain, best first."""
    can_move = search.objective.free_columns and constraints.addable.any()
    if not (can_move and search.is_due("recut", start)):
        return start
    moves = _promising_moves(search, start, likely_arcs(search, start, constraints))
    trials = search.map(partial(_trial, start, search.tolerance), moves, 2 * SCAN_ROW_PASSES)
    point = start
    for gain, move, policies in sorted(trials, key=lambda trial: -round(trial[0], 6)):
        had_arc, has_arc = (move.parent in p.parents[move.child] for p in (start, point))
        if gain > TIE and had_arc == has_arc and constraints.allows(move, point.parents):
            moved = point.with_policies(policies).with_parents(move.applied(point.parents))
            point = search.accept(point, moved)
    if search.has_stalled(start, point):
        search.give_up("recut")  # these trials are dear, and seldom succeed after failing
    return point


def _promising_moves(search: Search, point: Point, constraints: Constraints) -> list[Move]:
    """Rank moves by their gain under the present cuts or under a few neutral ones."""
    objective, variables = search.objective, search.objective.variables
    neutral = {i: variables[i].start(_tuning.NEUTRAL_BINS) for i in objective.free_columns}
    aside = replace(search, notes={})  # so that the gains under the present cuts stay known
    both = [
        all_toggle_gains(search, point, constraints),
        all_toggle_gains(aside, point.with_policies(neutral), constraints),
    ]
    cost = objective.arc_cost(point) * np.where(arc_matrix(point.parents), -1, 1)
    promise = np.maximum(*both) - cost
    ranked, likeliest = [], highest(promise, _tuning.FEWEST_TRIALS).tolist()
    for child, parents in enumerate(point.parents):
        for parent in parents:
            ranked.append((promise[child, parent], Move(parent, child)))
            turned = max(gains[child, parent] + gains[parent, child] for gains in both)
            if set(point.parents[parent]) != set(parents) - {parent}:
                ranked.append((turned, Move(parent, child, reverse=True)))
        strangers = [p for p in dict.fromkeys(likeliest[child]) if p not in parents]
        ranked += [(promise[child, p], Move(p, child)) for p in strangers]
    moves = (
        move
        for _, move in sorted(ranked, key=lambda pair: -round(float(pair[0]), 6))
        if (variables[move.parent].is_free or variables[move.child].is_free)
        and constraints.allows(move, point.parents)
    )
    n_trials = int(_tuning.TRIALS_PER_NODE * objective.structure_prior.n_nodes)
    return list(islice(moves, max(n_trials, _tuning.FEWEST_TRIALS)))


def _trial(
    point: Point, tolerance: float, objective: Objective, move: Move
) -> tuple[float, Move, dict[int, Policy]]:
    """Make a move, re-cut its ends, and return the gain with their new policies."""
    rescan = Rescan(_tuning.ROUGH.most_candidates, _tuning.ROUGH, tolerance)
    gain, policies = objective.gain(point, move), {}
    point = point.with_parents(move.applied(point.parents))
    for end in (move.child, move.parent):
        if objective.variables[end].is_free:
            policies[end], rise = rescan.best_policy(point, objective, end)
            point, gain = point.with_policies(policies), gain + rise
    return gain, move, policies
