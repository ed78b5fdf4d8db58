"""The labels of ``encode="category"``."""

from __future__ import annotations

from skbayesdisc._model.nodes import ContinuousNode, Node


def plain_labels(node: Node) -> list[str]:
    """Return a distinct label for each code, such as ``0``, ``1 to 4`` or ``5 or more``."""
    return node.plain_states if isinstance(node, ContinuousNode) else node.states
