"""One input column, whatever held it: either numbers, or codes into a list of levels."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Complex, Integral, Real
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import EXACT_INTEGERS, Array, Floats
from skbayesdisc._data import decimals, times

Level = str | bool | int | float
# In a column with so few values, a bin of one value is as easy to explain as any other.
FEW_VALUES = 30
# What people write for a missing value, in lower case.
MISSING_SIGNS = frozenset(
    {"", "?", "??", ".", "..", "-", "--", "\u2013", "\u2014"}
    | {"na", "n/a", "n.a.", "nan", "null", "\\n"}
)
# These mean "missing" among numbers or dates, but are ordinary categories among words.
MISSING_WORDS = frozenset({"none", "missing", "unknown", "*"})
# The dtypes that can hold missing values, by pandas' names, with the NumPy dtype of their values.
NULLABLE = {"boolean": "bool", "Float32": "float32", "Float64": "float64"} | {
    f"{kind}{bits}": f"{kind.lower()}{bits}" for kind in ("Int", "UInt") for bits in (8, 16, 32, 64)
}


@dataclass(frozen=True)
class Column:
    """A typed column.

    For the kinds "number", "datetime" and "duration", ``data`` holds the values, with NaN
    for missing ones. For "category" it holds positions in ``levels``, with -1 for those.
    """

    name: str
    kind: str
    data: Array
    levels: Sequence[Level] = ()
    declared: bool = False  # its dtype says that it is categorical
    ordered: bool = False
    time_zone: str | None = None
    dtype: str = ""  # of sampled values: a NumPy or NULLABLE name, "date" or "category"
    exact: Column | None = None  # as categories, if floats cannot tell its integers apart

    def take(self, rows: Array) -> Column:
        """Keep some rows."""
        return replace(self, data=self.data[rows], exact=self.exact and self.exact.take(rows))

    def retyped(self) -> Column:
        """Type the column anew from the values that it still has."""
        if self.kind != "category" or self.declared or self.dtype:
            return self
        kept = self.compacted()
        return from_levels(self.name, kept.data, kept.levels)

    def floats(self) -> Floats:
        """Return a continuous column's values, without a copy where possible."""
        return decimals.widened(self.data)

    def is_missing(self) -> Array:
        """Mark the missing rows."""
        return np.asarray(self.data < 0 if self.kind == "category" else np.isnan(self.data))

    def as_categories(self) -> Column:
        """Treat each distinct value as a level."""
        if self.kind == "category":
            return self
        if self.exact is not None:
            return replace(self.exact.compacted(), declared=True, ordered=True)
        values, codes = np.unique(self.data, return_inverse=True)
        codes[np.isnan(self.data)] = -1
        values = values[~np.isnan(values)]
        levels = values.tolist()
        if self.kind != "number":  # in UTC, so that an instant has one name
            levels = [times.time_text(t, self.kind, self.time_zone and "UTC") for t in levels]
        elif values.dtype == np.float32:  # 0.1 is to be the same category in any width
            levels = decimals.widened(values).tolist()
        dtype = self.dtype if self.kind == "number" else ""
        return Column(self.name, "category", codes, levels, True, True, dtype=dtype)

    def used_levels(self) -> Array:
        """Return the positions of the levels that some row has."""
        return np.flatnonzero(np.bincount(self.data + 1, minlength=1)[1:])

    def compacted(self) -> Column:
        """Drop unused levels, merge equal ones, and sort them unless they have an order."""
        used = self.used_levels()
        levels = list(dict.fromkeys(self.levels[position] for position in used.tolist()))
        if not self.ordered:
            levels.sort(key=lambda level: (isinstance(level, str), level))
        positions = {level: position for position, level in enumerate(levels)}
        recode = np.array([positions.get(level, -1) for level in self.levels] + [-1], np.int32)
        return replace(self, data=recode[self.data], levels=levels)


def level_text(value: Level) -> str:
    """Write a category as its label shows it."""
    # A missing value turns whole numbers into floats, which should not rename them.
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def from_array(name: str, values: Array) -> Column:
    """Type a one-dimensional NumPy array."""
    if not values.dtype.isnative:  # as from FITS or NetCDF files
        values = values.astype(values.dtype.newbyteorder("="))
    if isinstance(values, np.ma.MaskedArray):
        mask, values = np.ma.getmaskarray(values), np.asarray(values)
        if values.dtype.kind in "Mmf":
            missing = np.array("nan" if values.dtype.kind == "f" else "NaT", values.dtype)
            return from_array(name, np.where(mask, missing, values))
        return from_objects(name, np.where(mask, np.array(None), values.astype(object)).tolist())
    kind = values.dtype.kind
    if kind in "iuf":
        return Column(name, "number", values, dtype=values.dtype.name)
    if kind in "Mm":
        micros = times.to_microseconds(values)
        return Column(name, "datetime" if kind == "M" else "duration", micros)
    if kind == "b":
        return Column(name, "category", values.astype(np.int8), (False, True), dtype="bool")
    return from_objects(name, values.tolist())


