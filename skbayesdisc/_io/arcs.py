"""The arcs of a fitted model, as a graph and as a table."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from skbayesdisc._base.graph import Edge
from skbayesdisc._dag import DAG
from skbayesdisc._io.rows import frame_library
from skbayesdisc._model.network import FittedModel, Network, Table
from skbayesdisc._model.nodes import ContinuousNode


def dag_of(model: FittedModel) -> DAG:
    """Return the graph that users see."""
    network, nodes = model.network, model.network.nodes
    gains = [float(gain) for table in network.tables for gain in table.arc_gains]
    return DAG(
        [nodes[i].name for i in network.in_graph()],
        dict(zip(_named_arcs(network, lambda table: table.parents), gains, strict=True)),
        [node.name for node in nodes if isinstance(node, ContinuousNode)],
        _named_arcs(network, lambda table: table.missing_parents),
        nodes[-1].name if model.has_target else None,
        _named_arcs(network, lambda table: table.given_parents),
    )


def arc_summary(model: FittedModel) -> Any:
    """Tabulate the arcs, the strongest first."""
    dag = dag_of(model)
    arcs, undirected = sorted(dag.edges, key=lambda arc: -dag._gains[arc]), dag._undirected_arcs()
    shared = set(_named_arcs(model.network, lambda table: table.shared_missing_parents))
    table = {
        "parent": np.array([parent for parent, _ in arcs], object if arcs else str),
        "child": np.array([child for _, child in arcs], object if arcs else str),
        "gain": np.array([dag._gains[arc] for arc in arcs], float),
        "from_gaps": np.array([arc in shared for arc in arcs], bool),
        "is_directed": np.array([arc not in undirected for arc in arcs], bool),
        "from_missing": np.array([arc in dag._missing_arcs for arc in arcs], bool),
    }
    return frame_library(model).DataFrame(table)


def _named_arcs(network: Network, parents_of: Callable[[Table], list[int]]) -> list[Edge]:
    return [
        (network.nodes[parent].name, node.name)
        for node, table in zip(network.nodes, network.tables, strict=True)
        for parent in parents_of(table)
    ]
