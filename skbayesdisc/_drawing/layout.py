"""A layered layout (Sugiyama's method), in points, with y running down.

Each layer is a band that arcs cross only vertically, in lanes of their own, and they bend
only between bands. No arc can therefore pass behind a node. The layout libraries that we
know need Graphviz, ignore the widths of labels, or are under the GPL.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import isotonic_regression

from skbayesdisc._base.graph import Edge, child_lists, is_ancestor, topological_order

Point = tuple[float, float]
Layers = list[list[int]]

FONT_SIZE, LEGEND_SIZE = 10.0, 8.0
NODE_HEIGHT = 22.0
ARROW_LENGTH, ARROW_OUTLINE = 7.0, 0.7
DASHES = (5.0, 3.0)
CONTINUOUS_FILL, DISCRETE_FILL, TARGET_FILL, INK = "#cfe5f7", "#fde3bd", "#a5d6a7", "#37474f"
_PADDING, _GAP, _LANE, _MARGIN, _LEGEND_LINE = 9.0, 10.0, 2.0, 8.0, 12.0
_SWEEPS = 12
_MOST_LONE_NODES = 6  # without arcs, in one layer of a tier


@dataclass
class Graph:
    """What to draw."""

    names: Sequence[str]
    gains: Mapping[Edge, float]
    continuous: Collection[str]
    missing_arcs: Collection[Edge]
    undirected_arcs: Collection[Edge]
    target: str | None
    focus: str | None  # the node whose Markov blanket this is
    tiers: Sequence[Sequence[str]] = ()  # each lies above the next
    min_gain: float | None = None  # if it has left arcs out

    def legend(self) -> list[str]:
        """Return lines that explain the marks in use."""
        marks = {
            "green: the target": self.target in self.names,
            "bold outline: the node whose Markov blanket this is": self.focus is not None,
            "hollow arrowhead: the data cannot decide the direction": any(
                edge in self.undirected_arcs for edge in self.gains
            ),
            "dashed arc: rests on missing or special values": any(
                edge in self.missing_arcs for edge in self.gains
            ),
            "the tiers run from top to bottom": bool(self.tiers),
            f"arcs with a gain under {self.min_gain or 0:g} are left out": self.min_gain
            is not None,
        }
        shapes = "rounded: continuous    square: discrete    thicker arc: adds more"
        return [shapes, *(line for line, is_used in marks.items() if is_used)]

    def fill(self, name: str) -> str:
        """Return a node's colour."""
        if name == self.target:
            return TARGET_FILL
        return CONTINUOUS_FILL if name in self.continuous else DISCRETE_FILL


@dataclass
class Box:
    """A node, by its top left corner."""

    label: str
    x: float
    y: float
    width: float
    radius: float  # of its corners
    fill: str
    outline: float


@dataclass
class Arc:
    """A start point and three points for each cubic Bezier segment, then an arrowhead."""

    curve: list[Point]
    head: list[Point]
    thickness: float
    is_dashed: bool
    head_fill: str


@dataclass
class Layout:
    """All that a renderer has to draw."""

    boxes: list[Box]
    arcs: list[Arc]
    width: float
    height: float
    legend: list[tuple[float, str]]  # centred lines, each with its y


