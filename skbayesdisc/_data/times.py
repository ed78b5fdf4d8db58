"""Dates and durations, held as float microseconds (since 1970, in UTC) and shown as such."""

from __future__ import annotations

import datetime as dt
import re
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from skbayesdisc._arrays import Array, Floats

DAY = 86_400e6
_EPOCH = dt.datetime(1970, 1, 1)
_MICROSECOND = dt.timedelta(microseconds=1)
# A day inside Python's own range, which leaves room for any time zone.
_FIRST_DATE = (dt.datetime(1, 1, 2) - _EPOCH) / _MICROSECOND
_LAST_DATE = (dt.datetime(9999, 12, 31) - _EPOCH) / _MICROSECOND


def to_microseconds(values: Array) -> Floats:
    """Convert a datetime64 or timedelta64 array of any unit; NaT becomes NaN."""
    whole = values.astype(f"{values.dtype.kind}8[us]")
    result = whole.astype(np.int64).astype(np.float64)
    if values.dtype == "m8[ns]":  # a float has no room for the nanoseconds of a date
        result += values.astype(np.int64) % 1000 / 1000
    result[np.isnat(values)] = np.nan
    return result


def scalar_microseconds(value: Any) -> float:
    """Convert one date, datetime, time of day or timedelta."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        return float(to_microseconds(np.array([value]))[0])
    if hasattr(value, "to_numpy"):  # pandas' own scalars, which keep nanoseconds
        return scalar_microseconds(value.to_numpy())
    if isinstance(value, dt.time):  # counts from midnight
        value = dt.datetime.combine(_EPOCH, value, None) - _EPOCH
    if isinstance(value, dt.timedelta):
        return value / _MICROSECOND
    if not isinstance(value, dt.datetime):
        value = dt.datetime.combine(value, dt.time())
    since = value.replace(tzinfo=None) - _EPOCH - (value.utcoffset() or dt.timedelta())
    return float(since / _MICROSECOND)


def zone_name(zone: Any) -> str | None:
    """Name a time zone by its key or its fixed offset; one with neither shows as UTC."""
    if zone is None or isinstance(zone, str):
        return zone
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    if name or not zone.utcoffset(None):
        return str(name or "UTC")
    return dt.datetime(2000, 1, 1, tzinfo=zone).isoformat()[19:25]


def zone_from_name(name: str) -> dt.tzinfo:
    """Undo ``zone_name``."""
    if name == "UTC" or re.fullmatch(r"[+-]\d\d:\d\d", name):
        zone = dt.datetime.fromisoformat("2000-01-01T00:00" + name.replace("UTC", "+00:00")).tzinfo
        assert zone is not None
        return zone
    return ZoneInfo(name)


def from_microseconds(values: Floats, kind: str, time_zone: str | None) -> Array:
    """Return numbers as they are, and times in their own type, rounded down."""
    if kind == "number":
        return values.copy()
    missing = np.isnan(values)
    known = np.where(missing, 0, values)
    if kind == "duration":
        is_fine = (known % 0.5 != 0).any() and np.abs(known).max() < 9e15
        ticks = np.round(known * 1000, 3) if is_fine else np.clip(known, -9e18, 9e18)
        result = np.floor(ticks).astype(np.int64).view("m8[ns]" if is_fine else "m8[us]")
    else:
        result = np.floor(np.clip(known, _FIRST_DATE, _LAST_DATE)).astype(np.int64).view("M8[us]")
    result[missing] = "NaT"
    if time_zone is None:
        return np.asarray(result)
    zone = zone_from_name(time_zone)
    aware = [t and t.replace(tzinfo=dt.timezone.utc).astimezone(zone) for t in result.tolist()]
    return np.array(aware, dtype=object)


def zone_offset(microseconds: float, time_zone: str | None) -> float:
    """Return by how much a zone's clocks are ahead of UTC at an instant."""
    if time_zone is None:
        return 0.0
    (moment,) = from_microseconds(np.array([microseconds]), "datetime", time_zone)
    return float(moment.utcoffset() / _MICROSECOND)


def time_text(microseconds: float, kind: str, time_zone: str | None) -> str:
    """Write a time in ISO style, or a duration as Python does, without needless zeros."""
    if kind == "duration":
        if microseconds % 1 or abs(microseconds) > 9e18:
            return f"{microseconds / 1e6:.15g} s"
        return "-" * (microseconds < 0) + str(dt.timedelta(microseconds=abs(microseconds)))
    (moment,) = from_microseconds(np.array([microseconds]), kind, time_zone).tolist()
    return str(moment.isoformat(sep=" ").removesuffix(" 00:00:00"))
