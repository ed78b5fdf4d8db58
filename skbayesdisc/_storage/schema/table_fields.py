"""The stored form of a node's parents and probabilities."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import CODE
from skbayesdisc._model.network import Table
from skbayesdisc._model.nodes import Node
from skbayesdisc._model.tables import FreeTable, OrdinalTable
from skbayesdisc._storage.schema.fields import array, require, typed


def table_data(table: Table) -> dict[str, Any]:
    """Write a table. Its shape follows from the columns."""
    own = table.probabilities
    assert isinstance(own, FreeTable)
    data = {
        "kind": "free",
        "parents": list(table.parents),
        "arc_gains": table.arc_gains.tolist(),
        "gap_parents": list(table.shared_missing_parents),
        "missing_parents": list(table.missing_parents),
        "given_parents": list(table.given_parents),
        "omits_missing": table.omits_missing,
        "cut_parents": list(table.cut_parents),
        "alpha": float(own.alpha),
        "pseudo_counts": own.pseudo_counts.tolist(),
        "cells": own.cells.tolist(),
        "counts": own.counts.tolist(),
    }
    if isinstance(own, OrdinalTable):
        data["kind"], data["thresholds"] = "ordinal", own.thresholds.tolist()
        data["effects"] = [effects.tolist() for effects in own.effects]
    return data


def table_from_version_2(data: Any) -> Any:
    """Give a table of that version the fields that it lacks."""
    added = {"missing_parents": data["gap_parents"], "given_parents": [], "omits_missing": False}
    return data | added


def read_table(data: Any, child: int, nodes: list[Node]) -> Table:
    """Undo ``table_data``."""
    parents, cut_parents = (
        _positions(data, f, range(len(nodes))) for f in ("parents", "cut_parents")
    )
    missing, shared, given = [
        _positions(data, f, parents) for f in ("missing_parents", "gap_parents", "given_parents")
    ]
    omits_missing = typed(data, "omits_missing", bool)
    members = [nodes[member] for member in (*parents, child)]
    # A column without any value keeps its one state.
    shape = [max(node.n_states - (omits_missing and node.has_missing), 1) for node in members]
    kind, read_fields = _TABLE_KINDS[data["kind"]]
    probabilities = kind(*read_fields(data, shape))
    gains = array(data, "arc_gains", -1)
    require(len(gains) in (0, len(parents)), "arc_gains")  # a drawn model has none
    return Table(parents, probabilities, gains, missing, shared, given, cut_parents, omits_missing)


def _positions(data: Any, field: str, allowed: Sequence[int]) -> list[int]:
    positions = list(typed(data, field, list))
    require(all(type(p) is int and p in allowed for p in positions), field)
    require(len(set(positions)) == len(positions), field)
    return positions


def _free_fields(data: Any, shape: list[int]) -> tuple[Any, ...]:
    cells = array(data, "cells", -1, len(shape), least=0)
    require((cells < shape).all(), "cells")
    pseudo_counts = array(data, "pseudo_counts", shape[-1], least=math.ulp(0))
    counts = array(data, "counts", len(cells), least=0)
    return shape, typed(data, "alpha", float), pseudo_counts, cells.astype(CODE), counts


def _ordinal_fields(data: Any, shape: list[int]) -> tuple[Any, ...]:
    thresholds = array(data, "thresholds", -1)
    require(len(thresholds) < shape[-1] and (np.diff(thresholds) >= 0).all(), "thresholds")
    by_parent = zip(typed(data, "effects", list), shape[:-1], strict=True)
    effects = [array({"effects": own}, "effects", size) for own, size in by_parent]
    return *_free_fields(data, shape), thresholds, effects


_TABLE_KINDS = {"free": (FreeTable, _free_fields), "ordinal": (OrdinalTable, _ordinal_fields)}
