"""Put users' questions to the network: ``query`` and ``impute``."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from skbayesdisc._base.arrays import Array
from skbayesdisc._base.checks import MAX_CATEGORIES
from skbayesdisc._base.names import listing, position_of
from skbayesdisc._data.column import Column
from skbayesdisc._data.frames import check_same_columns, is_from, read_frame
from skbayesdisc._io import conditions
from skbayesdisc._io.filling import Fill, filled_copy
from skbayesdisc._io.rows import check_output_size, frame_like
from skbayesdisc._model.imputation import best_guesses, n_ordinary
from skbayesdisc._model.inference import HIDDEN, Inference
from skbayesdisc._model.network import FittedModel, Network
from skbayesdisc._model.nodes import Node
from skbayesdisc._settings import OutputSettings


class _Given(NamedTuple):
    """A node's values, and the sets and ranges that some rows have in place of one."""

    column: Column
    conditions: list[Any]
    condition_of_row: Array  # a position in ``conditions``, or -1

    @classmethod
    def plain(cls, column: Column) -> _Given:
        return cls(column, [], np.broadcast_to(-1, len(column.data)))


def query(model: FittedModel, column: Any, X: Any, output: OutputSettings, owner: str) -> Any:
    """Tabulate the chances of a node's states in each row."""
    network = model.network
    node = position_of(column, [own.name for own in network.nodes], "query")
    if node not in network.in_graph():
        raise ValueError(
            f"Column {network.nodes[node].name!r} is an identifier, which the graph leaves out. "
            "Ask about another, or list it in discrete_features and fit again."
        )
    given, states = _read_question(model, X, owner), network.states(node)
    n_rows = next((len(own.column.data) for own in given.values()), 1)
    check_output_size(n_rows, len(states), "Ask about fewer rows at a time.")
    given.pop(node, None)
    observed, likelihoods = [np.broadcast_to(HIDDEN, n_rows)] * len(network.nodes), {}
    for other, own in given.items():
        observed[other] = _codes_of_values_or_labels(network, other, own.column, output)
        if own.conditions and other in network.in_graph():
            observed[other][own.condition_of_row >= 0] = HIDDEN
            likelihoods[other] = _likelihoods(network, other, own.conditions, output)
            observed.append(own.condition_of_row + 1)
    lookup, chances = (
        network.lookup().with_likelihoods(likelihoods),
        np.empty((n_rows, len(states))),
    )
    for _, rows, found in Inference(lookup, observed, {node: len(states)}).marginals():
        chances[rows] = found
    return frame_like(model, X, dict(zip(states, chances.T, strict=True)))


def impute(model: FittedModel, X: Any, output: OutputSettings, owner: str) -> Any:
    """Fill the missing values of a row, taking each to be an ordinary value that was not seen."""
    network, columns = model.network, _read_table(model, X, owner)
    n_rows = next(len(own.data) for own in columns.values())
    observed = [np.broadcast_to(HIDDEN, n_rows)] * len(network.nodes)
    for node, column in columns.items():
        observed[node] = _codes_of_values(network, node, column, output)
    missing = {
        n: np.flatnonzero(conditions.is_missing(network.nodes[n], own))
        for n, own in columns.items()
    }
    lacking = [node for node in missing if len(missing[node])]
    wanted = {n: size for n in lacking if (size := n_ordinary(network.nodes[n]))}
    if skipped := [network.nodes[n].name for n in lacking if n not in wanted]:
        warnings.warn(
            f"The model knows no values of {listing(skipped)}, so these stay missing. Drop the "
            "column(s), or fit on rows that have values there.",
            UserWarning,
            stacklevel=3,
        )
    for node in wanted:
        observed[node][missing[node]] = HIDDEN
    guesses = best_guesses(network, observed, wanted) if wanted else {}
    fills = {}
    for place, (node, column) in enumerate(columns.items()):
        # Text becomes times in every batch, so that the dtype does not depend on what is missing.
        if node in wanted or conditions.is_text_of_times(network.nodes[node], column):
            own = guesses.get(node, np.empty(0))[missing[node]]
            fills[place] = Fill(network.nodes[node], column, missing[node], own)
    return filled_copy(X, fills)


def _read_question(model: FittedModel, X: Any, owner: str) -> dict[int, _Given]:
    if is_from("pandas", X, "Series"):  # one row, as from iloc; to_dict would widen float32
        X = {key: X.array[position] for position, key in enumerate(X.index)}
    elif is_from("pandas", X, "DataFrame") and any(_has_conditions(own) for _, own in X.items()):
        X = dict(X.items())
    if X is None or isinstance(X, Mapping):
        return _read_dict(model.network, X or {})
    return {node: _Given.plain(own) for node, own in _read_table(model, X, owner).items()}


