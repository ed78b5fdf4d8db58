"""The input gate: split any table into typed columns, without changing it."""

from __future__ import annotations

import sys
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from scipy import sparse

from skbayesdisc._arrays import Array, Floats
from skbayesdisc._data import times
from skbayesdisc._data.column import NULLABLE, Column, from_array, from_levels, from_objects
from skbayesdisc._names import listing


@dataclass(frozen=True)
class Frame:
    """Typed columns, and where they came from."""

    columns: list[Column]
    has_names: bool
    library: str  # "numpy", "pandas", "polars", ...
    headers: Sequence[str] = ()  # the columns' own labels, as text, if they were not text

    @property
    def names(self) -> list[str]:
        """The columns' names; ``x0, x1, ...`` if the table had none."""
        return [column.name for column in self.columns]

    @property
    def n_rows(self) -> int:
        """The number of rows."""
        return len(self.columns[0].data)


def read_frame(X: Any, *, allow_empty: bool = False, max_columns: int | None = None) -> Frame:
    """Read a frame, an array or a list of rows; ``allow_empty`` admits one without rows."""
    check_shape = partial(_check_shape, allow_empty=allow_empty, max_columns=max_columns)
    if sparse.issparse(X):
        raise TypeError("Sparse input is not supported. Pass dense data: X.toarray().")
    if _is_pandas(X, "DataFrame"):
        check_shape(X.shape)
        names, has_names = _column_names(list(X.columns))
        columns = [_from_pandas(n, s) for n, (_, s) in zip(names, X.items(), strict=True)]
        return Frame(columns, has_names, "pandas", [] if has_names else list(map(str, X.columns)))
    frame = nw.from_native(X, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        raise TypeError(
            "X is a lazy frame. Load it first, with X.collect() in polars or X.compute() in Dask."
        )
    if isinstance(frame, nw.DataFrame):
        check_shape(frame.shape)
        names, _ = _column_names(frame.columns)
        return Frame([_from_narwhals(n, frame[n]) for n in names], True, str(frame.implementation))
    if isinstance(X, np.ndarray) and X.dtype.names and X.ndim == 1:
        check_shape((len(X), len(X.dtype.names)))
        return Frame([from_array(name, X[name]) for name in X.dtype.names], True, "numpy")
    if isinstance(X, Mapping) or (isinstance(X, list) and X and isinstance(X[0], Mapping)):
        raise TypeError("X holds dicts, not a table. Pass pandas.DataFrame(X).")
    array = _as_array(X)
    check_shape(array.shape)
    return Frame([from_array(f"x{i}", values) for i, values in enumerate(array.T)], False, "numpy")


def read_series(name: str, values: Any) -> Column:
    """Read one column, given as a series, an array or a list."""
    if _is_pandas(values, "Series", "Index", "Categorical"):
        return _from_pandas(name, sys.modules["pandas"].Series(values))
    series = nw.from_native(values, pass_through=True, allow_series=True)
    if isinstance(series, nw.Series):
        return _from_narwhals(name, series)
    return from_array(name, _as_array(values))


def read_target(y: Any, frame: Frame) -> Column:
    """Read ``y`` as one more column, named after its series or else "target"."""
    shape = tuple(y.shape) if hasattr(y, "shape") else _as_array(y).shape
    if shape not in ((frame.n_rows,), (frame.n_rows, 1)):
        raise ValueError(
            f"y has shape {shape}, but X has {frame.n_rows} rows. Pass one value for each "
            "row, or set use_target=False to ignore y."
        )
    if len(shape) == 2:
        table = read_frame(y)
        column, name = table.columns[0], table.names[0] if table.has_names else None
    else:
        column, name = read_series("y", y), getattr(y, "name", None)
    name = name if name and isinstance(name, str) else "target"
    while name in frame.names:
        name += "_"
    return replace(column, name=name)


def read_weights(sample_weight: Any, n_rows: int) -> Floats:
    """Return one finite, non-negative weight for each row."""
    if isinstance(sample_weight, np.ma.MaskedArray):
        sample_weight = np.where(np.ma.getmaskarray(sample_weight), np.nan, sample_weight.data)
    try:
        weights = np.asarray(1 if sample_weight is None else sample_weight, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"sample_weight must hold numbers only: {error}") from None
    if weights.shape not in ((), (n_rows,)):
        raise ValueError(
            f"sample_weight has shape {weights.shape}. Pass one weight for each of {n_rows} rows."
        )
    if not ((weights >= 0) & (weights <= 1e15)).all():
        raise ValueError(
            "sample_weight counts copies of a row, so it must lie between 0 and 1e15. "
            "Replace negative and missing weights, and scale down larger ones."
        )
    if not weights.any():
        raise ValueError("sample_weight is zero for all rows. Give some a positive weight.")
    return np.broadcast_to(weights, n_rows).copy()


def check_same_columns(
    frame: Frame, names: Sequence[str], has_names: bool, headers: Sequence[str], owner: str
) -> None:
    """Require the columns of ``fit``, in words that scikit-learn's checks recognise."""
    if frame.has_names and has_names and frame.names != list(names):
        raise ValueError(describe_mismatch(frame.names, names))
    is_positional = list(frame.headers) == [str(i) for i in range(len(names))]
    is_comparable = headers and len(frame.headers) == len(headers)
    if (
        is_comparable
        and frame.headers != headers
        and (not is_positional or {*headers} == {*frame.headers})
    ):
        raise ValueError(describe_mismatch(frame.headers, headers))
    if len(frame.columns) != len(names):
        raise ValueError(
            f"X has {len(frame.columns)} features, but {owner} is expecting {len(names)} "
            f"features as input. Pass the columns {listing(names)}."
        )
    if has_names != frame.has_names:
        found = "does not have valid" if has_names else "has"
        fitted = "with" if has_names else "without"
        message = f"X {found} feature names, but {owner} was fitted {fitted} feature names"
        warnings.warn(message, UserWarning, stacklevel=4)


def describe_mismatch(found: Sequence[str], fitted: Sequence[str]) -> str:
    """Say how the columns differ from those of ``fit``."""
    message = "The feature names should match those that were passed during fit.\n"
    for heading, odd in (
        ("unseen at fit time", sorted(set(found) - set(fitted))),
        ("seen at fit time, yet now missing", sorted(set(fitted) - set(found))),
    ):
        if odd:
            message += f"Feature names {heading}:\n" + "".join(f"- {name}\n" for name in odd[:20])
    if set(found) == set(fitted):
        moved = [name for name, other in zip(found, fitted, strict=True) if name != other]
        message += "Feature names must be in the same order as they were in fit.\n"
        message += f"Out of place: {listing(moved)}.\n"
    return message + f"Select the columns {listing(fitted)}, in that order."


def _is_pandas(value: Any, *classes: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, c) for c in classes))


