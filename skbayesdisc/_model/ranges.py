"""The share of each bin's values that lie within some ranges."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skbayesdisc._base.arrays import Floats, midpoint
from skbayesdisc._model.nodes import ContinuousNode

Range = tuple[float, float]  # the least and the greatest number in it


def bin_shares(node: ContinuousNode, ranges: Sequence[Range]) -> Floats:
    """Return the chance that a value of each bin, as ``sample`` draws it, is in one of the ranges.

    Ranges may have no chance at all, as beyond the training values or at single numbers. Then, as
    for any observed value, the bins that they touch count in full.
    """
    shares, covered, is_touched = np.zeros((3, len(node.representatives)))
    for low, high in sorted(ranges):
        below = np.maximum(_share_up_to(node, np.nextafter(low, -np.inf)), covered)
        covered = np.maximum(_share_up_to(node, high), below)
        shares += covered - below
        first, last = node.cutpoints.searchsorted([low, high])
        is_touched[first : last + 1] = 1
    return np.asarray(shares if shares.any() else is_touched)


def _share_up_to(node: ContinuousNode, limit: float) -> Floats:
    """Return each bin's distribution function at ``limit``."""
    shares = np.zeros(len(node.representatives))
    if node.density is None or limit < node.extremes[0]:
        return shares
    if limit >= node.extremes[1]:
        return shares + 1
    code, edges = node.cutpoints.searchsorted(limit), node.edges()
    # The density spreads a common value, or one on the grid, over the cell around it.
    last = following = position = limit
    if grid := node.lattice:
        index = grid.nearest(np.array(limit))
        last, following = grid.at(index - (grid.at(index) > limit) + np.arange(2))
        position = float(midpoint(np.array(last), np.array(following)))
    for spike, start, stop in node.spikes.T:
        if start < position < stop:
            position = stop if spike <= limit else start
    shares[:code] = 1
    if node.is_point[code]:
        shares[code] = node.representatives[code] <= limit
    elif code == 0 or last > edges[code]:
        low, high = edges[code : code + 2]
        shares[code] = 1 if following > high else node.density.share_below(position, low, high)
    return shares
