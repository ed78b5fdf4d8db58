"""The target's mean over a column's bins, which ``monotonic_cst`` constrains."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from skbayesdisc._base.arrays import SMALLEST, Array, Floats
from skbayesdisc._base.names import listing
from skbayesdisc._base.notices import warn
from skbayesdisc._data.options import Role
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.publish.constants import SURE_ERRORS
from skbayesdisc._model.class_counts import event_position, mean_row_weight, with_both_classes
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.ranked_table import RankedTable

_LEAST_STEP = 1e-12  # the target is scaled to [0, 1]; means closer than this count as equal


class Outcome(NamedTuple):
    """Each row's weight, split into ``(1 - y) * w`` and ``y * w``, with y scaled to [0, 1]."""

    parts: Floats  # for two classes, the row's weight as a non-event and as an event
    mean_weight: float | None  # of a row, if there are two classes

    @classmethod
    def of(cls, role: Role, objective: Objective, weights: Floats, pos_label: Any) -> Outcome:
        """Read the target; ``weights`` are those of its rows before equal ones were merged."""
        assert objective.target is not None
        column, target = objective.variables[objective.target].uncut, role.column
        mean_weight = None
        if column.n_values == 2:
            classes = target.as_categories().compacted().levels[:2]
            values = 1.0 * (np.arange(2) == event_position(classes, pos_label))
            mean_weight = mean_row_weight(weights[weights > 0][~target.is_missing()])
        elif column.axis is not None:
            values = _within_0_and_1(column.axis.values)
        elif column.n_values and _are_numbers(role):
            values = _within_0_and_1(np.array(target.levels[: column.n_values], np.float64))
        else:
            raise ValueError(
                f"monotonic_cst needs a y of numbers or of two classes, but y has the classes "
                f"{listing(target.levels)}. Pass one class against the rest, or no monotonic_cst."
            )
        parts = np.array([column.by_row(1 - values), column.by_row(values)])
        return cls(parts * objective.weights, mean_weight)


class Trend:
    """The constraint that the target's mean is strictly monotonic across the bins."""

    def __init__(self, column: SortedColumn, outcome: Outcome, directions: tuple[int, ...]) -> None:
        self.directions, self._mean_weight = directions, outcome.mean_weight
        self._totals = outcome.parts.sum(axis=1)
        running = outcome.parts.take(column.order, axis=1).cumsum(axis=1)
        self._below = np.pad(running, ((0, 0), (1, 0))).take(column.starts, axis=1)

    def levels(self, starts: Array, stops: Array, direction: int) -> tuple[Floats, Floats]:
        """Return each bin's low and high level. A bin's low must exceed the previous bin's high.

        Both are the target's mean, times ``direction``. They differ for a bin that lacks one of two
        classes: its raw mean and the smoothed mean used for its weight of evidence must both keep
        the trend. A bin with no observed target has NaN.
        """
        parts = self._parts(starts, stops)
        padded = parts
        if self._mean_weight is not None:
            padded = with_both_classes(parts, self._totals, self._mean_weight)
        means = direction * _means(parts), direction * _means(padded)
        return np.minimum(*means), np.maximum(*means) + _LEAST_STEP

    def holds(self, boundaries: Array) -> bool:
        """Tell whether the bins between these boundaries keep the trend."""
        by_direction = (self.levels(boundaries[:-1], boundaries[1:], d) for d in self.directions)
        return any((low[1:] > high[:-1]).all() for low, high in by_direction)

    def is_broken_by(self, boundaries: Array) -> bool:
        """Tell whether the mean moves the wrong way; given bins may be empty, or tie."""
        means = _means(self._parts(boundaries[:-1], boundaries[1:]))
        steps = np.diff(means[~np.isnan(means)])
        return all((direction * steps < -_LEAST_STEP).any() for direction in self.directions)

    def _parts(self, starts: Array, stops: Array) -> Floats:
        return np.asarray(self._below[:, stops] - self._below[:, starts])


def warn_of_backward_trends(roles: Sequence[Role], table: RankedTable, outcome: Outcome) -> None:
    """Warn where a given direction runs clearly against the target, by a test for trend."""
    weights = outcome.parts.sum(axis=0)
    values, backward = outcome.parts[1] / np.maximum(weights, SMALLEST), []
    for role, node in zip(roles, table.node_of_column, strict=True):
        column = table.variables[node].column
        if len(role.directions) == 1 and column.n_values > 1:
            ranks = column.by_row(column.weight_below[1:] - column.value_weights() / 2)
            if (own := weights * (ranks > 0)).any():
                (of_ranks, shared), (_, of_values) = np.cov(ranks, values, aweights=own, ddof=0)
                error = np.sqrt(of_ranks * of_values / own.sum())
                if role.directions[0] * shared < -SURE_ERRORS * error - _LEAST_STEP:
                    backward.append(role.column.name)
    if backward:
        warn(
            f"The monotonic_cst of column(s) {listing(backward)} may be backwards: the target "
            "clearly moves the other way, so few bins are left. Use 1 if the target's mean, or "
            "the rate of the event, rises with the column, -1 if it falls, or 'auto'."
        )


def _means(parts: Floats) -> Floats:
    weights = parts.sum(axis=0)
    return np.asarray(parts[1] / np.where(weights > 0, weights, np.nan))


def _are_numbers(role: Role) -> bool:
    # A few whole numbers, such as ratings, are classes to the network, but they have a mean.
    levels = role.column.levels
    return role.column.dtype != "category" and not any(isinstance(v, str) for v in levels)


def _within_0_and_1(values: Floats) -> Floats:
    halves = np.nan_to_num(values) / 2
    return np.asarray((halves - halves.min()) / max(np.ptp(halves), SMALLEST))
