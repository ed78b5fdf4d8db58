"""Dates and times of day that arrive as text, in spellings that have only one reading."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace

import numpy as np

from skbayesdisc._data import times
from skbayesdisc._data.column import Column, Level
from skbayesdisc._data.placeholders import GAP_SIGNS, GAP_WORDS

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4], str(number), f"{number:02}")
}
_CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(:(?P<second>[0-5]\d)([.,](?P<fraction>\d+))?)?"
    r"( ?(?P<half>[ap])m)?"
)
_ZONE = r" ?(?P<zone>z|utc|gmt|[+-]([01]\d|2[0-3])(:?[0-5]\d)?)"
_DATES = [
    re.compile(rf"{date}((t| +|, ){_CLOCK}({_ZONE})?)?", re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
        r"(?P<day>\d{1,2})[-/ ](?P<month>[a-z]{3,9})[-/ ](?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9}) (?P<day>\d{1,2}),? (?P<year>\d{4})",
    )
]
# A bare 5:30 could be minutes and seconds.
_TIME_OF_DAY = re.compile(rf"(?!\d:\d\d$){_CLOCK}", re.ASCII)
_GAPS = GAP_SIGNS | GAP_WORDS | {"nat"}

Reading = tuple[str, int, dt.timedelta | None]  # the kind, microseconds, and a zone's offset


def as_times(column: Column) -> Column | None:
    """Read a column of text as times; return None unless all of it is times of one kind."""
    numbers, kinds, offsets = np.full(len(column.levels) + 1, np.nan), set(), set()
    for position in column.used_levels().tolist():
        level = column.levels[position]
        if reading := _read(level):
            kind, numbers[position], offset = reading
            kinds.add((kind, offset is None))
            offsets.add(offset)
        elif not _is_gap(level):
            return None
    if len(kinds) > 1:
        return None
    kind, is_naive = kinds.pop() if kinds else ("datetime", True)
    result = Column(column.name, kind, numbers[column.data])
    if is_naive:
        return result
    shown = offsets.pop() if len(offsets) == 1 else None
    return replace(result, time_zone=times.zone_name(dt.timezone(shown)) if shown else "UTC")


def unreadable(column: Column) -> list[Level]:
    """Return the first level that is no time; failing that, one of each kind of time."""
    examples: dict[tuple[str, bool], Level] = {}
    for level in column.compacted().levels:
        if reading := _read(level):
            examples.setdefault((reading[0], reading[2] is None), level)
        elif not _is_gap(level):
            return [level]
    return list(examples.values())


def _is_gap(level: Level) -> bool:
    return str(level).strip().lower() in _GAPS


def _read(level: Level) -> Reading | None:
    text = str(level).strip().lower()
    try:
        for pattern in _DATES:
            if match := pattern.fullmatch(text):
                day = dt.date(int(match["year"]), _MONTHS[match["month"]], int(match["day"]))
                offset = _offset(match["zone"])
                midnight = day - times.EPOCH.date() - (offset or dt.timedelta())
                return "datetime", midnight // times.MICROSECOND + _since_midnight(match), offset
        match = _TIME_OF_DAY.fullmatch(text)
        return match and ("duration", _since_midnight(match), None)
    except (ValueError, KeyError):  # no such day, month or hour
        return None


def _since_midnight(match: re.Match[str]) -> int:
    if not match["hour"]:
        return 0
    hour = int(match["hour"])
    if hour > (12 if match["half"] else 23):
        raise ValueError(hour)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    seconds = (hour * 60 + int(match["minute"])) * 60 + int(match["second"] or 0)
    return seconds * 10**6 + int((match["fraction"] or "")[:6].ljust(6, "0"))


def _offset(zone: str | None) -> dt.timedelta | None:
    return times.zone_from_name("UTC" if zone.isalpha() else zone).utcoffset(None) if zone else None
