"""Arcs that users give, the rules that they set, and the moves between DAGs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from graphlib import CycleError
from typing import Any, NamedTuple

import numpy as np

from skbayesdisc._arrays import Array
from skbayesdisc._graph import is_ancestor, topological_order
from skbayesdisc._names import position_of
from skbayesdisc._score.objective import Parents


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


def toggled(parents: Parents, parent: int) -> Parents:
    """Add ``parent`` if it is absent, else remove it."""
    return tuple(sorted(set(parents) ^ {parent}))


class Move(NamedTuple):
    """Add the arc if it is absent; else remove it, and with ``reverse`` add its opposite."""

    parent: int
    child: int
    reverse: bool = False

    def changed(self) -> tuple[int, ...]:
        """Return the nodes whose parents change."""
        return (self.child, self.parent) if self.reverse else (self.child,)

    def applied(self, parents: Sequence[Parents]) -> list[Parents]:
        """Return the parents after the move."""
        result = list(parents)
        result[self.child] = toggled(parents[self.child], self.parent)
        if self.reverse:
            result[self.parent] = toggled(parents[self.parent], self.child)
        return result


@dataclass(frozen=True)
class ArcRules:
    """Which DAGs a learner may return."""

    required: list[Parents]
    addable: Array  # addable[child, parent]
    max_parents: int

    @classmethod
    def among(cls, n_states: Sequence[int], max_parents: int) -> ArcRules:
        """Allow any arc between columns that vary."""
        varies = np.array(n_states) > 1
        addable = np.outer(varies, varies) & ~np.eye(len(varies), dtype=bool)
        return cls([()] * len(varies), addable, max_parents)

    def allows(self, move: Move, parents: Sequence[Parents]) -> bool:
        """Whether ``move`` keeps the rules and makes no cycle."""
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
