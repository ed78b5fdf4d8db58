"""A target by code: its mean or its classes' shares, and how certain they are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.checks import MAX_TABLE_CELLS
from skbayesdisc._data.column import Level
from skbayesdisc._data.frames import target_and_name
from skbayesdisc._io.encoding import totals_by_code
from skbayesdisc._io.woe import TwoClasses, row_weight
from skbayesdisc._model.class_counts import mean_row_weight
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import DiscreteNode

_UPPER_QUANTILE = 0.975  # of a 95% interval


@dataclass(frozen=True)
class Target:
    """The values to average. Rows without one have the weight 0.

    Results have an entry for each of ``n_codes``, and a last one for unseen values.
    """

    name: str
    values: Floats  # the numbers themselves, or else 1 for the event; NaN for many text classes
    weights: Floats
    two_classes: TwoClasses | None
    classes: Sequence[Level]  # those that get a share each; none for two classes or a measurement
    class_of_row: Array  # a position in ``classes``

    @property
    def has_mean(self) -> bool:
        """Whether the target has numbers or two classes."""
        return not np.isnan(self.values).any()

    def shares(self, codes: Array, n_codes: int) -> Floats:
        """Return the share of each of ``classes``, a row for each; NaN without rows."""
        width = n_codes + 1
        cells = self.class_of_row * width + codes % width
        return class_shares(
            np.bincount(cells, self.weights, len(self.classes) * width).reshape(-1, width)
        )

    def against_rest(self, position: int) -> Target:
        """Return the target whose mean is the share of one of ``classes``."""
        two_classes = TwoClasses((False, True), None, mean_row_weight(self.weights))
        return replace(self, values=1.0 * (self.class_of_row == position), two_classes=two_classes)

    def means(self, codes: Array, n_codes: int) -> Floats:
        """Return the target's mean; NaN without rows."""
        with np.errstate(invalid="ignore"):
            return self._totals(codes, n_codes, self.values) / self._totals(codes, n_codes)

    def class_counts(self, codes: Array, n_codes: int) -> Floats:
        """Return the weight of each of the two classes."""
        assert self.two_classes is not None
        is_class = self.values == self.two_classes.values[:, None]
        return np.array([self._totals(codes, n_codes, rows) for rows in is_class])

    def intervals(self, codes: Array, n_codes: int) -> Floats:
        """Return the two ends of each mean's 95% interval: Wilson's for classes, else Student's."""
        sizes = self._totals(codes, n_codes)
        n_rows = np.where(sizes > 0, sizes / row_weight(mean_row_weight(self.weights)), np.nan)
        sides = np.array([[-1], [1]])
        if self.two_classes is not None:
            z, (first, second) = special.ndtri(_UPPER_QUANTILE), self.two_classes.values
            rate = self.class_counts(codes, n_codes)[1] / np.where(sizes > 0, sizes, np.nan)
            reach = z * np.sqrt(n_rows * rate * (1 - rate) + z**2 / 4)
            rates = (n_rows * rate + z**2 / 2 + sides * reach) / (n_rows + z**2)
            return np.sort(first + (second - first) * rates, axis=0)
        means, freedom = self.means(codes, n_codes), np.where(n_rows > 1, n_rows - 1, np.nan)
        squares = self._totals(codes, n_codes, (self.values - np.nan_to_num(means)[codes]) ** 2)
        error = np.sqrt(squares / (sizes * freedom))
        return np.asarray(means + sides * special.stdtrit(freedom, _UPPER_QUANTILE) * error)

    def _totals(self, codes: Array, n_codes: int, values: Array | float = 1.0) -> Floats:
        return totals_by_code(codes, self.weights * values, n_codes)


def class_shares(counts: Array) -> Floats:
    """Divide counts by class and code by each code's total; NaN without rows."""
    sizes = counts.sum(axis=0)
    return np.asarray(counts / np.where(sizes > 0, sizes, np.nan))


def target_of(model: FittedModel, y: Any, weights: Floats, pos_label: Any) -> Target:
    """Read ``y``, which need not be the target of ``fit``."""
    column, name = target_and_name(y, len(weights))
    name = name if name and isinstance(name, str) else "target"
    if column.kind not in ("number", "category") or np.isinf(column.data).any():
        raise ValueError(
            "y holds times or infinities, which target_mean cannot average. "
            "Pass finite numbers or classes."
        )
    weights, is_declared = np.where(column.is_missing(), 0, weights), column.declared
    column = column.as_categories()
    found, known = column.take(weights > 0).compacted().levels, fitted_classes(model)
    # Prefer the two classes of fit, so that a batch that lacks one has the same event.
    levels = known if len(known) == 2 and set(found) <= set(known) else found
    classes = _many_classes(levels, known, is_declared=is_declared)
    two_classes, numbers = None, dict[Level, Any](zip(levels, levels, strict=True))
    if len(levels) == 2:
        two_classes = TwoClasses(levels, pos_label, mean_row_weight(weights))
        numbers = dict(zip(levels, two_classes.values, strict=True))
    elif has_text(classes):
        numbers = dict.fromkeys(levels, np.nan)
    n_codes = sum(node.n_states for node in model.features)
    if len(classes) * n_codes > MAX_TABLE_CELLS:
        if has_text(classes):
            raise ValueError(
                f"y has {len(classes)} classes, whose shares in {n_codes} codes exceed the limit "
                f"of {MAX_TABLE_CELLS} cells. Merge rare classes, or pass one against the rest, "
                f"such as y == {classes[-1]!r}."
            )
        classes = []

    def by_row(by_level: Mapping[Level, Any], dtype: type) -> Array:
        table: Array = np.array([by_level.get(level, 0) for level in column.levels] + [0], dtype)
        return np.asarray(table[column.data])

    positions = by_row({level: position for position, level in enumerate(classes)}, int)
    return Target(name, by_row(numbers, float), weights, two_classes, classes, positions)


def fitted_classes(model: FittedModel) -> Sequence[Level]:
    """Return the classes of the target of ``fit``, if it had any."""
    if model.class_counts is not None:
        return model.class_counts.classes
    last = model.network.nodes[-1]
    return last.values if model.has_target and isinstance(last, DiscreteNode) else []


def fitted_effects(model: FittedModel, pos_label: Any) -> list[Floats]:
    """Return each input column's effects by code, which for two classes are on the event."""
    effects, classes = model.target_profile.effects, fitted_classes(model)
    # pos_label may be meant for another y than that of fit, so it need not be a class here.
    is_reversed = len(classes) == 2 and not np.ndim(pos_label) and pos_label == classes[0]
    return [0 - own for own in effects] if is_reversed else effects


def _many_classes(
    found: Sequence[Level], known: Sequence[Level], *, is_declared: bool
) -> Sequence[Level]:
    """Return the classes that get a share. Those of ``fit`` all do, so that batches line up."""
    seen = set(known)
    new = [level for level in found if level not in seen]
    is_flag = any(isinstance(level, bool) for level in found)  # True would pass for the class 1
    if len(known) > 2 and 2 * len(new) <= len(found) and not is_flag:
        return [*known, *new]
    return found if len(found) != 2 and (is_declared or has_text(found)) else []


def has_text(levels: Sequence[Level]) -> bool:
    """Tell whether some classes are text, so that they have no mean."""
    return any(isinstance(level, str) for level in levels)
