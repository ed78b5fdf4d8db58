"""Turn arcs so that no two meet head to head without evidence.

A collider, ``a -> c <- b`` with no arc between ``a`` and ``b``, makes a claim about ``a`` and ``b``
together. If no rows show both, it fits as well as a chain does, and the claim is an accident.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from itertools import combinations

from skbayesdisc._base.graph import Move, Parents, child_lists, topological_order

Collider = tuple[int, int, int]  # two parents in increasing order, and their child


def without_unsupported_colliders(
    parents: Sequence[Parents],
    is_supported: Callable[[Collider], bool],
    is_given: Callable[[Move], bool],
) -> Sequence[Parents]:
    """Keep the skeleton, the supported colliders and the given directions, and turn other arcs.

    This is the algorithm of Dor and Tarsi (1992), which takes off one sink after another. Where
    every sink would make a further collider, the one that makes the fewest is taken.
    """
    linked = [{*own, *more} for own, more in zip(parents, child_lists(parents), strict=True)]

    def colliders(child: int, own: Collection[int]) -> set[Collider]:
        return {(a, b, child) for a, b in combinations(sorted(own), 2) if a not in linked[b]}

    found = {collider for family in enumerate(parents) for collider in colliders(*family)}
    if (supported := set(filter(is_supported, found))) == found:
        return parents
    fixed = {(parent, child) for *pair, child in supported for parent in pair}
    fixed |= {(p, c) for c, own in enumerate(parents) for p in own if is_given(Move(p, c))}
    # Of equally good sinks the first wins, so arcs that need not turn mostly stay.
    left = dict.fromkeys(reversed(topological_order(parents)))
    turned, n_unsupported = list(parents), 0
    while left:
        costs = {}
        for node in left:
            own = left.keys() & linked[node]
            if not any((node, other) in fixed for other in own):
                costs[node] = len(colliders(node, own) - supported)
                if not costs[node]:
                    break
        sink = min(costs, key=costs.__getitem__)
        turned[sink] = tuple(sorted(left.keys() & linked[sink]))
        n_unsupported += costs[sink]
        del left[sink]
    return turned if n_unsupported < len(found - supported) else parents
