"""The joint search: re-fit cuts and arcs in turn, from several starts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skbayesdisc._arrays import TIE
from skbayesdisc._parallel import Workers
from skbayesdisc._score.objective import Problem
from skbayesdisc._search.coordinate_ascent import SCAN_ROW_PASSES
from skbayesdisc._search.recut import try_recut_moves
from skbayesdisc._search.state import Stage, State

# (quantile bins, density) of the first starts; "auto" has flat as 0 and histogram as 1.
# Few bins favour families with several parents, and many bins favour strong single arcs.
_STARTS = ((3, 1), (6, 0), (8, 1), (2, 1))


@dataclass
class Run:
    """One start on its way up."""

    state: State
    history: list[float] = field(default_factory=list)
    converged: bool = False


@dataclass(frozen=True)
class JointSearch:
    """Races the starts, halving the field after each round, then finishes the winner."""

    learner: Any
    searcher: Any
    n_init: int
    max_iter: int
    tol: float

    def run(
        self,
        problem: Problem,
        n_jobs: int | None,
        random_state: np.random.RandomState,
        report: Callable[[int], object],
    ) -> Run:
        """Return the winning start; after each round, ``report`` how many may be left."""
        with Workers(problem, n_jobs) as workers:
            runs = [Run(state) for state in self._starts(problem, random_state)]
            winner = self._race(problem, runs, workers, report)
            state = winner.state
            state.workers, state.stage = workers, Stage.FINAL
            while not winner.converged and len(winner.history) < self.max_iter:
                self._round(winner)
                report(0 if winner.converged else self.max_iter - len(winner.history))
            state.workers = None
        return winner

    def _race(
        self, problem: Problem, runs: list[Run], workers: Workers, report: Callable[[int], object]
    ) -> Run:
        n_nodes = len(problem.variables)
        while len(runs) > 1:
            seconds = runs[0].state.seconds_for(len(runs) * n_nodes * (n_nodes + SCAN_ROW_PASSES))
            runs = workers.map(self._draft_round, runs, seconds)
            for n_done, run in enumerate(runs, 1):
                run.state.problem = problem  # a state that travelled comes back without it
                report(2 * len(runs) - 2 - n_done + self.max_iter - len(run.history))
            runs.sort(key=lambda run: -round(run.history[-1], 5))
            is_last_chance = len(runs[0].history) + 1 >= self.max_iter
            runs = runs[: 1 if is_last_chance else len(runs) // 2]
        return runs[0]

    def _starts(self, problem: Problem, random_state: np.random.RandomState) -> list[State]:
        variables = problem.variables
        starts = [tuple(v.start(*start) for v in variables) for start in _STARTS[: self.n_init]]
        for _ in range(self.n_init - len(starts)):
            starts.append(
                tuple(
                    v.start(random_state.randint(2, 9), random_state.randint(2)) for v in variables
                )
            )
        states = [State(problem, policies) for policies in dict.fromkeys(starts)]
        for state in states:
            state.tolerance = max(self.tol * problem.weights.sum(), TIE)
        return states

    def _draft_round(self, problem: Problem, run: Run) -> Run:
        state = run.state
        state.problem = problem
        if self.max_iter > 1:  # the only round must not be a rough one
            state.stage = Stage.DRAFT if run.history else Stage.FIRST_CUTS
        self._round(run)
        state.release()
        return run

    def _round(self, run: Run) -> None:
        state = run.state
        if not run.history:
            stage, state.stage = state.stage, Stage.FIRST_ARCS
            self.learner.learn_structure(state)
            state.stage = stage
        before = state.objective()
        _unless_worse(self.searcher.search_policies, state)
        if not state.is_draft and hasattr(self.learner, "_arc_rules"):
            try_recut_moves(state, self.learner._arc_rules(state.nodes, state.n_states))
        _unless_worse(self.learner.learn_structure, state)
        run.history.append(state.objective())
        is_flat = run.history[-1] - before <= state.tolerance
        run.converged = not state.is_draft and is_flat


def _unless_worse(step: Callable[[State], None], state: State) -> None:
    """Undo a step that lowers the objective, as a user's own part might."""
    before, objective = state.copy(), state.objective()
    before.release()
    step(state)
    if state.objective() < objective:
        state.parents = before.parents
        for column, policy in enumerate(before.policies):
            state.set_policy(column, policy)
