"""A column's own family under the marginal prior, where a bin's pseudo-count follows its size.

Moving a cut then changes every cell of the two bins, so the sums of ``blanket`` do not apply.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skbayesdisc._arrays import Array, Floats, x_log_x
from skbayesdisc._data.row_keys import RowKeys, Tally
from skbayesdisc._score import kernels
from skbayesdisc._score.dirichlet import log_rising


class MarginalChild(NamedTuple):
    """The sum over the cells of a column that has parents, less a constant."""

    keys: RowKeys  # the parents' configurations
    tally: Tally
    alpha_per_row: float

    def add_intervals(self, table: Floats) -> None:
        """Add the score of each run of slices to ``table[stop, start]``."""
        keys, scratch = self.keys.of_row, kernels.interval_scratch(self.keys.size)
        kernels.add_sized_intervals(table, keys, *self.tally, self.alpha_per_row, *scratch)

    def add_slide_gains(
        self, gains: Floats, path: Array, windows: Array, order: Array, weights: Floats
    ) -> None:
        """Add the score of the two bins beside a cut, at each position of its window."""
        starts, rows, counts = self.tally
        given = self.keys.of_row, starts[path], rows, counts, windows, order, weights
        scratch = np.zeros(self.keys.size), np.zeros(3), np.zeros(3)
        kernels.add_sized_slides(gains, *given, self.alpha_per_row, *scratch)

    def join_gains(self, groups: Array, sizes: Array, mover: int) -> Floats:
        """Return the gain of joining group ``mover`` to each group of slices."""
        starts, rows, counts = self.tally
        n_entries, n_keys = starts[len(groups)], self.keys.size
        owners = groups.repeat(np.diff(starts[: len(groups) + 1]))
        cells, inverse = np.unique(
            owners * n_keys + self.keys.of_row[rows[:n_entries]], return_inverse=True
        )
        held, (hosts, keys) = np.bincount(inverse, counts[:n_entries]), np.divmod(cells, n_keys)
        brought = np.bincount(keys[hosts == mover], held[hosts == mover], n_keys)
        apart, joined = self.alpha_per_row * sizes, self.alpha_per_row * (sizes + sizes[mover])
        alone = np.bincount(hosts, log_rising(held, apart[hosts]), len(sizes))
        # The mover's rows join first, and the host's rows then add to them.
        amounts, repeats = np.unique(brought, return_counts=True)
        together = log_rising(amounts, joined[:, None]) @ repeats
        together += np.bincount(hosts, log_rising(held, joined[hosts] + brought[keys]), len(sizes))
        return np.asarray(together - alone - alone[mover])


class MarginalRoot(NamedTuple):
    """The same for a column without parents, whose table holds its shares."""

    weight_below: Floats  # at each slice's start, and at the end of the last

    def add_intervals(self, table: Floats) -> None:
        table += self._scores(np.maximum(self.weight_below[:, None] - self.weight_below, 0))

    def add_slide_gains(
        self, gains: Floats, path: Array, windows: Array, order: Array, weights: Floats
    ) -> None:
        ends, sizes = self.weight_below[path], []
        for cut, (first, present, last) in enumerate(windows.tolist()):
            below = np.zeros(last - first + 1)
            weights[first:last].cumsum(out=below[1:])
            below += ends[cut + 1] - below[present - first]
            sizes.append([below - ends[cut], ends[cut + 2] - below])
        for side in zip(*sizes, strict=True):
            gains += self._scores(np.maximum(np.concatenate(side), 0))

    def join_gains(self, groups: Array, sizes: Array, mover: int) -> Floats:
        alone = self._scores(sizes)
        return np.asarray(self._scores(sizes + sizes[mover]) - alone - alone[mover])

    def _scores(self, sizes: Array) -> Floats:
        return np.asarray(self.weight_below[-1] * x_log_x(sizes / self.weight_below[-1]))
