"""Short labels for a column's bins, categories or groups."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._data.column import level_text
from skbayesdisc._io.categories import plain_labels
from skbayesdisc._model.labels import distinct
from skbayesdisc._model.nodes import DiscreteNode, Node
from skbayesdisc._summaries.bin_table import with_unseen
from skbayesdisc.plot._scales import label_codes

_LONGEST_LABEL = 24  # characters
_MOST_SLANTED = 12  # more labels than this touch unless they stand upright


def write_labels(ax: Any, node: Node, n_shown: int) -> None:
    """Label the x axis with the first ``n_shown`` codes, of which the last may be the unseen."""
    label_codes(ax.xaxis, node.name, with_unseen(_short_labels(node))[:n_shown])
    for label in ax.get_xticklabels() if n_shown > _MOST_SLANTED else ():
        label.set(rotation=90, ha="right", va="center", rotation_mode="anchor")


def _short_labels(node: Node) -> list[str]:
    """Fit each category or group on one line. A bin's label stays whole, as its ends matter."""
    labels = plain_labels(node)
    if not isinstance(node, DiscreteNode):
        return labels
    labels = list(labels)
    commonest = node.decode(np.arange(node.n_states)).tolist()
    for code, group in enumerate(node.groups()):
        if len(labels[code]) > _LONGEST_LABEL:
            first, more = level_text(commonest[code]), f" +{len(group) - 1} more" * (len(group) > 1)
            labels[code] = abridged(first, _LONGEST_LABEL - len(more)) + more
    return distinct(labels)


def abridged(name: str, length: int = _LONGEST_LABEL) -> str:
    """Leave out the middle of a long name, as names tend to differ at one of their ends."""
    half = (length - 1) // 2
    return name if len(name) <= length else f"{name[:half]}…{name[-half:]}"
