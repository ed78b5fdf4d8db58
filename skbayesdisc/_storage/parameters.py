"""Parameter values as JSON. What JSON lacks is an object whose one key names the type."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Mapping, Set
from decimal import Decimal
from importlib import import_module
from importlib.util import find_spec
from inspect import Parameter, signature
from numbers import Integral, Real
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import EXACT_INTEGERS
from skbayesdisc._base.names import as_list, is_labelled, is_mask
from skbayesdisc._data import times
from skbayesdisc._search.arcs.constraints import edge_list
from skbayesdisc._search.coordinate_ascent import CoordinateAscent
from skbayesdisc._search.junction_tree import JunctionTreeSearch
from skbayesdisc._search.structure import FixedStructure, HillClimbing
from skbayesdisc._storage import random_states

_PARTS = (HillClimbing, FixedStructure, CoordinateAscent, JunctionTreeSearch)
# NumPy pads every text in an array to the longest, so a small file can ask for gigabytes.
_MOST_PADDING_FACTOR = 20  # past it, the texts are held as objects
_MOST_PADDED_CHARACTERS = 10**8  # past it, the array is no list of column names


def encode(value: Any, parameter: str) -> Any:
    """Return ``value`` as JSON data."""

    def each(items: Iterable[Any]) -> list[Any]:
        return [encode(item, parameter) for item in _items(items)]

    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, dt.date | dt.time | dt.timedelta | np.datetime64 | np.timedelta64):
        return _encode_time(value)
    if isinstance(value, Integral) and abs(int(value)) > EXACT_INTEGERS:  # many tools round it
        return {"int": str(value)}
    if value is None or isinstance(value, str | bool | np.bool_ | Integral):
        return value.item() if isinstance(value, np.generic) else value
    if isinstance(value, np.float32):  # as a float64, it would stand for another decimal
        return {"float32": str(value)}
    if isinstance(value, Real | Decimal):
        return float(value) if math.isfinite(value) else {"float": repr(float(value))}
    if type(value) in _PARTS:
        own = value.get_params(deep=False)
        return {
            type(value).__name__: dict(zip(own, each(map(edge_list, own.values())), strict=True))
        }
    if isinstance(value, np.random.RandomState) and (state := random_states.to_data(value)):
        return {"RandomState": encode(state, parameter)}
    if isinstance(value, Mapping) and not isinstance(value, Set):  # a graph's edges are both
        return {"dict": [each(item) for item in value.items()]}
    if is_labelled(value) and (is_mask(value) or _are_columns(value.index)):
        return {"Series": [each(value.index), each(value)]}
    if isinstance(value, Iterable):
        for container in (tuple, np.ndarray, set):
            if isinstance(value, container):
                return {
                    container.__name__: each(sorted(value, key=repr) if container is set else value)
                }
        return each(value)
    raise ValueError(
        f"{parameter} holds a {type(value).__name__}, which JSON cannot store without running "
        f"code on load. Pickle the model, or call set_params({parameter}=None) first: what was "
        "fitted stays."
    )


def decode(data: Any) -> Any:
    """Undo ``encode``, building only the types listed here."""
    if isinstance(data, list):
        return [decode(item) for item in data]
    if not isinstance(data, dict):
        return data
    ((tag, content),) = data.items()
    for part in _PARTS:
        if tag == part.__name__:
            return part(**{key: decode(value) for key, value in content.items()})
    return _BUILDERS[tag](decode(content))


def _items(container: Any) -> list[Any]:
    """List the items; a series of any library would itself widen those that are float32."""
    is_narrow = hasattr(container, "to_numpy") and np.asarray(container).dtype == np.float32
    return as_list(np.asarray(container) if is_narrow else container)


def _encode_time(value: Any) -> Any:
    if type(value).__name__ == "NaTType" or getattr(value, "nanoseconds", None):
        value = value.to_numpy()  # Python's own types hold neither
    if isinstance(value, np.generic):
        return {"time64": [value.dtype.name, int(value.astype(np.int64))]}
    if isinstance(value, dt.timedelta):
        return {"timedelta": [value.days, value.seconds, value.microseconds]}
    if isinstance(value, dt.datetime):
        return {"datetime": [dt.datetime.isoformat(value), times.zone_name(value.tzinfo)]}
    return {"time" if isinstance(value, dt.time) else "date": value.isoformat()}


def _datetime(content: Any) -> dt.datetime:
    moment = dt.datetime.fromisoformat(content[0])
    return moment.astimezone(times.zone_from_name(content[1])) if content[1] else moment


def _array(items: Any) -> Any:
    objects = np.array(items, object)
    lengths = [len(item) for item in objects.flat if isinstance(item, str)]
    if not lengths:
        return np.array(items) if not any(map(np.iterable, objects.flat)) else objects
    padded = max(lengths) * objects.size
    if padded > _MOST_PADDED_CHARACTERS:
        raise ValueError(f"an array of {objects.size} texts of up to {max(lengths)} characters")
    is_compact = padded <= _MOST_PADDING_FACTOR * (sum(lengths) + len(lengths))
    return objects.astype(str) if is_compact and len(lengths) == objects.size else objects


def _are_columns(labels: Iterable[Any]) -> bool:
    return all(isinstance(label, str | Integral) for label in labels)


def _series(content: Any) -> Any:
    entries = dict(zip(*content, strict=True))
    if find_spec("pandas"):
        return import_module("pandas").Series(entries)
    is_list = list(entries) == list(range(len(entries))) and not is_mask(entries.values())
    return list(entries.values()) if is_list else entries


def _time64(content: Any) -> Any:
    if not re.fullmatch(r"(datetime|timedelta)64(\[\w+\])?", content[0]):
        raise ValueError(f"{content[0]!r} is no type of time")
    return np.int64(content[1]).astype(content[0])


_BUILDERS: dict[str, Callable[[Any], Any]] = {
    "int": int,
    "float": float,
    "float32": lambda text: np.float32(float(text)),
    "tuple": tuple,
    "set": set,
    "dict": dict,
    "ndarray": _array,
    "Series": _series,
    "time": dt.time.fromisoformat,
    "date": dt.date.fromisoformat,
    "datetime": _datetime,
    "timedelta": lambda content: dt.timedelta(*content),
    "time64": _time64,
    "RandomState": random_states.from_data,
}


def constructor_parameters(cls: type) -> dict[str, Any]:
    """Return each named parameter with its default, or with None if it has none."""
    return {
        name: None if parameter.default is Parameter.empty else parameter.default
        for name, parameter in signature(cls).parameters.items()
        if parameter.kind not in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
    }
