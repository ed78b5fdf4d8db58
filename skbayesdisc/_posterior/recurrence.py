"""Tabulate how often a model's arcs and cuts recur in refits."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.equivalence import direction_shares
from skbayesdisc._data.column import Column
from skbayesdisc._io.rows import frame_library, value_series
from skbayesdisc._model.network import FittedModel, Network
from skbayesdisc._model.nodes import ContinuousNode

Arc = tuple[int, int]

_NEAR = 0.05  # of a column's rows
_PERCENTILES = (5, 95)


class Refit(NamedTuple):
    """What one fit counts for each arc, and the cuts of its continuous nodes."""

    arcs: dict[Arc, float]
    cuts: dict[int, Floats]

    @classmethod
    def of(cls, network: Network) -> Refit:
        """Keep only what is compared, which is little to send between processes."""
        tables, nodes = list(enumerate(network.tables)), enumerate(network.nodes)
        arcs = [(parent, child) for child, table in tables for parent in table.parents]
        given = {(parent, child) for child, table in tables for parent in table.given_parents}
        cuts = {i: node.cutpoints for i, node in nodes if isinstance(node, ContinuousNode)}
        return cls(direction_shares(arcs, given), cuts)


def arc_frame(model: FittedModel, refits: Sequence[Refit]) -> Any:
    """Give each linked pair a row."""
    network, votes = model.network, defaultdict[Arc, float](float)
    for refit in refits:
        for arc, share in refit.arcs.items():
            votes[arc] += share
    own = [(p, child) for child, table in enumerate(network.tables) for p in table.parents]
    by_pair: dict[frozenset[int], Arc] = {}
    for arc in own + sorted(votes, key=lambda arc: (-votes[arc], arc)):
        by_pair.setdefault(frozenset(arc), arc)
    counts = {arc: votes[arc] + votes[arc[::-1]] for arc in by_pair.values()}
    arcs = sorted(counts, key=lambda arc: -counts[arc])
    names = np.array([node.name for node in network.nodes], object if arcs else str)
    return frame_library(model).DataFrame(
        {
            "parent": names[[parent for parent, _ in arcs]],
            "child": names[[child for _, child in arcs]],
            "frequency": np.array([counts[arc] / len(refits) for arc in arcs], float),
            "direction": np.array([votes[arc] / (counts[arc] or np.nan) for arc in arcs], float),
        }
    )


def cut_frame(
    model: FittedModel, refits: Sequence[Refit], columns: Sequence[Column], weights: Floats
) -> Any:
    """Give each cut of the input columns a row."""
    nodes, found = list[ContinuousNode](), list[Floats]()
    for position, node in enumerate(model.features):
        if isinstance(node, ContinuousNode) and len(node.cutpoints):
            theirs = [refit.cuts.get(position, np.empty(0)) for refit in refits]
            nodes.append(node)
            found.append(_recurrence(node, theirs, node.numbers(columns[position]), weights))
    names = [node.name for node in nodes for _ in node.cutpoints]
    return frame_library(model).DataFrame(
        {
            "column": np.array(names, object if names else str),
            "cut": value_series(model, nodes, [node.cutpoints for node in nodes]),
            "frequency": np.array([share for own in found for share in own[:, 0]], float),
            "low": value_series(model, nodes, [own[:, 1] for own in found]),
            "high": value_series(model, nodes, [own[:, 2] for own in found]),
        }
    )


def _recurrence(
    node: ContinuousNode, refits: Sequence[Floats], values: Floats, weights: Floats
) -> Floats:
    """Return each cut's frequency, and the two percentiles of its counterparts."""
    rows = np.flatnonzero(~np.isnan(values) & ~np.isin(values, node.special_values))
    rows = rows[values[rows].argsort()]
    values, below = values[rows], np.append(0, weights[rows].cumsum() / weights[rows].sum())
    own = below[values.searchsorted(node.cutpoints, "right")]
    counterparts, n_near = defaultdict(list), Counter[int]()
    for cuts in refits:
        distances = np.abs(below[values.searchsorted(cuts, "right")][:, None] - own)
        # Given cuts may have no rows between them, so an equal cut is the nearest.
        distances[cuts[:, None] == node.cutpoints] = -1
        owners = distances.argmin(axis=1)
        for cut in set(owners.tolist()):
            nearest = np.where(owners == cut, distances[:, cut], np.inf).argmin()
            counterparts[cut].append(cuts[nearest])
            n_near[cut] += int(distances[nearest, cut] <= _NEAR)
    return np.array(
        [
            [
                n_near[cut] / len(refits),
                *np.percentile(counterparts[cut] or [np.nan], _PERCENTILES, method="nearest"),
            ]
            for cut in range(len(own))
        ]
    )
