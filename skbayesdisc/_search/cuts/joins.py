"""What joining two groups of an unordered column's values gains."""

from __future__ import annotations

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._score.blanket import Blanket
from skbayesdisc._score.densities import Mass
from skbayesdisc._score.dirichlet import log_rising


class Joins:
    """Each value's counts against every key of a blanket, under the priors of ``n_bins``."""

    def __init__(self, blanket: Blanket, density: Mass, n_bins: int) -> None:
        self.blanket, self._density = blanket, density
        self.n_values = blanket.column.n_values
        self._value_weights = blanket.column.value_weights()
        # Entries (value, key, count), with the keys of all terms numbered as one.
        none, n_keys = np.empty(0, np.int64), 0
        parts: list[tuple[Array, ...]] = [(none,) * 5]
        for term, (starts, rows, counts) in blanket.terms(n_bins):
            values = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
            keys = term.keys.of_row[rows].astype(np.int64) + n_keys
            parts.append(
                (values, keys, counts, np.full(term.keys.size, term.sign), term.by_key(rows))
            )
            n_keys += term.keys.size
        self._values, self._keys, self._counts, self._signs, self._pseudo_counts = (
            np.concatenate(part) for part in zip(*parts, strict=True)
        )

    def gains(self, groups: Array, mover: int) -> Floats:
        """Return the gain of merging group ``mover`` with each other group."""
        n_keys = len(self._signs)
        owners = np.append(groups, -1).take(self._values, mode="clip")  # extra states have none
        moving = owners == mover
        brought = np.bincount(self._keys[moving], self._counts[moving], n_keys)
        # Only keys that both groups have change the score.
        shared = (brought[self._keys] > 0) & ~moving & (owners >= 0)
        cells, inverse = np.unique(
            owners[shared] * n_keys + self._keys[shared], return_inverse=True
        )
        hosts, keys = np.divmod(cells, n_keys)
        alphas, added = self._pseudo_counts[keys], brought[keys]
        held = np.bincount(inverse, self._counts[shared])
        changes = log_rising(added, alphas + held) - log_rising(added, alphas)

        sizes = np.bincount(groups, minlength=self.n_values)
        weights = np.bincount(groups, self._value_weights, self.n_values)
        score = self._density.group_scores
        gains = score(weights + weights[mover], sizes + sizes[mover])
        gains -= score(weights, np.maximum(sizes, 1)) + score(weights[mover], sizes[mover])
        gains += np.bincount(hosts, self._signs[keys] * changes, len(sizes))
        if self.blanket.marginal is not None:
            gains += self.blanket.marginal.join_gains(groups, weights, mover)
        gains[sizes == 0] = gains[mover] = -np.inf
        return gains
