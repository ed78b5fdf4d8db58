"""The table of every arc, with what it rests on."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._io.attributes import dag_of, named_arcs
from skbayesdisc._io.rows import frame_library
from skbayesdisc._model.network import FittedModel


def arc_summary(model: FittedModel) -> Any:
    """Tabulate the arcs, the strongest first."""
    dag = dag_of(model)
    arcs, undirected = sorted(dag.edges, key=lambda arc: -dag._gains[arc]), dag._undirected_arcs()
    shared = set(named_arcs(model.network, lambda table: table.shared_missing_parents))
    table = {
        "parent": np.array([parent for parent, _ in arcs], object if arcs else str),
        "child": np.array([child for _, child in arcs], object if arcs else str),
        "gain": np.array([dag._gains[arc] for arc in arcs], float),
        "from_gaps": np.array([arc in shared for arc in arcs], bool),
        "is_directed": np.array([arc not in undirected for arc in arcs], bool),
        "from_missing": np.array([arc in dag._missing_arcs for arc in arcs], bool),
    }
    return frame_library(model).DataFrame(table)
