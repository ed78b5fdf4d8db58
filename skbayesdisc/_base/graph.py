"""Walks over a DAG that is given as each node's parents, and moves between DAGs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import Array

Edge = tuple[str, str]  # an arc as users see it: the names of its parent and its child
Parents = tuple[int, ...]
ParentLists = Sequence[Sequence[int]]


def arc_matrix(parents: Sequence[Iterable[int]]) -> Array:
    """Return a matrix that is true at ``[child, parent]``."""
    arcs = np.zeros((len(parents), len(parents)), bool)
    for child, own in enumerate(parents):
        for parent in own:
            arcs[child, parent] = True
    return arcs


def child_lists(parents: ParentLists) -> list[list[int]]:
    """Return each node's children in increasing order."""
    children: list[list[int]] = [[] for _ in parents]
    for child, own in enumerate(parents):
        for parent in own:
            children[parent].append(child)
    return children


def topological_order(parents: ParentLists) -> list[int]:
    """Return the nodes, parents first; raise ``graphlib.CycleError`` if impossible."""
    return list(TopologicalSorter(dict(enumerate(parents))).static_order())


def is_ancestor(parents: ParentLists, ancestor: int, node: int) -> bool:
    """Whether a directed path of one arc or more leads from ``ancestor`` to ``node``."""
    seen, waiting = set(), [node]
    while waiting:
        for parent in parents[waiting.pop()]:
            if parent == ancestor:
                return True
            if parent not in seen:
                seen.add(parent)
                waiting.append(parent)
    return False


def moral_neighbours(parents: ParentLists) -> list[set[int]]:
    """Return each node's Markov blanket: the nodes that share a family with it."""
    neighbours: list[set[int]] = [set() for _ in parents]
    for child, own in enumerate(parents):
        for member in (child, *own):
            neighbours[member].update(own, (child,))
    return [others - {node} for node, others in enumerate(neighbours)]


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

    def applied(self, parents: Sequence[Parents]) -> tuple[Parents, ...]:
        """Return the parents after the move."""
        result = list(parents)
        result[self.child] = toggled(parents[self.child], self.parent)
        if self.reverse:
            result[self.parent] = toggled(parents[self.parent], self.child)
        return tuple(result)
