"""The discrete part of one column's local score (eq. 16), with all other columns fixed.

It is a sum over the column's bins, plus a term that depends on their number alone.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from skbayesdisc._base.arrays import INDEX, Array, Floats
from skbayesdisc._data.row_keys import RowKeys, Tally, sort_rows
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._score import kernels
from skbayesdisc._score.dirichlet import ONE_STATE, FreeScore, Term, summed_log_rising
from skbayesdisc._score.family import Family
from skbayesdisc._score.own_family import MarginalChild, MarginalRoot, Slide


class Blanket:
    """The counts of a column's Markov blanket (its own family first), between ``boundaries``.

    Each family comes with one variant of its score, and omits the column from its parents. Slice
    ``i`` lies between boundaries ``i`` and ``i + 1``; missing and special states follow.
    """

    def __init__(
        self, column: SortedColumn, families: Sequence[tuple[FreeScore, Family]], boundaries: Array
    ) -> None:
        self.column, self._families = column, families
        own_score, own = families[0]
        self.depends_on_size = own_score.depends_on_size
        self._sorted_weights = column.in_order(own.weights)
        slice_starts = np.concatenate([column.starts[boundaries], column.extra_ends])
        self.n_slices = len(slice_starts) - 1
        every_row = slice_starts, column.order, self._sorted_weights
        self.marginal: MarginalChild | MarginalRoot | None = None
        if own_score.follows_shares and not own.parents:
            self.marginal = MarginalRoot(column, boundaries)
        else:
            self._own_keys = keys = own.configurations()
            self._own_tally = keys.merged(every_row)
            if own_score.follows_shares:
                weight = column.weight + sum(column.extra_weights)
                self.marginal = MarginalChild(keys, self._own_tally, own_score.alphas[0] / weight)
        self._counted = []
        for _, family in families[1:]:
            cells, keys = family.keys()
            tally = cells.merged(every_row)
            self._counted.append((cells, keys, [tally, keys.merged(tally)]))
        self._known_terms: dict[int, list[tuple[Term, Tally]]] = {}

    def terms(self, n_bins: int) -> list[tuple[Term, Tally]]:
        """Return the terms of eq. 4 that are additive over ``n_bins`` bins, except ``marginal``."""
        n_bins = n_bins if self.depends_on_size else 1
        if n_bins not in self._known_terms:
            self._known_terms = {n_bins: list(self._terms(n_bins))}
        return self._known_terms[n_bins]

    def _terms(self, n_bins: int) -> Iterator[tuple[Term, Tally]]:
        n_states = n_bins + self.column.n_extras
        if self.marginal is None:
            score, own = self._families[0]
            shares = (1 / n_states,) * n_states
            per_cell = score.pseudo_counts(own.n_configurations, shares, len(own.weights))[0]
            yield Term(1.0, self._own_keys, ONE_STATE, per_cell), self._own_tally
        for (score, family), counted in zip(self._families[1:], self._counted, strict=True):
            cells, keys, tallies = counted
            terms = score.terms(cells, keys, family.n_configurations * n_states, family.child)
            yield from zip(terms, tallies, strict=True)

    def count_scores(self, bin_counts: Sequence[int]) -> Floats:
        """Return eq. 4's term for the row totals of the column's own table, by number of bins."""
        if self.marginal is not None:  # it is the same for all, and so is left out
            return np.zeros(len(bin_counts))
        (score, own), n_extras = self._families[0], self.column.n_extras
        size, (_, rows, weights) = own.n_configurations, self._own_tally
        totals = RowKeys(self._own_keys.of_row[rows], self._own_keys.size).weigh(weights)
        per_row = np.array([score.in_row(size, n + n_extras) for n in bin_counts])
        return -summed_log_rising(totals[totals > 0], per_row)

    def interval_scores(self, n_bins: int) -> Floats:
        """Return ``table[stop, start]``, the score of each run of slices."""
        table = np.zeros((self.n_slices + 1, self.n_slices + 1))
        for term, (starts, rows, counts) in self.terms(n_bins):
            order, key_starts = sort_rows(term.keys.of_row.take(rows), term.keys.size)
            slices = np.arange(self.n_slices, dtype=INDEX).repeat(starts[1:] - starts[:-1])
            by_key, states = (
                (key_starts, slices.take(order), counts.take(order)),
                term.states_by_key(rows),
            )
            kernels.add_interval_differences(table, term.sign, by_key, states, term.pseudo_counts)
        if self.terms(n_bins):
            kernels.integrate_intervals(table)
        if self.marginal is not None:
            self.marginal.add_intervals(table)
        return table

    def slide_gains(self, slide: Slide) -> Floats:
        """Score each candidate position of each cut, up to a constant for each cut."""
        column = self.column
        positions = column.starts[slide.windows].astype(np.int64)
        windows = kernels.Windows(positions, column.order, self._sorted_weights)
        # The kernels score all positions between rows; `slide.places` selects a subset of them.
        ends = (positions[:, 2] - positions[:, 0] + 1).cumsum()
        scores = np.zeros(ends[-1])
        for term, (starts, rows, counts) in self.terms(len(slide.path) - 1):
            bins = starts[slide.path], rows, counts
            kernels.add_slides(
                scores, term.sign, term.keys.of_row, term.by_key(rows), bins, windows
            )
        if isinstance(self.marginal, MarginalChild):
            self.marginal.add_slides(scores, slide, windows)
        gains: Floats = scores[
            column.starts[slide.places] + (ends - 1 - positions[:, 2])[slide.cuts]
        ]
        if isinstance(self.marginal, MarginalRoot):
            gains += self.marginal.slide_gains(slide)
        return gains
