"""The fitted model as lists, dicts, numbers and text, checked on the way back in.

A change to what is stored needs a new FORMAT_VERSION and a migration in ``from_data``.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import CODE, Array
from skbayesdisc._base.graph import topological_order
from skbayesdisc._data import times
from skbayesdisc._data.column import NULLABLE
from skbayesdisc._model.network import FittedModel, Network, Table
from skbayesdisc._model.nodes import Common, ContinuousNode, DiscreteNode, Node
from skbayesdisc._model.piecewise import PiecewiseDensity
from skbayesdisc._model.tables import FreeTable, OrdinalTable

FORMAT_VERSION = 2

_NODE_TYPES = {"ignored": Node, "discrete": DiscreteNode, "continuous": ContinuousNode}
_DTYPES = {"", "date", "category", *NULLABLE} | {np.dtype(code).name for code in "?bBhHiIqQefdg"}


def to_data(model: FittedModel) -> dict[str, Any]:
    """Flatten a model; each column's entry holds its table."""
    fields = _flattened(model, model.network, _table_data)
    return {"labels" if key == "headers" else key: value for key, value in fields.items()}


def version_1_data(model: Any, network: Any) -> dict[str, Any]:
    """Flatten objects from a pickle of that version, whose attributes are the stored fields."""
    return _flattened(model, network, _plain)


def _flattened(model: Any, network: Any, table_data: Callable[[Any], Any]) -> dict[str, Any]:
    type_names = {node_type: name for name, node_type in _NODE_TYPES.items()}
    columns = [
        {"type": type_names[type(node)], **_plain(node), "table": table_data(table)}
        for node, table in zip(network.nodes, network.tables, strict=True)
    ]
    fields = {key: _plain(value) for key, value in vars(model).items() if key != "network"}
    return fields | {"columns": columns}


def check_version(version: Any) -> None:
    """Refuse a format that this release cannot know."""
    if type(version) is not int or version < 1:
        raise ValueError(f"The stored model has no valid format version: {version!r:.40}.")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"The stored model has format version {version}, newer than the version "
            f"{FORMAT_VERSION} that this release reads. Upgrade skbayesdisc."
        )


def from_data(version: Any, data: Any) -> FittedModel:
    """Undo ``to_data``. Kernels do not check bounds, so nothing is taken on trust."""
    check_version(version)
    try:
        data = _from_version_1(data) if version == 1 else data
        nodes = [_node(column) for column in data["columns"]]
        tables = [_table(column["table"], i, nodes) for i, column in enumerate(data["columns"])]
        topological_order([table.parents for table in tables])
        topological_order([table.cut_parents for table in tables])
        _require(len({node.name for node in nodes}) == len(nodes), "name")
        n_features = _typed(data, "n_features", int)
        _require(n_features > 0 and len(nodes) - n_features in (0, 1), "n_features")
        return FittedModel(
            Network(nodes, tables),
            n_features,
            _typed(data, "has_names", bool),
            [str(label) for label in _typed(data, "labels", list)],
            _typed(data, "library", str),
            _typed(data, "log_likelihood", float),
            _typed(data, "log_prior", float),
            _array(data, "history", -1),
        )
    except (KeyError, TypeError, ValueError, IndexError, OverflowError, OSError) as error:
        raise ValueError(
            f"The stored model is damaged ({type(error).__name__}: {error!s:.200}). "
            "Restore it from a copy, or fit again."
        ) from None


def _from_version_1(data: Any) -> Any:
    """Version 1 had no special values, and only free tables with one pseudo-count each."""
    columns = []
    for column in data["columns"]:
        table = column["table"]
        added = {"kind": "free", "gap_parents": [], "cut_parents": table["parents"]}
        added["pseudo_counts"] = [table["pseudo_count"]] * len(column["states"])
        columns.append(
            column | {"table": table | added, "at_max_bins": False, "special_values": []}
        )
    return data | {"columns": columns}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, float) and math.isinf(value):  # JSON has none, and a category may be one
        return {"float": repr(value)}
    if hasattr(value, "__dict__"):
        return {key: _plain(field) for key, field in vars(value).items()}
    return value


def _table_data(table: Table) -> dict[str, Any]:
    kinds = {kind: name for name, (kind, _) in _TABLE_KINDS.items()}
    data = _plain(table)
    own = data.pop("probabilities")
    del own["shape"]  # it follows from the columns
    return {"kind": kinds[type(table.probabilities)], **data, **own}


def _require(condition: Any, field: str) -> None:
    if not condition:
        raise ValueError(f"invalid {field!r}")


def _typed(data: Any, field: str, expected: type) -> Any:
    value = data[field]
    if expected is float and type(value) is int:
        value = float(value)
    _require(
        type(value) is expected and (not isinstance(value, float) or math.isfinite(value)), field
    )
    return value


def _array(data: Any, field: str, *shape: int, least: float = -math.inf) -> Array:
    """Read finite numbers of a given shape, in which -1 is any length."""
    array = np.array(_typed(data, field, list), np.float64)
    _require(
        array.ndim == len(shape) and np.isfinite(array).all() and (array >= least).all(), field
    )
    _require(
        all(size in (-1, found) for size, found in zip(shape, array.shape, strict=True)), field
    )
    return array


