"""Type one column of pandas, polars or Arrow, whatever its dtype."""

from __future__ import annotations

import sys
from dataclasses import replace
from importlib import import_module
from itertools import groupby
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from skbayesdisc._data import times
from skbayesdisc._data.column import (
    NULLABLE,
    Column,
    factorized,
    from_array,
    from_levels,
    from_objects,
)


def from_pandas(name: str, series: Any) -> Column:
    """Type a pandas Series."""
    return _noting_nullable(_pandas_values(name, series), series.dtype.name)


def _noting_nullable(column: Column, dtype: str) -> Column:
    return replace(column, dtype=dtype) if dtype in NULLABLE else column


def _pandas_values(name: str, series: Any) -> Column:
    # Not through narwhals, which types an object column by its first values alone.
    dtype = series.dtype
    if dtype.name == "category":
        codes, levels = series.cat.codes.to_numpy(), _pandas_levels(dtype.categories)
        return from_levels(name, codes, levels, declared=True, ordered=bool(dtype.ordered))
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return from_array(name, series.to_numpy())
    if _is_encoded(getattr(dtype, "pyarrow_dtype", None)):
        return _from_encoded_arrow(name, series.array.__arrow_array__())
    if dtype.kind == "f":
        width = np.float32 if _is_float32(dtype) else np.float64
        return from_array(name, series.to_numpy(width, na_value=np.nan))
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


def _is_float32(dtype: Any) -> bool:
    return bool(getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype)) == np.float32)


def _pandas_levels(categories: Any) -> list[Any]:
    """List the categories; ``tolist`` alone would hide that they are float32."""
    is_narrow = _is_float32(categories.dtype)
    return list(categories.to_numpy(np.float32) if is_narrow else categories.tolist())


def from_narwhals(name: str, series: Any) -> Column:
    """Type a polars or Arrow column that narwhals has wrapped."""
    if series.implementation.is_pyarrow() and _is_encoded(series.to_native().type):
        return _from_encoded_arrow(name, series.to_native())
    dtype = series.dtype
    if dtype.is_decimal():  # through text, as a direct cast can miss the nearest float
        return from_array(name, series.cast(nw.String).cast(nw.Float64).to_numpy())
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


def _is_encoded(arrow_type: Any) -> bool:
    """Tell the layouts for which most of Arrow's compute functions are not implemented."""
    return str(arrow_type).startswith(("dictionary", "run_end", "string_view", "binary_view"))


def _from_encoded_arrow(name: str, chunks: Any) -> Column:
    pyarrow = sys.modules["pyarrow"]
    if pyarrow.types.is_run_end_encoded(chunks.type):
        plain = import_module("pyarrow.compute").run_end_decode(chunks)
        return from_narwhals(name, nw.from_native(plain, series_only=True))
    if not pyarrow.types.is_dictionary(chunks.type):
        return from_objects(name, chunks.to_pylist())
    return _from_arrow_dictionaries(name, chunks)


def _from_arrow_dictionaries(name: str, chunks: Any) -> Column:
    # Arrow itself cannot join dictionaries that hold a null, nor those of no chunk at all.
    entries: list[Any] = []
    indices = [np.empty(0, np.int64)]
    for dictionary, alike in groupby(chunks.chunks, lambda chunk: chunk.dictionary):
        for chunk in alike:
            own = chunk.indices.cast("int64").fill_null(-1).to_numpy()
            indices.append(np.where(own < 0, -1, own + len(entries)))
        entries += dictionary.to_pylist()
    positions, levels = factorized(name, entries)
    if chunks.type.value_type == "float32":
        levels = list(np.array(levels, np.float32))
    codes = np.append(positions, -1)[np.concatenate(indices)]
    return from_levels(name, codes, levels, declared=True, ordered=chunks.type.ordered)
