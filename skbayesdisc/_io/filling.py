"""Write imputed values into a copy of the user's table, keeping its dtypes where they fit."""

from __future__ import annotations

import datetime as dt
import sys
from collections.abc import Mapping
from decimal import Decimal
from importlib import import_module
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._data import times
from skbayesdisc._data.column import Column
from skbayesdisc._data.frames import is_from
from skbayesdisc._io.rows import in_own_zone
from skbayesdisc._model.category_scale import category_scale
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode, Node


class Fill(NamedTuple):
    """A column as it was read, and for each missing row a number or a category's position."""

    node: Node
    column: Column
    rows: Array
    guesses: Floats

    @property
    def needs_new_type(self) -> bool:
        """Whether the column's own type says nothing, or is text that was read as times."""
        column, is_empty = self.column, len(self.guesses) == len(self.column.data)
        if not isinstance(self.node, ContinuousNode):
            has_fitted_dtype = bool(column.dtype) and column.dtype == self.node.dtype
            return is_empty and not (column.declared or has_fitted_dtype or self._holds_times)
        is_untyped = is_empty and column.kind == "number" and not column.dtype
        return is_untyped or column.kind != self.node.kind

    @property
    def _holds_times(self) -> bool:
        return self.column.kind in ("datetime", "duration")

    def values(self, *, are_whole: bool = False) -> Array:
        """Return the values of the missing rows."""
        if isinstance(self.node, DiscreteNode) and not self._holds_times:
            return np.asarray(np.array(self.node.values, object)[self.guesses.astype(np.intp)])
        return self._shown(self._numbers(are_whole))

    def times_of_day(self) -> list[dt.time]:
        """Return durations as the times that long after midnight."""
        return [
            (times.EPOCH + own * times.MICROSECOND).time() for own in self._numbers(True).tolist()
        ]

    def whole_column(self) -> Array:
        """Return the values of all rows, in the type that the model has for them."""
        if not isinstance(self.node, ContinuousNode):
            return self.values()
        numbers = self.node.numbers(self.column).copy()
        numbers[self.rows] = self._numbers(are_whole=False)
        return self._shown(numbers)

    def _numbers(self, are_whole: bool) -> Floats:
        """Round dates to days and other times to microseconds, but never onto a special value."""
        if isinstance(self.node, DiscreteNode):
            if (scale := category_scale(self.node)) is None:
                raise ValueError(
                    f"Column {self.node.name!r} holds times, but its categories in fit were not "
                    "all times. Convert it to the type that it had in fit."
                )
            return scale.floats()[self.guesses.astype(np.intp)]
        assert isinstance(self.node, ContinuousNode)
        if self.node.kind == "number" and not are_whole:
            return self.guesses
        step = self.node.step or 1.0
        rounded = (self.guesses / step).round() * step
        away = np.where(self.guesses < rounded, -step, step)
        for _ in self.node.special_values:  # they may lie side by side
            rounded += away * np.isin(rounded, self.node.special_values)
        return np.asarray(rounded)

    def _shown(self, numbers: Floats) -> Array:
        if isinstance(self.node, ContinuousNode):
            shown = self.node.shown(numbers)
        else:
            shown = times.from_microseconds(numbers, self.column.kind, self.column.time_zone)
        dtype = self.node.dtype if self.needs_new_type else self.column.dtype
        return shown.astype("M8[D]").astype(object) if dtype == "date" else shown


def filled_copy(X: Any, fills: Mapping[int, Fill]) -> Any:
    """Return ``X`` with the columns at these positions filled."""
    if nw.dependencies.is_pandas_dataframe(X):
        filled = X.copy()
        for place, fill in fills.items():
            filled.isetitem(place, _filled_pandas(X.iloc[:, place], fill))
        return filled
    if is_from("pyarrow", X, "RecordBatch"):
        X = sys.modules["pyarrow"].Table.from_batches([X])
    frame = nw.from_native(X, pass_through=True)
    if isinstance(frame, nw.DataFrame):
        new = [_filled_narwhals(frame[:, place], fill) for place, fill in fills.items()]
        return frame.with_columns(new).to_native()
    return _filled_array(X, fills)


def _filled_pandas(series: Any, fill: Fill) -> Any:
    pandas, dtype = sys.modules["pandas"], series.dtype
    if isinstance(dtype, pandas.SparseDtype):  # it cannot be written to
        dense = _filled_pandas(series.sparse.to_dense(), fill)
        return dense.astype(pandas.SparseDtype(dense.dtype, dtype.fill_value))
    if isinstance(dtype, pandas.IntervalDtype):  # its values were read as text
        ends = zip(*(text[1:-1].split(", ") for text in fill.values()), strict=True)
        left, right = (pandas.Index(own).astype(dtype.subtype) for own in ends)
        filled = series.copy()
        filled.iloc[fill.rows] = pandas.arrays.IntervalArray.from_arrays(left, right, dtype.closed)
        return filled
    if fill.needs_new_type:
        return pandas.Series(fill.whole_column(), series.index).infer_objects()
    if isinstance(dtype, pandas.ArrowDtype):
        column = nw.from_native(series.array.__arrow_array__(), series_only=True)
        cells = pandas.arrays.ArrowExtensionArray(_filled_narwhals(column, fill).to_native())
        return pandas.Series(cells, series.index)
    values = fill.values(are_whole=dtype.kind in "iu")
    if dtype.name == "category":  # its categories may be intervals or times, which we read as text
        own = dict(zip(fill.column.levels, dtype.categories, strict=True))
        series = series.cat.add_categories([v for v in dict.fromkeys(values) if v not in own])
        values = np.array([own.get(value, value) for value in values], object)
    elif dtype == np.dtype(object):
        values = _like_cells(series.to_numpy(), fill)
    filled = series.copy()
    filled.iloc[fill.rows] = pandas.Series(values, dtype=values.dtype).astype(series.dtype).array
    return filled


