"""Count the training rows of each code by class."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._data.column import Column
from skbayesdisc._model.class_counts import ClassCounts, mean_row_weight
from skbayesdisc._model.nodes import Node


def count_classes(
    nodes: Sequence[Node], columns: Sequence[Column], target: Column, weights: Floats
) -> ClassCounts | None:
    """Return the counts of the input ``columns``, or None unless the target has two classes."""
    rows = (weights > 0) & ~target.is_missing()
    if not rows.all():
        columns, target, weights = [c.take(rows) for c in columns], target.take(rows), weights[rows]
    if len(np.unique(target.data)) != 2:
        return None
    target, by_column = target.as_categories().compacted(), []
    for node, column in zip(nodes, columns, strict=False):
        cells = target.data * node.n_states + node.encode(column)[0]
        counts = np.bincount(cells, weights, 2 * node.n_states)
        by_column.append(counts.astype(np.float64).reshape(2, -1))
    return ClassCounts(list(target.levels), mean_row_weight(weights), by_column)
