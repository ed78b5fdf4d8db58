"""Read single fields of stored data, taking nothing on trust."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array
from skbayesdisc._data.column import Level


def require(condition: Any, field: str) -> None:
    """Name the field that fails a check."""
    if not condition:
        raise ValueError(f"invalid {field!r}")


def typed(data: Any, field: str, expected: type) -> Any:
    """Read a field of exactly this type; a float is finite."""
    value = data[field]
    if expected is float and type(value) is int:
        value = float(value)
    require(type(value) is expected, field)
    require(not isinstance(value, float) or math.isfinite(value), field)
    return value


def array(data: Any, field: str, *shape: int, least: float = -math.inf) -> Array:
    """Read finite numbers of a given shape, in which -1 is any length."""
    found = np.array(typed(data, field, list), np.float64)
    require(found.ndim == len(shape) and np.isfinite(found).all() and (found >= least).all(), field)
    require(all(size in (-1, own) for size, own in zip(shape, found.shape, strict=True)), field)
    return found


def texts(data: Any, field: str) -> list[str]:
    """Read a list of texts."""
    found = list(typed(data, field, list))
    require(all(type(text) is str for text in found), field)
    return found


def levels_data(values: list[Level]) -> list[Any]:
    """Write categories. JSON has no infinity, and a category may be one."""
    return [{"float": repr(v)} if isinstance(v, float) and math.isinf(v) else v for v in values]


def levels(data: Any, field: str) -> list[Level]:
    """Read distinct categories."""
    found = [float(v["float"]) if isinstance(v, dict) else v for v in typed(data, field, list)]
    require(all(type(value) in (str, bool, int, float) for value in found), field)
    require(len(set(found)) == len(found), field)
    return found
