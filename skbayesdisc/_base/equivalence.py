"""Which arcs of a DAG point the same way in every graph that implies the same independences."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable
from itertools import combinations
from typing import TypeVar

Name = TypeVar("Name", bound=Hashable)


def undirected_arcs(
    arcs: Iterable[tuple[Name, Name]], given: Collection[tuple[Name, Name]] = ()
) -> set[tuple[Name, Name]]:
    """Return the arcs that some equivalent graph reverses, if it keeps the ``given`` ones.

    Arcs that meet head to head from two unlinked parents are directed, and Meek's four rules
    (1995) find all others that follow.
    """
    arcs = list(arcs)
    parents: dict[Name, set[Name]] = {end: set() for arc in arcs for end in arc}
    linked: dict[Name, set[Name]] = {end: set() for end in parents}
    for parent, child in arcs:
        parents[child].add(parent)
        linked[child].add(parent)
        linked[parent].add(child)
    left = {(p, c) for p, c in arcs if (p, c) not in given and parents[c] - {p} <= linked[p]}

    def directed_into(node: Name) -> set[Name]:
        return {parent for parent in parents[node] if (parent, node) not in left}

    def follows(tail: Name, head: Name) -> bool:
        beside = (directed_into(head) & linked[tail]) - directed_into(tail)
        return (
            not directed_into(tail) <= linked[head]
            or any(tail in directed_into(other) for other in beside)
            or any(one not in linked[other] for one, other in combinations(beside, 2))
            or any(directed_into(other) & linked[tail] - linked[head] for other in beside)
        )

    while settled := {arc for arc in left if follows(*arc)}:
        left -= settled
    return left


def direction_shares(
    arcs: Collection[tuple[Name, Name]], given: Collection[tuple[Name, Name]]
) -> dict[tuple[Name, Name], float]:
    """Count a directed arc as 1, and an undirected one as half for each direction."""
    undirected = undirected_arcs(arcs, given)
    halves = [way for arc in arcs if arc in undirected for way in (arc, arc[::-1])]
    return dict.fromkeys(arcs, 1.0) | dict.fromkeys(halves, 0.5)
