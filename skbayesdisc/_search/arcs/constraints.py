"""The arcs that users give, and the constraints that they set."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from graphlib import CycleError
from typing import Any

import numpy as np

from skbayesdisc._arrays import Array
from skbayesdisc._graph import Move, Parents, is_ancestor, topological_order
from skbayesdisc._names import position_of


def resolve_edges(edges: Any, names: Sequence[str], parameter: str) -> list[tuple[int, int]]:
    """Turn (parent, child) pairs of names or positions into pairs of positions."""
    if edges is None:
        return []
    pairs = list(edges) if isinstance(edges, Iterable) and not isinstance(edges, str) else [edges]
    for pair in pairs:
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise ValueError(
                f"{parameter} must be a list of (parent, child) pairs, but holds {pair!r}."
            )
    return [(position_of(p, names, parameter), position_of(c, names, parameter)) for p, c in pairs]


def parents_from_edges(edges: Any, names: Sequence[str], parameter: str) -> list[Parents]:
    """Return each node's parents, after checking that the edges form a DAG."""
    found: list[set[int]] = [set() for _ in names]
    for parent, child in resolve_edges(edges, names, parameter):
        found[child].add(parent)
    parents = [tuple(sorted(own)) for own in found]
    try:
        topological_order(parents)
    except CycleError as error:
        cycle = " -> ".join(repr(names[node]) for node in error.args[1])
        raise ValueError(f"{parameter} has the cycle {cycle}. Remove one of its arcs.") from None
    return parents


@dataclass(frozen=True)
class Constraints:
    """Which DAGs a learner may return."""

    required: list[Parents]
    addable: Array  # addable[child, parent]
    max_parents: int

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
            and len(parents[child]) < self.max_parents
            and not is_ancestor(parents, child, parent)
        )
