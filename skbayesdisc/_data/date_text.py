"""Dates and times of day that arrive as text, in spellings that have only one reading."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace

import numpy as np

from skbayesdisc._data import times
from skbayesdisc._data.column import MISSING_SIGNS, MISSING_WORDS, Column, Level

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
MONTH_WORDS = {
    word: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for word in (name, name[:3], name[:4])
}
_MONTHS = (
    MONTH_WORDS
    | {spelling: n for n in range(1, 13) for spelling in (str(n), f"{n:02}")}
    | {"q1": 1, "q2": 4, "q3": 7, "q4": 10}
)
_WEEKDAY = r"((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\.?,? )?"
_DAY = r"(?P<day>\d{1,2})(st|nd|rd|th)?"
_NAMED_MONTH = r"(?P<month>[a-z]{3,9})\.?"
_CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(:(?P<second>[0-5]\d)([.,](?P<fraction>\d+))?)?"
    r"( ?(?P<half>[ap])m)?"
)
_ZONE = r" ?(?P<zone>z|utc|gmt|[+-]([01]\d|2[0-3])(:?[0-5]\d)?)"
_DATES = [
    re.compile(rf"{_WEEKDAY}{date}((t| |, ){_CLOCK}({_ZONE})?)?", re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d{1,2}|[a-z]{3,9})[-/.](?P<day>\d{1,2})",
        rf"{_DAY}[-/ ]?{_NAMED_MONTH},?[-/ ]?(?P<year>\d{{4}})",
        rf"{_NAMED_MONTH} {_DAY},? (?P<year>\d{{4}})",
    )
]
# A month or a quarter stands for its first day. With other years, 4711-02 is a part number.
YEAR = r"(?P<year>(1[7-9]|2[01])\d\d)"
_PERIODS = [
    re.compile(period, re.ASCII)
    for period in (
        rf"{YEAR}[-/](?P<month>\d\d)",
        rf"(?P<month>\d\d)[-/]{YEAR}",
        rf"{YEAR}[-/ _]?(?P<month>[a-z]{{3,9}}|q\d)",
        rf"(?P<month>[a-z]{{3,9}}|q\d)\.?,?[-/ _]?{YEAR}",
    )
]
# A bare 5:30 could be minutes and seconds.
_TIME_OF_DAY = re.compile(rf"(?!\d:\d\d$){_CLOCK}", re.ASCII)
_PLACEHOLDERS = MISSING_SIGNS | MISSING_WORDS | {"nat"}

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
        elif not _is_placeholder(level):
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
        elif not _is_placeholder(level):
            return [level]
    return list(examples.values())


def _is_placeholder(level: Level) -> bool:
    return str(level).strip().lower() in _PLACEHOLDERS


def _read(level: Level) -> Reading | None:
    text = " ".join(str(level).lower().split())
    try:
        for pattern in (*_DATES, *_PERIODS):
            if match := pattern.fullmatch(text):
                parts = {"day": "1", "hour": "", "zone": ""} | match.groupdict("")
                day = dt.date(int(parts["year"]), _MONTHS[parts["month"]], int(parts["day"]))
                offset = _offset(parts["zone"])
                midnight = day - times.EPOCH.date() - (offset or dt.timedelta())
                return "datetime", midnight // times.MICROSECOND + _since_midnight(parts), offset
        match = _TIME_OF_DAY.fullmatch(text)
        return match and ("duration", _since_midnight(match.groupdict("")), None)
    except (ValueError, KeyError):  # no such day, month or hour
        return None


def _since_midnight(parts: dict[str, str]) -> int:
    if not parts["hour"]:
        return 0
    hour = int(parts["hour"])
    if hour > (12 if parts["half"] else 23):
        raise ValueError(hour)
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "p")
    seconds = (hour * 60 + int(parts["minute"])) * 60 + int(parts["second"] or 0)
    return seconds * 10**6 + int(parts["fraction"][:6].ljust(6, "0"))


def _offset(zone: str) -> dt.timedelta | None:
    return times.zone_from_name("UTC" if zone.isalpha() else zone).utcoffset(None) if zone else None
