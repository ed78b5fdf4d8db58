"""The table with a row for each input column."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._data.column import Column
from skbayesdisc._io.encoding import read_row_weights
from skbayesdisc._model.network import FittedModel, Network
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode, Node
from skbayesdisc._summaries.bin_table import Part
from skbayesdisc._summaries.output import summary_frame


def column_summary(
    model: FittedModel, parts: Sequence[Part], columns: Sequence[Column] | None, sample_weight: Any
) -> Any:
    """Tabulate the input columns; ``parts`` describe their codes in the same rows."""
    nodes = model.features
    if columns is None:
        missing = [_missing_in_fit(node) for node in nodes]
    else:
        weights = read_row_weights(sample_weight, columns)
        missing = [_missing_in(*own, weights) for own in zip(nodes, columns, strict=True)]
    table: dict[str, Any] = {
        "column": [node.name for node in nodes],
        "kind": [_kind(node) for node in nodes],
        "n_bins": [node.n_states for node in nodes],
        "missing_share": np.array(missing, np.float64),
        # As text, since a column of lists cannot be written to a CSV file.
        "neighbours": [", ".join(names) for names in _neighbours(model.network)[: len(nodes)]],
    }
    if model.has_target:
        importances = model.target_profile.importances
        table["importance"] = (
            importances.copy() if len(importances) else np.full(len(nodes), np.nan)
        )
    for name in ("iv", "psi"):
        if name in parts[0]:
            table[name] = np.array([part[name].sum() for part in parts[: len(nodes)]])
    return summary_frame(model, table)


def _kind(node: Node) -> str:
    if isinstance(node, ContinuousNode):
        return node.kind
    return "category" if isinstance(node, DiscreteNode) else "identifier"


def _missing_in_fit(node: Node) -> float:
    if _kind(node) == "identifier":  # fit keeps nothing of its values
        return np.nan
    return float(node.has_missing * node.counts[-1] / node.counts.sum())


def _missing_in(node: Node, column: Column, weights: Floats) -> float:
    is_missing = column.is_missing()
    if isinstance(node, ContinuousNode) and node.kind != "number":
        # Among dates as text, a placeholder is missing only once the dates are read.
        is_missing = np.isnan(node.numbers(column))
    return float(weights[is_missing].sum() / (weights.sum() or np.nan))


def _neighbours(network: Network) -> list[list[str]]:
    """Return the names of each node's parents and children, the strongest arc first."""
    arcs = [
        (gain, parent, child)
        for child, table in enumerate(network.tables)
        for parent, gain in zip(table.parents, table.arc_gains, strict=True)
    ]
    neighbours: list[list[str]] = [[] for _ in network.nodes]
    for _, parent, child in sorted(arcs, key=lambda arc: -arc[0]):
        neighbours[parent].append(network.nodes[child].name)
        neighbours[child].append(network.nodes[parent].name)
    return neighbours
