"""The arcs of a fitted model, as a graph and as a table."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._dag import DAG
from skbayesdisc._io.rows import frame_library
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import ContinuousNode


def dag_of(model: FittedModel) -> DAG:
    """Return the graph that users see."""
    network, nodes = model.network, model.network.nodes
    gains = {
        (nodes[parent].name, node.name): float(gain)
        for node, table in zip(nodes, network.tables, strict=True)
        for parent, gain in zip(table.parents, table.arc_gains, strict=True)
    }
    continuous = [node.name for node in nodes if isinstance(node, ContinuousNode)]
    gap_arcs = [
        (nodes[parent].name, node.name)
        for node, table in zip(nodes, network.tables, strict=True)
        for parent in table.gap_parents
    ]
    target = nodes[-1].name if model.has_target else None
    return DAG([nodes[i].name for i in network.in_graph()], gains, continuous, gap_arcs, target)


def arc_summary(model: FittedModel) -> Any:
    """Tabulate the arcs, the strongest first."""
    dag = dag_of(model)
    arcs = sorted(dag.edges, key=lambda arc: -dag._gains[arc])
    table = {
        "parent": np.array([parent for parent, _ in arcs], object if arcs else str),
        "child": np.array([child for _, child in arcs], object if arcs else str),
        "gain": np.array([dag._gains[arc] for arc in arcs], float),
        "from_gaps": np.array([arc in dag._gap_arcs for arc in arcs], bool),
    }
    return frame_library(model).DataFrame(table)
