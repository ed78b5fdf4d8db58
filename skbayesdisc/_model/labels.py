"""Readable, distinct names for the codes of a column."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from skbayesdisc._arrays import Floats
from skbayesdisc._data import times
from skbayesdisc._data.column import Column, Level

MISSING = "missing"
_TIME_STEPS = (times.DAY, 3600e6, 60e6, 1e6, 1e3, 1.0)


def distinct(names: Iterable[str], key: Callable[[str], str] = str) -> list[str]:
    """Add a number to names whose ``key`` repeats, leaving each first one as it is."""
    names = list(names)
    taken, seen, result = set(map(key, names)), set(), []
    for name in names:
        unique, number = name, 1
        while key(name) in seen and key(unique) in taken:
            number += 1
            unique = f"{name}_{number}"
        seen.add(key(name))
        taken.add(key(unique))
        result.append(unique)
    return result


def group_labels(groups: Sequence[Sequence[Level]]) -> list[str]:
    """Name a lone value by itself, and a group as a set."""
    texts = [[_level_text(value) for value in group] for group in groups]
    return [text[0] if len(text) == 1 else "{" + ", ".join(text) + "}" for text in texts]


def interval_labels(column: Column, cutpoints: Floats, below: Floats, above: Floats) -> list[str]:
    """Write each cut as briefly as keeps it from ``below`` up to, but not at, ``above``."""
    ends = [
        next((text for text, value in _roundings(cut, column) if low <= value < high), None)
        or _exact_text(cut, column)
        for cut, low, high in zip(cutpoints.tolist(), below, above, strict=True)
    ]
    labels = [f"({low}, {high}]" for low, high in pairwise(["-inf", *ends, "inf"])]
    return [*labels[:-1], labels[-1][:-1] + ")"]


def _level_text(value: Level) -> str:
    # A gap turns a column of whole numbers into floats, which should not rename them.
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _roundings(cut: float, column: Column) -> Iterator[tuple[str, float]]:
    if column.kind == "number":
        n_whole = len(f"{abs(cut):.0f}")
        for digits in range(max(n_whole + 1 if n_whole < 12 else 0, 5), 18):
            text = f"{cut + 0.0:.{digits}g}"
            yield text, float(text)
        return
    offset = times.zone_offset(cut, column.time_zone)  # days start at the local midnight
    for step in _TIME_STEPS:
        value = float(np.floor((cut + offset) / step) * step - offset)
        if column.kind == "datetime" or abs(value - cut) <= 1e-3 * abs(cut):
            yield _exact_text(value, column), value


def _exact_text(cut: float, column: Column) -> str:
    if column.kind == "number":
        return repr(cut)
    return times.time_text(cut, column.kind, column.time_zone)