def _read_table(model: FittedModel, X: Any, owner: str) -> dict[int, Column]:
    """Return each column by its node: by name if both sides have names, and else by position."""
    frame, names = read_frame(X, allow_empty=True), [node.name for node in model.network.nodes]
    if frame.has_names and (model.has_names or set(frame.names) <= set(names)):
        return {position_of(column.name, names, "X"): column for column in frame.columns}
    check_same_columns(frame, names[: model.n_features], model.has_names, model.headers, owner)
    return dict(enumerate(frame.columns))


def _read_dict(network: Network, X: Mapping[Any, Any]) -> dict[int, _Given]:
    """Return each entry by its node. A single value, set or range stands for all rows."""
    names, given, singles = [node.name for node in network.nodes], {}, []
    for key, values in X.items():
        node = position_of(key, names, "X")
        if node in given:
            raise ValueError(f"X gives column {names[node]!r} twice. Remove one entry.")
        if np.ndim(values) > 1:
            raise ValueError(f"X[{key!r}] has several dimensions. Pass a value or a list of them.")
        if np.ndim(values) == 0:
            singles.append(node)
            values = values.reshape(1) if isinstance(values, np.ndarray) else [values]
        given[node] = _read_entry(network.nodes[node], values)
    lengths = {names[n]: len(own.column.data) for n, own in given.items() if n not in singles}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"The lists in X differ in length: {lengths}. Give each the same rows.")
    first_row = np.zeros(max(lengths.values(), default=1), np.intp)
    for node in singles:
        column, own, of_row = given[node]
        given[node] = _Given(column.take(first_row), own, of_row[first_row])
    return given


def _has_conditions(values: Any) -> bool:
    dtype = getattr(values, "dtype", None)
    if is_from("pandas", dtype, "CategoricalDtype"):
        return _has_conditions(getattr(dtype, "categories", ()))
    is_objects = isinstance(values, list | tuple) or str(dtype).startswith(("object", "interval"))
    return is_objects and any(map(conditions.is_condition, {type(v): v for v in values}.values()))


def _read_entry(node: Node, values: Any) -> _Given:
    if not _has_conditions(values) or conditions.are_categories(node, values):
        return _Given.plain(conditions.read_values(node, values))
    plain, of_row, distinct = list(values), np.full(len(values), -1), dict[Any, tuple[int, Any]]()
    for row, value in enumerate(plain):
        if conditions.is_condition(value):
            key = repr(value) if isinstance(value, slice) else value  # slices have no hash
            key = frozenset(key) if isinstance(key, Set) else key
            of_row[row], plain[row] = distinct.setdefault(key, (len(distinct), value))[0], None
    if len(distinct) > MAX_CATEGORIES:
        raise ValueError(
            f"Column {node.name!r} has {len(distinct):,} different sets or ranges, and the limit "
            f"is {MAX_CATEGORIES:,}. Ask about fewer rows at a time."
        )
    return _Given(conditions.read_values(node, plain), [v for _, v in distinct.values()], of_row)


def _likelihoods(network: Network, node: int, given: list[Any], output: OutputSettings) -> Array:
    """Tabulate states by conditions, after a first column for the rows that have none."""
    own, n_states = network.nodes[node], len(network.states(node))
    found = [conditions.likelihood(own, c, is_strict=_is_strict(output))[:n_states] for c in given]
    # Like a single value that the network has no state for, a set of only such tells nothing.
    return np.transpose([np.ones(n_states), *(each + (not each.any()) for each in found)])


def _codes_of_values_or_labels(
    network: Network, node: int, column: Column, output: OutputSettings
) -> Array:
    labelled = conditions.label_codes(network.nodes[node], column)
    codes = network.observed_codes(node, labelled, None)
    values = conditions.without_labels(column, labelled)
    codes[labelled < 0] = _codes_of_values(network, node, values, output)
    return codes


def _codes_of_values(network: Network, node: int, column: Column, output: OutputSettings) -> Array:
    codes, unknown = network.nodes[node].encode(column)
    if unknown is not None and _is_strict(output):
        conditions.refuse_unseen(network.nodes[node], column.take(unknown))
    return network.observed_codes(node, codes, unknown)


def _is_strict(output: OutputSettings) -> bool:
    return output.handle_unknown in ("warn", "error")
