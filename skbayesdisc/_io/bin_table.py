"""The table of every code of every column."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._io.encoding import labels_of, read_columns, read_row_weights, to_codes
from skbayesdisc._io.rows import frame_library
from skbayesdisc._io.target_statistics import target_of
from skbayesdisc._model.network import FittedModel
from skbayesdisc._settings import OutputSettings


def summary(
    model: FittedModel, X: Any, y: Any, sample_weight: Any, output: OutputSettings, owner: str
) -> Any:
    """Tabulate every code: of the training rows with their target, or of the columns of ``X``."""
    statistics = []
    if X is None:
        if y is not None or sample_weight is not None:
            raise ValueError("y and sample_weight describe the rows of X. Pass X too.")
        nodes = model.network.nodes
        by_node = [node.counts for node in nodes]
    else:
        nodes, columns = model.features, read_columns(model, X, None, owner)
        weights = read_row_weights(sample_weight, columns)
        codes = to_codes(nodes, columns, output.handle_unknown)
        coded = [(own, node.n_states) for own, node in zip(codes.T, nodes, strict=True)]
        by_node = [np.bincount(own, weights, n_codes).astype(np.float64) for own, n_codes in coded]
        if y is not None:
            target = target_of(model, y, weights)
            statistics = [target.by_code(own, n_codes) for own, n_codes in coded]
    counts = np.concatenate(by_node)
    table = {
        "column": [node.name for node in nodes for _ in node.states],
        "code": [code for node in nodes for code in range(node.n_states)],
        "label": [label for node in nodes for label in labels_of(node, output.encode)],
        "count": counts if (counts % 1).any() or counts.max() > 2**53 else counts.astype(np.int64),
        "share": counts / (by_node[0].sum() or np.nan),
        "at_max_bins": [node.at_max_bins for node in nodes for _ in node.states],
    }
    for name in statistics[0] if statistics else ():
        table[name] = np.concatenate([own[name] for own in statistics])
    frame = frame_library(model).DataFrame(table)
    return frame.fill_nan(None) if model.library == "polars" else frame
