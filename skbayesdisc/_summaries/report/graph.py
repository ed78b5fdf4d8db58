"""As much of the graph as can be read at the width of a page."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from skbayesdisc._base.graph import Edge
from skbayesdisc._drawing.layout import Graph
from skbayesdisc._drawing.svg import dag_svg
from skbayesdisc._model.labels import distinct
from skbayesdisc._summaries.report.formats import shorten

_ARC_COUNTS = (50, 40, 30, 20, 12, 6)  # tried in turn
_MAX_WIDTH = 950  # in points; a wider picture would shrink its labels too far
_MAX_NAME = 32


@dataclass
class Picture:
    """Some arcs with their nodes, as SVG in which names are already escaped."""

    svg: str
    width: float
    n_arcs: int


def draw(graph: Graph) -> Picture:
    """Draw as many arcs as fit."""
    arcs = _central_arcs(graph, max(_ARC_COUNTS))
    for n_arcs in _ARC_COUNTS:
        part = _subgraph(graph, arcs[:n_arcs])
        svg = dag_svg(part) or ""
        width = float(re.findall(r'width="(\d+)pt"', svg)[0])
        if width <= _MAX_WIDTH:
            break
    return Picture(svg, width, len(part.gains))


def _central_arcs(graph: Graph, n_arcs: int) -> list[Edge]:
    """List the target's arcs, and then each time the strongest that touches those before it.

    The strongest arcs of a wide table would be scattered pairs, far from the target.
    """
    left, chosen, reached = dict(graph.gains), list[Edge](), set[str]()
    while left and len(chosen) < n_arcs:
        arc = max(left, key=lambda a: (graph.target in a, not reached.isdisjoint(a), left[a]))
        del left[arc]
        chosen.append(arc)
        reached.update(arc)
    return chosen


def _subgraph(graph: Graph, arcs: list[Edge]) -> Graph:
    """Keep these arcs and their nodes, under shortened names."""
    names = [name for name in graph.names if any(name in arc for arc in arcs)]
    short = dict(zip(names, distinct(shorten(name, _MAX_NAME) for name in names), strict=True))
    renamed = {(parent, child): (short[parent], short[child]) for parent, child in arcs}
    return replace(
        graph,
        names=list(short.values()),
        gains={new: graph.gains[old] for old, new in renamed.items()},
        continuous=[new for old, new in short.items() if old in graph.continuous],
        missing_arcs=[new for old, new in renamed.items() if old in graph.missing_arcs],
        undirected_arcs=[new for old, new in renamed.items() if old in graph.undirected_arcs],
        target=None if graph.target is None else short.get(graph.target),
    )
