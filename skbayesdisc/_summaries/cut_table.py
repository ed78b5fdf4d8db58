"""The table of every cut, with the reason for it."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._data.column import Column
from skbayesdisc._model.labels import cut_text
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import ContinuousNode
from skbayesdisc._summaries.output import summary_frame


def cut_summary(model: FittedModel) -> Any:
    """Tabulate the cuts of the input columns."""
    nodes = [n for n in model.features if isinstance(n, ContinuousNode) and len(n.cutpoints)]
    names, reasons, gains = list[str](), list[str | None](), list[float]()
    for node in nodes:
        n_cuts = len(node.cutpoints)
        names += [node.name] * n_cuts
        reasons += node.cut_reasons or [None] * n_cuts
        gains += node.cut_gains.tolist() or [np.nan] * n_cuts
    table = {"column": names, "cut": np.empty(0), "reason": reasons, "gain": np.array(gains)}
    if len({(node.kind, node.time_zone) for node in nodes}) > 1:
        table["cut"] = np.concatenate([plain_cuts(node) for node in nodes])
        table["label"] = [label for node in nodes for label in cut_labels(node)]
    elif nodes:
        cuts = nodes[0].shown(np.concatenate([node.cutpoints for node in nodes]))
        # Python's own durations end at microseconds.
        table["cut"] = cuts if cuts.dtype == "m8[ns]" else cuts.tolist()
    frame = summary_frame(model, table)
    if model.library == "polars":  # it cannot tell the type of no values, or of only nulls
        return frame.cast({"column": str, "reason": str})
    return frame


def plain_cuts(node: ContinuousNode) -> Floats:
    """Return the cuts with times in seconds, since a column of mixed types cannot be stored."""
    return node.cutpoints / (1 if node.kind == "number" else 1e6)


def cut_labels(node: ContinuousNode) -> list[str]:
    """Write each cut exactly, in the column's own type."""
    column = Column(node.name, node.kind, node.cutpoints, time_zone=node.time_zone)
    return [cut_text(cut, column) for cut in node.cutpoints.tolist()]
