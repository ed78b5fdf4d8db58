"""Find the bins that only set a heap apart, such as a round price or one group's booking."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import median_filter

from skbayesdisc._base.arrays import Array
from skbayesdisc._data.column import FEW_VALUES
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.publish.constants import (
    HEAP_FACTOR,
    HEAP_SHARE_OF_BIN,
    HEAP_WINDOW,
    LARGE_BIN_SHARE,
)


def heap_bins(column: SortedColumn, places: Array, far: Array) -> Array:
    """Mark ``[stop, start]`` of each small inner bin that one heap dominates.

    Its rows may well differ in other columns, but a value just beside it belongs to neither
    side, so nobody can say what the bin means. A value between two far gaps is no such heap.
    """
    if column.n_values <= FEW_VALUES:
        return np.zeros((len(places),) * 2, bool)
    weights, below = column.value_weights(), column.weight_below[places].astype(np.float64)
    usual = median_filter(weights, HEAP_WINDOW, mode="mirror")
    heaps = np.maximum.reduceat(np.where(weights > HEAP_FACTOR * usual, weights, 0), places[:-1])
    # Row k of the lower triangle holds the heap that comes in at stop k.
    largest = np.maximum.accumulate(
        np.tril(np.append(0, heaps)[:, None].repeat(len(places), 1), -1)
    )
    sizes, is_far = below[:, None] - below, np.isin(places, far)
    is_small = (sizes > 0) & (sizes < LARGE_BIN_SHARE * column.weight)
    marked = is_small & (largest > HEAP_SHARE_OF_BIN * sizes)
    marked[-1] = marked[:, 0] = False
    return np.asarray(marked & ~np.outer(is_far, is_far))
