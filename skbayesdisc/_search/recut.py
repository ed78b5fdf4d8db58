"""Arc moves judged after re-cutting both ends.

Cuts fitted to the present DAG hide arcs that it lacks and flatter those that it has,
so neither search alone finds these moves.
"""

from __future__ import annotations

import numpy as np

from skbayesdisc._arrays import TIE
from skbayesdisc._graph import arc_matrix
from skbayesdisc._score.variables import Policy
from skbayesdisc._search.arcs import ArcRules, Move
from skbayesdisc._search.coordinate_ascent import SCAN_ROW_PASSES, best_policy
from skbayesdisc._search.state import Stage, State
from skbayesdisc._search.structure import all_toggle_gains, likely_arcs

_COARSE_BINS = 3
_TRIAL_CANDIDATES = 32
# Each trial scans two columns, so their number follows the size of the table.
_TRIALS_PER_NODE = 0.25
_FEWEST_TRIALS, _MOST_CHEAP_TRIALS, _AFFORDABLE_ROWS = 3, 16, 40_000
_HOPELESS_NATS = 30.0

Trial = tuple[float, dict[int, Policy]]


def try_recut_moves(state: State, rules: ArcRules) -> None:
    """Try the most promising moves, then make those that still gain, best first."""
    if not (state.free_columns() and rules.addable.any() and state.is_worth_trying("recut")):
        return
    moves = _promising_moves(state, likely_arcs(state, rules))
    trials = state.map(_trial, moves, 2 * SCAN_ROW_PASSES)
    origin = state.parents
    objective = before = state.objective()
    for move, (gain, policies) in sorted(
        zip(moves, trials, strict=True), key=lambda t: -round(t[1][0], 6)
    ):
        if gain <= TIE:
            break
        is_same_move = (move.parent in origin[move.child]) == (
            move.parent in state.parents[move.child]
        )
        if is_same_move and rules.allows(move, state.parents):
            moved = state.with_policies(policies)
            moved.parents = move.applied(state.parents)
            if (raised := moved.objective()) > objective + TIE:
                objective, state.parents = raised, moved.parents
                for column, policy in policies.items():
                    state.set_policy(column, policy)
    if objective <= before + state.tolerance:
        state.given_up |= {"recut"}  # these trials are dear, and seldom succeed after failing


def _promising_moves(state: State, rules: ArcRules) -> list[Move]:
    """Rank moves by their gain under the present cuts or under a few neutral ones."""
    free = state.free_columns()
    variables = state.problem.variables
    gains = all_toggle_gains(rules, state)
    coarse = state.with_policies({i: variables[i].start(_COARSE_BINS) for i in free})
    coarse.workers = state.workers
    state.release_rows()
    coarse_gains = all_toggle_gains(rules, coarse)
    cost = state.arc_cost() * np.where(arc_matrix(state.parents), -1, 1)
    promise = np.maximum(gains, coarse_gains) - cost
    ranked = []
    for child, parents in enumerate(state.parents):
        for parent in parents:
            ranked.append((promise[child, parent], Move(parent, child)))
            turned = max(g[child, parent] + g[parent, child] for g in (gains, coarse_gains))
            if set(state.parents[parent]) != set(parents) - {parent}:
                ranked.append((turned, Move(parent, child, reverse=True)))
        for parent in np.argsort(-promise[child].round(6), kind="stable")[:3].tolist():
            if parent not in parents:
                ranked.append((promise[child, parent], Move(parent, child)))
    moves = [
        move
        for gain, move in sorted(ranked, key=lambda pair: -round(pair[0], 6))
        if gain > -_HOPELESS_NATS
        and (variables[move.parent].is_free or variables[move.child].is_free)
        and rules.allows(move, state.parents)
    ]
    n_varying = sum(size > 1 for size in state.n_states)
    affordable = min(_AFFORDABLE_ROWS // len(state.problem.weights), _MOST_CHEAP_TRIALS)
    return moves[: max(int(_TRIALS_PER_NODE * n_varying), affordable, _FEWEST_TRIALS)]


def _trial(state: State, move: Move) -> Trial:
    """Make a move, re-cut its ends, and return the gain with their new policies."""
    moved = state.copy()
    moved.parents, moved.stage = move.applied(state.parents), Stage.DRAFT
    ends = [end for end in (move.child, move.parent) if state.problem.variables[end].is_free]
    gain = state.gain_of(move)
    for end in ends:
        policy, rise = best_policy(moved, end, _TRIAL_CANDIDATES)
        moved.set_policy(end, policy)
        gain += rise
    return gain, {end: moved.policies[end] for end in ends}
