"""Markov equivalence classes, so that only the directions which data can decide count."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

# The arcs of a completed partially directed graph; an undirected one appears both ways.
EquivalenceClass = frozenset[tuple[str, str]]


def equivalence_class(edges: Iterable[tuple[str, str]]) -> EquivalenceClass:
    """Keep a DAG's v-structures and what Meek's rules derive; free all other directions."""
    arcs = set(edges)
    parents: dict[str, set[str]] = defaultdict(set)
    neighbours: dict[str, set[str]] = defaultdict(set)
    for parent, child in arcs:
        parents[child].add(parent)
        neighbours[child].add(parent)
        neighbours[parent].add(child)
    compelled: dict[str, set[str]] = defaultdict(set)  # the parents whose direction is settled

    def is_compelled(parent: str, child: str) -> bool:
        shared = compelled[child] & neighbours[parent]
        return (
            bool(parents[child] - neighbours[parent] - {parent})  # it is in a v-structure
            or bool(compelled[parent] - neighbours[child])  # reversed, it would make one
            or any(parent in compelled[middle] for middle in shared)  # or a cycle
            or any(  # or it would force a new v-structure at the parent, to avoid a cycle
                a not in neighbours[b] and not {a, b} <= parents[parent]
                for a, b in combinations(shared, 2)
            )
        )

    free = set(arcs)
    while settled := [arc for arc in free if is_compelled(*arc)]:
        for parent, child in settled:
            compelled[child].add(parent)
        free.difference_update(settled)
    return frozenset(arcs | {(child, parent) for parent, child in free})


def structural_hamming_distance(found: EquivalenceClass, true: EquivalenceClass) -> int:
    """Count the pairs of nodes whose arc is missing, extra or marked differently."""
    return len({frozenset(arc) for arc in found ^ true})
