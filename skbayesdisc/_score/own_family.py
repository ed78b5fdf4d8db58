"""A column's own family under the marginal prior: pseudo-counts are proportional to bin size.

Moving a cut then changes every cell of the two bins, so the sums of ``blanket`` do not apply.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import Array, Floats, x_log_x
from skbayesdisc._data.row_keys import RowKeys, Tally
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._score import kernels
from skbayesdisc._score.dirichlet import log_rising


class Slide(NamedTuple):
    """Each cut of a policy with a window of boundaries around it, to which it may move."""

    path: Array  # the policy's boundaries among those counted, both ends included
    windows: Array  # a row for each cut: its first, present and last boundary
    places: Array  # the boundaries of all windows, end to end
    cuts: Array  # the number of the cut that each place belongs to


class MarginalChild(NamedTuple):
    """The sum over the cells of a column that has parents, less a constant."""

    keys: RowKeys  # the parents' configurations
    tally: Tally
    alpha_per_row: float

    def add_intervals(self, table: Floats) -> None:
        """Add the score of each run of slices to ``table[stop, start]``."""
        starts, rows, weights = self.tally
        by_slice = starts, self.keys.of_row.take(rows), weights
        kernels.add_sized_intervals(table, by_slice, self.keys.size, self.alpha_per_row)

    def add_slides(self, scores: Floats, slide: Slide, windows: kernels.Windows) -> None:
        """Add the score of the two bins beside a cut, at each position in its window."""
        starts, rows, counts = self.tally
        bins = starts[slide.path], rows, counts
        kernels.add_sized_slides(scores, *self.keys, self.alpha_per_row, bins, windows)

    def group_scores(self, sizes: Array, counts: Floats) -> Floats:
        """Return the score of each group, given its weight and its row of counts by key."""
        groups, keys = counts.nonzero()
        cells = log_rising(counts[groups, keys], self.alpha_per_row * sizes[groups])
        return np.asarray(np.bincount(groups, cells, len(sizes)), np.float64)


class MarginalRoot:
    """The log likelihood of a column without parents, whose table is its marginal distribution."""

    def __init__(self, column: SortedColumn, boundaries: Array) -> None:
        self.column = column
        # The weight below each slice's start, and below the end of the last.
        extras = column.weight + np.cumsum(column.extra_weights)
        self.weight_below = np.append(column.weight_below[boundaries], extras)

    def add_intervals(self, table: Floats) -> None:
        table += self.group_scores(np.maximum(self.weight_below[:, None] - self.weight_below, 0))

    def slide_gains(self, slide: Slide) -> Floats:
        """Return the score of the two bins beside a cut, at each place in its window."""
        ends, middles = self.weight_below[slide.path], self.column.weight_below[slide.places]
        return self.group_scores(middles - ends[slide.cuts]) + self.group_scores(
            ends[slide.cuts + 2] - middles
        )

    def group_scores(self, sizes: Array) -> Floats:
        return np.asarray(self.weight_below[-1] * x_log_x(sizes / self.weight_below[-1]))
