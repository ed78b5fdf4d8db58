"""Numbers and times that a node holds as categories, where times are text."""

from __future__ import annotations

import re

import numpy as np

from skbayesdisc._data import date_text, times
from skbayesdisc._data.column import Column, from_levels
from skbayesdisc._model.nodes import DiscreteNode

_DURATION = re.compile(
    r"(-?)(?:(?:(\d+) days?, )?(\d+):(\d\d):(\d\d)(?:\.(\d{6}))?|(\d[\d.]*(?:e[+-]\d+)?) s)"
)


def category_scale(node: DiscreteNode) -> Column | None:
    """Return the ordinary categories as numbers or times, if that is what they are."""
    values = node.ordinary_values
    column = from_levels(node.name, np.arange(len(values)), values)
    if column.kind != "category":
        return column
    durations = [_duration(str(value)) for value in values]
    if np.isnan(durations).any():
        return date_text.as_times(column)
    return Column(node.name, "duration", np.array(durations))


def _duration(text: str) -> float:
    """Undo ``times.time_text`` for a duration; any other text gives NaN."""
    if not (match := _DURATION.fullmatch(text)):
        return np.nan
    sign, *parts = match.groups("0")
    return float(np.array(parts, float) @ [times.DAY, 3600e6, 60e6, 1e6, 1, 1e6]) * (
        -1 if sign else 1
    )