def _node(data: Any) -> Node:
    states, has_missing = _typed(data, "states", list), _typed(data, "has_missing", bool)
    _require(0 < len(set(states)) == len(states) <= np.iinfo(CODE).max, "states")
    _require(all(type(state) is str for state in states), "states")
    _require(data["dtype"] in _DTYPES, "dtype")
    counts = _array(data, "counts", len(states), least=0)
    common = (
        _typed(data, "name", str),
        list(states),
        counts,
        has_missing,
        data["dtype"],
        _typed(data, "at_max_bins", bool),
    )
    node_type, n_bins = _NODE_TYPES[data["type"]], len(states) - has_missing
    if node_type is DiscreteNode:
        return _discrete_node(data, common, n_bins)
    return _continuous_node(data, common, n_bins) if node_type is ContinuousNode else Node(*common)


def _discrete_node(data: Any, common: Common, n_bins: int) -> DiscreteNode:
    values = [float(v["float"]) if isinstance(v, dict) else v for v in _typed(data, "values", list)]
    _require(all(type(value) in (str, bool, int, float) for value in values), "values")
    codes = _array(data, "value_codes", len(set(values)))
    _require(len(codes) == len(values) and set(codes) == set(range(n_bins)), "value_codes")
    shares = _array(data, "value_shares", len(values), least=math.ulp(0))
    ordered, abstracted = (_typed(data, field, bool) for field in ("ordered", "abstracted"))
    return DiscreteNode(*common, values, codes.astype(np.int64), shares, ordered, abstracted)


def _continuous_node(data: Any, common: Common, n_bins: int) -> ContinuousNode:
    _require(data["kind"] in ("number", "datetime", "duration"), "kind")
    if data["time_zone"] is not None:
        times.zone_from_name(_typed(data, "time_zone", str))
    special_values = _array(data, "special_values", -1)
    n_bins -= len(special_values)
    _require(n_bins >= 0, "special_values")
    cutpoints = _array(data, "cutpoints", max(n_bins - 1, 0))
    _require(all(low < high for low, high in pairwise(cutpoints)), "cutpoints")
    return ContinuousNode(
        *common,
        kind=data["kind"],
        time_zone=data["time_zone"],
        step=_typed(data, "step", float),
        cutpoints=cutpoints,
        representatives=_array(data, "representatives", n_bins),
        is_point=_array(data, "is_point", n_bins).astype(bool),
        extremes=_array(data, "extremes", 2 if n_bins else 0),
        spikes=_array(data, "spikes", 3, -1),
        density=_density(data["density"], cutpoints) if n_bins else None,
        special_values=special_values,
    )


def _density(data: Any, cutpoints: Array) -> PiecewiseDensity:
    masses = _array(data, "masses", -1, least=math.ulp(0))
    knots = _array(data, "knots", len(masses) + 1)
    _require(
        len(masses) and (knots[1:] >= knots[:-1]).all() and np.isin(cutpoints, knots).all(), "knots"
    )
    return PiecewiseDensity(
        _typed(data, "name", str),
        knots,
        masses,
        _array(data, "shapes", len(masses), 2),
        _array(data, "tail_masses", 2, least=math.ulp(0)),
        _array(data, "infinities", 2),
    )


def _table(data: Any, child: int, nodes: list[Node]) -> Table:
    parents, gap_parents, cut_parents = (
        _positions(data, field, len(nodes)) for field in ("parents", "gap_parents", "cut_parents")
    )
    _require(set(gap_parents) <= set(parents), "gap_parents")
    kind, read_fields = _TABLE_KINDS[data["kind"]]
    probabilities = kind(*read_fields(data, [nodes[m].n_states for m in (*parents, child)]))
    gains = _array(data, "arc_gains", -1)
    _require(len(gains) in (0, len(parents)), "arc_gains")  # a drawn model has none
    return Table(parents, probabilities, gains, gap_parents, cut_parents)


def _positions(data: Any, field: str, n_nodes: int) -> list[int]:
    positions = list(_typed(data, field, list))
    _require(all(type(p) is int and 0 <= p < n_nodes for p in positions), field)
    _require(len(set(positions)) == len(positions), field)
    return positions


def _free_fields(data: Any, shape: list[int]) -> tuple[Any, ...]:
    cells = _array(data, "cells", -1, len(shape), least=0)
    _require((cells < shape).all(), "cells")
    pseudo_counts = _array(data, "pseudo_counts", shape[-1], least=math.ulp(0))
    counts = _array(data, "counts", len(cells), least=0)
    return shape, _typed(data, "alpha", float), pseudo_counts, cells.astype(CODE), counts


def _ordinal_fields(data: Any, shape: list[int]) -> tuple[Any, ...]:
    thresholds = _array(data, "thresholds", -1)
    _require(len(thresholds) < shape[-1] and (np.diff(thresholds) >= 0).all(), "thresholds")
    by_parent = zip(_typed(data, "effects", list), shape[:-1], strict=True)
    effects = [_array({"effects": own}, "effects", size) for own, size in by_parent]
    return *_free_fields(data, shape), thresholds, effects


_TABLE_KINDS = {"free": (FreeTable, _free_fields), "ordinal": (OrdinalTable, _ordinal_fields)}
