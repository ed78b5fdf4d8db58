"""Sum hidden nodes out exactly, by variable elimination, for many rows at once.

Arrays have an axis for each node of a clique, in the order of elimination, and a last one for
the rows. They hold logs, since a product of many observed children would underflow.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._model.lookup import Lookup

Clique = tuple[int, ...]  # the node that is eliminated, and then its remaining neighbours


class Part(NamedTuple):
    """A connected component of hidden nodes, and the nodes whose tables involve them."""

    hidden: tuple[int, ...]
    children: tuple[int, ...]


class Solution(NamedTuple):
    """A part's log normalising constant by row, and posterior marginals as (states, rows)."""

    log_sum: Floats
    marginals: dict[int, Floats]


class Plan(NamedTuple):
    """The cliques in the order of elimination, and how many cells they have for each row."""

    cliques: list[Clique]
    n_cells: int


def plan_elimination(lookup: Lookup, part: Part, most_cells: int) -> Plan | None:
    """Order the nodes greedily by smallest clique; return None beyond ``most_cells`` cells."""
    linked = {node: {node} for node in part.hidden}
    for child in part.children:
        members = linked.keys() & lookup.families[child]
        for member in members:
            linked[member] |= members

    def size(node: int) -> int:
        return math.prod([lookup.n_states[member] for member in linked[node]])

    sizes, found, n_cells = {node: size(node) for node in linked}, {}, 0
    while sizes:
        node = min(sizes, key=sizes.__getitem__)
        if (n_cells := n_cells + sizes.pop(node)) > most_cells:
            return None
        found[node] = linked.pop(node)
        for other in found[node] - {node}:
            linked[other] = (linked[other] | found[node]) - {node}
            sizes[other] = size(other)
    turn = {node: number for number, node in enumerate(found)}
    return Plan([tuple(sorted(own, key=turn.__getitem__)) for own in found.values()], n_cells)


def eliminate(
    lookup: Lookup,
    part: Part,
    plan: Plan,
    codes: Mapping[int, Array],
    possible: Mapping[int, Array],
    wanted: Collection[int],
    rng: np.random.RandomState | None = None,
) -> Solution:
    """Sum over the hidden nodes' ``possible`` states, given the other members' ``codes``.

    With ``rng``, the marginals are the indicators of one joint draw for each row.
    """
    cliques = {clique[0]: clique for clique in plan.cliques}
    turn = {node: number for number, node in enumerate(cliques)}
    terms: dict[int, list[Floats]] = {node: [] for node in cliques}
    for child in part.children:
        first = min(turn.keys() & lookup.families[child], key=turn.__getitem__)
        states = {
            n: _spread(np.arange(lookup.n_states[n]), [n], cliques[first]) for n in cliques[first]
        }
        terms[first].append(lookup.log_probabilities(child, {**codes, **states}))

    needed, conditionals = set(wanted), {}
    for node, clique in cliques.items():
        barred = _spread(np.where(possible[node], 0.0, -np.inf), [node], clique)
        joint = sum(sorted([barred, *terms.pop(node)], key=np.size), np.zeros(1))
        peak = joint.max(axis=0)
        joint -= peak
        total = np.exp(joint, out=joint).sum(axis=0)
        log_sum = np.log(total) + peak
        if node in needed:
            conditionals[node] = joint / total
            needed.update(clique[1:2])
        if len(clique) > 1:
            terms[clique[1]].append(_spread(log_sum, clique[1:], cliques[clique[1]]))
    return Solution(log_sum, _marginals(cliques, conditionals, wanted, rng))


def _marginals(
    cliques: Mapping[int, Clique],
    conditionals: dict[int, Floats],
    wanted: Collection[int],
    rng: np.random.RandomState | None,
) -> dict[int, Floats]:
    """Backward pass: turn each clique's conditional into its joint, and then into marginals."""
    joints: dict[int, Floats] = {}
    while conditionals:
        node, joint = conditionals.popitem()
        if rest := cliques[node][1:]:
            joint = joint * _summed_to(joints[rest[0]], cliques[rest[0]], rest)
        joints[node] = joint if rng is None else _drawn(joint, rng)
    return {node: _summed_to(joints[node], cliques[node], [node]) for node in wanted}


def _drawn(joint: Floats, rng: np.random.RandomState) -> Floats:
    """Draw one cell of a clique in each row, and give it all of the probability."""
    below = joint.reshape(-1, joint.shape[-1]).cumsum(axis=0)
    is_past = below > rng.random_sample(joint.shape[-1]) * below[-1]
    return np.asarray(np.diff(is_past, axis=0, prepend=False).reshape(joint.shape), np.float64)


def _spread(values: Array, nodes: Sequence[int], clique: Clique) -> Array:
    """Give an array over some of a clique's nodes an axis of length 1 for each of the others."""
    sizes = dict(zip(nodes, values.shape, strict=False))
    return values.reshape([sizes.get(node, 1) for node in clique] + [-1])


def _summed_to(joint: Floats, clique: Clique, kept: Sequence[int]) -> Floats:
    return np.asarray(joint.sum(tuple(axis for axis, n in enumerate(clique) if n not in kept)))
