"""Name each code as people write it."""

from __future__ import annotations

from skbayesdisc._model.nodes import Node


def plain_labels(node: Node) -> list[str]:
    """Return a distinct label for each code."""
    return node.states
