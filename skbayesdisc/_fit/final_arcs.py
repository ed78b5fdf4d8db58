"""Choose the final arcs after the search, and record the gain and the origin of each."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np
from sklearn.base import clone

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import TIE, Array
from skbayesdisc._base.graph import Move, toggled
from skbayesdisc._fit.colliders import Collider, without_unsupported_colliders
from skbayesdisc._fit.completion import Completion, has_missing_values
from skbayesdisc._model.network import Network
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.arcs.last_stage import finish_arcs
from skbayesdisc._search.context import Search
from skbayesdisc._search.state import State
from skbayesdisc._search.structure import ConstrainedLearner, HillClimbing


@dataclass(frozen=True)
class Arcs:
    """The final DAG, on the bins and the rows from which it was learned."""

    objective: Objective
    point: Point
    constraints: Constraints | None  # None for a user's own learner, whose rules are unknown
    omits_missing: bool = False  # whether the tables are to have no state for missing values
    is_seen: Array | None = None  # observed mask, by node and row, if codes were imputed

    def explain(self, network: Network, cut_graph: list[list[int]]) -> None:
        """Store each arc's gain and origin in the tables, with the DAG used to choose the cuts."""
        node_of = self.objective.node_of_column
        for table, child, cut_parents in zip(network.tables, node_of, cut_graph, strict=True):
            arcs = {parent: Move(node_of[parent], child) for parent in table.parents}
            shared = [p for p in arcs if self.is_from_shared_missing(arcs[p])]
            table.cut_parents, table.shared_missing_parents = cut_parents, shared
            table.arc_gains = np.array([self.gain(arc) for arc in arcs.values()])
            table.given_parents = [p for p in arcs if self.has_given_direction(arcs[p])]
            table.missing_parents = [
                p for p in arcs if p in shared or self.is_from_missing(arcs[p])
            ]

    def gain(self, arc: Move) -> float:
        """Return the log likelihood lost without an arc, on rows where neither end is imputed."""
        if self.is_seen is not None:
            return self._gain_on(arc, self.is_seen[arc.parent] & self.is_seen[arc.child])
        own = self.point.parents[arc.child]
        with_arc, without = (
            self.objective.scored(self.point, arc.child, parents).best
            for parents in (own, toggled(own, arc.parent))
        )
        return with_arc - without

    def has_given_direction(self, arc: Move) -> bool:
        """Tell whether the learner is known to rule the opposite arc out."""
        return self.constraints is not None and bars_opposite(self.constraints, arc)

    def is_from_missing(self, arc: Move) -> bool:
        """Tell whether an arc beats its penalty only thanks to missing or special values."""
        objective, point, rows = self.objective, self.point, []
        for member in (*point.parents[arc.child], arc.child):
            if (variable := objective.variables[member]).column.n_extras:
                n_bins = variable.n_bins(point.policies[member])
                rows.append(objective.coded(point, member).codes < n_bins)
        return bool(rows) and self.pays(arc) and not self.pays(arc, np.all(rows, axis=0))

    def is_from_shared_missing(self, arc: Move) -> bool:
        """Tell whether an arc beats its penalty only thanks to rows where both ends are missing.

        Dropping just those rows would cause selection bias, so the arc is tested on the rows where
        the parent is observed, and then on those where the child is.
        """
        objective, ends = self.objective, (arc.parent, arc.child)
        if not all(objective.variables[end].column.has_missing for end in ends):
            return False
        coded = [objective.coded(self.point, end) for end in ends]
        present = [end.codes < end.n_states - 1 for end in coded]
        is_shared = not (present[0] | present[1]).all()
        return is_shared and self.gain(arc) > 0 and not any(self.pays(arc, own) for own in present)

    def pays(self, arc: Move, rows: Array | None = None) -> bool:
        """Tell whether an arc's gain exceeds its prior penalty, by default on all rows."""
        gain = self.gain(arc) if rows is None else self._gain_on(arc, rows)
        return gain > max(self.objective.arc_cost(self.point), TIE)

    def _gain_on(self, arc: Move, rows: Array) -> float:
        if not rows.any():
            return 0.0
        objective, own = self.objective, self.point.parents[arc.child]
        with_arc, without = (
            objective.score_family(arc.child, family.on_rows(rows)).best
            for parents in (own, toggled(own, arc.parent))
            for family in [objective.family(self.point, arc.child, parents)]
        )
        return with_arc - without


def bars_opposite(constraints: Constraints, arc: Move) -> bool:
    """Tell whether the user's constraints settle an arc's direction."""
    is_required = arc.parent in constraints.required[arc.child]
    return is_required or not constraints.addable[arc.parent, arc.child]


