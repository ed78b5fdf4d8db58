"""Guess hidden values from their posteriors, in combinations that can occur."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._model.inference import HIDDEN, Inference
from skbayesdisc._model.lookup import Lookup
from skbayesdisc._model.network import Network
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode, Node

# Guesses clash if a code is so much rarer under its parents' codes than overall. A false alarm
# costs only time.
_LEAST_LIFT = 0.2


def n_ordinary(node: Node) -> int:
    """Count the codes that stand for values, which come before the special and missing ones."""
    if isinstance(node, ContinuousNode):
        return len(node.representatives)
    return len(node.groups()) - node.n_special if isinstance(node, DiscreteNode) else 0


def best_guesses(
    network: Network, observed: Sequence[Array], wanted: Mapping[int, int]
) -> dict[int, Floats]:
    """Return for each wanted node, in its hidden rows, a number or the position of a category.

    Each comes from its own posterior. But the likeliest city need not lie in the likeliest
    country, so where choices clash, the surest is taken as observed and the row is guessed again.
    """
    lookup, codes = network.lookup(), np.array(observed, np.int32)
    is_choice = np.array([n in wanted and _is_chosen(own) for n, own in enumerate(network.nodes)])
    guesses, rows = {node: np.empty(codes.shape[1]) for node in wanted}, np.arange(codes.shape[1])
    while len(rows):
        shown = codes[:, rows]
        picks = np.where(shown == HIDDEN, _commonest_codes(network)[:, None], shown)
        sureness = np.zeros(shown.shape, np.float32)
        for node, own, chances in Inference(lookup, list(shown), wanted).marginals():
            guess, pick = _guess(network.nodes[node], chances[:, : wanted[node]])
            guesses[node][rows[own]], picks[node, own] = guess, pick
            sureness[node, own] = chances[np.arange(len(own)), pick]
        is_open = (shown == HIDDEN) & is_choice[:, None]
        is_open &= is_open.sum(axis=0) > 1
        sureness *= _clashes(network, lookup, picks, shown == HIDDEN, is_open)
        again = np.flatnonzero(sureness.any(axis=0))
        surest, rows = sureness[:, again].argmax(axis=0), rows[again]
        codes[surest, rows] = picks[surest, again]
    return guesses


def _is_chosen(node: Node) -> bool:
    """Tell whether a node's guess is one of its values, and not their mean."""
    return not isinstance(node, ContinuousNode) or node.has_two_values


def _commonest_codes(network: Network) -> Array:
    sizes = [table.probabilities.shape[-1] for table in network.tables]
    return np.array(
        [node.counts[:n].argmax() for node, n in zip(network.nodes, sizes, strict=True)], np.int32
    )


def _guess(node: Node, chances: Floats) -> tuple[Array, Array]:
    """Return each row's expected number or likeliest value, and a likely code for it."""
    if isinstance(node, DiscreteNode):
        ordinary = slice(len(node.ordinary_values))
        by_value = chances[:, node.value_codes[ordinary]] * node.value_shares[ordinary]
        return (positions := by_value.argmax(axis=1)), node.value_codes[positions]
    assert isinstance(node, ContinuousNode)
    means = chances @ node.means
    if node.has_two_values:
        means = node.extremes[(means > (node.extremes / 2).sum()).astype(np.intp)]
    return means, chances.argmax(axis=1)


def _clashes(
    network: Network, lookup: Lookup, picks: Array, is_hidden: Array, is_open: Array
) -> Array:
    """Mark the open choices in families whose picked codes are improbable together."""
    clashes = np.zeros_like(is_open)
    for child, family in enumerate(lookup.families):
        members = list(family)
        rows = np.flatnonzero(is_open[members].any(axis=0) & (is_hidden[members].sum(axis=0) > 1))
        if len(rows):
            given = lookup.log_probabilities(child, {n: picks[n, rows] for n in members})
            counts = network.nodes[child].counts
            rows = rows[np.exp(given) < _LEAST_LIFT * counts[picks[child, rows]] / counts.sum()]
            clashes[np.ix_(members, rows)] = True
    return np.asarray(clashes & is_open)
