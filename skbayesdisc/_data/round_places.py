"""The round numbers and round times near a cut, from the roundest down."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import EXACT_INTEGERS, Floats
from skbayesdisc._data.axis import Axis
from skbayesdisc._data.column import Column
from skbayesdisc._data.round_cuts import time_roundings

_FLOAT64_DIGITS = 15
# A place this near a value, as a share of their gap, is that value but for rounding noise.
_NOISE_SHARE_OF_GAP = 1e-3


class Place(NamedTuple):
    """A cutpoint, and the boundary at which it splits the column's values."""

    cutpoint: float
    boundary: int
    step: float = 0.0  # the largest round unit that divides it; infinite if it need not be round

    @property
    def is_sharp(self) -> bool:
        """Whether it marks a threshold or a gap, and so pays nothing for its digits."""
        return self.step == math.inf

    def as_sharp(self) -> Place:
        """Return the same place, marked as a threshold or a gap."""
        return self._replace(step=math.inf)


class RoundPlaces:
    """Lists the places to which a cut of one column might move."""

    def __init__(self, column: Column, axis: Axis) -> None:
        self._column, self._axis = column, axis
        is_small = np.abs(axis.values[[0, -1]]).max() < EXACT_INTEGERS / 2
        self._is_whole = column.kind == "number" and is_small and axis.is_in_steps(1)

    def by_roundness(self, cut: Place, low: float, high: float) -> Iterator[list[Place]]:
        """Yield equally round places from ``low`` to ``high``; the last are in the cut's gap."""
        margin = 0.5 * self._is_whole  # a cut may lie half a unit beside its number
        for nearest in self._nearest(cut.cutpoint, max(abs(low), abs(high))):
            if not any(low <= number + margin and number - margin <= high for number in nearest):
                continue
            for places in self._ways_to_cut(nearest):
                if within := [place for place in places if low <= place.cutpoint <= high]:
                    yield within
                    if any(place.boundary == cut.boundary for place in within):
                        return
        yield [cut]

    def _nearest(self, cutpoint: float, size: float) -> Iterator[list[float]]:
        """Yield the multiples on both sides of a cut of ever smaller steps, such as 100, 50, 10."""
        if self._column.kind != "number":
            for rounding in time_roundings(self._axis.values, self._column):
                yield np.concatenate(rounding(np.array([cutpoint]))).tolist()
            return
        top = Decimal(size).adjusted() + 1
        for power in range(top, top - _FLOAT64_DIGITS - 1, -1):
            for step in (Decimal(1).scaleb(power), Decimal(5).scaleb(power - 1)):
                if self._is_whole and step < 1:
                    return
                below = math.floor(Decimal(cutpoint) / step)
                yield [float(below * step), float((below + 1) * step)]

    def _ways_to_cut(self, numbers: list[float]) -> list[list[Place]]:
        """Return the plain ways to cut at some round numbers, and then the less plain ones."""
        values, plain, less_plain = self._axis.values, list[Place](), list[Place]()
        step = numbers[1] - numbers[0]
        for number in numbers:
            boundary = int(values.searchsorted(number, "right"))
            below, above = _beside(values, boundary)
            if self._is_whole and below == number:
                # The number's own rows may go to either side: "30 or less", or "30 or more".
                plain.append(Place(number + (above == number + 1) / 2, boundary, step))
                is_dense = _beside(values, boundary - 1)[0] == number - 1
                just_below = Place(number - 0.5, boundary - 1, max(step / 10, 1))
                (plain if is_dense else less_plain).append(just_below)
            elif not self._splits_noise(below, number, above) and number > self._axis.low:
                plain.append(Place(number, boundary, step))
        return [[p for p in own if 0 < p.boundary < len(values)] for own in (plain, less_plain)]

    def _splits_noise(self, below: float, number: float, above: float) -> bool:
        """Tell whether a value that reads as ``number`` would lie above a cut there."""
        if self._is_whole:
            return False
        noise = _NOISE_SHARE_OF_GAP * (above - below)
        return above - number < noise or (self._axis.has_noise and number - below < noise)


def _beside(values: Floats, boundary: int) -> tuple[float, float]:
    return (
        values.item(boundary - 1) if boundary > 0 else -math.inf,
        values.item(boundary) if boundary < len(values) else math.inf,
    )
