"""What users read off a fitted model: its attributes, a summary, and sampled rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array
from skbayesdisc._base.extras import require
from skbayesdisc._dag import DAG
from skbayesdisc._data.column import NULLABLE
from skbayesdisc._io.encoding import labels_of, read_columns, read_row_weights, to_codes
from skbayesdisc._io.target_statistics import target_of
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode, Node
from skbayesdisc._settings import OutputSettings


def fitted_attributes(model: FittedModel) -> dict[str, Any]:
    """Return the estimator's fitted attributes, as copies that are safe to change."""
    features, network = model.features, model.network
    continuous = [node for node in features if isinstance(node, ContinuousNode)]
    discrete = [node for node in features if isinstance(node, DiscreteNode)]
    bin_edges = np.empty(len(features), object)
    for position, node in enumerate(features):
        bin_edges[position] = (
            node.shown(node.edges()) if isinstance(node, ContinuousNode) else np.empty(0)
        )
    attributes = {
        "cutpoints_": {node.name: node.shown(node.cutpoints) for node in continuous},
        "dag_": _dag(model),
        "bin_edges_": bin_edges,
        "n_bins_": np.array([node.n_states for node in features]),
        "categories_": {
            node.name: np.array([value for group in node.groups() for value in group], object)
            for node in discrete
        },
        "groups_": {node.name: node.groups() for node in discrete if node.abstracted},
        "densities_": {n.name: n.density.name if n.density else "uniform" for n in continuous},
        "alphas_": {
            network.nodes[i].name: network.tables[i].probabilities.alpha for i in network.in_graph()
        },
        "log_likelihood_": model.log_likelihood,
        "log_prior_": model.log_prior,
        "log_posterior_": model.log_likelihood + model.log_prior,
        "history_": model.history.copy(),
        "n_iter_": len(model.history),
        "n_features_in_": len(features),
    }
    if model.has_names:
        attributes["feature_names_in_"] = np.array([node.name for node in features], object)
    return attributes


def _dag(model: FittedModel) -> DAG:
    network, nodes = model.network, model.network.nodes
    gains = {
        (nodes[parent].name, node.name): float(gain)
        for node, table in zip(nodes, network.tables, strict=True)
        for parent, gain in zip(table.parents, table.arc_gains, strict=True)
    }
    continuous = [node.name for node in nodes if isinstance(node, ContinuousNode)]
    gap_arcs = [
        (nodes[parent].name, node.name)
        for node, table in zip(nodes, network.tables, strict=True)
        for parent in table.gap_parents
    ]
    target = nodes[-1].name if model.has_target else None
    return DAG([nodes[i].name for i in network.in_graph()], gains, continuous, gap_arcs, target)


def summary(
    model: FittedModel, X: Any, y: Any, sample_weight: Any, output: OutputSettings, owner: str
) -> Any:
    """Tabulate every code: of the training rows with their target, or of the columns of ``X``."""
    statistics = []
    if X is None:
        if y is not None or sample_weight is not None:
            raise ValueError("y and sample_weight describe the rows of X. Pass X too.")
        nodes = model.network.nodes
        by_node = [node.counts for node in nodes]
    else:
        nodes, columns = model.features, read_columns(model, X, None, owner)
        weights = read_row_weights(sample_weight, columns)
        codes = to_codes(nodes, columns, output.handle_unknown)
        coded = [(own, node.n_states) for own, node in zip(codes.T, nodes, strict=True)]
        by_node = [np.bincount(own, weights, n_codes).astype(np.float64) for own, n_codes in coded]
        if y is not None:
            target = target_of(model, y, weights)
            statistics = [target.by_code(own, n_codes) for own, n_codes in coded]
    counts = np.concatenate(by_node)
    table = {
        "column": [node.name for node in nodes for _ in node.states],
        "code": [code for node in nodes for code in range(node.n_states)],
        "label": [label for node in nodes for label in labels_of(node, output.encode)],
        "count": counts if (counts % 1).any() or counts.max() > 2**53 else counts.astype(np.int64),
        "share": counts / (by_node[0].sum() or np.nan),
        "at_max_bins": [node.at_max_bins for node in nodes for _ in node.states],
    }
    for name in statistics[0] if statistics else ():
        table[name] = np.concatenate([own[name] for own in statistics])
    frame = _frame_library(model).DataFrame(table)
    return frame.fill_nan(None) if model.library == "polars" else frame


