"""Say why each published cut is there."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from skbayesdisc._base.arrays import Array, Floats, first_best, x_log_x
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.publish.links import BinScores
from skbayesdisc._fit.publish.measure import Measure
from skbayesdisc._score.family import Coded

_NO_GAIN = 1e-4  # smaller gains, in nats, are floating-point cancellation error


class CutGains:
    """The nats that each account loses without each cut, and which account pays for it."""

    def __init__(self, measure: Measure, boundaries: Array) -> None:
        links = measure.links
        self.of_others = network = _gains(links.bin_scores(links.all, boundaries).of_each_cut())
        if not links.all[0].members:  # its own family then describes only its shape
            self.of_others = _gains(links.bin_scores(links.all[1:], boundaries).of_each_cut())
        self.totals, self.is_for_target = network, np.zeros(len(network), bool)
        if measure.effects:
            tables = [BinScores(e.of_runs(boundaries), 0 * boundaries) for e in measure.effects]
            nats = np.array([network, *(_gains(table.of_each_cut()) for table in tables)])
            worths = nats / measure.prices[:, None]
            target = nats[1 + worths[1:].argmax(axis=0), np.arange(len(network))]
            # A cut also serves the target if the network gains more nats, but under its price.
            is_needed = (worths[0] < 1) & (worths[1:].sum(axis=0) >= 1)
            self.is_for_target = (target > network) | is_needed
            self.totals = np.where(self.is_for_target, target, network)


def clearest_neighbours(
    column: SortedColumn, boundaries: Array, neighbours: Mapping[str, Coded], weights: Floats
) -> list[tuple[str, float]]:
    """Return the neighbour that differs most across each cut, and by how many nats.

    Only the first ``len(weights)`` rows count.
    """
    bins, n_bins, names = (
        column.codes(boundaries)[: len(weights)],
        len(boundaries) - 1,
        ["", *neighbours],
    )
    contrasts = [_contrasts(bins, n_bins, other, weights) for other in neighbours.values()]
    by_cut = np.array([np.full(n_bins - 1, -np.inf), *contrasts]).T
    return [(names[first_best(own)], float(_gains(own.max()))) for own in by_cut]


def is_least_step(column: SortedColumn, boundaries: Array) -> Array:
    """Mark the inner boundaries that part adjacent values of a scale, such as 2 and 3."""
    assert column.axis is not None
    gaps = np.diff(column.axis.values / 2)
    return np.asarray(gaps[boundaries[1:-1] - 1] < 1.5 * gaps.min(initial=np.inf))


def _gains(nats: Floats) -> Floats:
    return np.where(nats < _NO_GAIN, 0.0, nats)


def _contrasts(bins: Array, n_bins: int, other: Coded, weights: Floats) -> Floats:
    """Return each cut's log likelihood ratio for ``other``: separate against pooled bins."""
    cells = bins.astype(np.intp) * other.n_states + other.codes[: len(bins)]
    counts = np.bincount(cells, weights, n_bins * other.n_states)
    counts = counts[: n_bins * other.n_states].reshape(n_bins, -1)

    def log_likelihood(rows: Array) -> Floats:
        return np.asarray(x_log_x(rows).sum(axis=1) - x_log_x(rows.sum(axis=1)))

    apart = log_likelihood(counts)
    return apart[:-1] + apart[1:] - log_likelihood(counts[:-1] + counts[1:])
