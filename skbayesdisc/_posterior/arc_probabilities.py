"""Summarise the drawn graphs, without favouring one of several equivalent ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.equivalence import direction_shares
from skbayesdisc._base.graph import Edge, Move, Parents
from skbayesdisc._fit.final_arcs import bars_opposite
from skbayesdisc._posterior.diagnostics import split_r_hat
from skbayesdisc._posterior.gibbs import Draw
from skbayesdisc._search.arcs.constraints import Constraints


class ArcSummary(NamedTuple):
    """Each arc's probability, the likeliest first; its R-hat; and the undirected pairs."""

    probabilities: dict[Edge, float]
    r_hats: dict[Edge, float]
    undirected: list[Edge]


def summarise_arcs(
    names: Sequence[str], chains: Sequence[Sequence[Draw]], constraints: Constraints | None
) -> ArcSummary:
    """Count the arcs of all draws. Without ``constraints`` they were held, and so are given.

    Equivalent graphs differ in score only through the priors of their tables. A chain would
    turn that difference into a confident direction, so each direction gets half.
    """

    @cache
    def shares(parents: tuple[Parents, ...]) -> dict[tuple[int, int], float]:
        arcs = [(parent, child) for child, own in enumerate(parents) for parent in own]
        given = {a for a in arcs if constraints is None or bars_opposite(constraints, Move(*a))}
        return direction_shares(arcs, given)

    traces: dict[Edge, Floats] = defaultdict(lambda: np.zeros((len(chains), len(chains[0]))))
    for place in np.ndindex(len(chains), len(chains[0])):
        for (parent, child), share in shares(chains[place[0]][place[1]].point.parents).items():
            traces[names[parent], names[child]][place] = share
    arcs = sorted(traces, key=lambda arc: -traces[arc].mean())
    return ArcSummary(
        {arc: float(traces[arc].mean()) for arc in arcs},
        {arc: split_r_hat(traces[arc]) for arc in arcs},
        [arc for arc in arcs if arc[0] < arc[1] and (traces[arc] == 0.5).mean() > 0.5],
    )
