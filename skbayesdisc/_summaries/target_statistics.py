"""A target by code: its mean, and how certain that is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.names import listing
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
    values: Floats  # the numbers themselves, or else 1 for the event
    weights: Floats
    two_classes: TwoClasses | None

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


def target_of(model: FittedModel, y: Any, weights: Floats, pos_label: Any) -> Target:
    """Read ``y``, which need not be the target of ``fit``."""
    column, name = target_and_name(y, len(weights))
    name = name if name and isinstance(name, str) else "target"
    if column.kind not in ("number", "category") or np.isinf(column.data).any():
        raise ValueError(
            "y holds times or infinities, which target_mean cannot average. "
            "Pass finite numbers or two classes."
        )
    weights = np.where(column.is_missing(), 0, weights)
    column = column.as_categories()
    classes = _classes(model, column.take(weights > 0).compacted().levels)
    two_classes, numbers = None, dict[Level, Any](zip(classes, classes, strict=True))
    if len(classes) == 2:
        two_classes = TwoClasses(classes, pos_label, mean_row_weight(weights))
        numbers = dict(zip(classes, two_classes.values, strict=True))
    elif any(isinstance(level, str) for level in classes):
        raise ValueError(
            f"y has the class(es) {listing(classes)}, but target_mean needs numbers or two "
            f"classes. Pass one class against the rest, such as y == {classes[-1]!r}."
        )
    values = np.array([numbers.get(level, 0) for level in column.levels] + [0], np.float64)
    return Target(name, values[column.data], weights, two_classes)


def _classes(model: FittedModel, found: Sequence[Level]) -> Sequence[Level]:
    """Prefer the two classes of ``fit``, so that a batch that lacks one has the same event."""
    last, known = model.network.nodes[-1], list[Level]()
    if model.class_counts is not None:
        known = list(model.class_counts.classes)
    elif model.has_target and isinstance(last, DiscreteNode):  # older formats have no counts
        known = last.values
    return known if len(known) == 2 and set(found) <= set(known) else found
