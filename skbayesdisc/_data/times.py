"""Dates and durations, held as float microseconds (since 1970, in UTC) and shown as such."""

from __future__ import annotations

import datetime as dt
import re
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np

from skbayesdisc._base.arrays import EXACT_INTEGERS, Array, Floats

DAY = 86_400e6
EPOCH = dt.datetime(1970, 1, 1)
MICROSECOND = dt.timedelta(microseconds=1)
_TICKS_PER_MICROSECOND = {"ns": 10**3, "ps": 10**6, "fs": 10**9, "as": 10**12}
# A day inside Python's own range, which leaves room for any time zone.
_FIRST_DATE = (dt.datetime(1, 1, 2) - EPOCH) / MICROSECOND
_LAST_DATE = (dt.datetime(9999, 12, 31) - EPOCH) / MICROSECOND


def to_microseconds(values: Array) -> Floats:
    """Convert a datetime64 or timedelta64 array of any unit; NaT becomes NaN."""
    unit, multiple = np.datetime_data(values.dtype)
    if unit in ("Y", "M", "generic"):  # of no fixed length
        return to_microseconds(values.astype(f"{values.dtype.kind}8[s]"))
    # NumPy's own conversion wraps around near the ends of a unit's range.
    ticks, per_microsecond = values.astype(np.int64), _TICKS_PER_MICROSECOND.get(unit)
    if per_microsecond is None:
        result: Floats = ticks * (np.ones(1, f"m8[{multiple}{unit}]") / np.timedelta64(1, "us"))
    elif values.dtype.kind == "M":  # a float has no room for the nanoseconds of a date
        result = (ticks * multiple // per_microsecond).astype(np.float64)
    else:
        whole, rest = np.divmod(ticks * multiple, per_microsecond)
        is_exact = np.abs(ticks) < EXACT_INTEGERS  # then one division gives the nearest float
        result = np.where(
            is_exact, ticks * multiple / per_microsecond, whole + rest / per_microsecond
        )
    result[np.isnat(values)] = np.nan
    return result


def scalar_microseconds(value: Any) -> float:
    """Convert one date, datetime, time of day or timedelta."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        return float(to_microseconds(np.array([value]))[0])
    if hasattr(value, "to_numpy"):  # pandas' own scalars, which keep nanoseconds
        return scalar_microseconds(value.to_numpy())
    if isinstance(value, dt.time):  # counts from midnight
        value = dt.datetime.combine(EPOCH, value, None) - EPOCH
    if isinstance(value, dt.timedelta):
        return value / MICROSECOND
    if not isinstance(value, dt.datetime):
        value = dt.datetime.combine(value, dt.time())
    since = value.replace(tzinfo=None) - EPOCH - (value.utcoffset() or dt.timedelta())
    return float(since / MICROSECOND)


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
    if name in ("UTC", "Z"):
        return dt.timezone.utc
    if offset := re.fullmatch(r"([+-])(\d\d):?(\d\d)?", name):
        sign, hours, minutes = offset.groups("0")
        return dt.timezone(dt.timedelta(hours=int(sign + hours), minutes=int(sign + minutes)))
    try:
        return ZoneInfo(name)
    except ZoneInfoNotFoundError:
        if available_timezones():
            raise ValueError(
                f"The time zone {name!r} is not in this machine's database. If it is a new one, "
                "run: pip install --upgrade tzdata"
            ) from None
        raise ImportError(
            f"The time zone {name!r} needs a time zone database, and this machine has none. "
            "Run: pip install tzdata"
        ) from None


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


def zone_offsets(instants: Floats, time_zone: str | None) -> Floats:
    """Return by how much a zone's clocks are ahead of UTC at each instant."""
    if time_zone is None:
        return np.zeros(len(instants))
    moments = from_microseconds(instants, "datetime", time_zone)
    return np.array([moment.utcoffset() / MICROSECOND for moment in moments])


def is_in_calendar(microseconds: float) -> bool:
    """Tell whether Python's datetime can show an instant, in any time zone."""
    return _FIRST_DATE <= microseconds <= _LAST_DATE


def time_text(microseconds: float, kind: str, time_zone: str | None) -> str:
    """Write a time in ISO style, or a duration as Python does, without needless zeros."""
    if kind == "duration":
        if microseconds % 1 or abs(microseconds) > 9e18:
            return f"{microseconds / 1e6:.15g} s"
        return "-" * (microseconds < 0) + str(dt.timedelta(microseconds=abs(microseconds)))
    (moment,) = from_microseconds(np.array([microseconds]), kind, time_zone).tolist()
    return str(moment.isoformat(sep=" ").removesuffix(" 00:00:00"))
