"""Notice repeated rows and weights that overstate how much data there is."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np

from skbayesdisc._arrays import Floats
from skbayesdisc._data.table import SortedColumn

_HARMFUL_INFLATION = 1.15  # about where arcs begin to appear between independent columns
_VALUE_PAIRS_PER_ROW = 100  # with as many, rows hardly ever repeat by chance
_SPARED_ROWS = 3  # a row of zeros, say, is common in its own right


def warn_of_repeats(columns: Sequence[SortedColumn], weights: Floats) -> None:
    """Warn if rows count several times although they are too precise to recur by chance."""
    finest = sorted((c for c in columns if c.axis is not None), key=lambda c: -c.n_values)[:2]
    if len(finest) < 2 or weights.max() <= 1:
        return
    if finest[0].n_values * finest[1].n_values < _VALUE_PAIRS_PER_ROW * len(weights):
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
