"""Tell where a continuous neighbour follows a column smoothly, and where it jumps.

The search fits the cuts of two such columns to each other. Each cut then looks sharp while the
other is held, though both could move together at next to no cost.
"""

from __future__ import annotations

import numpy as np
from scipy.special import chdtrc

from skbayesdisc._base.arrays import SMALLEST, Array, Floats, midpoint
from skbayesdisc._data.table import SortedColumn

_SURE_ERRORS, _SURE_CHANCE = 3.0, 0.003  # the same level, in standard errors and as a chance


def smooth_cuts(column: SortedColumn, fine: Array, other: SortedColumn, weights: Floats) -> Array:
    """Mark the inner ``fine`` boundaries across which the ``other`` column's ranks move smoothly.

    That takes a trend within the fine bins, and no step at the cut beyond what it explains.
    """
    ends = column.weight_below[fine] / column.weight
    middles = column.nearest_boundaries(midpoint(ends[:-1], ends[1:])).clip(fine[:-1], fine[1:])
    halves = np.append(np.column_stack([fine[:-1], middles]), fine[-1])
    sizes, sums, squares = _moments(column, halves, other, weights)
    is_filled = (sizes > 0).reshape(-1, 2).all(axis=1)
    if not is_filled.any():
        return np.zeros(len(fine) - 2, bool)
    # A bin of one value cannot be halved, so both its halves are the whole.
    whole = np.array([fine[:-1], fine[1:]]).repeat(2, axis=1)
    is_halved = is_filled.repeat(2)
    spans = np.where(is_halved, [halves[:-1], halves[1:]], whole)
    places = column.weight_below[spans].mean(axis=0)
    sizes, sums, squares = (
        np.where(is_halved, own, _by_bin(own)) for own in (sizes, sums, squares)
    )
    sizes = np.maximum(sizes, SMALLEST)
    means = sums / sizes
    variance = max((squares - sums * means).sum() / sizes.sum(), _LEAST_VARIANCE)
    rises, errors = np.diff(means), variance * (1 / sizes[:-1] + 1 / sizes[1:])
    if chdtrc(is_filled.sum(), (rises**2 / errors)[::2].sum()) > _SURE_CHANCE:
        return np.zeros(len(fine) - 2, bool)
    runs = np.diff(places)
    reach = (
        runs[1::2]
        / np.maximum(runs[:-2:2] + runs[2::2], SMALLEST)
        * (is_filled[:-1] | is_filled[1:])
    )
    expected = reach * (rises[:-2:2] + rises[2::2])
    error = np.sqrt(errors[1::2] * (1 + reach) ** 2 + (errors[:-2:2] + errors[2::2]) * reach**2)
    return np.asarray(np.abs(rises[1::2] - expected) <= np.abs(expected) + _SURE_ERRORS * error)


_LEAST_VARIANCE = 1e-12


def _by_bin(by_half: Floats) -> Floats:
    return np.asarray(by_half.reshape(-1, 2).sum(axis=1).repeat(2))


def _moments(
    column: SortedColumn, boundaries: Array, other: SortedColumn, weights: Floats
) -> list[Floats]:
    """Sum the weights, and the other's ranks and their squares, between the boundaries."""
    shares = midpoint(other.weight_below[:-1], other.weight_below[1:]) / other.weight
    rows = other.order[: other.starts[-1]]
    runs = column.codes(boundaries).take(rows)
    ranks, held = shares.repeat(np.diff(other.starts)), weights.take(rows)
    size = len(boundaries) - 1
    terms = held, held * ranks, held * ranks**2
    return [np.bincount(runs, own, size)[:size].astype(np.float64) for own in terms]