def lay_out(graph: Graph, text_width: Callable[[str], float]) -> Layout:
    """Place nodes and arcs; ``text_width`` measures a label at ``FONT_SIZE``."""
    names, gains, legend = graph.names, graph.gains, graph.legend()
    labels = ["".join(c if c.isprintable() else " " for c in name) for name in names]
    widths = [text_width(label) + 2 * _PADDING for label in labels]
    edges = [(names.index(parent), names.index(child)) for parent, child in gains]
    tiers = [[names.index(name) for name in tier] for tier in graph.tiers]
    depths = _depths(len(names), edges, tiers)
    routes = []
    for parent, child in edges:  # a long arc gets a lane in each layer that it crosses
        crossed = range(depths[parent] + 1, depths[child])
        routes.append([parent, *range(len(depths), len(depths) + len(crossed)), child])
        depths += crossed
        widths += [_LANE] * len(crossed)
    links = [link for route in routes for link in pairwise(route)]
    layers = _ordered_layers(depths, links, [node for tier in tiers for node in tier])
    x = _centres(layers, links, widths)
    least_width = 0.9 * max(map(text_width, legend))
    right = max((x[v] + widths[v] / 2 for v in x), default=0.0)
    width = max(least_width, right)
    x = {v: centre + (width - right) / 2 for v, centre in x.items()}
    y, top = dict[int, float](), _MARGIN
    for layer in layers:
        y |= dict.fromkeys(layer, top)
        # Arcs that run far sideways need more height to stay apart.
        sideways = max((abs(x[a] - x[b]) for a, b in links if a in layer), default=0)
        top += NODE_HEIGHT + min(max(30.0, sideways / 3), 110.0)

    cursor, bottom = _MARGIN, max(y.values(), default=_MARGIN - NODE_HEIGHT - _GAP)
    for node in (node for node in range(len(names)) if node not in y):  # isolated: in rows below
        if cursor == _MARGIN or cursor + widths[node] > width:
            cursor, bottom = _MARGIN, bottom + NODE_HEIGHT + _GAP
        x[node], y[node] = cursor + widths[node] / 2, bottom
        cursor += widths[node] + _GAP
        width = max(width, cursor - _GAP)
    boxes = [
        Box(
            labels[v],
            x[v] - widths[v] / 2,
            y[v],
            widths[v],
            radius=NODE_HEIGHT / 2 if name in graph.continuous else 0.0,
            fill=graph.fill(name),
            outline=2.2 if name == graph.focus else 0.7,
        )
        for v, name in enumerate(names)
    ]
    top_gain = max([1e-9, *gains.values()])
    arcs = [
        _arc(
            route,
            _ports(route, routes, x, widths),
            x,
            y,
            0.6 + 2.6 * (max(gain, 0) / top_gain) ** 0.5,
            is_dashed=edge in graph.missing_arcs,
            head_fill="white" if edge in graph.undirected_arcs else INK,
        )
        for route, (edge, gain) in zip(routes, gains.items(), strict=True)
    ]
    foot = bottom + NODE_HEIGHT + _MARGIN
    lines = [(foot + _LEGEND_LINE * number, line) for number, line in enumerate(legend, 1)]
    return Layout(boxes, arcs, width + _MARGIN, lines[-1][0] + _MARGIN, lines)


def _depths(n_nodes: int, edges: Sequence[tuple[int, int]], tiers: Layers) -> list[int]:
    """Put nodes below their parents and earlier tiers, then lower them where it shortens arcs."""
    parents = [[p for p, c in edges if c == node] for node in range(n_nodes)]
    children, above = child_lists(parents), [own.copy() for own in parents]
    for upper, lower in pairwise(tiers):  # an unseen node without height lies between the two
        above.append(upper)
        for node in lower:
            # Through nodes outside the tiers, a path may lead back up; then the arcs decide.
            if not is_ancestor(above, node, len(above) - 1):
                above[node].append(len(above) - 1)
    for tier in tiers:
        lone = [node for node in tier if not parents[node] and not children[node]]
        for upper_node, node in zip(lone, lone[_MOST_LONE_NODES:], strict=False):
            above[node].append(upper_node)
    order, below, depths = topological_order(above), child_lists(above), [0] * len(above)
    for node in order:
        depths[node] = max((depths[other] + (other < n_nodes) for other in above[node]), default=0)
    for node in reversed(order):
        if node < n_nodes and len(children[node]) > len(parents[node]):
            depths[node] = min(depths[other] for other in below[node]) - 1
    return depths[:n_nodes]


def _neighbours(links: Sequence[tuple[int, int]]) -> dict[int, list[int]]:
    neighbours: dict[int, list[int]] = {}
    for upper, lower in links:
        neighbours.setdefault(upper, []).append(lower)
        neighbours.setdefault(lower, []).append(upper)
    return neighbours


