"""Between users' tables, codes, and the output encodings."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import get_config

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.limits import MAX_DENSE_OUTPUT_CELLS
from skbayesdisc._base.names import listing
from skbayesdisc._data.column import Column
from skbayesdisc._data.frames import (
    check_same_columns,
    describe_mismatch,
    read_frame,
    read_target,
    read_weights,
)
from skbayesdisc._io.categories import categorical_frame
from skbayesdisc._io.plain_labels import plain_labels
from skbayesdisc._model.labels import distinct
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import Node
from skbayesdisc._settings import OutputSettings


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


def to_codes(nodes: Sequence[Node], columns: Sequence[Column], handle_unknown: str) -> Array:
    """Return the codes, rows by columns."""
    codes = np.empty((len(columns[0].data), len(nodes)), np.int64, order="F")
    for position, (node, column) in enumerate(zip(nodes, columns, strict=True)):
        codes[:, position], unknown = node.encode(column)
        if unknown is None or handle_unknown == "ignore":
            continue
        strangers = column.take(unknown).as_categories().compacted()
        found = [listing(strangers.levels)] if strangers.levels else []
        found += ["a missing value (NaN)"] if strangers.is_missing().any() else []
        message = f"Column {node.name!r} has {' and '.join(found)}, which fit did not see. "
        if handle_unknown == "error":
            raise ValueError(message + "Fit on such rows too, or set handle_unknown='warn'.")
        message += (
            f"Such rows get the commonest code, that of {node.states[node.commonest]!r}. "
            "Set handle_unknown='ignore' to silence this."
        )
        warnings.warn(message, UserWarning, stacklevel=4)
    return codes


def from_codes(nodes: Sequence[Node], codes: Array, encode: str, X: Any, container: str) -> Any:
    """Put the codes of ``X`` into the form that ``encode`` and ``set_output`` ask for."""
    if encode == "ordinal":
        return codes
    if encode == "category":
        return categorical_frame(nodes, codes, X, container)
    offsets = _offsets(nodes)
    if encode == "interval":
        labels = np.array([label for node in nodes for label in node.states], object)
        return labels[codes + offsets[:-1]]
    if encode == "onehot-dense" and len(codes) * offsets[-1] > MAX_DENSE_OUTPUT_CELLS:
        raise ValueError(
            f"encode='onehot-dense' would give {len(codes)} x {offsets[-1]} cells, and the limit "
            f"is {MAX_DENSE_OUTPUT_CELLS}. Use encode='onehot', or transform fewer rows at a time."
        )
    wants_array = get_config().get("sparse_interface") == "sparray"
    # liblinear and libsvm take only 32-bit indices, and sparse arrays keep the type given.
    index = np.int32 if max(codes.size, offsets[-1]) <= np.iinfo(np.int32).max else np.int64
    indicators = (sparse.csr_array if wants_array else sparse.csr_matrix)(
        (
            np.ones(codes.size),
            (codes + offsets[:-1]).astype(index, order="C").ravel(),
            np.arange(0, codes.size + 1, len(nodes), dtype=index),
        ),
        shape=(len(codes), offsets[-1]),
    )
    return indicators if encode == "onehot" else indicators.toarray()


def labels_of(node: Node, encode: str) -> list[str]:
    """Return the label that each code has under ``encode``."""
    return plain_labels(node) if encode == "category" else node.states


def check_output_order(X: Any, names: list[str]) -> None:
    """Refuse a frame that has the output's columns in another order."""
    found = list(getattr(X, "columns", ()))
    if all(isinstance(name, str) for name in found) and found != names and set(found) == set(names):
        raise ValueError(describe_mismatch(found, names))


def read_codes(nodes: Sequence[Node], X: Any, encode: str) -> list[Array]:
    """Undo ``from_codes``, checking each value; returns the codes by column."""
    offsets, is_onehot = _offsets(nodes), encode.startswith("onehot")
    table = sparse.csc_array(X) if is_onehot and sparse.issparse(X) else None
    columns = read_frame(X, allow_empty=True).columns if table is None else []
    width, expected = (
        len(columns) if table is None else table.shape[1],
        offsets[-1] if is_onehot else len(nodes),
    )
    if width != expected:
        raise ValueError(
            f"X has {width} columns, but encode={encode!r} gives {expected}. "
            "Pass what transform returned."
        )
    if not is_onehot:
        return [
            _column_codes(node, column, encode) for node, column in zip(nodes, columns, strict=True)
        ]
    if table is None:
        table = sparse.csc_array(np.asarray(X, dtype=np.float64))
    codes = []
    for node, start, stop in zip(nodes, offsets, offsets[1:], strict=False):
        block = table[:, start:stop]
        if not (((block != 0).sum(axis=1) == 1).all() and (block.sum(axis=1) == 1).all()):
            raise ValueError(
                f"Each row needs a single 1 among the indicators of column {node.name!r}. "
                "Pass what transform returned."
            )
        codes.append((block @ np.arange(node.n_states)).astype(np.int64))
    return codes


def output_names(model: FittedModel, input_features: Any, output: OutputSettings) -> Array:
    """Name the output's columns, in words that scikit-learn's checks recognise."""
    names = [node.name for node in model.features]
    if input_features is not None:
        if model.has_names and list(input_features) != names:
            raise ValueError(f"input_features is not equal to feature_names_in_: {listing(names)}.")
        if len(input_features) != len(names):
            raise ValueError(
                "input_features should have length equal to number of features "
                f"({len(names)}), got {len(input_features)}."
            )
        names = list(input_features)
    if output.encode.startswith("onehot"):
        names = distinct(
            f"{name}_{code if output.onehot_names == 'code' else label}"
            for name, node in zip(names, model.features, strict=True)
            for code, label in enumerate(node.states)
        )
    return np.array(names, object)


def _offsets(nodes: Sequence[Node]) -> Array:
    return np.cumsum([0] + [node.n_states for node in nodes])


def _column_codes(node: Node, column: Column, encode: str) -> Array:
    valid = range(node.n_states) if encode == "ordinal" else labels_of(node, encode)
    known: dict[Any, int] = {value: code for code, value in enumerate(valid)}
    column = column.as_categories()
    codes = np.array([known.get(level, -1) for level in column.levels] + [-1])[column.data]
    if (codes < 0).any():
        value = [*column.levels, None][column.data[codes.argmin()]]
        raise ValueError(
            f"Column {node.name!r} has {value!r}, but transform gives it only {listing(valid)}. "
            "Pass what transform returned."
        )
    return np.asarray(codes)
