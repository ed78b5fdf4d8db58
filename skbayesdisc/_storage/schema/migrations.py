"""Bring the data of earlier format versions up to the present one."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._data.column import Column
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode
from skbayesdisc._model.plain_labels import bin_ends, plain_states
from skbayesdisc._storage.schema.fields import array, texts
from skbayesdisc._storage.schema.table_fields import table_from_version_2


def migrated(version: int, data: Any) -> Any:
    """Take stored data through every later version."""
    for step in (_from_version_1, _from_version_2, _from_version_3)[version - 1 :]:
        data = step(data)
    return data


def version_1_data(model: Any, network: Any) -> dict[str, Any]:
    """Flatten the objects in a pickle of that version, whose attributes are its stored fields."""
    types = {DiscreteNode: "discrete", ContinuousNode: "continuous"}
    columns = [
        {"type": types.get(type(node), "ignored"), **_unpacked(node), "table": _unpacked(table)}
        for node, table in zip(network.nodes, network.tables, strict=True)
    ]
    fields = {key: _unpacked(value) for key, value in vars(model).items() if key != "network"}
    return fields | {"columns": columns}


def _unpacked(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if hasattr(value, "__dict__"):
        return {key: _unpacked(field) for key, field in vars(value).items()}
    return value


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


def _from_version_2(data: Any) -> Any:
    """Version 2 published the search's own bins, without reasons or counts by class."""
    columns = []
    for column in data["columns"]:
        added = {"table": table_from_version_2(column["table"])}
        if column["type"] == "discrete":
            added |= {"unseen_values": [], "unseen_codes": [], "n_special": 0}
            added["fine_codes"] = column["value_codes"]
        elif column["type"] == "continuous":
            added |= {"cut_reasons": [], "cut_gains": [], "means": column["representatives"]}
            added["fine_cutpoints"] = column["cutpoints"]
            added["plain_states"] = _plain_states_of_version_2(column)
        columns.append(column | added)
    return data | {"columns": columns, "class_counts": None}


def _from_version_3(data: Any) -> Any:
    """Version 3 knew the target by code only if it had two classes, and no grid of values."""
    fields = "classes", "class_counts", "moments", "effects", "importances"
    columns = [column | {"grid": []} for column in data["columns"]]
    return data | {
        "columns": columns,
        "warnings": [],
        "target_profile": {field: [] for field in fields},
    }


def _plain_states_of_version_2(data: Any) -> list[str]:
    """Derive the labels from the cuts alone, as that version did."""
    if data["density"] is None:
        return texts(data, "states")
    column = Column(data["name"], data["kind"], np.empty(0), time_zone=data["time_zone"])
    ends = bin_ends(column, array(data, "cutpoints", -1), data["step"], array(data, "extremes", 2))
    return plain_states(column, ends, texts(data, "states"))
