"""Pick the arc moves that are most likely to gain once their ends are cut anew."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Array, Floats, highest
from skbayesdisc._base.graph import Move, arc_matrix
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.arcs.climbing import likely_arcs
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.arcs.gains import all_toggle_gains
from skbayesdisc._search.context import Search


def promising_moves(search: Search, point: Point, constraints: Constraints) -> list[Move]:
    """Rank moves by their gain under the present cuts or under one of the probes."""
    objective, variables = search.objective, search.objective.variables
    present, promise = _gains_and_promise(search, point, constraints)
    promise = promise - objective.arc_cost(point) * np.where(arc_matrix(point.parents), -1, 1)
    ranked, likeliest = [], highest(promise, _tuning.FEWEST_TRIALS).tolist()
    for child, parents in enumerate(point.parents):
        for parent in parents:
            ranked.append((promise[child, parent], Move(parent, child)))
            turned = present[child, parent] + present[parent, child]
            if set(point.parents[parent]) != set(parents) - {parent}:
                ranked.append((turned, Move(parent, child, reverse=True)))
        absent = [p for p in dict.fromkeys(likeliest[child]) if p not in parents]
        ranked += [(promise[child, p], Move(p, child)) for p in absent]
    moves = (
        move
        for _, move in sorted(ranked, key=lambda pair: -round(float(pair[0]), 6))
        if (variables[move.parent].is_searched or variables[move.child].is_searched)
        and constraints.allows(move, point.parents)
    )
    n_trials = int(_tuning.TRIALS_PER_NODE * objective.structure_prior.n_nodes)
    return list(islice(moves, max(n_trials, _tuning.FEWEST_TRIALS)))


def _gains_and_promise(
    search: Search, point: Point, constraints: Constraints
) -> tuple[Floats, Floats]:
    """Return each arc's gain under the present cuts, and its best gain under these or a probe."""
    alone = [column for column in search.objective.searched_columns if point.is_alone(column)]

    def arcs_at(columns: list[int]) -> Array:
        is_listed = np.isin(range(len(point.parents)), columns)
        return np.asarray(constraints.addable & (is_listed | is_listed[:, None]))

    # The likely arcs were picked under cuts that may hide a rare state.
    alone.sort(key=lambda column: column == search.objective.target)  # so that it is never cut off
    likely = likely_arcs(search, point, constraints)
    wider = replace(likely, addable=likely.addable | arcs_at(alone[-_tuning.MOST_WIDELY_PROBED :]))
    promise = present = all_toggle_gains(search, point, wider)
    probed = replace(wider, addable=wider.addable & arcs_at(alone) & ~arc_matrix(point.parents))
    for probe in _probes(search.objective, point, alone):
        aside = search.afresh()  # so that the present gains stay known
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
