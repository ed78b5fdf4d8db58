"""Two classes by code: the weight of evidence, and what chance alone would make of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._data.column import Level
from skbayesdisc._io.encoding import UNSEEN
from skbayesdisc._model.class_counts import ClassCounts, event_position, with_both_classes

# With fewer codes, chance gives a notable information value only in a plainly tiny table.
MANY_CODES = 10
_NOTABLE_INFORMATION = 0.02  # by the usual rule of thumb, a column with less is dropped anyway
N_DRAWS, SIGNIFICANCE = 200, 0.01  # of the Monte Carlo tests against chance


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
        woe, differences = self._woe_and_differences(counts, counts.sum(axis=1))
        woe[:UNSEEN] = _with_pure_codes_outermost(woe[:UNSEEN], counts[:, :UNSEEN])
        iv = woe * differences
        woe[UNSEEN] = iv[UNSEEN] = 0
        events, non_events = counts[self.event_row], counts[1 - self.event_row]
        return {"woe": woe, "iv": iv, "events": events, "non_events": non_events}

    def chance_information(self, counts: Floats) -> float | None:
        """Return the information value that chance gives, if the codes' own may be no more."""
        sizes, totals = counts.sum(axis=0), counts.sum(axis=1)
        information = self._information(counts, totals)
        if np.count_nonzero(sizes) < MANY_CODES or not information >= _NOTABLE_INFORMATION:
            return None
        unit = row_weight(self.mean_weight)
        n_rows = whole_rows(sizes / unit)
        # Give each row a class at random. The seed is fixed, so that a table always warns alike.
        rate, shape = totals[1] / totals.sum(), (N_DRAWS, len(sizes))
        drawn = np.random.default_rng(0).binomial(n_rows, rate, shape)
        by_chance = self._information(np.array([n_rows - drawn, drawn]) * unit, totals)
        return mean_by_chance(information, by_chance)

    def _information(self, counts: Floats, totals: Floats) -> Any:
        return np.multiply(*self._woe_and_differences(counts, totals)).sum(axis=-1)

    def _woe_and_differences(self, counts: Floats, totals: Floats) -> tuple[Floats, Floats]:
        """Compare each code's shares of the non-events and the events: log ratio and difference."""
        totals = np.where(totals > 0, totals, np.nan)  # without both classes there is no evidence
        padded = with_both_classes(counts, totals, self.mean_weight)
        events, non_events = (
            padded[row] / totals[row] for row in (self.event_row, 1 - self.event_row)
        )
        events = np.where(counts.any(axis=0), events, non_events)  # 0 exactly, for an empty code
        return np.log(non_events / events), non_events - events


def _with_pure_codes_outermost(woe: Floats, counts: Floats) -> Floats:
    """Make the woe of a code of one class as extreme as that of any mixed code that is no larger.

    Padding sees to that, unless rows weigh less than the mean, as in a table of counts. The woe
    only moves towards its unpadded value, so a monotone trend still holds.
    """
    is_mixed = counts.all(axis=0)
    by_size = np.lexsort((~is_mixed, counts.sum(axis=0)))
    mixed, (lowest, highest) = np.where(is_mixed, woe, 0)[by_size], np.empty((2, len(woe)))
    lowest[by_size], highest[by_size] = np.minimum.accumulate(mixed), np.maximum.accumulate(mixed)
    moved = np.where(woe < 0, np.minimum(woe, lowest), np.maximum(woe, highest))
    return np.where(is_mixed, woe, moved)


def whole_rows(counts: Floats) -> Array:
    """Round counts for a simulation, in which a code with any weight has a row."""
    return np.asarray(np.clip(np.rint(counts), counts > 0, 2**53).astype(np.int64))


def mean_by_chance(statistic: float, by_chance: Floats) -> float | None:
    """Return the mean of a statistic's draws under chance, or None if it is significant."""
    return None if (by_chance >= statistic).mean() <= SIGNIFICANCE else float(by_chance.mean())


def classes_of_fit(counts: ClassCounts, pos_label: Any) -> tuple[TwoClasses, list[Floats]]:
    """Return the classes that ``fit`` saw, and each column's counts, none of them unseen."""
    padded = [np.column_stack([own, (0, 0)]) for own in counts.by_column]
    return TwoClasses(counts.classes, pos_label, counts.mean_weight), padded


def row_weight(mean_weight: float) -> float:
    """Return the weight of one observation: weights are copies, unless they average under 1."""
    return min(mean_weight, 1.0)