def from_objects(name: str, values: Sequence[Any]) -> Column:
    """Type a list of Python objects."""
    return from_levels(name, *factorized(name, values))


def factorized(name: str, values: Sequence[Any]) -> tuple[Array, list[Any]]:
    """Return each value's position among the distinct ones, and those in order of appearance."""
    positions: dict[Any, int] = {}
    try:
        codes = [positions.setdefault(value, len(positions)) for value in values]
    except TypeError:
        for value in values:
            _kind_of(name, value)
        raise
    return np.array(codes, np.int64), list(positions)


def from_levels(
    name: str, codes: Array, values: Sequence[Any], *, declared: bool = False, ordered: bool = False
) -> Column:
    """Type a column given as positions in its distinct ``values``; -1 is missing."""
    if all(type(value) is str for value in values) and (declared or len(values)):
        return _categories(name, codes, values, declared, ordered)
    kinds = [_kind_of(name, value) for value in values]
    present = set(kinds) - {"missing"}
    if declared or len(present) > 1 or present & {"text", "bool"}:
        if present >= {"datetime", "aware"}:
            raise ValueError(
                f"Column {name!r} mixes times with and without a time zone. Convert them "
                "to one zone, as pandas.to_datetime(..., utc=True) does."
            )
        return _mixed_categories(name, codes, values, kinds, declared, ordered)
    known = [value for value, kind in zip(values, kinds, strict=True) if kind != "missing"]
    kind = present.pop() if present else "number"
    is_complete = len(known) == len(values) and codes.min(initial=0) >= 0
    if kind == "number" and is_complete and all(map(_fits_int64, known)):
        return from_array(name, np.array(known, np.int64)[codes])
    convert = _to_float if kind == "number" else times.scalar_microseconds
    numbers = [np.nan if k == "missing" else convert(v) for v, k in zip(values, kinds, strict=True)]
    data = np.array([*numbers, np.nan])[codes]
    if kind == "number" and known and all(isinstance(value, Integral) for value in known):
        is_exact = max(map(abs, known)) < EXACT_INTEGERS
        exact = None if is_exact else _mixed_categories(name, codes, values, kinds, False, False)
        return Column(name, kind, data, dtype="int64" if is_exact else "", exact=exact)
    if kind == "aware":
        zones = {times.zone_name(value.tzinfo) for value in known}
        return Column(name, "datetime", data, time_zone=zones.pop() if len(zones) == 1 else "UTC")
    is_date = kind == "datetime" and all(type(value) is dt.date for value in known)
    return Column(name, kind, data, dtype="date" if is_date else "")


def _mixed_categories(
    name: str,
    codes: Array,
    values: Sequence[Any],
    kinds: Sequence[str],
    declared: bool,
    ordered: bool,
) -> Column:
    kept = [i for i, kind in enumerate(kinds) if kind != "missing"]
    recode = np.full(len(values) + 1, -1)
    recode[kept] = np.arange(len(kept))
    levels = [_as_level(values[i], kinds[i]) for i in kept]
    return _categories(name, recode[codes], levels, declared, ordered)


def _to_float(value: Any) -> float:
    if isinstance(value, np.float32):
        return float(decimals.widened(np.array([value]))[0])
    try:
        return float(value)
    except OverflowError:
        return np.inf if value > 0 else -np.inf


def _fits_int64(value: Any) -> bool:
    return isinstance(value, Integral) and abs(int(value)) < 2**63


def _categories(
    name: str, codes: Array, levels: Sequence[Level], declared: bool, ordered: bool
) -> Column:
    dtype = "category" if declared else ""
    return Column(name, "category", codes.astype(np.int32), levels, declared, ordered, dtype=dtype)


def _kind_of(name: str, value: Any) -> str:
    if isinstance(value, str):
        return "text"
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return "missing"
    if isinstance(value, bool | np.bool_):
        return "bool"
    if isinstance(value, np.datetime64 | np.timedelta64) and np.isnat(value):
        return "missing"
    if isinstance(value, dt.timedelta | dt.time | np.timedelta64):
        return "duration"
    if isinstance(value, Real | Decimal):
        return "missing" if value != value else "number"
    if isinstance(value, dt.date | np.datetime64):
        return "datetime" if getattr(value, "tzinfo", None) is None else "aware"
    if isinstance(value, Complex):
        raise ValueError(
            f"Complex data not supported: column {name!r} holds {value!r}. "
            "Pass its real and imaginary parts as two columns."
        )
    if isinstance(value, tuple) or value.__hash__ is None:
        raise TypeError(
            f"Column {name!r} holds the {type(value).__name__} {value!r:.60}, but each value of "
            "the argument must be a string, a number, a Boolean or a time. Unpack or drop it."
        )
    return "text"


def _as_level(value: Any, kind: str) -> Level:
    """Return plain data: numbers and Booleans stay so, and all else becomes text."""
    if kind == "bool":
        return bool(value)
    if kind == "number":
        return int(value) if isinstance(value, Integral) else _to_float(value)
    if kind in ("datetime", "aware", "duration"):
        zone = "UTC" if kind == "aware" else None
        return times.time_text(times.scalar_microseconds(value), kind, zone)
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
