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

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.names import listing
from skbayesdisc._data.column import Column, from_array
from skbayesdisc._data.series import from_narwhals, from_pandas

# The method that loads a lazy frame, by its library.
_LOADERS = {
    "dask": "compute",
    "duckdb": "df",
    "ibis": "to_pyarrow",
    "narwhals": "collect",
    "polars": "collect",
    "pyarrow": "to_table",
    "pyspark": "toPandas",
    "sqlframe": "toPandas",
}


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
    if is_from("pandas", X, "DataFrame"):
        check_shape(X.shape)
        names, has_names = _column_names(list(X.columns))
        columns = [from_pandas(n, s) for n, (_, s) in zip(names, X.items(), strict=True)]
        return Frame(columns, has_names, "pandas", [] if has_names else list(map(str, X.columns)))
    if is_from("pyarrow", X, "RecordBatch"):
        X = sys.modules["pyarrow"].Table.from_batches([X])
    if is_from("pyarrow", X, "RecordBatchReader"):
        raise TypeError("X is a stream, which can be read only once. Pass X.read_all().")
    _check_loaded("X", X)
    frame = nw.from_native(X, pass_through=True)
    if isinstance(frame, nw.DataFrame):
        check_shape(frame.shape)
        names, _ = _column_names(frame.columns)
        return Frame([from_narwhals(n, frame[n]) for n in names], True, str(frame.implementation))
    if isinstance(X, np.ndarray) and X.dtype.names and X.ndim == 1:
        check_shape((len(X), len(X.dtype.names)))
        return Frame([from_array(name, X[name]) for name in X.dtype.names], True, "numpy")
    if isinstance(X, Mapping) or (isinstance(X, list) and X and isinstance(X[0], Mapping)):
        raise TypeError("X holds dicts, not a table. Pass pandas.DataFrame(X).")
    array = _as_array(X)
    if not array.ndim:
        is_arrow = hasattr(X, "__arrow_c_stream__")
        remedy = "pyarrow.table(X)" if is_arrow else "a data frame, an array or a list of rows"
        raise ValueError(f"Expected a 2D table, but X is a {type(X).__name__}. Pass {remedy}.")
    check_shape(array.shape)
    return Frame([from_array(f"x{i}", values) for i, values in enumerate(array.T)], False, "numpy")


def read_series(name: str, values: Any) -> Column:
    """Read one column, given as a series, an array or a list."""
    if is_from("pandas", values, "Series", "Index", "Categorical"):
        return from_pandas(name, sys.modules["pandas"].Series(values))
    if is_from("pyarrow", values, "Array"):
        values = sys.modules["pyarrow"].chunked_array([values])
    series = nw.from_native(values, pass_through=True, allow_series=True)
    if isinstance(series, nw.Series):
        return from_narwhals(name, series)
    return from_array(name, _as_array(values))


def read_target(y: Any, frame: Frame) -> Column:
    """Read ``y`` as one more column, named after its series or else "target"."""
    try:
        column, name = target_and_name(y, frame.n_rows)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{error} To leave y out of the model, set use_target=False.") from None
    name = name if name and isinstance(name, str) else "target"
    while name in frame.names:
        name += "_"
    return replace(column, name=name)


def target_and_name(y: Any, n_rows: int) -> tuple[Column, Any]:
    """Read ``y`` as one column, and return it with its own name if it has one."""
    _check_loaded("y", y)
    if isinstance(y, str):
        raise ValueError(f"y is the text {y!r:.40}. Pass the column itself, and drop it from X.")
    if is_from("pyarrow", y, "Array", "ChunkedArray"):
        shape: tuple[int, ...] = (len(y),)
    else:
        shape = tuple(y.shape) if hasattr(y, "shape") else _as_array(y).shape
    if shape not in ((n_rows,), (n_rows, 1)):
        raise ValueError(
            f"y has shape {shape}, but X has {n_rows} rows. Pass one value for each row."
        )
    if sparse.issparse(y):
        raise TypeError("y is sparse. Pass y.toarray().")
    fields = y.dtype.names if isinstance(y, np.ndarray) else None
    if fields and len(fields) > 1:
        raise TypeError(
            f"y has the fields {listing(fields)}, as a survival target has, but only one value "
            f"for each row can be modelled. Pass one field, such as y[{fields[0]!r}]."
        )
    if len(shape) == 1 and not fields:
        return read_series("y", y), getattr(y, "name", None)
    table = read_frame(y)
    return table.columns[0], table.names[0] if table.has_names else None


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


def is_from(library: str, value: Any, *classes: str) -> bool:
    """Tell whether a value is of one of a library's classes, without importing it."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, c) for c in classes))


def _check_loaded(name: str, table: Any) -> None:
    """Refuse a query: it may be larger than memory, and its rows have no certain order."""
    if (
        is_from("dask.dataframe", table, "DataFrame", "Series")
        or is_from("pyarrow.dataset", table, "Dataset", "Scanner")
        or isinstance(nw.from_native(table, pass_through=True), nw.LazyFrame)
    ):
        library = type(table).__module__.split(".")[0].lstrip("_")
        call = f", with {name}.{_LOADERS[library]}()" if library in _LOADERS else ""
        raise TypeError(f"{name} is a lazy frame. Load it first{call}.")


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
