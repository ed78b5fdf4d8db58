"""Name each code as people write it: ``0``, ``1 to 4``, ``5 or more``."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from skbayesdisc._base.arrays import EXACT_INTEGERS
from skbayesdisc._data.column import Column
from skbayesdisc._model.labels import cut_text, distinct
from skbayesdisc._model.nodes import ContinuousNode, Node


def plain_labels(node: Node) -> list[str]:
    """Return a distinct label for each code."""
    if not isinstance(node, ContinuousNode) or node.density is None:
        return node.states
    ends = [-np.inf, *node.cutpoints.tolist(), np.inf]
    bins = [_bin_label(node, low, high) for low, high in pairwise(ends)]
    # A special value keeps its name, if a bin would have the same.
    others = node.states[len(bins) :]
    return distinct(others + bins)[len(others) :] + others


def _bin_label(node: ContinuousNode, low: float, high: float) -> str:
    column = Column(node.name, node.kind, np.empty(0), time_zone=node.time_zone)

    def text(value: float) -> str:
        return cut_text(value, column)

    is_date = node.kind == "datetime"
    less, more, over = ("earlier", "later", "after") if is_date else ("less", "more", "over")
    if low == -np.inf and high == np.inf:
        return "any"
    if members := _first_and_last(node, low, high):
        first, last = members
        least, most = node.extremes.tolist()
        if low == -np.inf:
            return text(last) if last == least else f"{text(last)} or {less}"
        if high == np.inf:
            return text(first) if first == most else f"{text(first)} or {more}"
        return text(first) if first == last else f"{text(first)} to {text(last)}"
    if low == -np.inf:
        return f"{text(high)} or {less}"
    return f"{over} {text(low)}" + ("" if high == np.inf else f" to {text(high)}")


def _first_and_last(node: ContinuousNode, low: float, high: float) -> tuple[float, float] | None:
    """Return the outermost whole numbers, or days, in a bin of a column that has only such."""
    # Nearly all times are whole microseconds, but nobody counts in them.
    if not node.step or (node.kind != "number" and node.step == 1):
        return None
    steps = np.floor(np.array([low, high]) / node.step)
    if steps[0] == steps[1] or (np.abs(steps[np.isfinite(steps)]) >= EXACT_INTEGERS).any():
        return None
    return float(steps[0] + 1) * node.step, float(steps[1]) * node.step
