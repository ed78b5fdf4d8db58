"""A target by code: its mean, and for two classes the weight of evidence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.names import listing
from skbayesdisc._data.column import Level
from skbayesdisc._data.frames import target_and_name
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import DiscreteNode


@dataclass(frozen=True)
class Target:
    """The values to average. Rows without one have the weight 0."""

    name: str
    values: Floats  # the numbers themselves, or else 1 for the event
    weights: Floats
    event: Level | None = None  # the later of two classes
    is_event: Array | None = None

    def by_code(self, codes: Array, n_codes: int) -> dict[str, Floats]:
        """Return ``target_mean`` for each code, and for two classes ``woe`` and ``iv``."""

        def total(values: Array | float) -> Floats:
            return np.asarray(np.bincount(codes, self.weights * values, n_codes), np.float64)

        with np.errstate(invalid="ignore"):  # without rows, or without a class, NaN is right
            statistics = {"target_mean": total(self.values) / total(1.0)}
            if self.is_event is not None:
                statistics |= _evidence(np.array([total(~self.is_event), total(self.is_event)]))
        return statistics


def target_of(model: FittedModel, y: Any, weights: Floats) -> Target:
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
    event = classes[1] if len(classes) == 2 else None
    is_event = np.array([level == event for level in column.levels] + [False])[column.data]
    if not any(isinstance(level, str) for level in classes):
        numbers = [0 if isinstance(level, str) else level for level in column.levels]
        values = np.array([*numbers, 0], np.float64)[column.data]
    elif event is not None:
        values = is_event.astype(np.float64)
    else:
        raise ValueError(
            f"y has the class(es) {listing(classes)}, but target_mean needs numbers or two "
            f"classes. Pass one class against the rest, such as y == {classes[-1]!r}."
        )
    return Target(name, values, weights, event, None if event is None else is_event)


def _classes(model: FittedModel, found: Sequence[Level]) -> Sequence[Level]:
    """Prefer the two classes of ``fit``, so that a batch that lacks one has the same event."""
    fitted = model.network.nodes[-1]
    known = fitted.values if model.has_target and isinstance(fitted, DiscreteNode) else []
    return known if len(known) == 2 and set(found) <= set(known) else found


def _evidence(counts: Floats) -> dict[str, Floats]:
    """Take the weights of the non-events and the events, by code."""
    totals = counts.sum(axis=1, keepdims=True)
    # A code that lacks a class would have infinite evidence. It gets one more row, split as
    # all rows are, which keeps the sign and lets the evidence grow with the code's size.
    lacks_class = (counts == 0).any(axis=0)
    non_events, events = (counts + lacks_class * totals / totals.sum()) / totals
    woe = np.log(non_events / events)
    return {"woe": woe, "iv": (non_events - events) * woe}