def settled_arcs(objective: Objective, point: Point, learner: Any, missing: str) -> Arcs:
    """Keep the search's arcs, or learn them again with the missing values as unobserved.

    That is structural EM: draw the missing codes from the network, learn arcs, and repeat.
    """
    learner = HillClimbing() if learner is None else clone(learner, safe=False)
    is_constrained = isinstance(learner, ConstrainedLearner)
    if missing == "state" or not has_missing_values(objective):
        constraints = learner._constraints(objective) if is_constrained else None
        return Arcs(objective, point, constraints, omits_missing=missing != "state")
    completion = Completion(objective, point)
    point = Point((Policy(),) * len(point.parents), point.parents)
    completion.start(point.parents)
    for _ in range(_tuning.EM_ROUNDS):
        completion.improve(point.parents, _tuning.EM_SWEEPS_PER_ROUND)
        drawn, before = completion.objective(objective.structure_prior), point
        constraints = learner._constraints(drawn) if is_constrained else None
        point = _learned(drawn, point, learner, constraints)
        if constraints is not None:
            arcs = Arcs(drawn, point, constraints, True, completion.is_seen)
            point = _turned(replace(arcs, point=_supported(arcs, constraints)), constraints)
        if point == before:
            break
    return Arcs(drawn, point, constraints, True, completion.is_seen)


def _learned(full: Objective, start: Point, learner: Any, constraints: Constraints | None) -> Point:
    """Learn arcs in two stages, as the search does: with free tables, then with all kinds."""
    state = State(Search(full.with_kinds(())), start)
    learner.learn_structure(state)
    if constraints is None or not full.other_kinds:
        return state.search.accept(start, state.point, 0)
    return finish_arcs(Search(full), Search(full).accept(start, state.point), constraints)


def _supported(arcs: Arcs, constraints: Constraints) -> Point:
    """Drop each arc whose gain, on rows where both ends are observed, is below its penalty.

    Imputed codes follow the current arcs, so a spurious arc would otherwise confirm itself.
    """
    for child, parents in enumerate(arcs.point.parents):
        for parent in parents:
            arc = Move(parent, child)
            if parent not in constraints.required[child] and not arcs.pays(arc):
                arcs = replace(arcs, point=arcs.point.after(arc))
    return arcs.point


def _turned(arcs: Arcs, constraints: Constraints) -> Point:
    """Make chains of arcs that meet head to head, where the rows that show all three allow it.

    Between two parents that are seldom seen together, EM hardly changes the dependence that the
    draws started with. So an arc that links them also goes, if their child accounts for it.
    """
    point = _without_colliders(arcs, constraints)
    for child in range(len(point.parents)):
        for first, second in permutations(point.parents[child], 2):
            link, arcs = Move(first, second), replace(arcs, point=point)
            is_free = first in point.parents[second] and first not in constraints.required[second]
            if not (is_free and {first, second} <= {*point.parents[child]}):
                continue
            collider = min(first, second), max(first, second), child
            given_child = replace(arcs, point=point.after(Move(child, second)))
            rows = _shared_rows(arcs, collider)
            if rows is not None and not given_child.pays(link, rows):
                unlinked = replace(arcs, point=point.after(link))
                chain = _without_colliders(unlinked, constraints, collider)
                point = point if {first, second} <= {*chain.parents[child]} else chain
    return point


def _without_colliders(arcs: Arcs, constraints: Constraints, *refuted: Collider) -> Point:
    """Undo these colliders, and those whose nodes are too seldom seen together to show an arc."""

    def is_supported(collider: Collider) -> bool:
        (*pair, child), rows = collider, _shared_rows(arcs, collider)
        shows_arc = rows is None or any(arcs.pays(Move(parent, child), rows) for parent in pair)
        return shows_arc and collider not in refuted

    point = arcs.point
    parents = without_unsupported_colliders(point.parents, is_supported, arcs.has_given_direction)
    if arcs.objective.other_kinds:
        constraints = constraints.in_last_stage(arcs.objective, point)
    has_room = all(
        own == point.parents[child] or constraints.fits(child, own, np.ones((1, len(own))))[0]
        for child, own in enumerate(parents)
    )
    return point.with_parents(parents) if has_room else point


def _shared_rows(arcs: Arcs, collider: Collider) -> Array | None:
    """Mark the rows that show all three nodes; None if no other row shows either arc."""
    assert arcs.is_seen is not None
    first, second, child = arcs.is_seen[list(collider)]
    return first & second & child if (child & (first != second)).any() else None
