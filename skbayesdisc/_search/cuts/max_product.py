"""Maximise a sum of tables by passing messages on a junction tree.

Eliminating a variable forms a clique of it and its remaining neighbours. Each clique
sends its message to the first later clique that can take it; these links are the tree.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from skbayesdisc._base.arrays import Floats, first_best

Scope = tuple[int, ...]  # variables, in increasing order
Factor = tuple[Scope, Floats]


def plan_elimination(
    scopes: Iterable[Scope], max_clique_size: int, priority: Sequence[int]
) -> list[int]:
    """Return an order of elimination, without the variables that must be held fixed.

    Where each next clique would be too large, the best connected variable is held;
    among equals, the one that comes last in ``priority``.
    """
    neighbours: dict[int, set[int]] = {variable: set() for variable in priority}
    for scope in scopes:
        for first, second in combinations([v for v in scope if v in neighbours], 2):
            neighbours[first].add(second)
            neighbours[second].add(first)
    order = []
    while neighbours:
        variable = min(neighbours, key=lambda v: len(neighbours[v]))
        is_held = len(neighbours[variable]) >= max_clique_size
        if is_held:
            variable = max(reversed(neighbours), key=lambda v: len(neighbours[v]))
        else:
            order.append(variable)
        clique = neighbours.pop(variable)
        for other in clique:
            neighbours[other] |= set() if is_held else clique
            neighbours[other] -= {variable, other}
    return order


def most_probable(factors: Sequence[Factor], order: Sequence[int]) -> dict[int, int]:
    """Return the state of each variable that maximises the sum of the factors."""
    waiting, cliques = list(factors), []
    for variable in order:
        absorbed = [factor for factor in waiting if variable in factor[0]]
        waiting = [factor for factor in waiting if variable not in factor[0]]
        clique = tuple(sorted({member for scope, _ in absorbed for member in scope}))
        potential = np.asarray(sum(_spread(*factor, clique) for factor in absorbed))
        separator = tuple(member for member in clique if member != variable)
        waiting.append((separator, potential.max(axis=clique.index(variable))))
        cliques.append((variable, clique, potential))
    states: dict[int, int] = {}
    for variable, clique, potential in reversed(cliques):
        states[variable] = first_best(potential[tuple(states.get(m, slice(None)) for m in clique)])
    return states


def _spread(scope: Scope, table: Floats, clique: Scope) -> Floats:
    return np.expand_dims(table, [axis for axis, m in enumerate(clique) if m not in scope])
