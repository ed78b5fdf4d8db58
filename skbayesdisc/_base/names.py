"""Resolve the columns that parameters refer to, by name or by position."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

_MAX_LISTED = 8


def listing(items: Iterable[Any]) -> str:
    """Quote the first few items for a message."""
    quoted = [repr(item) for item in items]
    more = len(quoted) - _MAX_LISTED
    return ", ".join(quoted[:_MAX_LISTED]) + (f" and {more} more" if more > 0 else "")


def is_mask(items: Iterable[Any]) -> bool:
    """Tell whether there are items, and all of them are Booleans."""
    return {isinstance(item, bool | np.bool_) for item in items} == {True}


def is_labelled(value: Any) -> bool:
    """Tell whether ``value`` is a pandas Series with a label of its own for each entry."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series) and value.index.is_unique


def is_labelled_mask(value: Any) -> bool:
    """Tell whether ``value`` is a Boolean pandas Series, whose index may name the columns."""
    return is_labelled(value) and is_mask(value)


def as_list(items: Any) -> list[Any]:
    """List the items of any container; Arrow's own iteration would wrap each of them."""
    return list(items.to_pylist() if hasattr(items, "to_pylist") else items)


def position_of(column: Any, names: Sequence[str], parameter: str) -> int:
    """Return the position of a column given by name or position."""
    if isinstance(column, str) and column in names:
        return names.index(column)
    is_position = isinstance(column, Integral) and not isinstance(column, bool)
    if is_position and -len(names) <= column < len(names):
        return int(column) % len(names)
    raise ValueError(
        f"{parameter} refers to the unknown column {column!r}. "
        f"Use a position below {len(names)} or one of {listing(names)}."
    )
