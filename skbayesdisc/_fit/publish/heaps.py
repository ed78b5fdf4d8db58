"""Find bins that only isolate a heap: an unusually frequent value, such as a round price."""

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

    The heap's rows may differ in other columns, but the values next to it do not share that
    difference, so the bin is hard to interpret. Bins between two far gaps are exempt.
    """
    if column.n_values <= FEW_VALUES:
        return np.zeros((len(places),) * 2, bool)
    weights, below = column.value_weights(), column.weight_below[places].astype(np.float64)
    usual = median_filter(weights, HEAP_WINDOW, mode="mirror")
    heaps = np.maximum.reduceat(np.where(weights > HEAP_FACTOR * usual, weights, 0), places[:-1])
    # `largest[stop, start]` is the heaviest heap in that bin: a running maximum down each column.
    largest = np.maximum.accumulate(
        np.tril(np.append(0, heaps)[:, None].repeat(len(places), 1), -1)
    )
    sizes, is_far = below[:, None] - below, np.isin(places, far)
    is_small = (sizes > 0) & (sizes < LARGE_BIN_SHARE * column.weight)
    marked = is_small & (largest > HEAP_SHARE_OF_BIN * sizes)
    marked[-1] = marked[:, 0] = False
    return np.asarray(marked & ~np.outer(is_far, is_far))
