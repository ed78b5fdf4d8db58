"""The joint search: re-fit cuts and arcs in turn, from one start or several."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from skbayesdisc._base.arrays import TIE
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.arcs.last_stage import finish_arcs
from skbayesdisc._search.context import SCAN_ROW_PASSES, Search
from skbayesdisc._search.finer_bins import with_finer_bins
from skbayesdisc._search.recut import try_recut_moves
from skbayesdisc._search.state import State

Part = Callable[[State], None]
Report = Callable[[int], object]  # is told after each round how many may be left


class Run(NamedTuple):
    """Where the rounds of one start ended, and the objective after each."""

    point: Point
    history: list[float]
    converged: bool


@dataclass(frozen=True)
class Driver:
    """Takes each start through rounds of cuts and arcs, and picks one."""

    learn_structure: Part
    search_policies: Part
    constraints: Constraints | None  # None for a user's own learner, whose rules are unknown
    max_candidates: int | None  # of the scans in re-cut moves
    max_iter: int
    tolerance: float

    def run(self, search: Search, starts: list[Point], report: Report) -> list[Run]:
        """Run each start. Workers share the starts, or the steps of a single one."""
        if len(starts) == 1:
            return [self._rounds(search, starts[0], report)]
        n_nodes = len(starts[0].parents)
        runs = search.map(self._alone, starts, n_nodes * (n_nodes + SCAN_ROW_PASSES))
        for n_left in reversed(range(sum(len(run.history) for run in runs))):
            report(n_left)
        return runs

    def last_stage(self, full: Search, *, may_add_cuts: bool) -> Callable[[Point], Point]:
        """Return the step that improves the arcs under all kinds of table, once for a point."""

        @cache
        def finished(point: Point) -> Point:
            search = full.afresh()
            if self.constraints is None:
                return point
            point = finish_arcs(search, point, self.constraints)
            return with_finer_bins(search, point, self.constraints) if may_add_cuts else point

        return finished

    def _alone(self, objective: Objective, start: Point) -> Run:
        return self._rounds(Search(objective), start, lambda n_left: None)

    def _rounds(self, search: Search, start: Point, report: Report) -> Run:
        search = replace(search.afresh(), tolerance=self.tolerance)
        point = _proposal(self.learn_structure, State(search, start, is_start=True))
        history, converged = list[float](), False
        while not converged and len(history) < self.max_iter:
            before, point = point, self._round(search, point)
            history.append(search.objective(point))
            converged = search.has_stalled(before, point)
            report(0 if converged else self.max_iter - len(history))
        return Run(point, history, converged)

    def _round(self, search: Search, point: Point) -> Point:
        """Improve the cuts, then the arcs, then both at once."""
        # A user's own part might lower the objective.
        point = search.accept(point, _proposal(self.search_policies, State(search, point)), 0)
        point = search.accept(point, _proposal(self.learn_structure, State(search, point)), 0)
        if self.constraints is None:
            return point
        return try_recut_moves(search, point, self.constraints, self.max_candidates)


def winner(runs: list[Run], full: Search, finished: Callable[[Point], Point]) -> Run:
    """Let a run replace an earlier one only if it is better before and after the last stage.

    More starts then never lower either objective.
    """
    best = runs[0]
    for run in runs[1:]:
        if run.history[-1] > best.history[-1] + TIE:
            old, new = finished(best.point), finished(run.point)
            best = run if full.accept(old, new, 0) is new else best
    return best


def _proposal(part: Part, state: State) -> Point:
    part(state)
    return state.point
