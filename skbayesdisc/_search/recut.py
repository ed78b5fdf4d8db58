"""Arc moves judged after re-cutting both ends.

Cuts fitted to the present DAG hide arcs that it lacks and flatter those that it has,
so neither search alone finds these moves.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._arrays import TIE, Array, Floats, highest
from skbayesdisc._graph import Move, arc_matrix
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.arcs.climbing import likely_arcs
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.arcs.gains import all_toggle_gains
from skbayesdisc._search.context import SCAN_ROW_PASSES, Search
from skbayesdisc._search.cuts.ascent import Rescan


class _Trial(NamedTuple):
    """What some moves gain together with new policies for the ends of the last one."""

    gain: float
    moves: list[Move]
    policies: dict[int, Policy]


def try_recut_moves(
    search: Search, constraints: Constraints, max_candidates: int | None, start: Point
) -> Point:
    """Try the most promising moves, then make those that still gain, best first."""
    if not (search.objective.free_columns and constraints.addable.any()):
        return start
    doubtful = _doubtful_arcs(search.objective, start, constraints)
    plans = []
    for move in _promising_moves(search, start, constraints, doubtful.values()):
        ends = {move.parent, move.child}
        dropped = (doubtful[end] for end in sorted(ends & doubtful.keys()))
        plans.append([*(arc for arc in dropped if {arc.parent, arc.child} != ends), move])
    rescan = Rescan(max_candidates, search.tolerance)
    trials = search.map(partial(_trial, start, rescan), plans, 2 * SCAN_ROW_PASSES)
    point = start
    for trial in sorted(trials, key=lambda trial: -round(trial.gain, 6)):
        if trial.gain > TIE:
            point = search.accept(point, _repeated(trial, start, point, constraints))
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
    for column in objective.free_columns:
        (_, parents), *others = point.families_of(column)
        arcs = [Move(parent, column) for parent in parents] + [Move(column, c) for c, _ in others]
        can_go = len(arcs) == 1 and constraints.allows(arcs[0], point.parents)
        if can_go and objective.gain(point, arcs[0]) > -cut_price:
            found[column] = arcs[0]
    return found


def _promising_moves(
    search: Search, point: Point, constraints: Constraints, doubtful: Iterable[Move]
) -> list[Move]:
    """Rank moves by their gain under the present cuts or under one of the probes."""
    objective, variables = search.objective, search.objective.variables
    present, promise = _gains_and_promise(search, point, constraints, doubtful)
    promise = promise - objective.arc_cost(point) * np.where(arc_matrix(point.parents), -1, 1)
    ranked, likeliest = [], highest(promise, _tuning.FEWEST_TRIALS).tolist()
    for child, parents in enumerate(point.parents):
        for parent in parents:
            ranked.append((promise[child, parent], Move(parent, child)))
            turned = present[child, parent] + present[parent, child]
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


def _gains_and_promise(
    search: Search, point: Point, constraints: Constraints, doubtful: Iterable[Move]
) -> tuple[Floats, Floats]:
    """Return each arc's gain under the present cuts, and its best gain under these or a probe."""
    loose = point
    for arc in set(doubtful):
        loose = loose.with_parents(arc.applied(loose.parents))
    alone = [column for column in search.objective.free_columns if loose.is_alone(column)]

    def arcs_at(columns: list[int]) -> Array:
        is_listed = np.isin(range(len(point.parents)), columns)
        return np.asarray(constraints.addable & (is_listed | is_listed[:, None]))

    # The likely arcs were picked under cuts that may hide a rare state. A target comes last.
    likely = likely_arcs(search, point, constraints)
    wider = replace(likely, addable=likely.addable | arcs_at(alone[-_tuning.MOST_WIDELY_PROBED :]))
    promise = present = all_toggle_gains(search, point, wider)
    probed = replace(wider, addable=wider.addable & arcs_at(alone) & ~arc_matrix(point.parents))
    for probe in _probes(search.objective, loose, alone):
        aside = replace(search, notes={})  # so that the present gains stay known
        promise = np.maximum(promise, all_toggle_gains(aside, probe, probed))
    return present, promise


def _probes(objective: Objective, point: Point, columns: list[int]) -> list[Point]:
    """Cut the columns without arcs in other ways: evenly, and near each end.

    Their present cuts tell nothing. The others keep theirs, since a parent that is cut
    worse makes every column that resembles it look promising.
    """
    alone = {i: objective.variables[i] for i in columns}
    probes = [{i: v.start(n_bins) for i, v in alone.items()} for n_bins in _tuning.PROBE_BINS]
    ordered = {i: v.column for i, v in alone.items() if isinstance(v, CutVariable)}
    for share in np.array([[_tuning.RARE_SHARE], [1 - _tuning.RARE_SHARE]]):
        cuts = {i: column.quantile_boundaries(share).tolist() for i, column in ordered.items()}
        probes.append({i: Policy(tuple(own)) for i, own in cuts.items()})
    return [point.with_policies(policies) for policies in probes if policies]


def _trial(point: Point, rescan: Rescan, objective: Objective, moves: list[Move]) -> _Trial:
    """Make the moves, and re-cut the ends of the last."""
    gain, policies = 0.0, {}
    for move in moves:
        # The other end would adapt to the idle cuts of a column without arcs, so that goes first.
        ends = sorted((move.child, move.parent), key=point.is_alone, reverse=True)
        gain += objective.gain(point, move)
        point = point.with_parents(move.applied(point.parents))
    for end in ends:
        if objective.variables[end].is_free:
            policies[end], rise = rescan.best_policy(point, objective, end)
            point, gain = point.with_policies(policies), gain + rise
    return _Trial(gain, moves, policies)
