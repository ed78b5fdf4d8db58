"""A point of the search: a policy for each column, and a DAG."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from skbayesdisc._base.graph import Move, Parents, child_lists, toggled


class Policy(NamedTuple):
    """How a column is discretized, in whole numbers that do not depend on its units."""

    cuts: tuple[int, ...] = ()  # of an ordered column; cut b has b distinct values below it
    groups: tuple[int, ...] = ()  # of an unordered column: the group of each value
    added: tuple[int, ...] = ()  # those of the cuts that a rule added after the search


@dataclass(frozen=True)
class Point:
    """Each node's policy and parents. Steps return a new point, and change none."""

    policies: tuple[Policy, ...]
    parents: tuple[Parents, ...]
    # Each node's children, once they are asked for. Points with the same DAG share the list.
    _children: list[Parents] = field(default_factory=list, compare=False, repr=False)

    @cached_property
    def n_arcs(self) -> int:
        """The number of arcs."""
        return sum(map(len, self.parents))

    def with_policies(self, changes: Mapping[int, Policy]) -> Point:
        """Give some columns other policies."""
        policies = list(self.policies)
        for column, policy in changes.items():
            policies[column] = policy
        return Point(tuple(policies), self.parents, self._children)

    def with_parents(self, parents: Iterable[Parents]) -> Point:
        """Replace the DAG."""
        return Point(self.policies, tuple(parents))

    def after(self, move: Move) -> Point:
        """Apply an arc move. Cached children are updated, as rebuilding is slow with many nodes."""
        point = Point(self.policies, move.applied(self.parents), self._children.copy())
        if children := point._children:
            children[move.parent] = toggled(children[move.parent], move.child)
            if move.reverse:
                children[move.child] = toggled(children[move.child], move.parent)
        return point

    def changes_to(self, other: Point) -> tuple[list[int], list[int]]:
        """Return the columns whose policies differ, and the nodes whose families then may."""
        nodes = range(len(self.parents))
        recut = [node for node in nodes if self.policies[node] != other.policies[node]]
        changed = {node for node in nodes if self.parents[node] != other.parents[node]}
        changed.update(child for column in recut for child, _ in self.families_of(column))
        return recut, sorted(changed)

    def is_alone(self, column: int) -> bool:
        """Tell whether a column has no arcs."""
        return self.families_of(column) == [(column, ())]

    def families_of(self, column: int) -> list[tuple[int, Parents]]:
        """Return the (child, parents) families that a column is in, its own first."""
        if not self._children:
            self._children[:] = list(map(tuple, child_lists(self.parents)))
        return [(node, self.parents[node]) for node in (column, *self._children[column])]