def _like_cells(cells: Array, fill: Fill) -> Array:
    """Give values the class of the other cells, where these were read as text or durations."""
    if fill.column.kind == "duration" and any(isinstance(cell, dt.time) for cell in cells):
        return np.array(fill.times_of_day(), object)
    if fill.column.kind != "category":
        return fill.values()
    codes, firsts = np.unique(fill.column.data, return_index=True)
    own = {
        fill.column.levels[c]: cells[row] for c, row in zip(codes, firsts, strict=True) if c >= 0
    }
    return np.array([own.get(value, value) for value in fill.values()], object)


def _filled_narwhals(series: Any, fill: Fill) -> Any:
    backend = series.implementation
    if backend.is_pyarrow() and str(series.to_native().type).startswith("run_end"):
        plain = import_module("pyarrow.compute").run_end_decode(series.to_native())
        series = nw.from_native(plain, series_only=True).alias(series.name)
    dtype = series.dtype
    values: list[Any] | None = None
    if dtype == nw.Time:
        values = fill.times_of_day()
    elif dtype == nw.Decimal:
        values = _decimals(series.to_native(), fill)
    elif not fill.needs_new_type:
        values = fill.values(are_whole=dtype.is_integer()).tolist()
    if values is None:
        new = nw.new_series(series.name, fill.whole_column().tolist(), backend=backend)
        return in_own_zone(new, fill.node)
    if dtype in (nw.Categorical, nw.Enum):
        return _filled_categorical(series, fill, values)
    if backend.is_pyarrow():
        filled = _filled_arrow(series.to_native(), fill.rows, values)
        return nw.from_native(filled, series_only=True).alias(series.name)
    if dtype == nw.Decimal:  # older polars cannot scatter them
        native, cells = series.to_native(), np.array(series.to_list(), object)
        cells[fill.rows] = values
        filled = type(native)(series.name, cells.tolist(), native.dtype)
        return nw.from_native(filled, series_only=True)
    new = nw.new_series(series.name, values, backend=backend).cast(dtype)
    return series.scatter(fill.rows, new)


def _decimals(column: Any, fill: Fill) -> list[Decimal] | None:
    """Round to a decimal column's scale; return None if a value exceeds its precision."""
    kind = column.type if hasattr(column, "type") else column.dtype
    values = [Decimal(f"{value:.{max(kind.scale, 0)}f}") for value in fill.values().tolist()]
    fits = kind.scale >= 0 and max(map(abs, values)) < 10 ** ((kind.precision or 38) - kind.scale)
    return values if fits else None


def _filled_arrow(column: Any, rows: Array, values: list[Any]) -> Any:
    """Keep the exact Arrow type, of which narwhals knows only some, and can scatter fewer."""
    pyarrow, compute = sys.modules["pyarrow"], import_module("pyarrow.compute")
    if str(column.type) == "string_view":  # Arrow cannot take rows of this type
        return _filled_arrow(column.cast(pyarrow.large_string()), rows, values).cast(column.type)
    to_own_type = compute.CastOptions(column.type, allow_time_truncate=True)
    new = pyarrow.array(values).cast(options=to_own_type)
    places = np.arange(len(column))
    places[rows] = len(column) + np.arange(len(rows))
    return pyarrow.chunked_array([*column.chunks, new]).take(places)


def _filled_categorical(series: Any, fill: Fill, values: list[Any]) -> Any:
    """Keep the categories in their order, and add those that the column lacks."""
    levels = list(dict.fromkeys([*fill.column.levels, *values]))
    code_of, codes = {level: code for code, level in enumerate(levels)}, fill.column.data.copy()
    codes[fill.rows] = [code_of[value] for value in values]
    if series.implementation.is_pyarrow():
        pyarrow, kind = sys.modules["pyarrow"], series.to_native().type
        parts = pyarrow.array(codes, kind.index_type), pyarrow.array(levels).cast(kind.value_type)
        array = pyarrow.DictionaryArray.from_arrays(*parts, ordered=kind.ordered)
        return nw.from_native(pyarrow.chunked_array([array]), series_only=True).alias(series.name)
    dtype = nw.Enum(levels) if series.dtype == nw.Enum else series.dtype  # type: ignore[arg-type]
    return nw.new_series(series.name, levels, dtype, backend=series.implementation)[codes]


def _filled_array(X: Any, fills: Mapping[int, Fill]) -> Array:
    filled = np.array(X, dtype=object if isinstance(X, list | tuple) else None)
    has_text = any(isinstance(v, str) for fill in fills.values() for v in fill.values()[:1])
    if filled.dtype.kind in "US" or (has_text and filled.dtype.kind == "f"):
        filled = filled.astype(object)
    for place, fill in fills.items():
        column = filled[filled.dtype.names[place]] if filled.dtype.names else filled[:, place]
        if fill.needs_new_type:
            column[:] = fill.whole_column()
        else:
            column[fill.rows] = fill.values(are_whole=column.dtype.kind in "iu")
    if isinstance(X, list | tuple) and all(type(value) in (int, float) for value in filled.flat):
        return filled.astype(np.float64)
    return filled
