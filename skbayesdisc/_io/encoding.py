"""From users' tables to codes, and what becomes of values that ``fit`` did not see."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.names import listing
from skbayesdisc._data.column import Column
from skbayesdisc._data.frames import check_same_columns, read_frame, read_target, read_weights
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import DiscreteNode, Node

UNSEEN = -1  # as an index it is the last entry, so tables by code keep one more for it


def read_columns(model: FittedModel, X: Any, y: Any, owner: str) -> list[Column]:
    """Read the columns of ``fit``, and the target if it is given and modelled."""
    frame = read_frame(X, allow_empty=True)
    check_same_columns(
        frame, [node.name for node in model.features], model.has_names, model.headers, owner
    )
    if y is None or not model.has_target:
        return frame.columns
    return [*frame.columns, read_target(y, frame)]


def read_row_weights(sample_weight: Any, columns: Sequence[Column]) -> Floats:
    """Return a weight for each row of the columns, which may have none."""
    n_rows = len(columns[0].data)
    return read_weights(sample_weight, n_rows) if n_rows else np.empty(0)


def to_codes(
    nodes: Sequence[Node],
    columns: Sequence[Column],
    handle_unknown: str,
    unseen_result: str = "",
    *,
    stacklevel: int = 5,
) -> Array:
    """Return the codes, rows by columns.

    A caller that has its own use for unseen values says which in ``unseen_result``, for the
    warning. They are then ``UNSEEN`` in place of the commonest code.
    """
    codes = np.empty((len(columns[0].data), len(nodes)), np.int64, order="F")
    for own, node, column in zip(codes.T, nodes, columns, strict=True):
        own[:], unknown = node.encode(column)
        if unknown is None:
            continue
        if handle_unknown == "separate":
            own[unknown] = UNSEEN
            continue
        if handle_unknown == "ignore" and not unseen_result:
            continue
        unseen = column.take(unknown).as_categories().compacted()
        if handle_unknown == "error":
            raise ValueError(
                f"{_found(node, unseen)} Fit on such rows too, or set handle_unknown='warn'."
            )
        has_neighbour = _has_neighbour(node, unseen)
        if unseen_result:
            own[np.flatnonzero(unknown)[~has_neighbour]] = UNSEEN
        if handle_unknown == "warn":
            message = f"{_found(node, unseen)} {_outcome(node, has_neighbour, unseen_result)}"
            warnings.warn(message, UserWarning, stacklevel=stacklevel)
    return codes


def totals_by_code(codes: Array, weights: Floats, n_codes: int) -> Floats:
    """Sum the weights of each code, and last those of ``UNSEEN``."""
    return np.roll(np.bincount(codes - UNSEEN, weights, n_codes + 1), UNSEEN).astype(np.float64)


def _has_neighbour(node: Node, unseen: Column) -> Array:
    """Mark the rows that hold a declared level of an ordered category."""
    declared = node.unseen_levels if isinstance(node, DiscreteNode) else {}
    return np.asarray(np.array([v in declared for v in unseen.levels] + [False])[unseen.data])


def _found(node: Node, unseen: Column) -> str:
    found = [listing(unseen.levels)] if unseen.levels else []
    found += ["a missing value (NaN)"] if unseen.is_missing().any() else []
    return f"Column {node.name!r} has {' and '.join(found)}, which fit did not see."


def _outcome(node: Node, has_neighbour: Array, unseen_result: str) -> str:
    result = unseen_result or f"get the commonest code, that of {node.states[node.commonest]!r}"
    outcome = f"Such rows {result}."
    if has_neighbour.any():
        others = "" if has_neighbour.all() else f" The other rows {result}."
        outcome = f"A level of its order goes to the nearest that fit saw.{others}"
    return f"{outcome} Set handle_unknown='separate' or 'ignore' to silence this."
