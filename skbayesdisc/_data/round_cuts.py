"""Round numbers and round times, as the only places at which a column may be cut."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import LARGEST, SMALLEST, Array, Floats, midpoint
from skbayesdisc._data import decimals, times
from skbayesdisc._data.axis import Axis
from skbayesdisc._data.column import Column
from skbayesdisc._data.table import SortedColumn

# Gives the nearest round places below and above each value.
Rounding = Callable[[Floats], tuple[Floats, Floats]]

_CALENDAR_UNITS = ("Y", "M", "D", "h", "10m", "m", "10s", "s", "ms", "us")
_SAMPLED_DATES = 100
_CLOCK_SECONDS = (86_400, 3600, 600, 60, 10, 1, 1e-3, 1e-6)


@dataclass(frozen=True)
class RoundAxis(Axis):
    """An axis whose ``values`` are the greatest ones between neighbouring round ``cuts``."""

    cuts: Floats

    @classmethod
    def at(cls, axis: Axis, kept: Array, cuts: Floats) -> RoundAxis:
        """Keep some boundaries of an axis, both ends included, with the inner ones at ``cuts``."""
        return cls(axis.values[kept[1:] - 1], axis.low, axis.high, axis.infinities, False, cuts)

    def positions(self, boundaries: Array, *, is_tidy: bool = True) -> Floats:
        return np.asarray(np.concatenate([[self.low], self.cuts, [self.high]])[boundaries])


def between_round_cuts(column: SortedColumn, source: Column) -> tuple[SortedColumn, Array]:
    """Merge the values that no round place parts. Also return the boundaries that remain."""
    axis = column.axis
    assert axis is not None
    below, above = axis.values[:-1], axis.values[1:]
    cuts, middles = np.full(len(below), np.nan), midpoint(below, above)
    if len(cuts):
        first, last = column.nearest_boundaries(np.array([0.05, 0.95]))
        is_open = np.ones(len(cuts), bool)
        for rounding, may_be_last in _roundings(axis.values, source):
            down, up = rounding(middles)
            is_down = middles - down <= up - middles
            for places in (np.where(is_down, down, up), np.where(is_down, up, down)):
                fits = is_open & np.isnan(cuts) & (below <= places) & (places < above)
                cuts = np.where(fits, places, cuts)
            n_central = np.count_nonzero(~np.isnan(cuts[first - 1 : last]))
            if may_be_last and n_central >= min(_tuning.FEWEST_ROUND_CUTS, last - first + 1):
                is_open = _within_crowded_runs(column, ~np.isnan(cuts))
                if not is_open.any():
                    break
    kept = np.concatenate([[0], np.flatnonzero(~np.isnan(cuts)) + 1, [column.n_values]])
    rounded = RoundAxis.at(axis, kept, cuts[kept[1:-1] - 1])
    starts, weight_below = column.starts[kept], column.weight_below[kept]
    return replace(column, starts=starts, weight_below=weight_below, axis=rounded), kept


def time_roundings(values: Floats, source: Column) -> Iterator[Rounding]:
    """Yield ever finer roundings of a column of times."""
    if source.kind == "duration":
        yield from (partial(_to_step, 1e6 * seconds) for seconds in _CLOCK_SECONDS)
        return
    sample, time_zone = values[:: len(values) // _SAMPLED_DATES + 1], source.time_zone
    is_daily = not ((sample + times.zone_offsets(sample, time_zone)) % times.DAY).any()
    for unit in _CALENDAR_UNITS:
        # A value on a cut goes below it, so dates are cut on a period's last day.
        early = times.DAY * (is_daily and unit in ("Y", "M"))
        yield partial(_to_unit, unit, early, time_zone)


def _within_crowded_runs(column: SortedColumn, is_cut: Array) -> Array:
    """Mark the boundaries between two round cuts that hold many rows, as near 100% uptime.

    A run's commonest value does not count, since more digits could not divide it.
    """
    starts, weights = np.append(0, np.flatnonzero(is_cut) + 1), column.value_weights()
    spread = np.add.reduceat(weights, starts) - np.maximum.reduceat(weights, starts)
    return np.asarray((spread > column.weight / _tuning.FEWEST_ROUND_CUTS)[is_cut.cumsum()])


def _roundings(values: Floats, source: Column) -> Iterator[tuple[Rounding, bool]]:
    """Yield ever finer roundings, each with whether it is fine enough to stop at."""
    if source.kind != "number":
        yield from ((rounding, True) for rounding in time_roundings(values, source))
        return
    # Near zero, digits count as they do for the column's small values, so 0.0012 is not round.
    sizes = np.abs(values[values != 0])
    small = max(float(np.quantile(sizes, 0.1, method="lower")), SMALLEST)
    yield (lambda middles: (0 * middles, 0 * middles)), False
    yield from ((partial(_to_digits, digits, small), digits > 1) for digits in range(1, 18))


def _to_digits(digits: int, small: float, values: Floats) -> tuple[Floats, Floats]:
    sizes = np.maximum(np.abs(values), small)
    half_step = 10.0 ** (np.floor(np.log10(sizes)) - digits + 1) / 2
    # A value that is round already counts as the place below it.
    with np.errstate(over="ignore"):
        ends = [(values + way * half_step).clip(-LARGEST, LARGEST) for way in (-0.999, 1.001)]
        return decimals.rounded(ends[0], sizes, digits), decimals.rounded(ends[1], sizes, digits)


def _to_step(step: float, values: Floats) -> tuple[Floats, Floats]:
    down = np.floor(values / step) * step
    return down, down + step


def _to_unit(
    unit: str, early: float, time_zone: str | None, values: Floats
) -> tuple[Floats, Floats]:
    """Round on the column's own clock, so that its days start at local midnight."""
    shift = times.zone_offsets(values[:1], time_zone)  # near enough to find the unit
    clock = np.floor(np.clip(values + shift + early, -9e18, 9e18)).astype(np.int64).view("M8[us]")
    starts, inverse = np.unique(clock.astype(f"M8[{unit}]"), return_inverse=True)
    ends = times.to_microseconds(np.concatenate([starts, starts + 1])) - early
    ends -= times.zone_offsets(ends - times.zone_offsets(ends - shift, time_zone), time_zone)
    return ends[inverse], ends[len(starts) + inverse]
