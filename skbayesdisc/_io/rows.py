"""Decoded and sampled rows, in the kind of table that the model was fitted on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.checks import MAX_DENSE_OUTPUT_CELLS, require
from skbayesdisc._data.column import NULLABLE
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode, Node


def as_array(columns: Sequence[Array]) -> Array:
    """Put columns side by side: as floats if all are, and else as objects."""
    is_numeric = all(column.dtype == np.float64 for column in columns)
    result = np.empty((len(columns[0]), len(columns)), np.float64 if is_numeric else object)
    for position, column in enumerate(columns):
        # NumPy would turn durations in nanoseconds into plain integers.
        result[:, position] = list(column) if column.dtype == "m8[ns]" else column
    return result


def check_output_size(n_rows: int, n_columns: int, remedy: str) -> None:
    """Refuse a result that is too large, before any of it is computed."""
    if int(n_rows) * n_columns >= MAX_DENSE_OUTPUT_CELLS:
        raise ValueError(
            f"The result would have {n_rows:,} rows of {n_columns:,} columns, and must have fewer "
            f"than {MAX_DENSE_OUTPUT_CELLS:,} cells. {remedy}"
        )


def sample_rows(
    model: FittedModel, n_rows: int, rng: np.random.RandomState, *, include_target: bool
) -> Any:
    """Draw rows, in the kind of table that the model was fitted on."""
    nodes = model.network.nodes if include_target else model.features
    check_output_size(n_rows, len(nodes), "Lower n_samples, and draw several times.")
    codes = model.network.draw_codes(n_rows, rng)
    drawn = {node.name: node.draw(c, rng) for node, c in zip(nodes, codes, strict=False)}
    if model.library == "numpy" or not model.has_names:
        return as_array(list(drawn.values()))
    library = frame_library(model)
    to_series = _polars_series if model.library == "polars" else _pandas_series
    return library.DataFrame({n.name: to_series(library, n, _narrowed(n, drawn)) for n in nodes})


def frame_library(model: FittedModel) -> Any:
    """Import polars if the model was fitted on its frames, and else pandas."""
    name = "polars" if model.library == "polars" else "pandas"
    return require(name, name)


def frame_like(model: FittedModel, X: Any, columns: Mapping[str, Array]) -> Any:
    """Return a frame of the library of ``X``, with its index; or else of the model's library."""
    if nw.dependencies.is_pandas_dataframe(X):
        return require("pandas", "pandas").DataFrame(columns, index=X.index)
    is_polars = nw.dependencies.is_polars_dataframe(X)
    return (require("polars", "polars") if is_polars else frame_library(model)).DataFrame(columns)


def value_series(
    model: FittedModel, nodes: Sequence[ContinuousNode], values: Sequence[Floats]
) -> Any:
    """Put values of several nodes in one series, which holds objects if their types differ."""
    shown = [node.shown(own) for node, own in zip(nodes, values, strict=True)]
    # Python's own durations end at microseconds.
    items = [item for own in shown for item in (own if own.dtype == "m8[ns]" else own.tolist())]
    is_mixed = len({(node.kind, node.time_zone) for node in nodes}) > 1
    needs_objects, library = (
        is_mixed or any(own.dtype == "m8[ns]" for own in shown),
        frame_library(model),
    )
    objects = library.Object if model.library == "polars" else object
    series = library.Series(items, dtype=objects if needs_objects else None if items else float)
    return in_own_zone(series, nodes[0]) if items and model.library == "polars" else series


def in_own_zone(series: Any, node: Node) -> Any:
    """Restore a named time zone, which older polars turns into UTC; it has no fixed offsets."""
    zone = node.time_zone if isinstance(node, ContinuousNode) else None
    is_lost = zone and zone[0] not in "+-" and getattr(series.dtype, "time_zone", None) == "UTC"
    return series.dt.convert_time_zone(zone) if is_lost else series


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
    return in_own_zone(series, node)
