"""The table of pairs of nodes, by how badly the network fits them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from skbayesdisc._data.column import Column
from skbayesdisc._io.encoders import Encoder
from skbayesdisc._io.encoding import UNSEEN, read_row_weights, to_codes
from skbayesdisc._io.rows import frame_library
from skbayesdisc._model.labels import distinct
from skbayesdisc._model.misfit import POOLED, pair_fits


def pair_summary(encoder: Encoder, columns: Sequence[Column], sample_weight: Any) -> Any:
    """Tabulate the pairs, the worst fitted first; ``columns`` may end with the target."""
    network, weights = encoder.model.network, read_row_weights(sample_weight, columns)
    nodes, rows = network.nodes[: len(columns)], weights > 0
    codes = to_codes(
        nodes,
        [column.take(rows) for column in columns],
        encoder.output.handle_unknown,
        "count as unobserved there",
        stacklevel=4,
    )
    given = {n: network.observed_codes(n, own, own == UNSEEN) for n, own in enumerate(codes.T)}
    fits = sorted(pair_fits(network, given, weights[rows]), key=lambda fit: -fit.misfit)
    labels = [distinct([*encoder.labels(node), "all rarer values"]) for node in nodes]
    arcs = {frozenset((p, c)) for c, table in enumerate(network.tables) for p in table.parents}

    def texts(side: int) -> tuple[Any, Any]:
        cells = [(fit.nodes[side], fit.codes[side]) for fit in fits]
        names = [nodes[node].name for node, _ in cells]
        states = [labels[node][-1 if code == POOLED else code] for node, code in cells]
        return np.array(names, object if fits else str), np.array(states, object if fits else str)

    (column, label), (other, other_label) = texts(0), texts(1)
    table = {
        "column": column,
        "other": other,
        "has_arc": np.array([frozenset(fit.nodes) in arcs for fit in fits], bool),
        "misfit": np.array([max(fit.misfit, 0) for fit in fits], float),
        "label": label,
        "other_label": other_label,
        "observed": np.array([fit.observed for fit in fits], float),
        "expected": np.array([fit.expected for fit in fits], float),
    }
    return frame_library(encoder.model).DataFrame(table)