def arc_summary(model: FittedModel) -> Any:
    """Tabulate the arcs, the strongest first."""
    dag = _dag(model)
    arcs = sorted(dag.edges, key=lambda arc: -dag._gains[arc])
    table = {
        "parent": np.array([parent for parent, _ in arcs], object if arcs else str),
        "child": np.array([child for _, child in arcs], object if arcs else str),
        "gain": np.array([dag._gains[arc] for arc in arcs], float),
        "from_gaps": np.array([arc in dag._gap_arcs for arc in arcs], bool),
    }
    return _frame_library(model).DataFrame(table)


def as_array(columns: Sequence[Array]) -> Array:
    """Put columns side by side: as floats if all are, and else as objects."""
    is_numeric = all(column.dtype == np.float64 for column in columns)
    result = np.empty((len(columns[0]), len(columns)), np.float64 if is_numeric else object)
    for position, column in enumerate(columns):
        # NumPy would turn durations in nanoseconds into plain integers.
        result[:, position] = list(column) if column.dtype == "m8[ns]" else column
    return result


def sample_rows(
    model: FittedModel, n_rows: int, rng: np.random.RandomState, *, include_target: bool
) -> Any:
    """Draw rows, in the kind of table that the model was fitted on."""
    nodes = model.network.nodes if include_target else model.features
    codes = model.network.draw_codes(n_rows, rng)
    drawn = {node.name: node.draw(c, rng) for node, c in zip(nodes, codes, strict=False)}
    if model.library == "numpy" or not model.has_names:
        return as_array(list(drawn.values()))
    library = _frame_library(model)
    to_series = _polars_series if model.library == "polars" else _pandas_series
    return library.DataFrame({n.name: to_series(library, n, _narrowed(n, drawn)) for n in nodes})


def _frame_library(model: FittedModel) -> Any:
    name = "polars" if model.library == "polars" else "pandas"
    return require(name, name)


def _narrowed(node: Node, drawn: Mapping[str, Array]) -> Array:
    """Give values the dtype that they had, where it can hold them."""
    values = drawn[node.name]
    if node.dtype == "date":
        return values.astype("M8[D]")
    if node.dtype == "category":
        assert isinstance(node, DiscreteNode)
        known = {value: value for value in node.values}  # floats back to whole numbers
        return np.array([known.get(value) for value in values.tolist()], object)
    if node.dtype in NULLABLE:
        present = np.array([value is not None and value == value for value in values.tolist()])
        narrowed = np.full(len(values), None)
        narrowed[present] = _cast(values[present], NULLABLE[node.dtype])
        return narrowed
    if not node.dtype or (node.has_missing and not node.dtype.startswith("float")):
        return values
    return _cast(values, node.dtype)


def _cast(values: Array, dtype: str) -> Array:
    if "int" in dtype and values.dtype.kind == "f":
        limits = np.iinfo(dtype)
        values = np.clip(
            values, limits.min, limits.max * (1 - 2**-53) if limits.bits == 64 else limits.max
        )
    return values.astype(dtype)


def _pandas_series(pandas: Any, node: Node, values: Array) -> Any:
    if isinstance(node, DiscreteNode) and node.dtype == "category":
        return pandas.Categorical(values, node.values, ordered=node.ordered)
    if node.dtype in NULLABLE:
        return pandas.array(values.tolist(), node.dtype)
    if node.dtype == "date":
        return pandas.Series(values.tolist())
    return pandas.Series(values.tolist() if values.dtype == object else values)


def _polars_series(polars: Any, node: Node, values: Array) -> Any:
    if values.dtype != object:
        return polars.Series(values, nan_to_null=True)
    dtype = getattr(polars, node.dtype, None) if node.dtype in NULLABLE else None
    series = polars.Series(values.tolist(), dtype=dtype, strict=False)
    if (
        isinstance(node, DiscreteNode)
        and node.dtype == "category"
        and series.dtype == polars.String
    ):
        return series.cast(polars.Enum(node.values) if node.ordered else polars.Categorical)
    return series
