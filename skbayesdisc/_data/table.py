"""The training table as ranks, in a form that does not depend on row order."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from skbayesdisc._base.arrays import CODE, Array, Floats, clipped
from skbayesdisc._base.compiling import kernel
from skbayesdisc._data.axis import Axis
from skbayesdisc._data.row_keys import sort_rows

_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class SortedColumn:
    """A column's rows in order of value, then those of each extra state.

    The extra states lie outside the order: each special value, and last the missing rows.
    """

    order: Array
    starts: Array  # for each boundary, how many rows lie below it
    weight_below: Array  # the same, weighted
    axis: Axis | None  # None for categories
    extra_ends: Array  # for each extra state, how many rows lie in it or before it
    extra_weights: list[float]
    has_missing: bool

    @cached_property
    def n_values(self) -> int:
        """The number of distinct values, the extra states aside."""
        return len(self.starts) - 1

    @property
    def n_extras(self) -> int:
        """The number of extra states."""
        return len(self.extra_ends)

    @cached_property
    def weight(self) -> float:
        """The weight of the rows that have a value."""
        return float(self.weight_below[-1])

    def value_weights(self) -> Floats:
        """Return the weight of each distinct value."""
        return self.weights_between(slice(None))

    def weights_between(self, boundaries: Array | slice) -> Floats:
        """Return the weight of each run of values."""
        below = self.weight_below[boundaries]
        return np.subtract(below[1:], below[:-1], dtype=np.float64)

    def values_at(self, positions: Array) -> Array:
        """Return the rank of the value at each position in ``order``, or else ``n_values``."""
        if self.n_values == len(self.order):
            return positions
        return self.starts.searchsorted(positions.astype(self.starts.dtype), "right") - 1

    def in_order(self, weights: Floats) -> Floats:
        """Return the weights that this column was sorted with, in its order."""
        # Gathering from a long array is slow, and ones are the same in any order.
        is_unweighted = self.weight_below is self.starts  # as ``sort_column`` leaves them
        return weights if is_unweighted else weights.take(self.order)

    def codes(self, boundaries: Array, of_runs: Array | None = None) -> Array:
        """Give each row the code of its run between ``boundaries``, by default the run's number.

        The extra states get the next codes.
        """
        starts = np.concatenate([self.starts[boundaries], self.extra_ends])
        codes, result = np.arange(len(starts) - 1, dtype=CODE), np.empty(len(self.order), CODE)
        if of_runs is not None:
            codes[: len(of_runs)] = of_runs
            codes[len(of_runs) :] = of_runs.max(initial=-1) + 1 + np.arange(self.n_extras)
        _paint_rows(result, self.order, starts, codes)
        return result

    def by_row(self, by_value: Array) -> Array:
        """Give each row its value's entry, and the rows of the extra states 0."""
        result = np.zeros(len(self.order), by_value.dtype)
        result[self.order[: self.starts[-1]]] = by_value.repeat(np.diff(self.starts))
        return result

    def quantile_boundaries(self, shares: Floats) -> Array:
        """Return the distinct inner boundaries nearest to increasing shares of weight."""
        if self.n_values < 2:
            return np.empty(0, np.int64)
        nearest = np.concatenate([[0], self.nearest_boundaries(shares)], dtype=np.int64)
        return nearest[1:][nearest[1:] > nearest[:-1]]

    def nearest_boundaries(self, shares: Floats) -> Array:
        """Return the inner boundary nearest to each share of weight; there must be one."""
        targets = shares * self.weight
        dtype = self.weight_below.dtype  # searching in another would copy the whole array
        above = self.weight_below.searchsorted(
            (np.ceil(targets) if dtype.kind == "u" else targets).astype(dtype)
        )
        above = clipped(above, 1, self.n_values)
        middle = self.weight_below[above - 1] / 2 + self.weight_below[above] / 2
        return clipped(above - (targets < middle), 1, self.n_values - 1)


def merge_rows(ranks: list[Array], weights: Floats) -> tuple[Array, Floats]:
    """Pick one row of each set of equal rows, and give it their total weight.

    The rows come back ordered by a hash of their ranks. Shuffled rows, or copies in
    place of weights, therefore give the very same table, and the same fit.
    """
    hashes = np.zeros(len(weights), np.uint64)
    for column in ranks:
        if column.any():
            hashes += column
            hashes += np.uint64(1)
            hashes *= _HASH_MULTIPLIER
            hashes ^= hashes >> np.uint64(29)
    rows = np.argsort(hashes)
    hashes = hashes[rows]
    repeats = np.flatnonzero(hashes[1:] == hashes[:-1]) + 1
    for column in ranks:
        repeats = repeats[column[rows[repeats]] == column[rows[repeats - 1]]]
    firsts = np.delete(np.arange(len(rows)), repeats)
    return rows[firsts], np.add.reduceat(weights[rows], firsts)


def sort_column(
    ranks: Array,
    n_values: int,
    n_special: int,
    axis: Axis | None,
    weights: Floats,
    every_row: Array,
) -> SortedColumn:
    """Sort a column whose special values rank after the others, and its missing rows last.

    ``every_row`` counts from 0 to the number of rows. Columns without ties share it.
    """
    order, starts = sort_rows(ranks, n_values + n_special + 1)
    has_missing = bool(starts[-2] < len(order))
    extra = starts[n_values : None if has_missing else -1]
    extra_weights = [float(weights[order[start:stop]].sum()) for start, stop in pairwise(extra)]
    starts = every_row if n_values == len(order) else starts[: n_values + 1]
    below = starts if (weights == 1).all() else np.append(0, np.cumsum(weights[order]))[starts]
    return SortedColumn(order, starts, below, axis, extra[1:].copy(), extra_weights, has_missing)


@kernel
def _paint_rows(result: Array, order: Array, starts: Array, codes: Array) -> None:
    for piece in range(len(codes)):
        for position in range(starts[piece], starts[piece + 1]):
            result[order[position]] = codes[piece]