def _ordered_layers(
    depths: Sequence[int], links: Sequence[tuple[int, int]], tiered: Sequence[int]
) -> Layers:
    """Sort each layer by its neighbours' mean place, and keep the fewest crossings."""
    neighbours = _neighbours(links)
    neighbours |= {node: [] for node in tiered if node not in neighbours}
    layers = [[v for v in neighbours if depths[v] == d] for d in range(max(depths, default=0) + 1)]
    place = {v: i / len(layer) for layer in layers for i, v in enumerate(layer)}
    by_depth = [[link for link in links if depths[link[0]] == d] for d in range(len(layers))]
    best, fewest = layers, np.inf
    for sweep in range(2 * _SWEEPS):
        side = -1 if sweep % 2 else 1
        for depth in range(len(layers))[::side]:
            pull = {
                v: np.mean(
                    [place[u] for u in neighbours[v] if depths[u] == depth - side] or [place[v]]
                )
                for v in layers[depth]
            }
            layers[depth].sort(key=pull.__getitem__)
            place |= {v: (i + 0.5) / len(pull) for i, v in enumerate(layers[depth])}
        crossings = sum(
            (place[a] - place[c]) * (place[b] - place[d]) < 0
            for own in by_depth
            for (a, b), (c, d) in combinations(own, 2)
        )
        if crossings < fewest:
            best, fewest = [layer.copy() for layer in layers], crossings
    return [layer for layer in best if layer]


def _centres(
    layers: Layers, links: Sequence[tuple[int, int]], widths: Sequence[float]
) -> dict[int, float]:
    """Pull nodes towards their neighbours; isotonic regression keeps them apart."""
    neighbours, x = _neighbours(links), {v: 0.0 for layer in layers for v in layer}
    middle = [v for v in x if v in neighbours] or list(x)  # where nodes without arcs are drawn to
    for layer in [*layers, *layers[::-1]] * _SWEEPS:
        sizes = np.array([widths[v] + _GAP for v in layer])
        packed = sizes.cumsum() - sizes / 2
        wanted = np.array([np.mean([x[u] for u in neighbours.get(v, middle)]) for v in layer])
        weights = [len(neighbours[v]) if v in neighbours else 0.1 for v in layer]
        slack = isotonic_regression(wanted - packed, weights=weights).x
        x |= zip(layer, (packed + slack).tolist(), strict=True)
    left = min((x[v] - widths[v] / 2 for v in x), default=0.0)
    return {v: centre - left + _MARGIN for v, centre in x.items()}


def _ports(
    route: list[int], routes: Sequence[list[int]], x: Mapping[int, float], widths: Sequence[float]
) -> list[float]:
    """Spread the arcs of a node along its side, in the order of where they head."""
    ports = []
    for end, inner in ((0, 1), (-1, -2)):
        node = route[end]
        siblings = sorted((r for r in routes if r[end] == node), key=lambda r: x[r[inner]])
        spacing = min(12.0, max(widths[node] - NODE_HEIGHT / 2, 1) / len(siblings))
        ports.append(x[node] + spacing * (siblings.index(route) - (len(siblings) - 1) / 2))
    return ports


def _arc(
    route: list[int],
    ports: list[float],
    x: Mapping[int, float],
    y: Mapping[int, float],
    thickness: float,
    *,
    is_dashed: bool,
    head_fill: str,
) -> Arc:
    tip_x, tip_y = ports[1], y[route[-1]]
    stops = [(x[v], y[v] + offset) for v in route[1:-1] for offset in (0, NODE_HEIGHT)]
    stops = [(ports[0], y[route[0]] + NODE_HEIGHT), *stops, (tip_x, tip_y - ARROW_LENGTH)]
    curve = stops[:1]
    for (x0, y0), (x1, y1) in pairwise(stops):
        curve += [(x0, (y0 + y1) / 2), (x1, (y0 + y1) / 2), (x1, y1)]
    half, base = 2.2 + thickness / 2, tip_y - ARROW_LENGTH
    head = [(tip_x - half, base), (tip_x + half, base), (tip_x, tip_y)]
    return Arc(curve, head, thickness, is_dashed, head_fill)
