"""The training table as ranks, in a form that does not depend on row order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from skbayesdisc._arrays import Array, Floats
from skbayesdisc._data.axis import Axis
from skbayesdisc._data.row_keys import sort_rows

_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class SortedColumn:
    """A column's rows in order of value, missing rows last."""

    order: Array
    starts: Array  # for each boundary, how many rows lie below it
    weight_below: Array  # the same, weighted
    axis: Axis | None  # None for categories
    missing_weight: float

    @property
    def n_values(self) -> int:
        """The number of distinct values, the missing one aside."""
        return len(self.starts) - 1

    @property
    def has_missing(self) -> bool:
        """Whether any row is missing."""
        return bool(self.starts[-1] < len(self.order))

    @property
    def weight(self) -> float:
        """The weight of the rows that have a value."""
        return float(self.weight_below[-1])

    def value_weights(self) -> Floats:
        """Return the weight of each distinct value."""
        return np.diff(self.weight_below).astype(np.float64)

    def ranks(self, n_rows: int) -> Array:
        """Return the rank of each of the first rows; missing rows rank after all values."""
        positions = np.flatnonzero(self.order < n_rows)
        ranks = np.empty(n_rows, np.int64)
        ranks[self.order[positions]] = (
            self.starts.searchsorted(positions.astype(self.starts.dtype), "right") - 1
        )
        return ranks

    def quantile_boundaries(self, shares: Floats) -> Array:
        """Return the distinct inner boundaries nearest to the given shares of weight."""
        if self.n_values < 2:
            return np.empty(0, np.int64)
        return np.unique(self.nearest_boundaries(shares))

    def nearest_boundaries(self, shares: Floats) -> Array:
        """Return the inner boundary nearest to each share of weight; there must be one."""
        targets = shares * self.weight
        dtype = self.weight_below.dtype  # searching in another would copy the whole array
        above = self.weight_below.searchsorted(
            (np.ceil(targets) if dtype.kind == "u" else targets).astype(dtype)
        )
        above = np.clip(above, 1, self.n_values)
        middle = self.weight_below[above - 1] / 2 + self.weight_below[above] / 2
        return np.asarray(np.clip(above - (targets < middle), 1, self.n_values - 1))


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
    ranks: Array, n_values: int, axis: Axis | None, weights: Floats, every_row: Array
) -> SortedColumn:
    """Sort a column whose missing rows have the rank ``n_values``.

    ``every_row`` counts from 0 to the number of rows. Columns without ties share it.
    """
    order, starts = sort_rows(ranks, n_values + 1)
    starts = every_row if n_values == len(order) else starts[:-1]
    missing_weight = float(weights[order[starts[-1] :]].sum())
    if (weights == 1).all():
        return SortedColumn(order, starts, starts, axis, missing_weight)
    return SortedColumn(
        order, starts, np.append(0, np.cumsum(weights[order]))[starts], axis, missing_weight
    )
