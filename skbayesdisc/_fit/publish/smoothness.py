"""Tell where a continuous neighbour follows a column smoothly, and where it jumps.

The search fits the cuts of two such columns to each other. Each cut then looks sharp while the
other is held, though both could move together at next to no cost.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from skbayesdisc._base.arrays import Array, Floats, midpoint
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.publish.constants import SURE_ERRORS, SURE_P_VALUE

_LEAST_VARIANCE = 1e-12  # of ranks in a half bin; it would be 0 if one column fixes the other


def smooth_cuts(
    column: SortedColumn, fine: Array, others: Sequence[SortedColumn], weights: Floats
) -> list[Array]:
    """Mark the inner ``fine`` boundaries across which each other column's ranks move smoothly.

    Only the first ``len(weights)`` rows are used.
    """
    ends = column.weight_below[fine] / column.weight
    middles = column.nearest_boundaries(midpoint(ends[:-1], ends[1:]))
    middles = middles.clip(fine[:-1] + 1, fine[1:] - 1).clip(fine[:-1])
    halves = np.append(np.column_stack([fine[:-1], middles]), fine[-1])
    codes, places = column.codes(halves), _middle_shares(column, halves[:-1], halves[1:])
    sums = (_rank_sums(codes, places, other, weights) for other in others)
    return [_is_smooth(own.reshape(4, -1, 2), float(weights.sum())) for own in sums]


def _is_smooth(sums: Floats, total_weight: float) -> Array:
    """Test each cut for smoothness, given ``_rank_sums`` for both halves of every bin.

    Mean ranks must differ between the halves (a chi-squared test), and the step at the cut must lie
    between 0 and twice what the adjacent slopes predict, within ``SURE_ERRORS`` errors.
    """
    is_halved = np.asarray((sums[0] > 0).all(axis=1))
    sums[:, ~is_halved] = sums[:, ~is_halved].sum(axis=2, keepdims=True)  # as if it were flat
    sizes = np.maximum(sums[0].ravel(), 1e-9 * total_weight)
    places, means, squares = sums[1:].reshape(3, -1) / sizes
    variance = max(float((squares - means**2) @ sizes / sizes.sum()), _LEAST_VARIANCE)
    runs, rises = np.diff(places), np.diff(means)
    noise = variance / sizes[:-1] + variance / sizes[1:]
    if not chdtrc(is_halved.sum(), (rises**2 / noise)[::2].sum()) < SURE_P_VALUE:
        return np.zeros(len(is_halved) - 1, bool)
    within = runs[:-2:2] + runs[2::2]
    scale = np.divide(runs[1::2], within, out=np.zeros(len(within)), where=within > 0)
    expected = scale * (rises[:-2:2] + rises[2::2])
    error = np.sqrt(noise[1::2] * (1 + scale) ** 2 + (noise[:-2:2] + noise[2::2]) * scale**2)
    return np.asarray(np.abs(rises[1::2] - expected) <= np.abs(expected) + SURE_ERRORS * error)


def _rank_sums(codes: Array, places: Floats, other: SortedColumn, weights: Floats) -> Floats:
    """Return weighted sums by code of 1, ``places``, ``other``'s mid-rank, and its square."""
    positions = np.flatnonzero(other.order[: other.starts[-1]] < len(weights))
    rows, values = other.order[positions], other.values_at(positions)
    runs, held, size = codes.take(rows), weights.take(rows), len(places)
    ranks = _middle_shares(other, values, values + 1)
    sizes, sums, squares = (
        np.bincount(runs, terms, size)[:size] for terms in (held, held * ranks, held * ranks**2)
    )
    return np.array([sizes, sizes * places, sums, squares], np.float64)


def _middle_shares(column: SortedColumn, starts: Array, stops: Array) -> Floats:
    below = column.weight_below
    return np.asarray(midpoint(below[starts], below[stops]) / column.weight)
