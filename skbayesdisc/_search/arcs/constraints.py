"""The arcs that users give, and the constraints that they set."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from graphlib import CycleError
from typing import Any

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.checks import MAX_TABLE_CELLS
from skbayesdisc._base.graph import Move, Parents, is_ancestor, topological_order
from skbayesdisc._base.names import position_of
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point


def node_named(column: Any, objective: Objective, parameter: str) -> int:
    """Return the node of a column that the user gives by name or by position."""
    names = [objective.names[node] for node in objective.node_of_column]
    return objective.node_of_column[position_of(column, names, parameter)]


def is_list(value: Any) -> bool:
    """Tell whether a value lists things, as a set, an array or a pandas Index also does."""
    is_scalar = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Collection) and not (is_scalar or isinstance(value, Mapping))


def edge_list(value: Any) -> Any:
    """Return the (parent, child) pairs of a graph that has ``edges``, and any other value as is."""
    if not hasattr(type(value), "edges") and "edges" not in getattr(value, "__dict__", ()):
        return value  # a pandas object would answer to the name of a label, too
    if callable(getattr(value, "is_directed", None)) and not value.is_directed():
        raise ValueError(
            f"The edges of an undirected {type(value).__name__} have no parent and child. "
            "Give a directed graph, or a list of (parent, child) pairs."
        )
    return list(value.edges() if callable(value.edges) else value.edges)


def resolve_edges(edges: Any, objective: Objective, parameter: str) -> list[tuple[int, int]]:
    """Turn (parent, child) pairs of names or positions into pairs of nodes."""
    if edges is None:
        return []
    edges = edge_list(edges)
    pairs = list(edges) if isinstance(edges, Iterable) and not isinstance(edges, str) else [edges]
    for pair in pairs:
        if not is_list(pair) or isinstance(pair, Set) or len(pair) != 2:
            raise ValueError(
                f"{parameter} must be a list of (parent, child) pairs, but holds {pair!r}."
            )
    return [
        (node_named(p, objective, parameter), node_named(c, objective, parameter)) for p, c in pairs
    ]


def parents_from_edges(edges: Any, objective: Objective, parameter: str) -> list[Parents]:
    """Return each node's parents, after checking that the edges form a DAG."""
    found: list[set[int]] = [set() for _ in objective.names]
    for parent, child in resolve_edges(edges, objective, parameter):
        found[child].add(parent)
    parents = [tuple(sorted(own)) for own in found]
    try:
        topological_order(parents)
    except CycleError as error:
        cycle = " -> ".join(repr(objective.names[node]) for node in error.args[1])
        raise ValueError(f"{parameter} has the cycle {cycle}. Remove one of its arcs.") from None
    return parents


@dataclass(frozen=True)
class Constraints:
    """Which DAGs a learner may return."""

    required: list[Parents]
    addable: Array  # addable[child, parent]
    max_parents: int
    max_last_parents: int  # the same, in the last stage
    log_sizes: Floats  # of the most states that each node can have
    log_most_cells: float = math.log(MAX_TABLE_CELLS)  # so that every table can be exported

    def in_last_stage(self, objective: Objective, point: Point) -> Constraints:
        """Allow more parents, in tables that stay easy to export under the final cuts."""
        return replace(
            self,
            max_parents=self.max_last_parents,
            log_sizes=np.log(
                [objective.coded(point, n).n_states for n in range(len(point.parents))]
            ),
            log_most_cells=math.log(_tuning.MOST_LAST_CELLS),
        )

    def togglable(self, parents: Sequence[Parents], children: Sequence[int]) -> Array:
        """Mark the parents that each of ``children`` may gain or lose, cycles aside."""
        room = np.array([self.log_room(child, parents[child]) for child in children])
        allowed = self.addable.take(children, axis=0) & (self.log_sizes <= room[:, None])
        for row, child in enumerate(children):
            for parent in parents[child]:
                allowed[row, parent] = parent not in self.required[child]
        return np.asarray(allowed)

    def log_room(self, child: int, parents: Parents) -> float:
        """Return the log of the most states that further parents of a node may have together."""
        if len(parents) >= self.max_parents:
            return -math.inf
        return float(self.log_most_cells - sum([self.log_sizes[m] for m in (child, *parents)]))

    def fits(self, child: int, candidates: Parents, subsets: Array) -> Array:
        """Mark the rows of ``subsets``, which flag candidates, whose table is small enough."""
        is_small = subsets @ self.log_sizes[list(candidates)] <= self.log_room(child, ())
        n_parents = subsets @ np.ones(len(candidates))
        return np.asarray(is_small & (n_parents <= self.max_parents))

    def allows(self, move: Move, parents: Sequence[Parents]) -> bool:
        """Whether ``move`` keeps the constraints and makes no cycle."""
        parent, child, reverse = move
        if parent in parents[child]:
            if parent in self.required[child]:
                return False
            removed = Move(parent, child).applied(parents)
            return not reverse or self.allows(Move(child, parent), removed)
        return bool(
            not reverse
            and self.addable[child, parent]
            and self.log_sizes[parent] <= self.log_room(child, parents[child])
            and not is_ancestor(parents, child, parent)
        )
