"""The stored form of what a model knows about the target by code."""

from __future__ import annotations

import math
from typing import Any

from skbayesdisc._base.arrays import Floats
from skbayesdisc._model.class_counts import ClassCounts
from skbayesdisc._model.nodes import Node
from skbayesdisc._model.target_profile import TargetProfile
from skbayesdisc._storage.schema.fields import array, levels, levels_data, require, typed


def class_counts_data(counts: ClassCounts) -> dict[str, Any]:
    """Write the counts of two classes."""
    return {
        "classes": levels_data(counts.classes),
        "mean_weight": counts.mean_weight,
        "by_column": [own.tolist() for own in counts.by_column],
    }


def read_class_counts(data: Any, features: list[Node]) -> ClassCounts | None:
    """Undo ``class_counts_data``."""
    if data is None:
        return None
    classes, mean_weight = levels(data, "classes"), typed(data, "mean_weight", float)
    by_column = _by_code(data, "by_column", features, 2, least=0)
    require(len(classes) == 2 and mean_weight >= math.ulp(0) and by_column, "class_counts")
    return ClassCounts(classes, mean_weight, by_column)


def profile_data(profile: TargetProfile) -> dict[str, Any]:
    """Write a profile of the target."""
    return {
        "classes": levels_data(profile.classes),
        "class_counts": [own.tolist() for own in profile.class_counts],
        "moments": [own.tolist() for own in profile.moments],
        "effects": [own.tolist() for own in profile.effects],
        "importances": profile.importances.tolist(),
    }


def read_profile(data: Any, features: list[Node]) -> TargetProfile:
    """Undo ``profile_data``."""
    classes, importances = levels(data, "classes"), array(data, "importances", -1, least=0)
    counts = _by_code(data, "class_counts", features, len(classes), least=0)
    require(bool(counts) == bool(classes), "class_counts")
    require(len(importances) in (0, len(features)), "importances")
    moments, effects = _by_code(data, "moments", features, 3), _by_code(data, "effects", features)
    return TargetProfile(classes, counts, moments, effects, importances)


def _by_code(
    data: Any, field: str, features: list[Node], *rows: int, least: float = -math.inf
) -> list[Floats]:
    """Read an array for each input column, or none at all."""
    pairs = zip(typed(data, field, list), features, strict=True) if data[field] != [] else ()
    return [array({field: own}, field, *rows, node.n_states, least=least) for own, node in pairs]
