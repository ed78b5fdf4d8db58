"""Find a good order of the nodes by annealing, given each node's score for each parent set."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from itertools import chain

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import TIE, Array, Floats, subset_flags
from skbayesdisc._base.compiling import kernel
from skbayesdisc._base.graph import Parents, topological_order
from skbayesdisc._score.point import Point

_FORBIDDEN = -1e9
_FROZEN = 1e-3  # the last sweeps only take gains
_NEGLIGIBLE_LOG = -70.0  # of a chance that no draw could tell from 0


def subset_mask(candidates: Parents, members: Iterable[int]) -> int:
    """Return the bit mask of some of the candidates."""
    return sum([1 << candidates.index(member) for member in members])


def best_in_any_order(
    point: Point, candidates: list[Parents], tables: list[Floats], price: float, n_rows: float
) -> Point:
    """Propose a DAG. ``tables`` scores each node's sets of candidate parents, by bit mask.

    A set that is not allowed has -inf. Each parent has yet to pay its ``price``.
    """
    scores = np.full((len(tables), max(map(len, tables))), -np.inf)
    for node, own in enumerate(tables):
        scores[node, : len(own)] = own
    scores -= price * subset_flags(max(map(len, candidates))).sum(axis=1)
    ranks = np.argsort(topological_order(point.parents))
    masks = _anneal(ranks, candidates, _best_within(scores), n_rows)
    scores[np.arange(scores.shape[1]) & ~masks[:, None] > 0] = -np.inf
    best = scores.max(axis=1, keepdims=True)
    if best.min() == -np.inf:
        return point
    subsets = (scores >= best - TIE).argmax(axis=1).tolist()
    return point.with_parents(
        tuple([node for bit, node in enumerate(own) if subset >> bit & 1])
        for own, subset in zip(candidates, subsets, strict=True)
    )


def _best_within(scores: Floats) -> Floats:
    """Return, by node and set of allowed parents, how far its best subset is from the best."""
    # With the nodes on the last axis, each step works on long runs of memory.
    best = np.subtract(scores.T, scores.max(axis=1, initial=_FORBIDDEN), order="C")
    for bit in range(len(best).bit_length() - 1):
        halves = best.reshape(-1, 2, len(scores) << bit)
        np.maximum(halves[:, 1], halves[:, 0], out=halves[:, 1])
    return np.asarray(np.maximum(best.T, _FORBIDDEN, order="C"))


def _anneal(ranks: Array, candidates: list[Parents], best_within: Floats, n_rows: float) -> Array:
    """Return, for the best order met, each node's mask of the candidates before it."""
    nodes, (starts, links) = np.arange(len(ranks)), _links(candidates)
    owners = nodes.repeat(starts[1:] - starts[:-1])
    bits = links[:, 1] * (ranks[links[:, 0]] < ranks[owners])
    start_masks = np.bincount(owners, bits, len(nodes)).astype(np.int64)
    best_masks, best = start_masks, best_within[nodes, start_masks].sum()
    hottest = max(_tuning.HOTTEST_NATS_PER_ROW * n_rows, 2 * _tuning.COLDEST_NATS)
    cooling = np.geomspace(hottest, _tuning.COLDEST_NATS, _tuning.ANNEALING_SWEEPS)
    temperatures = [*cooling.tolist(), _FROZEN, _FROZEN]
    even, (ends, odds) = (nodes + 0.5) / len(nodes), np.zeros((2, len(nodes) + 1))
    for noise in _noise(_tuning.ANNEALING_RUNS, len(temperatures), len(nodes)):
        places, masks = even[ranks], start_masks.copy()
        for temperature, own_noise in zip(temperatures, noise, strict=True):
            _sweep(places, masks, starts, links, best_within, temperature, own_noise, ends, odds)
            places[places.argsort()] = even  # else they would crowd until floats cannot part them
        if (score := best_within[nodes, masks].sum()) > best + TIE:
            best, best_masks = score, masks
    return best_masks


@lru_cache(maxsize=1)
def _noise(*shape: int) -> Floats:
    return np.random.RandomState(0).random_sample(shape)  # fixed, so that fits repeat


def _links(candidates: list[Parents]) -> tuple[Array, Array]:
    """List each node's neighbours, each with its bit for the node and the node's bit for it."""
    n_nodes, sizes = len(candidates), [len(own) for own in candidates]
    nodes, others = np.repeat(np.arange(n_nodes), sizes), np.fromiter(chain(*candidates), np.int64)
    bits = 1 << np.arange(len(nodes)) - np.cumsum([0, *sizes])[nodes]
    both_ways = np.append(nodes * n_nodes + others, others * n_nodes + nodes)
    pairs, places = np.unique(both_ways, return_inverse=True)
    links = np.zeros((len(pairs), 3), np.int64)
    links[:, 0] = pairs % n_nodes
    links[places[: len(bits)], 1] = links[places[len(bits) :], 2] = bits
    return pairs.searchsorted(np.arange(n_nodes + 1) * n_nodes), links


@kernel
def _sweep(
    places: Floats,
    masks: Array,
    starts: Array,
    links: Array,
    best_within: Floats,
    temperature: float,
    noise: Floats,
    ends: Floats,
    odds: Floats,
) -> None:
    """Draw each node's place between 0 and 1 anew.

    Only its neighbours' places matter, so a move takes no time for the other nodes.
    """
    for node in range(len(places)):
        own = links[starts[node] : starts[node + 1]]
        for first in range(1, len(own)):  # an insertion sort, as they were in order before
            while first and places[own[first, 0]] < places[own[first - 1, 0]]:
                for field in range(3):
                    own[first, field], own[first - 1, field] = (
                        own[first - 1, field],
                        own[first, field],
                    )
                first -= 1
        # Move the node from the front past one neighbour after another.
        mask, score, peak, odds[0] = 0, 0.0, 0.0, 0.0
        for k in range(len(own)):
            other, theirs = own[k, 0], masks[own[k, 0]] | own[k, 2]
            score += best_within[node, mask | own[k, 1]] - best_within[node, mask]
            score += best_within[other, theirs ^ own[k, 2]] - best_within[other, theirs]
            mask, masks[other], peak = mask | own[k, 1], theirs, max(peak, score)
            ends[k + 1], odds[k + 1] = places[other], score
        ends[len(own) + 1], total = 1.0, 0.0
        for k in range(len(own) + 1):
            exponent = (odds[k] - peak) / temperature
            chance = np.exp(exponent) if exponent > _NEGLIGIBLE_LOG else 0.0
            odds[k] = (ends[k + 1] - ends[k] + 1e-12) * chance
            total += odds[k]
        left, k, masks[node] = noise[node] * total, 0, 0
        while k < len(own) and left >= odds[k]:
            masks[node] |= own[k, 1]
            masks[own[k, 0]] ^= own[k, 2]
            left, k = left - odds[k], k + 1
        # Keeping off the ends keeps places apart, and so the masks true to one order.
        share = 0.25 + 0.5 * min(left / max(odds[k], 1e-300), 1.0)
        places[node] = ends[k] + share * (ends[k + 1] - ends[k])
