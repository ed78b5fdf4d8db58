"""Structure learners: they improve the arcs while all policies stay fixed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from skbayesdisc._checks import check_integer
from skbayesdisc._score.objective import Objective
from skbayesdisc._search.arcs.climbing import improve_arcs
from skbayesdisc._search.arcs.constraints import Constraints, parents_from_edges, resolve_edges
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
    edges : list of (parent, child)
        Columns by name or position. With ``[]``, each column is cut on its own.
    """

    def __init__(self, edges: Any) -> None:
        self.edges = edges

    def learn_structure(self, state: State) -> None:
        """Set the arcs of ``state`` to ``edges``."""
        state.point = state.point.with_parents(self._constraints(state.search.objective).required)

    def _constraints(self, objective: Objective) -> Constraints:
        names = objective.names
        required = parents_from_edges(self.edges, names, "FixedStructure's edges")
        return Constraints(required, np.zeros((len(names), len(names)), bool), 0)


class HillClimbing(ConstrainedLearner):
    """Add, remove or reverse the best arc at each step, with a tabu list.

    Parameters
    ----------
    max_parents : int or None, default=4
        The most parents that a node may have.
    required : list of (parent, child), default=None
        Arcs that the DAG must have. Columns are given by name or position.
    forbidden : list of (parent, child), default=None
        Arcs that it must not have. The opposite arcs stay allowed.
    tabu_length : int, default=10
        At a local optimum, try this many more steps to find a better one, leaving
        alone the pairs of nodes that as many last steps changed. 0 is plain greedy search.
    """

    def __init__(
        self,
        max_parents: int | None = 4,
        required: Any = None,
        forbidden: Any = None,
        tabu_length: int = 10,
    ) -> None:
        self.max_parents = max_parents
        self.required = required
        self.forbidden = forbidden
        self.tabu_length = tabu_length

    def learn_structure(self, state: State) -> None:
        """Climb from the arcs of ``state`` to a local optimum."""
        constraints = self._constraints(state.search.objective)
        pairs = zip(state.point.parents, constraints.required, strict=True)
        start = state.point.with_parents(tuple(sorted({*own, *more})) for own, more in pairs)
        state.point = improve_arcs(state.search, start, constraints, self.tabu_length)

    def _constraints(self, objective: Objective) -> Constraints:
        names = objective.names
        check_integer("max_parents", self.max_parents, 0, optional=True)
        check_integer("tabu_length", self.tabu_length, 0)
        max_parents = len(names) if self.max_parents is None else self.max_parents
        varies = np.array([variable.varies for variable in objective.variables])
        addable = np.outer(varies, varies) & ~np.eye(len(names), dtype=bool)
        required = parents_from_edges(self.required, names, "required")
        for parent, child in resolve_edges(self.forbidden, names, "forbidden"):
            if parent in required[child]:
                raise ValueError(
                    f"The arc {names[parent]!r} -> {names[child]!r} is both required and "
                    "forbidden. Remove it from one of the two."
                )
            addable[child, parent] = False
        for name, own in zip(names, required, strict=True):
            if len(own) > max_parents:
                raise ValueError(
                    f"required gives {name!r} {len(own)} parents, but max_parents="
                    f"{max_parents}. Raise max_parents or require fewer arcs."
                )
        return Constraints(required, addable, max_parents)
