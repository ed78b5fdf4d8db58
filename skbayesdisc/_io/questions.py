"""Put users' questions to the network: ``query`` and ``impute``."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.names import listing, position_of
from skbayesdisc._data.column import Column
from skbayesdisc._data.frames import check_same_columns, is_from, read_frame, read_series
from skbayesdisc._io.filling import Fill, filled_copy
from skbayesdisc._io.rows import frame_like
from skbayesdisc._model.inference import HIDDEN, Inference
from skbayesdisc._model.network import FittedModel, Network
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode, Node
from skbayesdisc._settings import OutputSettings


def query(model: FittedModel, column: Any, X: Any, output: OutputSettings, owner: str) -> Any:
    """Tabulate the chances of a node's states in each row."""
    network = model.network
    node = position_of(column, [own.name for own in network.nodes], "query")
    if node not in network.in_graph():
        raise ValueError(
            f"Column {network.nodes[node].name!r} is an identifier, which the graph leaves out. "
            "Ask about another, or list it in discrete_features and fit again."
        )
    X = X.to_dict() if is_from("pandas", X, "Series") else X  # one row, as from iloc
    is_dict = X is None or isinstance(X, Mapping)
    columns = _read_dict(network, X or {}) if is_dict else _read_table(model, X, owner)
    n_rows = next((len(own.data) for own in columns.values()), 1)
    columns.pop(node, None)
    states = network.states(node)
    observed, chances = _observed(network, columns, n_rows, output), np.empty((n_rows, len(states)))
    for _, rows, found in Inference(network.lookup(), observed, {node: len(states)}).marginals():
        chances[rows] = found
    return frame_like(model, X, dict(zip(states, chances.T, strict=True)))


def impute(model: FittedModel, X: Any, output: OutputSettings, owner: str) -> Any:
    """Fill the missing values of a row, taking each to be an ordinary value that was not seen."""
    network, columns = model.network, _read_table(model, X, owner)
    n_rows = next(len(own.data) for own in columns.values())
    observed = _observed(network, columns, n_rows, output)
    missing = {n: rows for n, own in columns.items() if (rows := own.is_missing()).any()}
    wanted = {n: size for n in missing if (size := _n_ordinary(network.nodes[n]))}
    if skipped := [network.nodes[n].name for n in missing if n not in wanted]:
        warnings.warn(
            f"The model knows no values of {listing(skipped)}, so these stay missing. Drop the "
            "column(s), or fit on rows that have values there.",
            UserWarning,
            stacklevel=3,
        )
    for node in wanted:
        observed[node][missing[node]] = HIDDEN
    guesses = {node: np.empty(n_rows) for node in wanted}
    if wanted:
        for node, rows, chances in Inference(network.lookup(), observed, wanted).marginals():
            guesses[node][rows] = _best_guesses(network.nodes[node], chances[:, : wanted[node]])
    fills = {
        place: Fill(network.nodes[node], column, guesses[node][missing[node]])
        for place, (node, column) in enumerate(columns.items())
        if node in wanted
    }
    return filled_copy(X, fills)


def _n_ordinary(node: Node) -> int:
    """Count the codes that stand for values, which come before the special and missing ones."""
    if isinstance(node, ContinuousNode):
        return len(node.representatives)
    return len(node.groups()) - node.n_special if isinstance(node, DiscreteNode) else 0


def _best_guesses(node: Node, chances: Floats) -> Array:
    """Return each row's expected number, or the position of its likeliest category."""
    if isinstance(node, ContinuousNode):
        return chances @ node.means
    assert isinstance(node, DiscreteNode)
    ordinary = slice(len(node.values) - node.n_special)
    by_value = chances[:, node.value_codes[ordinary]] * node.value_shares[ordinary]
    return np.asarray(by_value.argmax(axis=1))


def _read_table(model: FittedModel, X: Any, owner: str) -> dict[int, Column]:
    """Return each column by its node: by name if both sides have names, and else by position."""
    frame, names = read_frame(X, allow_empty=True), [node.name for node in model.network.nodes]
    if frame.has_names and (model.has_names or set(frame.names) <= set(names)):
        return {position_of(column.name, names, "X"): column for column in frame.columns}
    check_same_columns(frame, names[: model.n_features], model.has_names, model.headers, owner)
    return dict(enumerate(frame.columns))


def _read_dict(network: Network, X: Mapping[Any, Any]) -> dict[int, Column]:
    """Return each entry by its node. A single value stands for all rows."""
    names, columns, singles = [node.name for node in network.nodes], {}, []
    for key, values in X.items():
        node = position_of(key, names, "X")
        if node in columns:
            raise ValueError(f"X gives column {names[node]!r} twice. Remove one entry.")
        if np.ndim(values) > 1:
            raise ValueError(f"X[{key!r}] has several dimensions. Pass a value or a list of them.")
        if np.ndim(values) == 0:
            singles.append(node)
            values = values.reshape(1) if isinstance(values, np.ndarray) else [values]
        columns[node] = read_series(names[node], values)
    lengths = {names[n]: len(column.data) for n, column in columns.items() if n not in singles}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"The lists in X differ in length: {lengths}. Give each the same rows.")
    first_row = np.zeros(max(lengths.values(), default=1), np.intp)
    return columns | {node: columns[node].take(first_row) for node in singles}


def _observed(
    network: Network, columns: Mapping[int, Column], n_rows: int, output: OutputSettings
) -> list[Array]:
    observed = [np.broadcast_to(HIDDEN, n_rows)] * len(network.nodes)
    for position, column in columns.items():
        node = network.nodes[position]
        codes, unknown = node.encode(column)
        if unknown is not None and output.handle_unknown in ("warn", "error"):
            _refuse_unseen(node, column.take(unknown & ~column.is_missing()))
        observed[position] = network.observed_codes(position, codes, unknown)
    return observed


def _refuse_unseen(node: Node, unseen: Column) -> None:
    if len(unseen.data):
        known = node.values if isinstance(node, DiscreteNode) else node.states
        raise ValueError(
            f"Column {node.name!r} has {listing(unseen.as_categories().compacted().levels)}, but "
            f"the network knows only {listing(known)}. Correct the value, or set "
            "handle_unknown='ignore' to treat it as unobserved."
        )
