"""Readable, distinct names for the codes of a column."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import pairwise

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._data import times
from skbayesdisc._data.column import Column, Level, level_text

MISSING = "missing"


def distinct(names: Iterable[str], key: Callable[[str], str] = str) -> list[str]:
    """Add a number to names whose ``key`` repeats, leaving each first one as it is."""
    names = list(names)
    taken, last_numbers, result = set(map(key, names)), dict[str, int](), []
    for name in names:
        unique = name
        while key(name) in last_numbers and key(unique) in taken:
            last_numbers[key(name)] += 1
            unique = f"{name}_{last_numbers[key(name)]}"
        last_numbers.setdefault(key(name), 1)
        taken.add(key(unique))
        result.append(unique)
    return result


def group_labels(groups: Sequence[Sequence[Level]]) -> list[str]:
    """Name a lone value by itself, and a group as a set."""
    texts = [[level_text(value) for value in group] for group in groups]
    return [text[0] if len(text) == 1 else "{" + ", ".join(text) + "}" for text in texts]


def interval_labels(column: Column, cutpoints: Floats) -> list[str]:
    """Label each bin as an interval, with exact ends, since rounded ones would misplace values."""
    ends = [cut_text(cut, column) for cut in cutpoints.tolist()]
    labels = [f"({low}, {high}]" for low, high in pairwise(["-inf", *ends, "inf"])]
    return [*labels[:-1], labels[-1][:-1] + ")"]


def cut_text(cut: float, column: Column) -> str:
    """Write a value exactly, in the column's own type."""
    if column.kind == "number":
        n_whole = len(f"{abs(cut):.0f}")
        fewest = max(n_whole + 1 if n_whole < 12 else 0, 5)  # with fewer, 100 would be 1e+02
        shortest = len(repr(abs(float(cut))).partition("e")[0].replace(".", "").strip("0"))
        texts = (f"{cut + 0.0:.{digits}g}" for digits in range(max(fewest, shortest), 18))
        return next(text for text in texts if float(text) == cut)
    if column.kind == "datetime" and not times.is_in_calendar(cut):
        seconds = np.datetime64(int(cut // 1e6), "s")
        return str(seconds).replace("T", " ") + ("+00:00" if column.time_zone else "")
    text = times.time_text(cut, column.kind, column.time_zone)
    exact = Decimal(repr(cut)).scaleb(-6)
    return f"{exact} s" if text.endswith(" s") and Decimal(text[:-2]) != exact else text
