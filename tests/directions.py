"""Equivalent graphs, by trying every way to direct the arcs."""

from graphlib import CycleError, TopologicalSorter
from itertools import combinations, product


def colliders(edges):
    return {
        (frozenset((a, b)), child)
        for (a, child), (b, other) in combinations(edges, 2)
        if child == other and (a, b) not in edges and (b, a) not in edges
    }


def is_acyclic(edges):
    try:
        TopologicalSorter({c: [p for p, own in edges if own == c] for _, c in edges}).prepare()
    except CycleError:
        return False
    return True


def reversible(edges, given=()):
    """Return the arcs that some equivalent graph with all the given arcs lacks."""
    ways = product(*([arc] if arc in given else [arc, arc[::-1]] for arc in edges))
    equivalent = [way for way in ways if colliders(way) == colliders(edges) and is_acyclic(way)]
    return {arc for arc in edges if any(arc not in way for way in equivalent)}


def share_of(arc, edges):
    """Return what a graph counts for an arc: half for each direction, if both are possible."""
    return 0.5 if {arc, arc[::-1]} & reversible(edges) else float(arc in edges)
