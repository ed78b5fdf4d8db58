"""Structure learners: they improve the arcs while all policies stay fixed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.checks import check_choice, check_integer
from skbayesdisc._base.graph import arc_matrix
from skbayesdisc._score.objective import Objective
from skbayesdisc._search.arcs.constraints import (
    Constraints,
    is_list,
    node_named,
    parents_from_edges,
    resolve_edges,
)
from skbayesdisc._search.arcs.schedule import first_dag, next_dag
from skbayesdisc._search.state import State


class ConstrainedLearner(BaseEstimator, ABC):  # type: ignore[misc]
    """A learner that declares which DAGs it allows, so that other steps may move arcs too."""

    @abstractmethod
    def _constraints(self, objective: Objective) -> Constraints:
        """Check the parameters against the table, and return what they allow."""


class FixedStructure(ConstrainedLearner):
    """Keep a given DAG, so that only the cutpoints are learned.

    Parameters
    ----------
    edges : list of (parent, child), or a directed graph
        Columns by name or position. With ``[]``, each column is cut on its own. A graph is
        any object that has ``edges``: one of networkx or pgmpy, or a fitted ``dag_``.
    """

    def __init__(self, edges: Any) -> None:
        self.edges = edges

    def learn_structure(self, state: State) -> None:
        """Set the arcs of ``state`` to ``edges``."""
        state.point = state.point.with_parents(self._constraints(state.search.objective).required)

    def _constraints(self, objective: Objective) -> Constraints:
        names = objective.names
        required = parents_from_edges(self.edges, objective, "FixedStructure's edges")
        return Constraints(
            required, np.zeros((len(names), len(names)), bool), 0, 0, np.zeros(len(names))
        )


class HillClimbing(ConstrainedLearner):
    """Add, remove or reverse the best arc at each step, with a tabu list.

    Parameters
    ----------
    max_parents : int, "auto" or None, default="auto"
        The most parents that a node may have. "auto" is 4 while the cuts are searched, and
        9 in the last stage, whose ordinal tables afford more. It also allows any number of
        ``required`` parents.
    required : list of (parent, child), default=None
        Arcs that the DAG must have. Columns are given by name or position.
    forbidden : list of (parent, child), default=None
        Arcs that it must not have. The opposite arcs stay allowed.
    tabu_length : int, default=10
        When neither cuts nor arcs gain any more, try this many more steps to find a better
        optimum, leaving alone the pairs of nodes that as many last steps changed. 0 tries none.
    tiers : list of lists of columns, default=None
        No arc runs from a later list to an earlier one. Unlisted columns may have any arc.
    """

    tiers: Any = None  # for pickles from before it was a parameter

    def __init__(
        self,
        max_parents: int | str | None = "auto",
        required: Any = None,
        forbidden: Any = None,
        tabu_length: int = 10,
        tiers: Any = None,
    ) -> None:
        self.max_parents = max_parents
        self.required = required
        self.forbidden = forbidden
        self.tabu_length = tabu_length
        self.tiers = tiers

    def learn_structure(self, state: State) -> None:
        """Climb from the arcs of ``state`` to a local optimum."""
        constraints = self._constraints(state.search.objective)
        pairs = zip(state.point.parents, constraints.required, strict=True)
        start = state.point.with_parents(tuple(sorted({*own, *more})) for own, more in pairs)
        if state.is_start:
            state.point = first_dag(state.search, start, constraints)
        else:
            state.point = next_dag(state.search, start, constraints, self.tabu_length)

    def _constraints(self, objective: Objective) -> Constraints:
        names = objective.names
        check_integer("tabu_length", self.tabu_length, 0)
        limits = self._parent_limits(len(names))
        varies = np.array([variable.varies for variable in objective.variables])
        addable = np.outer(varies, varies) & ~np.eye(len(names), dtype=bool)
        required = parents_from_edges(self.required, objective, "required")
        for parent, child in resolve_edges(self.forbidden, objective, "forbidden"):
            if parent in required[child]:
                raise ValueError(
                    f"The arc {names[parent]!r} -> {names[child]!r} is both required and "
                    "forbidden. Remove it from one of the two."
                )
            addable[child, parent] = False
        for name, own in zip(names, required, strict=True):
            if self.max_parents != "auto" and len(own) > limits[0]:
                raise ValueError(
                    f"required gives {name!r} {len(own)} parents, but max_parents="
                    f"{self.max_parents}. Raise max_parents or require fewer arcs."
                )
        tier = _tier_of_nodes(self.tiers, objective)
        runs_back = tier > tier[:, None]
        for child, parent in np.argwhere(runs_back & arc_matrix(required)).tolist():
            raise ValueError(
                f"The arc {names[parent]!r} -> {names[child]!r} is required, but runs from a "
                "later tier to an earlier one. Remove it from required, or change tiers."
            )
        # Under the other priors, a table may be of any size.
        sizes = [
            variable.most_states(_tuning.EXPORTABLE_BINS) if free.follows_shares else 1
            for variable, free in zip(objective.variables, objective.free, strict=True)
        ]
        return Constraints(required, addable & ~runs_back, *limits, np.log(sizes))

    def _parent_limits(self, n_nodes: int) -> tuple[int, int]:
        """Return the most parents of a node, before the last stage and in it."""
        if isinstance(self.max_parents, str):
            check_choice("max_parents", self.max_parents, ("auto",))
            return _tuning.AUTO_PARENTS
        check_integer("max_parents", self.max_parents, 0, optional=True)
        limit = n_nodes if self.max_parents is None else self.max_parents
        return limit, limit


def _tier_of_nodes(tiers: Any, objective: Objective) -> Floats:
    """Return each node's tier, or NaN if it has none, for which every comparison is false."""
    tier = np.full(len(objective.names), np.nan)
    if tiers is None:
        return tier
    if not (is_list(tiers) and all(map(is_list, tiers))):
        raise ValueError(
            f"tiers must be a list of lists of columns, such as [['age'], ['income']]; "
            f"got {tiers!r}."
        )
    for number, columns in enumerate(tiers):
        for node in {node_named(column, objective, "tiers") for column in columns}:
            if not np.isnan(tier[node]):
                raise ValueError(
                    f"Column {objective.names[node]!r} is in two tiers. List it in one."
                )
            tier[node] = number
    return tier
