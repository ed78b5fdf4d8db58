"""Notice repeated rows and weights that misstate how much data there is."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence

import numpy as np

from skbayesdisc._base.arrays import INDEX, Floats
from skbayesdisc._data.column import Column
from skbayesdisc._data.table import SortedColumn, merge_rows

_HARMFUL_INFLATION = 1.15  # about where arcs begin to appear between independent columns
# With so many combinations of values for each row, rows hardly ever repeat by chance. Only
# columns that have as many values count, since a few labels set few rows apart.
_COMBINATIONS_PER_ROW = 100
_SPARED_ROWS = 3  # a row of zeros, say, is common in its own right
_HARMFUL_DEFLATION = 10  # well past the factors that correct for resampling


def warn_of_small_weights(columns: Sequence[Column], weights: Floats) -> None:
    """Warn if the weights make little of many rows, as shares that sum to 1 do."""
    total, relative = weights.sum(), weights / weights.max()
    n_effective = relative.sum() ** 2 / (relative @ relative)  # Kish's sample size
    if total >= n_effective / 2:
        return
    if total >= 2:  # else it is not even two rows, and surely no count
        if total * _HARMFUL_DEFLATION > n_effective:
            return
        # Small weights are the right way to discount copies of a row.
        ranks = [np.unique(c.data, return_inverse=True)[1].astype(INDEX) for c in columns]
        if total * _HARMFUL_DEFLATION > len(merge_rows(ranks, weights)[0]):
            return
    warnings.warn(
        f"sample_weight counts copies of a row, so these {len(weights)} rows count as only "
        f"{total:.3g}, which hides arcs and bins. If the weights are shares, multiply "
        f"sample_weight by {float(n_effective) / float(total):.3g}.",
        UserWarning,
        stacklevel=6,
    )


def warn_of_repeats(columns: Sequence[SortedColumn], weights: Floats) -> None:
    """Warn if rows count several times although they are too precise to recur by chance."""
    fine = (c for c in columns if c.axis is not None and c.n_values >= _COMBINATIONS_PER_ROW)
    finest = sorted(fine, key=lambda c: -c.n_values)[:3]
    if len(finest) < 2 or weights.max() <= 1:
        return
    if math.prod(c.n_values for c in finest) < _COMBINATIONS_PER_ROW * len(weights):
        return
    is_one_row = np.diff(finest[0].starts) == 1
    kept = np.sort(finest[0].value_weights()[is_one_row])[:-_SPARED_ROWS]
    # Kish's design effect: by how much the variance of a count exceeds its mean.
    if len(kept) and (inflation := kept @ kept / kept.sum()) >= _HARMFUL_INFLATION:
        warnings.warn(
            f"Repeated rows or sample_weight make the table count {inflation:.3g} times as much "
            "as its distinct rows support, which invents arcs and bins. Unless the repeats are "
            f"independent observations, drop them, or multiply sample_weight by {1 / inflation:.3g}"
            " (without weights, pass that number).",
            UserWarning,
            stacklevel=5,
        )
