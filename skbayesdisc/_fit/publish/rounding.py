"""Move each cut to the roundest nearby value that loses at most ``NOTICEABLE_NATS``."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from skbayesdisc._base.arrays import Array, midpoint
from skbayesdisc._data.column import Column
from skbayesdisc._data.round_places import Place, RoundPlaces
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.publish.constants import NOTICEABLE_NATS, REACH, WIDE_GAP_SHARE
from skbayesdisc._fit.publish.limits import Limits
from skbayesdisc._fit.publish.links import Link, Links

_CUTS_AT_ONCE = 16  # the table of bin scores is quadratic in the number of candidate places

# Tells whether a link has no say in where the cut at a boundary goes.
IsFree = Callable[[int, Link], bool]


def rounded_cuts(
    source: Column, links: Links, boundaries: Array, is_wide: Array, is_free: IsFree, limits: Limits
) -> list[Place]:
    """Round the inner ``boundaries``. Those that a gap or the data holds in place are sharp."""
    column = links.variable.column
    assert column.axis is not None
    cutpoints = column.axis.positions(boundaries).tolist()
    cuts = [Place(*cut) for cut in zip(cutpoints, boundaries.tolist(), strict=True)]
    places = RoundPlaces(source, column.axis)
    options = {
        k: list(places.by_roundness(cuts[k], *_reach(column, boundaries[k - 1 : k + 2], wide)))
        for k, wide in enumerate(is_wide.tolist(), 1)
    }
    for first in range(1, len(cuts) - 1, _CUTS_AT_ONCE):
        batch = range(first, min(first + _CUTS_AT_ONCE, len(cuts) - 1))
        wanted = {place.boundary for k in batch for own in options[k] for place in own}
        wanted |= {cut.boundary for cut in (cuts[0], *cuts[first - 1 : batch.stop + 1], cuts[-1])}
        losses = _Losses(links, np.array(sorted(wanted)), is_free)
        for k in batch:
            cuts[k] = _roundest(column, cuts, k, options[k], losses, limits)
    return [cut.as_sharp() if wide else cut for cut, wide in zip(cuts[1:-1], is_wide, strict=True)]


def wide_gaps(column: SortedColumn, boundaries: Array, least_share: float = 0) -> Array:
    """Mark the inner boundaries whose gap is wide, beside the two bins around it.

    Each of those counts as reaching over at least ``least_share`` of the rows.
    """
    assert column.axis is not None
    halves, inner, below = column.axis.values / 2, boundaries[1:-1], column.weight_below
    reach = least_share * column.weight
    starts = np.minimum(boundaries[:-2], below.searchsorted(below[inner] - reach))
    stops = np.maximum(boundaries[2:], below.searchsorted(below[inner] + reach, "right") - 1)
    spans = halves[stops - 1] - halves[starts]
    return np.asarray(halves[inner] - halves[inner - 1] > WIDE_GAP_SHARE * spans)


def _reach(column: SortedColumn, around: Array, is_wide: bool) -> tuple[float, float]:
    """Return the least and the greatest cutpoint that the middle of three boundaries may get."""
    assert column.axis is not None
    values, cut = column.axis.values, around[1]
    if is_wide:
        middle = midpoint(values[cut - 1], values[cut])
        return float(midpoint(values[cut - 1], middle)), float(midpoint(middle, values[cut]))
    before, at, after = column.weight_below[around].tolist()
    first = column.weight_below.searchsorted(at - REACH * (at - before))
    last = column.weight_below.searchsorted(at + REACH * (after - at), "right") - 1
    return values.item(min(first, cut) - 1), float(np.nextafter(values[max(last, cut)], -np.inf))


class _Losses:
    """The nats lost by moving one cut. Each link is scored on first use."""

    def __init__(self, links: Links, boundaries: Array, is_free: IsFree) -> None:
        self._boundaries, self._is_free, self._links = boundaries, is_free, links
        self._tables: dict[int, Array] = {}

    def __call__(self, before: int, cut: int, after: int, moved: int) -> float:
        start, old, stop, new = self._boundaries.searchsorted([before, cut, after, moved]).tolist()
        loss = 0.0
        for number, link in enumerate(self._links.all if moved != cut else ()):
            if not self._is_free(cut, link):
                if number not in self._tables:
                    self._tables[number] = self._links.bin_scores([link], self._boundaries).by_bin
                table = self._tables[number]
                loss += table[old, start] + table[stop, old] - table[new, start] - table[stop, new]
        return loss


def _roundest(
    column: SortedColumn,
    cuts: list[Place],
    k: int,
    options: list[list[Place]],
    losses: _Losses,
    limits: Limits,
) -> Place:
    """Return the roundest place within the limits and the allowed loss; ties go by least loss."""
    boundaries = np.array([cut.boundary for cut in cuts])
    before, present, after = boundaries[k - 1 : k + 2].tolist()
    # A place is sharp if the data holds it, although there is a rounder one within reach.
    is_held, roundest = False, max(place.step for place in options[0])
    for places in options:
        ranked = []
        for place in places:
            boundaries[k], loss = place.boundary, losses(before, present, after, place.boundary)
            is_still, is_held = place.boundary == present, is_held or loss > NOTICEABLE_NATS
            if is_still or (loss <= NOTICEABLE_NATS and limits.allow(column, boundaries)):
                distance = abs(place.cutpoint / 2 - cuts[k].cutpoint / 2)
                ranked.append((round(loss, 6), distance, place))
        if ranked:
            place = min(ranked)[-1]
            return place.as_sharp() if is_held and place.step < roundest else place
    raise AssertionError("the last options hold the cut's own boundary")