def _as_array(values: Any) -> Array:
    if isinstance(values, np.ma.MaskedArray):
        return values
    # NumPy would turn the numbers in a list of mixed rows into text.
    return np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)


def _check_shape(shape: tuple[int, ...], *, allow_empty: bool, max_columns: int | None) -> None:
    if len(shape) != 2:
        raise ValueError(
            f"Expected a 2D table with rows of equal length, but X is {len(shape)}D, of shape "
            f"{shape}. Reshape your data: X.reshape(-1, 1) or X.to_frame() for one column."
        )
    if not shape[1] or not (shape[0] or allow_empty):
        raise ValueError(
            f"X is empty: found 0 {'sample' if shape[1] else 'feature'}(s) (shape={shape}) while "
            "a minimum of 1 is required. Pass at least one row and one column."
        )
    if max_columns is not None and shape[1] > max_columns:
        raise ValueError(
            f"X has {shape[1]} columns, and the limit is {max_columns}. "
            "Select columns first, or fit groups of them apart with a ColumnTransformer."
        )


def _column_names(headers: list[Any]) -> tuple[list[str], bool]:
    repeated = [header for header, count in Counter(headers).items() if count > 1]
    if repeated:
        raise ValueError(f"X has duplicate column names: {listing(repeated)}. Rename them.")
    unnamed = [header for header in headers if not isinstance(header, str)]
    if not unnamed:
        return [str(header) for header in headers], True
    if len(unnamed) < len(headers):
        raise TypeError(
            f"Some column names are text and others not: {listing(unnamed)}. "
            "Convert them all, with X.columns = X.columns.astype(str)."
        )
    return [f"x{position}" for position in range(len(headers))], False


