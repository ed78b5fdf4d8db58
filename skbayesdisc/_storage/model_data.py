"""The fitted model as lists, dicts, numbers and text, checked on the way back in.

A change to what is stored needs a new FORMAT_VERSION and a step in ``schema/migrations.py``.
"""

from __future__ import annotations

from typing import Any

from skbayesdisc._base.graph import topological_order
from skbayesdisc._model.network import FittedModel, Network
from skbayesdisc._storage.schema.fields import array, require, texts, typed
from skbayesdisc._storage.schema.migrations import migrated
from skbayesdisc._storage.schema.node_fields import node_data, read_node
from skbayesdisc._storage.schema.table_fields import read_table, table_data
from skbayesdisc._storage.schema.target_fields import (
    class_counts_data,
    profile_data,
    read_class_counts,
    read_profile,
)

FORMAT_VERSION = 4
DAMAGE = KeyError, TypeError, ValueError, IndexError, OverflowError, OSError  # as bad data raises


def to_data(model: FittedModel) -> dict[str, Any]:
    """Flatten a model; each column's entry holds its table."""
    pairs = zip(model.network.nodes, model.network.tables, strict=True)
    return {
        "n_features": model.n_features,
        "has_names": model.has_names,
        "labels": list(model.headers),
        "library": model.library,
        "log_likelihood": float(model.log_likelihood),
        "log_prior": float(model.log_prior),
        "history": model.history.tolist(),
        "class_counts": model.class_counts and class_counts_data(model.class_counts),
        "target_profile": profile_data(model.target_profile),
        "warnings": list(model.warnings),
        "columns": [node_data(node) | {"table": table_data(table)} for node, table in pairs],
    }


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
        return _read_model(migrated(version, data))
    except DAMAGE as error:
        raise ValueError(
            f"The stored model is damaged ({type(error).__name__}: {error!s:.200}). "
            "Restore it from a copy, or fit again."
        ) from None


def _read_model(data: Any) -> FittedModel:
    nodes = [read_node(column) for column in data["columns"]]
    tables = [read_table(column["table"], i, nodes) for i, column in enumerate(data["columns"])]
    topological_order([table.parents for table in tables])
    topological_order([table.cut_parents for table in tables])
    require(len({node.name for node in nodes}) == len(nodes), "name")
    n_features = typed(data, "n_features", int)
    require(n_features > 0 and len(nodes) - n_features in (0, 1), "n_features")
    return FittedModel(
        Network(nodes, tables),
        n_features,
        has_names=typed(data, "has_names", bool),
        headers=[str(label) for label in typed(data, "labels", list)],
        library=typed(data, "library", str),
        log_likelihood=typed(data, "log_likelihood", float),
        log_prior=typed(data, "log_prior", float),
        history=array(data, "history", -1),
        class_counts=read_class_counts(data["class_counts"], nodes[:n_features]),
        warnings=texts(data, "warnings"),
        target_profile=read_profile(data["target_profile"], nodes[:n_features]),
    )
