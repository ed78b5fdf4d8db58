"""Two classes by code: the weight of evidence, and what chance alone would make of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._data.column import Level
from skbayesdisc._io.encoding import UNSEEN
from skbayesdisc._model.class_counts import ClassCounts, event_position, with_both_classes

# With fewer codes, chance gives a notable information value only in a plainly tiny table.
_MANY_CODES = 10
_NOTABLE_INFORMATION = 0.02  # by the usual rule of thumb, a column with less is dropped anyway
_N_DRAWS, _SIGNIFICANCE = 200, 0.01


@dataclass(frozen=True)
class TwoClasses:
    """A target's classes. Counts have a row for each, in this order, and a column for each code."""

    classes: Sequence[Level]
    pos_label: Any
    mean_weight: float

    def __post_init__(self) -> None:
        event_position(self.classes, self.pos_label)

    @property
    def event_row(self) -> int:
        """The position of the event: ``pos_label``, or else the later class."""
        return event_position(self.classes, self.pos_label)

    @property
    def event(self) -> Level:
        """The class whose rate is reported."""
        return self.classes[self.event_row]

    @property
    def values(self) -> Floats:
        """What each class adds to the target's mean: its own number, or else 1 for the event."""
        if self.pos_label is None and not any(isinstance(c, str) for c in self.classes):
            return np.array(self.classes, np.float64)
        return np.asarray(np.eye(2)[self.event_row])

    def statistics(self, counts: Floats) -> dict[str, Floats]:
        """Return ``woe``, ``iv``, ``events`` and ``non_events``; the last code is the unseen."""
        woe, iv = self._woe_and_iv(counts, counts.sum(axis=1))
        woe[UNSEEN] = iv[UNSEEN] = 0
        events, non_events = counts[self.event_row], counts[1 - self.event_row]
        return {"woe": woe, "iv": iv, "events": events, "non_events": non_events}

    def chance_information(self, counts: Floats) -> float | None:
        """Return the information value that chance gives, if the codes' own may be no more."""
        sizes, totals = counts.sum(axis=0), counts.sum(axis=1)
        information = self._woe_and_iv(counts, totals)[1].sum()
        if np.count_nonzero(sizes) < _MANY_CODES or not information >= _NOTABLE_INFORMATION:
            return None
        unit = row_weight(self.mean_weight)
        n_rows = np.clip(np.rint(sizes / unit), sizes > 0, 2**53).astype(np.int64)
        # Give each row a class at random. The seed is fixed, so that a table always warns alike.
        rate, shape = totals[1] / totals.sum(), (_N_DRAWS, len(sizes))
        drawn = np.random.default_rng(0).binomial(n_rows, rate, shape)
        by_chance = self._woe_and_iv(np.array([n_rows - drawn, drawn]) * unit, totals)[1].sum(1)
        is_significant = (by_chance >= information).mean() <= _SIGNIFICANCE
        return None if is_significant else float(by_chance.mean())

    def _woe_and_iv(self, counts: Floats, totals: Floats) -> tuple[Floats, Floats]:
        totals = np.where(totals > 0, totals, np.nan)  # without both classes there is no evidence
        padded = with_both_classes(counts, totals, self.mean_weight)
        events, non_events = (
            padded[row] / totals[row] for row in (self.event_row, 1 - self.event_row)
        )
        events = np.where(counts.any(axis=0), events, non_events)  # 0 exactly, for an empty code
        woe = np.log(non_events / events)
        return woe, (non_events - events) * woe


def classes_of_fit(counts: ClassCounts, pos_label: Any) -> tuple[TwoClasses, list[Floats]]:
    """Return the classes that ``fit`` saw, and each column's counts, none of them unseen."""
    padded = [np.column_stack([own, (0, 0)]) for own in counts.by_column]
    return TwoClasses(counts.classes, pos_label, counts.mean_weight), padded


def row_weight(mean_weight: float) -> float:
    """Return the weight of one observation: weights are copies, unless they average under 1."""
    return min(mean_weight, 1.0)
