"""Codes as a frame of ordered categoricals, labelled as people write them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import narwhals.stable.v2 as nw

from skbayesdisc._base.arrays import Array
from skbayesdisc._base.checks import require
from skbayesdisc._model.nodes import ContinuousNode, Node


def plain_labels(node: Node) -> list[str]:
    """Return a distinct label for each code, such as ``0``, ``1 to 4`` or ``5 or more``."""
    return node.plain_states if isinstance(node, ContinuousNode) else node.states


def categorical_frame(nodes: Sequence[Node], codes: Array, X: Any, container: str) -> Any:
    """Return a frame of the library that ``container`` names, or by default of that of ``X``."""
    # In both libraries, the code of an unseen value becomes a missing label.
    columns = [(n.name, plain_labels(n), c) for n, c in zip(nodes, codes.T, strict=True)]
    if container == "polars" or (container == "default" and nw.dependencies.is_polars_dataframe(X)):
        polars = require("polars", "polars")
        return polars.DataFrame(
            {
                name: polars.Series([*labels, None], dtype=polars.Enum(labels)).gather(
                    column % (len(labels) + 1)
                )
                for name, labels, column in columns
            }
        )
    pandas = require("pandas", "pandas")
    return pandas.DataFrame(
        {
            name: pandas.Categorical.from_codes(column, labels, ordered=True)
            for name, labels, column in columns
        },
        index=X.index if isinstance(X, pandas.DataFrame) else None,
    )
