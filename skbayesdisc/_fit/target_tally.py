"""Tally the target by the codes of each input column."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from numbers import Real

import numpy as np

from skbayesdisc._base.arrays import SMALLEST, Array, Floats
from skbayesdisc._data.column import Column
from skbayesdisc._fit.description import Bins
from skbayesdisc._model.class_counts import ClassCounts, mean_row_weight
from skbayesdisc._model.nodes import DiscreteNode, Node
from skbayesdisc._model.target_profile import TargetProfile

_MOST_CLASS_COUNTS = 1_000_000  # more would make up most of a stored model


def tally_target(
    nodes: Sequence[Node],
    columns: Sequence[Column],
    target: Column | None,
    weights: Floats,
    bins: Sequence[Bins],
) -> tuple[ClassCounts | None, TargetProfile]:
    """Return the counts if the target has two classes, and else its counts or moments."""
    profile = _with_effects(nodes, bins[: len(columns)])
    if target is None:
        return None, profile
    rows = np.flatnonzero((weights > 0) & ~target.is_missing())
    target, weights = target.take(rows).retyped(), weights[rows]

    def coded() -> Iterator[tuple[Array, int]]:
        for node, column in zip(nodes, columns, strict=False):
            # After an edit, rows may have values without a code. They go to a spare last one.
            codes, unknown = node.encode(column.take(rows).retyped())
            codes = codes if unknown is None else np.where(unknown, node.n_states, codes)
            yield codes.astype(np.intp), node.n_states + 1

    n_values, has_node = len(np.unique(target.data)), len(nodes) > len(columns)
    if n_values == 2 or (has_node and isinstance(nodes[-1], DiscreteNode) and n_values > 2):
        target, n_codes = target.as_categories().compacted(), sum(n.n_states for n in nodes)
        if n_values == 2 or n_values * n_codes <= _MOST_CLASS_COUNTS:
            counts = [_class_counts(*own, target, weights)[:, :-1] for own in coded()]
            if n_values == 2:
                return ClassCounts(list(target.levels), mean_row_weight(weights), counts), profile
            profile.classes, profile.class_counts = list(target.levels), counts
    if len(values := _numbers(target)) and np.isfinite(values).all():
        profile.moments = [_moments(*own, values, weights)[:, :-1] for own in coded()]
    return None, profile


def _with_effects(nodes: Sequence[Node], bins: Sequence[Bins]) -> TargetProfile:
    """Collect what the additive model found. A column that took no part has no effect."""
    profile = TargetProfile()
    if any(len(own.effects) for own in bins):
        profile.importances = np.array([own.importance for own in bins])
        # Classes without an order have an effect each, and none stands for the target.
        if (
            not isinstance(y := nodes[-1], DiscreteNode)
            or y.ordered
            or len(y.values) - y.n_special == 2
        ):
            pairs = zip(bins, nodes, strict=False)
            profile.effects = [
                b.effects if len(b.effects) else np.zeros(n.n_states) for b, n in pairs
            ]
    return profile


def _class_counts(codes: Array, n_codes: int, target: Column, weights: Floats) -> Floats:
    cells, size = codes + target.data.astype(np.intp) * n_codes, len(target.levels) * n_codes
    return np.bincount(cells, weights, size).astype(np.float64).reshape(-1, n_codes)


def _numbers(target: Column) -> Floats:
    """Return the target's values, or none unless they are numbers."""
    if target.kind == "number":
        return target.floats()
    if target.kind == "category" and all(isinstance(level, Real) for level in target.levels):
        return np.array(target.levels, np.float64)[target.data]
    return np.empty(0)


def _moments(codes: Array, n_codes: int, values: Floats, weights: Floats) -> Floats:
    """Return each code's weight, mean and standard deviation; all are 0 without rows."""
    scale = max(float(np.abs(values).max()), SMALLEST)  # so that squares cannot overflow
    sizes = np.bincount(codes, weights, n_codes)
    shares, values = weights / sizes[codes], values / scale
    means = np.bincount(codes, shares * values, n_codes).clip(-1, 1)
    variances = np.bincount(codes, shares * (values - means[codes]) ** 2, n_codes).clip(0, 1)
    return np.array([sizes, scale * means, scale * np.sqrt(variances)])
