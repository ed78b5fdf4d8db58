"""Say why each published cut is there."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from skbayesdisc._base.arrays import Array, Floats, first_best, x_log_x
from skbayesdisc._fit.publish import measure
from skbayesdisc._fit.publish.links import Links
from skbayesdisc._score.family import Coded

_NO_GAIN = 1e-4  # smaller gains, in nats, are floating-point cancellation error


class CutGains:
    """The loss in each link's score from removing each of a column's cuts."""

    def __init__(self, links: Links, boundaries: Array) -> None:
        self._links, self._boundaries = links, boundaries
        tables = [links.bin_scores([link], boundaries) for link in links.all]
        self._held = np.array([table.gain_of_all_cuts() for table in tables])
        gains = np.array([table.of_each_cut() for table in tables])
        self._by_link = np.where(np.abs(gains) < _NO_GAIN, 0.0, gains)

    @property
    def totals(self) -> Floats:
        """The nats lost without each cut; 0 for one that only a rule keeps."""
        gains, links = self._by_link, self._links
        if not links.has_predictor:
            return np.asarray(gains.sum(axis=0).clip(0))
        # The predictor link and an arc to the target measure the same gain; count only the larger.
        direct = gains[:-1][[link.serves_target for link in links.all[:-1]]].sum(axis=0)
        return np.asarray((gains[:-1].sum(axis=0) + (gains[-1] - direct).clip(0)).clip(0))

    def served_nodes(
        self, neighbours: Mapping[int, Coded], target: int | None, weights: Floats, share: float
    ) -> list[int | None]:
        """Return the node that each cut serves most, or None if no other node gains by it.

        That is the target if it gains at least as much as all other nodes together, or if at
        ``min_cut_gain=share`` the cut relies on the target's lower penalty. Otherwise it is the
        neighbour that differs most between the two bins, in the first ``len(weights)`` rows.
        """
        links, column, gains, worths = self._links, self._links.variable.column, [], []
        for account, own_share in measure.accounts(links, share):
            rows = [i for i, link in enumerate(links.all) if link.members and link in account]
            gains.append(self._by_link[rows].sum(axis=0))
            worths.append(gains[-1] / measure.price_of_a_bin(self._held[rows].sum(), own_share))
        is_for_target = (gains[1] >= gains[0]) | ((worths[0] < 1) & (worths[1] >= worths[0]))
        bins, n_bins = column.codes(self._boundaries)[: len(weights)], len(self._boundaries) - 1
        contrasts = [_contrasts(bins, n_bins, other, weights) for other in neighbours.values()]
        found: list[int | None] = []
        for k, (of_others, of_target) in enumerate(zip(*gains, strict=True)):
            if of_others > 0 and not is_for_target[k]:
                found.append(list(neighbours)[first_best(np.array(contrasts)[:, k])])
            else:
                found.append(target if of_target > 0 else None)
        return found


def _contrasts(bins: Array, n_bins: int, other: Coded, weights: Floats) -> Floats:
    """Return each cut's log likelihood ratio for ``other``: separate against pooled bins."""
    cells = bins.astype(np.intp) * other.n_states + other.codes[: len(bins)]
    counts = np.bincount(cells, weights, n_bins * other.n_states)
    counts = counts[: n_bins * other.n_states].reshape(n_bins, -1)

    def log_likelihood(rows: Array) -> Floats:
        return np.asarray(x_log_x(rows).sum(axis=1) - x_log_x(rows.sum(axis=1)))

    apart = log_likelihood(counts)
    return apart[:-1] + apart[1:] - log_likelihood(counts[:-1] + counts[1:])
