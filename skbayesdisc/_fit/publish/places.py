"""The places at which a column may be cut for a target, and what each pays for not being round."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._data.column import Column
from skbayesdisc._data.round_places import Place, RoundPlaces
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.publish import constants

_EVEN = np.arange(1, constants.N_SHARES) / constants.N_SHARES
_SHARES = np.sort([*constants.TAIL_SHARES, *_EVEN, *(1 - np.array(constants.TAIL_SHARES))])


def around(column: SortedColumn, boundaries: Array) -> Array:
    """Return the first and the last boundary of the rows around some boundaries.

    In a tail that stretch narrows, so that outliers stay out of it.
    """
    shares = column.weight_below[boundaries] / column.weight
    reach = np.minimum(np.minimum(shares, 1 - shares), constants.ROUND_SPAN) / 2
    return column.nearest_boundaries(np.array([shares - reach, shares + reach]))


class Places:
    """A column's fine cuts and a grid of further places, by boundary.

    With a ``source``, each is the roundest number or time of its stretch, and else a midpoint.
    """

    def __init__(self, column: SortedColumn, source: Column | None, fine: Sequence[Place]) -> None:
        self.column = column
        self._round = RoundPlaces(source, column.axis) if source and column.axis else None
        self._by_boundary = {place.boundary: place for place in self._grid()}
        self.pinned: set[int] = set()  # the boundaries that the data asked for
        for place in fine:
            self.pin(place)

    @property
    def boundaries(self) -> Array:
        """The boundaries of all places, with both ends of the column."""
        return np.array([0, *sorted(self._by_boundary), self.column.n_values])

    def at(self, boundaries: Array) -> list[Place]:
        """Return the places of the inner ones of these boundaries."""
        return [self._at(boundary) for boundary in boundaries[1:-1].tolist()]

    def charges(self, boundaries: Array) -> Floats:
        """Return what each place adds to the measure: less, the finer its step is for its rows."""
        column, charges = self.column, np.zeros(len(boundaries))
        if self._round and column.axis and len(inner := boundaries[1:-1]):
            ends = around(column, inner)
            widths = column.axis.values[ends[1]] / 2 - column.axis.values[ends[0] - 1] / 2
            steps = np.array([place.step for place in self.at(boundaries)]) / 2
            with np.errstate(all="ignore"):
                ratios = np.nan_to_num(steps / widths, nan=1)
            digits = np.log10(ratios.clip(10.0**-constants.MOST_DIGITS, 1))
            charges[1:-1] = constants.BINS_PER_DIGIT * digits
        return charges

    def pin(self, place: Place) -> None:
        """Add a place that the data asks for. A sharp one displaces those right beside it."""
        below, column = self.column.weight_below.item, self.column
        if place.is_sharp:
            reach = column.weight / constants.N_SHARES
            for other in self._by_boundary.keys() - self.pinned:
                if abs(below(other) - below(place.boundary)) < reach:
                    del self._by_boundary[other]
        if place.boundary not in self.pinned or place.is_sharp > self._at(place.boundary).is_sharp:
            self._by_boundary[place.boundary] = place
        self.pinned.add(place.boundary)

    def pin_threshold(self, first: int, nats: Floats) -> None:
        """Pin the roundest place that fits a jump about as well as the best.

        ``nats`` has the log likelihood of a jump at each boundary from ``first`` on.
        """
        best, last = first + int(nats.round(6).argmax()), first + len(nats) - 1
        if any(first <= own <= last and self._at(own).is_sharp for own in self.pinned):
            return  # it is known already
        for places in self._by_roundness(best, first, last):
            place = max(places, key=lambda place: nats[place.boundary - first].round(6))
            if nats[place.boundary - first] >= nats.max() - constants.NOTICEABLE_NATS:
                self.pin(place.as_sharp())
                return

    def two_sided(self) -> Array:
        """Return the boundaries of the round values that people also count as a bin's start.

        Those are heaps, such as one carat, and round whole numbers, such as the age of 25.
        """
        axis, weights, found = self.column.axis, self.column.value_weights(), []
        if not (self._round and axis and self.column.n_values > len(_SHARES)):
            return np.empty(0, np.int64)
        for cutpoint, boundary, step in self.at(self.boundaries):
            if boundary > 1 and step < math.inf:
                before, value = axis.values[boundary - 2 : boundary].tolist()
                lower = weights[: boundary - 1][-(constants.HEAP_WINDOW // 2) :]
                is_heap = weights[boundary - 1] > constants.HEAP_FACTOR * lower.max()
                # Between whole numbers, a cut at a value lies half a unit above it.
                is_counted = (
                    cutpoint == value + 0.5 and before == value - 1 and value % max(step, 5) == 0
                )
                found += [boundary] * bool(is_counted or (is_heap and cutpoint - value in (0, 0.5)))
        return np.array(found, np.int64)

    def move_below_value(self, boundary: int) -> None:
        """Let the rows at a round value go with those above it. The place stays as round."""
        assert self._round
        assert self.column.axis
        low, value = self.column.axis.values[boundary - 2 : boundary].tolist()
        just_below = Place(math.nextafter(value, -math.inf), boundary - 1)
        place = max(next(self._round.by_roundness(just_below, low, just_below.cutpoint)))
        if not self._at(boundary - 1).is_sharp:
            self._by_boundary[boundary - 1] = place._replace(step=self._at(boundary).step)
        del self._by_boundary[boundary]
        self.pinned = self.pinned - {boundary} | {boundary - 1}

    def _at(self, boundary: int) -> Place:
        return self._by_boundary.get(boundary) or self._roundest(boundary, boundary)

    def _grid(self) -> list[Place]:
        """Return a place in each of many small shares of the rows; among few values, all."""
        column = self.column
        if column.n_values <= len(_SHARES):
            return [self._roundest(boundary, boundary) for boundary in range(1, column.n_values)]
        ends = column.quantile_boundaries(_SHARES).tolist()
        return [self._roundest(before + 1, last) for before, last in pairwise([ends[0] - 1, *ends])]

    def _roundest(self, first: int, last: int) -> Place:
        """Prefer the plain way to cut at a number, which leaves its own rows below the cut."""
        places = next(iter(self._by_roundness((first + last + 1) // 2, first, last)))
        return max(places, key=lambda place: place.step)

    def _by_roundness(self, boundary: int, first: int, last: int) -> Iterable[list[Place]]:
        """Yield equally round places from the boundary ``first`` to ``last``."""
        axis = self.column.axis
        if not self._round or not axis:
            cutpoint = axis.positions(np.array([boundary])).item() if axis else boundary
            return [[Place(cutpoint, boundary)]]
        place = Place(axis.positions(np.array([boundary]), is_tidy=False).item(), boundary)
        high = math.nextafter(axis.values.item(last), -math.inf)
        return self._round.by_roundness(place, axis.values.item(first - 1), high)
