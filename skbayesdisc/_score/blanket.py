"""The discrete part of one column's local score (eq. 16), with all other columns fixed.

It is a sum over the column's bins, plus a term that depends on their number alone.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from skbayesdisc._arrays import INDEX, Array, Floats
from skbayesdisc._data.row_keys import RowKeys
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._score import kernels
from skbayesdisc._score.dirichlet import DirichletPrior, tabulate

# Rows in slices, equal labels merged: where slices start, the rows, and their weights.
Tally = tuple[Array, Array, Floats]


class Family(NamedTuple):
    """A family that the column belongs to, seen without the column."""

    parents: RowKeys
    n_configurations: int
    alpha: float
    child: tuple[Array, int] | None = None  # None if the column is the child


class Term(NamedTuple):
    """A bin scores ``sign * log_rising(count, pseudo_count)`` for each label in it."""

    sign: float
    labels: RowKeys
    tally: Tally
    pseudo_count: float


class Blanket:
    """A column's families, its own first, counted between the given boundaries.

    Slice ``i`` lies between boundaries ``i`` and ``i + 1``; one more holds missing rows.
    """

    def __init__(
        self,
        column: SortedColumn,
        families: Sequence[Family],
        prior: DirichletPrior,
        weights: Floats,
        boundaries: Array,
    ) -> None:
        self.column, self.families, self.prior = column, families, prior
        self.n_slices = len(boundaries)
        self._sorted_weights = weights.take(column.order)
        self._own_totals = families[0].parents.weigh(weights)
        slice_starts = np.empty(self.n_slices + 1, INDEX)
        slice_starts[:-1], slice_starts[-1] = column.starts[boundaries], len(weights)
        self._counted = []
        for family in families:
            cells = family.parents.split_by(*family.child) if family.child else family.parents
            tally = _merged((slice_starts, column.order, self._sorted_weights), cells)
            coarse = _merged(tally, family.parents) if family.child else tally
            self._counted.append((cells, tally, coarse))

    def terms(self, n_bins: int) -> Iterator[Term]:
        """Yield what each bin contributes when there are ``n_bins`` of them."""
        for family, (cells, tally, coarse) in zip(self.families, self._counted, strict=True):
            per_cell = self._per_cell(family, n_bins)
            yield Term(1.0, cells, tally, per_cell)
            if family.child:
                yield Term(-1.0, family.parents, coarse, per_cell * family.child[1])

    def count_scores(self, bin_counts: Sequence[int]) -> Floats:
        """Return the term that depends on the number of bins alone."""
        own, extra = self.families[0], self.column.has_missing
        per_row = [self._per_cell(own, n) * (n + extra) for n in bin_counts]
        scores = np.zeros(len(per_row))
        kernels.add_log_rising(scores, -1.0, self._own_totals, *tabulate(*per_row))
        return scores

    def interval_scores(self, n_bins: int) -> Floats:
        """Return ``table[stop, start]``; its last row scores the missing rows' slice."""
        table = np.zeros((self.n_slices + 1, self.n_slices + 1))
        for term in self.terms(n_bins):
            kernels.add_interval_differences(
                table, term.sign, *term.labels, *term.tally, *tabulate(term.pseudo_count)
            )
        kernels.integrate_intervals(table)
        return table

    def slide_gains(self, path: Array, windows: Array) -> Floats:
        """Return the gain at each row position of each cut's window, windows end to end.

        ``path`` picks a policy's boundaries, ends included, among those counted.
        """
        gains = np.zeros((windows[:, 2] - windows[:, 0] + 1).sum())
        for sign, labels, (starts, rows, weights), pseudo_count in self.terms(len(path) - 1):
            kernels.add_slide_gains(
                gains,
                sign,
                *labels,
                starts[path],
                rows,
                weights,
                windows,
                self.column.order,
                self._sorted_weights,
                *tabulate(pseudo_count),
            )
        return gains

    def _per_cell(self, family: Family, n_bins: int) -> float:
        n_cells = family.n_configurations * (n_bins + self.column.has_missing)
        return self.prior.per_cell(family.alpha, n_cells * (family.child[1] if family.child else 1))


def _merged(tally: Tally, labels: RowKeys) -> Tally:
    """Within each slice, merge the rows that share a label."""
    starts, rows, _ = tally
    capacity = min(len(rows), labels.size * len(starts)) + 1
    merged = np.zeros(len(starts), INDEX), np.empty(capacity, INDEX), np.empty(capacity)
    length = kernels.merge_slices(*merged, *labels, *tally)
    return merged[0], merged[1][:length], merged[2][:length]
