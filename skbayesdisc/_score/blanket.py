"""The discrete part of one column's local score (eq. 16), with all other columns fixed.

It is a sum over the column's bins, plus a term that depends on their number alone.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from skbayesdisc._arrays import INDEX, Array, Floats
from skbayesdisc._data.row_keys import RowKeys
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._score import kernels
from skbayesdisc._score.dirichlet import FreeScore, Term, log_rising
from skbayesdisc._score.family import Family

# The rows of each slice, with those that share a key merged into one. It holds where each
# slice starts, the rows that remain, and their weights.
Tally = tuple[Array, Array, Floats]


class Blanket:
    """A column's families, its own first, counted between the given boundaries.

    Each family comes with one variant of its score, and without the column among its
    parents. Slice ``i`` lies between boundaries ``i`` and ``i + 1``, and one more slice
    holds the missing rows.
    """

    def __init__(
        self, column: SortedColumn, families: Sequence[tuple[FreeScore, Family]], boundaries: Array
    ) -> None:
        self.column, self._families = column, families
        self.n_slices = len(boundaries)
        own_score, own = families[0]
        self.depends_on_size = own_score.depends_on_size
        self._sorted_weights = own.weights.take(column.order)
        slice_starts = np.empty(self.n_slices + 1, INDEX)
        slice_starts[:-1], slice_starts[-1] = column.starts[boundaries], len(own.weights)
        every_row = slice_starts, column.order, self._sorted_weights
        keys = own.configurations()
        self._own_totals = keys.weigh(own.weights)
        self._counted = [(keys, keys, [_merged(every_row, keys)])]
        for _, family in families[1:]:
            keys = family.configurations()
            cells = keys.split_by(*family.child)
            tally = _merged(every_row, cells)
            self._counted.append((cells, keys, [tally, _merged(tally, keys)]))

    def terms(self, n_bins: int) -> Iterator[tuple[Term, Tally]]:
        """Yield the sums that each bin has a part in, when there are ``n_bins`` of them."""
        n_states = n_bins + self.column.has_missing
        for index, (score, family) in enumerate(self._families):
            cells, keys, tallies = self._counted[index]
            n_others = family.n_configurations
            sizes = (n_others * n_states, family.child.n_states) if index else (n_others, n_states)
            # The rows of the column's own table run across its bins, so they have no tally.
            yield from zip(score.terms(cells, keys, *sizes), tallies, strict=False)

    def count_scores(self, bin_counts: Sequence[int]) -> Floats:
        """Return the sum over the rows of the column's own table, for each number of bins."""
        score, family = self._families[0]
        size, extra = family.n_configurations, self.column.has_missing
        per_row = np.array([score.pseudo_counts(size, n + extra)[1].alphas for n in bin_counts])
        totals, repeats = np.unique(self._own_totals, return_counts=True)
        return np.asarray(-log_rising(totals, per_row) @ repeats)

    def interval_scores(self, n_bins: int) -> Floats:
        """Return ``table[stop, start]``; its last row scores the missing rows' slice."""
        table = np.zeros((self.n_slices + 1, self.n_slices + 1))
        for (sign, keys, pseudo_counts), tally in self.terms(n_bins):
            kernels.add_interval_differences(table, sign, *keys, *tally, *pseudo_counts)
        kernels.integrate_intervals(table)
        return table

    def slide_gains(self, path: Array, windows: Array) -> Floats:
        """Return the gain at each row position of each cut's window, windows end to end.

        ``path`` picks a policy's boundaries, ends included, among those counted.
        """
        gains = np.zeros((windows[:, 2] - windows[:, 0] + 1).sum())
        sorted_rows = self.column.order, self._sorted_weights
        for (sign, keys, pseudo_counts), (starts, rows, weights) in self.terms(len(path) - 1):
            tally = starts[path], rows, weights
            kernels.add_slide_gains(
                gains, sign, *keys, *tally, windows, *sorted_rows, *pseudo_counts
            )
        return gains


def _merged(tally: Tally, keys: RowKeys) -> Tally:
    """Within each slice, merge the rows that share a key."""
    starts, rows, _ = tally
    capacity = min(len(rows), keys.size * len(starts)) + 1
    merged = np.zeros(len(starts), INDEX), np.empty(capacity, INDEX), np.empty(capacity)
    length = kernels.merge_slices(*merged, *keys, *tally)
    return merged[0], merged[1][:length], merged[2][:length]
