"""The joint search: re-fit cuts and arcs in turn, from several starts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.context import SCAN_ROW_PASSES, Search
from skbayesdisc._search.recut import try_recut_moves
from skbayesdisc._search.state import State

Part = Callable[[State], None]
Report = Callable[[int], object]  # is told after each round how many may be left


@dataclass
class Run:
    """One start on its way up."""

    point: Point
    notes: dict[Any, Any] = field(default_factory=dict)
    history: list[float] = field(default_factory=list)
    converged: bool = False


@dataclass(frozen=True)
class Driver:
    """Races the starts, halving the field after each round, then finishes the winner."""

    learn_structure: Part
    search_policies: Part
    constraints: Constraints | None  # None for a user's own learner, whose rules are unknown
    max_iter: int
    tolerance: float

    def run(self, search: Search, starts: list[Point], report: Report) -> Run:
        """Return the winning start."""
        runs, n_nodes = [Run(point) for point in starts], len(starts[0].parents)
        while len(runs) > 1:
            runs = search.map(self._rough_round, runs, n_nodes * (n_nodes + SCAN_ROW_PASSES))
            for n_done, run in enumerate(runs, 1):
                report(2 * len(runs) - 2 - n_done + self.max_iter - len(run.history))
            runs.sort(key=lambda run: -round(run.history[-1], 5))
            is_last_chance = len(runs[0].history) + 1 >= self.max_iter
            runs = runs[: 1 if is_last_chance else len(runs) // 2]
        (winner,) = runs
        while not winner.converged and len(winner.history) < self.max_iter:
            self._round(search, winner)
            report(0 if winner.converged else self.max_iter - len(winner.history))
        return winner

    def _rough_round(self, objective: Objective, run: Run) -> Run:
        rough = _tuning.ROUGH if run.history else _tuning.FIRST_CUTS
        # The only round must not be a rough one.
        self._round(Search(objective, rough if self.max_iter > 1 else _tuning.FINAL), run)
        return run

    def _round(self, search: Search, run: Run) -> None:
        search = replace(search, tolerance=self.tolerance, notes=run.notes)
        if not run.history:
            first = replace(search, effort=_tuning.FIRST_ARCS)
            run.point = _proposal(self.learn_structure, first, run.point)
        before = point = run.point
        # A user's own part might lower the objective.
        point = search.accept(point, _proposal(self.search_policies, search, point), 0)
        if search.effort.polishes and self.constraints is not None:
            point = try_recut_moves(search, point, self.constraints)
        run.point = search.accept(point, _proposal(self.learn_structure, search, point), 0)
        run.history.append(search.objective(run.point))
        run.converged = search.effort.polishes and search.has_stalled(before, run.point)


def starting_points(objective: Objective, n_init: int, rng: np.random.RandomState) -> list[Point]:
    """Return distinct starts without arcs: a few fixed ones, then random ones."""
    variables = objective.variables
    starts = [tuple(v.start(*start) for v in variables) for start in _tuning.STARTS[:n_init]]
    for _ in range(n_init - len(starts)):
        starts.append(tuple(v.start(rng.randint(2, 9), rng.randint(2)) for v in variables))
    return [Point(policies, ((),) * len(variables)) for policies in dict.fromkeys(starts)]


def _proposal(part: Part, search: Search, point: Point) -> Point:
    state = State(search, point)
    part(state)
    return state.point
