"""One point of the search: a policy for each column, and a DAG."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from functools import partial
from typing import Any, TypeVar

import numpy as np

from skbayesdisc._arrays import TIE, Array, Floats
from skbayesdisc._graph import children_of, count_arcs
from skbayesdisc._parallel import Workers
from skbayesdisc._score.objective import Parents, Problem, Scorer
from skbayesdisc._score.variables import CutVariable, Policy
from skbayesdisc._search.arcs import Move, parents_from_edges

Item = TypeVar("Item")
Result = TypeVar("Result")

_SECONDS_PER_ROW_PASS = 1e-9
_ROWS_WORTH_OF_OVERHEAD = 5_000
_RETRY_TOLERANCES = 50


class Stage(IntEnum):
    """How far a start has come. While starts compete, quick and rough steps are enough."""

    FIRST_ARCS = 0
    FIRST_CUTS = 1  # densities stay, or all starts would fall into one arm of "auto"
    DRAFT = 2
    FINAL = 3


class State(Scorer):
    """What structure learners and policy searchers improve, in place.

    The members under "protocol" are public and speak of columns by name.
    """

    def __init__(
        self, problem: Problem, policies: Sequence[Policy], parents: Sequence[Parents] = ()
    ) -> None:
        super().__init__(problem, policies)
        self.parents: list[Parents] = list(parents) or [()] * len(policies)
        self.stage = Stage.FINAL
        self.tolerance = TIE  # in nats: smaller gains are not worth another sweep
        self.likely_arcs: Array | None = None  # [child, parent]
        # What lets a search skip work whose outcome it knows:
        self.marks = [hash(policy) for policy in policies]  # each column's last real change
        self.settled: dict[int, int] = {}  # by column, the marks at its last idle scan
        self.tried: dict[str, float] = {}  # by costly step, the objective when last tried
        self.given_up = frozenset[str]()  # costly steps that are not to be tried again
        self.workers: Workers | None = None

    # -- protocol

    @property
    def nodes(self) -> list[str]:
        """The names of all columns in the network."""
        return [variable.name for variable in self.problem.variables]

    @property
    def edges(self) -> list[tuple[str, str]]:
        """The present arcs, as (parent, child)."""
        names = self.nodes
        return [(names[p], names[c]) for c, own in enumerate(self.parents) for p in own]

    @property
    def cutpoints(self) -> dict[str, Floats]:
        """The present cutpoints of each column whose cuts are searched."""
        return {
            variable.name: variable.edges(policy)[1:-1]
            for variable, policy in zip(self.problem.variables, self.policies, strict=True)
            if isinstance(variable, CutVariable)
        }

    def midpoints(self, name: str) -> Floats:
        """Return every place where a column can be cut."""
        variable = self._cut_variable(name)
        return variable.positions(np.arange(1, variable.column.n_values))

    def set_cutpoints(self, name: str, cutpoints: Iterable[float]) -> None:
        """Cut a column at the midpoints that split its values as ``cutpoints`` do."""
        variable, column = self._cut_variable(name), self.nodes.index(name)
        n_values, axis = variable.column.n_values, variable.column.axis
        values = np.arange(n_values) + 0.5 if axis is None else axis.values
        split = sorted(set(values.searchsorted(list(cutpoints), "right").tolist()) - {0, n_values})
        if not variable.prior.min_bins <= len(split) + 1 <= variable.prior.max_bins:
            raise ValueError(
                f"These cutpoints give column {name!r} {len(split) + 1} non-empty bins; "
                f"give it {variable.prior.min_bins} to {variable.prior.max_bins}."
            )
        self.set_policy(column, self.policies[column]._replace(split=tuple(split)))

    def set_edges(self, edges: Iterable[tuple[str, str]]) -> None:
        """Replace all arcs."""
        self.parents = parents_from_edges(edges, self.nodes, "The structure learner's edges")

    def family_score(self, child: str, parents: Iterable[str]) -> float:
        """Return the node's Sd given these parents, less what an arc now costs for each."""
        own = parents_from_edges([(p, child) for p in parents], self.nodes, "parents")
        node = self.nodes.index(child)
        return self.family(node, own[node])[0] - self.arc_cost() * len(own[node])

    def objective(self) -> float:
        """Return the log posterior."""
        return sum(self.objective_parts())

    # -- internals

    @property
    def is_draft(self) -> bool:
        return self.stage < Stage.FINAL

    def set_policy(self, column: int, policy: Policy) -> None:
        if policy != self.policies[column]:
            self.marks[column] = hash(policy)
        super().set_policy(column, policy)

    def is_worth_trying(self, step: str) -> bool:
        """Allow a costly step at first, and again once the objective has risen much."""
        objective, last = self.objective(), self.tried.get(step, -np.inf)
        if step in self.given_up or objective <= last + _RETRY_TOLERANCES * self.tolerance:
            return False
        self.tried[step] = objective
        return True

    def objective_parts(self) -> tuple[float, float]:
        """Return the log likelihood and the log prior."""
        likelihood, prior = 0.0, self.problem.structure_prior.score(count_arcs(self.parents))
        for node, parents in enumerate(self.parents):
            density_score, policy_prior = self.column_scores(node)
            likelihood += density_score + self.family(node, parents)[0]
            prior += policy_prior + self.problem.dirichlet_by_node[node].log_choice
        return likelihood, prior

    def arc_cost(self) -> float:
        """Return what the prior charges for one more arc."""
        return self.problem.structure_prior.cost(count_arcs(self.parents))

    def gain_of(self, move: Move, summarise: Callable[[Floats], float] = max) -> float:
        """Return what a move adds to the objective; ``summarise`` joins a family's alphas."""
        moved, prior = move.applied(self.parents), self.problem.structure_prior
        gain = prior.score(count_arcs(moved)) - prior.score(count_arcs(self.parents))
        for node in move.changed():
            gain += summarise(self.family(node, moved[node])[2])
            gain -= summarise(self.family(node, self.parents[node])[2])
        return float(gain)

    def families_of(self, column: int) -> list[tuple[int, Parents]]:
        """Return the (child, parents) families that a column is in, its own first."""
        return [(n, self.parents[n]) for n in (column, *children_of(self.parents, column))]

    def alphas_around(self, column: int) -> dict[int, float]:
        """Return the best alpha of each family that a column is in, by its child."""
        return {child: self.family(child, own)[1] for child, own in self.families_of(column)}

    def local_score(self, column: int) -> float:
        """Return eq. 16 plus the log prior of the column's policy."""
        families = sum(self.family(*family)[0] for family in self.families_of(column))
        return families + sum(self.column_scores(column))

    def free_columns(self) -> list[int]:
        """Return the columns whose policy may change."""
        return [i for i, variable in enumerate(self.problem.variables) if variable.is_free]

    def copy(self) -> State:
        """Return a state to change freely, which runs its tasks one by one."""
        twin = object.__new__(type(self))
        twin.__dict__ = self.__dict__ | {"workers": None}
        twin.policies, twin.n_states = self.policies.copy(), self.n_states.copy()
        twin.parents, twin.settled = self.parents.copy(), self.settled.copy()
        twin.marks, twin.tried = self.marks.copy(), self.tried.copy()
        twin._codes = self._codes.copy()
        return twin

    def with_policies(self, policies: Mapping[int, Policy]) -> State:
        """Return a copy in which some columns have other policies."""
        twin = self.copy()
        for column, policy in policies.items():
            twin.set_policy(column, policy)
        return twin

    def on_first_rows(self, n_rows: int) -> State:
        """Return a state that scores families on a sample: the rows are in hash order."""
        if n_rows >= len(self.problem.weights):
            return self
        twin = self.copy()
        twin.release()
        twin._codes = [self.coded(column)[0][:n_rows] for column in range(len(self.policies))]
        weights = self.problem.weights[:n_rows]
        twin.problem = replace(self.problem, weights=weights, memory={}, extensions={})
        if self.workers and self.workers.in_threads:  # other workers hold the whole table only
            twin.workers = self.workers
        return twin

    def seconds_for(self, row_passes: float) -> float:
        """Guess how long so many passes over the rows take."""
        n_rows = len(self.problem.weights) - _ROWS_WORTH_OF_OVERHEAD
        return row_passes * n_rows * _SECONDS_PER_ROW_PASS

    def map(
        self, task: Callable[[State, Item], Result], items: Sequence[Item], row_passes: float
    ) -> list[Result]:
        """Run a task that only reads the state on each item, side by side if that pays."""
        if self.workers is None:
            return [task(self, item) for item in items]
        seconds = self.seconds_for(row_passes * len(items))
        return self.workers.map(partial(_run_task, task, self), items, seconds)

    def __getstate__(self) -> dict[str, Any]:
        # A state travels without the table, which a worker has already.
        light = self.copy()
        light.release()
        return light.__dict__ | {"problem": None}

    def _cut_variable(self, name: str) -> CutVariable:
        for variable in self.problem.variables:
            if variable.name == name and isinstance(variable, CutVariable):
                return variable
        raise ValueError(f"Column {name!r} has no cuts to search; use one in `cutpoints`.")


def _run_task(
    task: Callable[[State, Item], Result], state: State, problem: Problem, item: Item
) -> Result:
    if state.problem is None:  # it travelled
        state.problem = problem
    return task(state, item)
