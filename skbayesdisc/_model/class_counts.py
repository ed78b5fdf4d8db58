"""Weighted training counts by class and code, for a binary target."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.names import listing
from skbayesdisc._data.column import Level


@dataclass
class ClassCounts:
    """What weights of evidence are made from. Rows without a class are left out."""

    classes: list[Level]
    mean_weight: float
    by_column: list[Floats]  # for each input column, the weights by class and by code


def event_position(classes: Sequence[Level], pos_label: Any) -> int:
    """Return which of two classes is the event: ``pos_label``, or by default the later one."""
    if pos_label is None:
        return 1
    if np.ndim(pos_label) or pos_label not in classes:
        raise ValueError(
            f"pos_label={pos_label!r} is not a class of y, which has {listing(classes)}. Set the "
            "model's pos_label to one of these, or pass a y that has this class."
        )
    return classes.index(pos_label)


def mean_row_weight(weights: Floats) -> float:
    """Return the mean of the positive weights, which is the weight of one pseudo-observation."""
    return float(weights[weights > 0].mean()) if weights.any() else 1.0


def with_both_classes(counts: Floats, totals: Floats, mean_weight: float) -> Floats:
    """Pad each bin that lacks a class, whose weight of evidence would be infinite.

    It gets pseudo-counts in the overall class proportions, with one row of the class that it lacks.
    A mixed bin has at least one such row, so the padded bin lies beyond any of its own size.
    The first axis of ``counts`` is the class, and ``totals`` has the weight of each class.
    """
    lacking = np.select(list(counts == 0), list(totals), np.inf)
    return np.asarray(counts + mean_weight * np.divide.outer(totals, lacking))
