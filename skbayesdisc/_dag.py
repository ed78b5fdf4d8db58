"""The learned graph, as users see it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array
from skbayesdisc._base.checks import require
from skbayesdisc._base.equivalence import undirected_arcs
from skbayesdisc._base.graph import Edge, arc_matrix, child_lists, moral_neighbours
from skbayesdisc._base.names import position_of
from skbayesdisc._drawing.layout import Graph
from skbayesdisc._drawing.svg import dag_svg


class DAG:
    """A directed acyclic graph over named columns.

    Attributes
    ----------
    nodes : list of str
        The columns in their input order, then the target.
    edges : list of (parent, child)
        The arcs.
    """

    def __init__(
        self,
        nodes: Iterable[str],
        gains: Mapping[Edge, float],
        continuous: Iterable[str],
        missing_arcs: Iterable[Edge] = (),
        target: str | None = None,
        given_arcs: Iterable[Edge] = (),
    ) -> None:
        self.nodes = list(nodes)
        self.edges = list(gains)
        self._gains = dict(gains)
        self._continuous = list(continuous)
        self._missing_arcs = frozenset(missing_arcs)  # they rest on missing or special values
        self._target = target
        self._given_arcs = frozenset(given_arcs)  # the user ruled their opposites out

    def parents(self, node: str | int) -> list[str]:
        """Return the parents of a node, given by name or position."""
        return self._named(self._parent_lists()[self._position(node)])

    def children(self, node: str | int) -> list[str]:
        """Return the children of a node."""
        return self._named(child_lists(self._parent_lists())[self._position(node)])

    def markov_blanket(self, node: str | int) -> list[str]:
        """Return a node's parents, children, and children's other parents."""
        return self._named(moral_neighbours(self._parent_lists())[self._position(node)])

    def adjacency(self) -> Array:
        """Return a matrix over ``nodes`` that is 1 at ``[parent, child]`` and else 0."""
        return arc_matrix(self._parent_lists()).T.astype(np.int64)

    def to_networkx(self) -> Any:
        """Return a ``networkx.DiGraph``.

        Nodes have ``continuous``; arcs have ``gain``, the nats that they add to eq. 4.
        """
        graph = require("networkx", "export").DiGraph()
        graph.add_nodes_from((n, {"continuous": n in self._continuous}) for n in self.nodes)
        graph.add_edges_from((*edge, {"gain": gain}) for edge, gain in self._gains.items())
        return graph

    def to_dot(self) -> str:
        """Return Graphviz source, with continuous nodes as ellipses and the rest as boxes.

        Arcs are marked as in ``plot_dag``.
        """
        lines, undirected = ["digraph {"], self._undirected_arcs()
        for name in self.nodes:
            shape = "ellipse" if name in self._continuous else "box"
            # Graphviz reads entities in labels, so their ampersands need escaping.
            label = _quoted(name.replace("&", "&amp;"))
            lines.append(f"  {_quoted(name)} [label={label}, shape={shape}];")
        for arc in self.edges:
            marks = " [style=dashed]" * (arc in self._missing_arcs)
            marks += " [arrowhead=empty]" * (arc in undirected)
            lines.append(f"  {' -> '.join(map(_quoted, arc))}{marks};")
        return "\n".join([*lines, "}", ""])

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Graphs that earlier releases pickled lack the marks, or have another name for one.
        missing_arcs = state.pop("_gap_arcs", frozenset())
        DAG.__init__(self, (), {}, (), missing_arcs)
        vars(self).update(state)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DAG) and (self.nodes, self.edges) == (other.nodes, other.edges)

    def __hash__(self) -> int:
        return hash((*self.nodes, *self.edges))

    def __repr__(self) -> str:
        return f"DAG(nodes={self.nodes!r}, edges={self.edges!r})"

    def _repr_svg_(self) -> str | None:
        return dag_svg(self._to_draw())

    def _to_draw(
        self,
        focus: str | None = None,
        min_gain: float | None = None,
        tiers: Iterable[Iterable[str]] = (),
    ) -> Graph:
        """Describe the whole graph, or one node with its Markov blanket, without the weak arcs."""
        kept = set(self.nodes) if focus is None else {focus, *self.markov_blanket(focus)}
        gains = {edge: gain for edge, gain in self._gains.items() if kept.issuperset(edge)}
        names = [name for name in self.nodes if name in kept]
        marks = self._missing_arcs, self._undirected_arcs()
        strong = {e: gain for e, gain in gains.items() if min_gain is None or gain >= min_gain}
        shown = [own for tier in tiers if (own := [n for n in dict.fromkeys(tier) if n in kept])]
        return Graph(
            names,
            strong,
            self._continuous,
            *marks,
            self._target,
            focus,
            tiers=shown if len(shown) > 1 else (),
            min_gain=min_gain if strong != gains else None,
        )

    def _undirected_arcs(self) -> set[Edge]:
        return undirected_arcs(self.edges, self._given_arcs)

    def _position(self, node: str | int) -> int:
        return position_of(node, self.nodes, "node")

    def _named(self, positions: Iterable[int]) -> list[str]:
        return [self.nodes[position] for position in sorted(positions)]

    def _parent_lists(self) -> list[list[int]]:
        parents: dict[str, list[int]] = {name: [] for name in self.nodes}
        for parent, child in self.edges:
            parents[child].append(self.nodes.index(parent))
        return list(parents.values())


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'