def _from_pandas(name: str, series: Any) -> Column:
    return _noting_nullable(_pandas_values(name, series), series.dtype.name)


def _noting_nullable(column: Column, dtype: str) -> Column:
    return replace(column, dtype=dtype) if dtype in NULLABLE else column


def _pandas_values(name: str, series: Any) -> Column:
    # Not through narwhals, which types an object column by its first values alone.
    dtype = series.dtype
    if dtype.name == "category":
        codes, levels = series.cat.codes.to_numpy(), dtype.categories.tolist()
        return from_levels(name, codes, levels, declared=True, ordered=bool(dtype.ordered))
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return from_array(name, series.to_numpy())
    if dtype.name.startswith("dictionary"):
        return _from_arrow_dictionary(name, series.array.__arrow_array__())
    if dtype.kind == "f":
        return from_array(name, series.to_numpy(np.float64, na_value=np.nan))
    if dtype.kind in "iu" and not series.hasnans:
        return from_array(name, series.to_numpy(f"{dtype.kind}8"))
    if getattr(dtype, "tz", None) is not None:
        column = from_array(name, series.dt.tz_convert(None).to_numpy())
        return replace(column, time_zone=times.zone_name(dtype.tz))
    if dtype.name.startswith("period"):
        return from_array(name, series.dt.to_timestamp().to_numpy())
    try:
        codes, levels = series.factorize()
    except (TypeError, NotImplementedError):  # lists or dicts, which get a clearer error
        return from_objects(name, series.tolist())
    return from_levels(name, codes, levels.tolist())


def _from_narwhals(name: str, series: Any) -> Column:
    dtype = series.dtype
    if dtype == nw.Categorical and series.implementation.is_pyarrow():
        return _from_arrow_dictionary(name, series.to_native())
    if dtype.is_decimal():
        return from_array(name, series.cast(nw.Float64).to_numpy())
    fits_numpy = dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128)
    if (
        dtype.is_float()
        or dtype in (nw.Duration, nw.Date)
        or (fits_numpy and not series.null_count())
    ):
        column = from_array(name, series.to_numpy())
        return replace(column, dtype="date") if dtype == nw.Date else column
    if dtype == nw.Datetime:
        if dtype.time_zone is not None:
            series = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        return replace(from_array(name, series.to_numpy()), time_zone=dtype.time_zone)
    if dtype not in (nw.String, nw.Categorical, nw.Enum):
        return _noting_nullable(from_objects(name, series.to_list()), str(dtype))
    text, ordered = series.cast(nw.String), dtype == nw.Enum
    levels = list(dtype.categories) if ordered else text.drop_nulls().unique().to_list()
    positions = np.full(len(series), -1)
    if levels:
        known = ~text.is_null()
        codes = text.filter(known).replace_strict(levels, range(len(levels)), return_dtype=nw.Int32)
        positions[known.to_numpy()] = codes.to_numpy()
    return from_levels(name, positions, levels, declared=dtype != nw.String, ordered=ordered)


def _from_arrow_dictionary(name: str, chunks: Any) -> Column:
    array = chunks.unify_dictionaries().combine_chunks()
    codes = array.indices.cast("int64").fill_null(-1).to_numpy()
    levels = array.dictionary.to_pylist()
    return from_levels(name, codes, levels, declared=True, ordered=array.type.ordered)
