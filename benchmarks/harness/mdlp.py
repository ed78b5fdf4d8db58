"""Fayyad and Irani's supervised rule, cutting only between distinct values.

On tied values the fimdlp library departs from the rule: it cuts a column of ten values that
is independent of the class into ten bins. That would make MDLP look worse than it is.
"""

from __future__ import annotations

import numpy as np
from scipy.stats import entropy


def mdlp_cuts(values: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Return the cuts of one column without missing values, given class codes from 0."""
    distinct, ranks = np.unique(values, return_inverse=True)
    counts = np.zeros((len(distinct), classes.max() + 1))
    np.add.at(counts, (ranks, classes), 1)
    starts = np.array(_bin_starts(counts), int)
    return (distinct[starts - 1] + distinct[starts]) / 2


def _bin_starts(counts: np.ndarray) -> list[int]:
    """Split a (values, classes) table where entropy falls most, while that shortens its code."""
    if len(counts) < 2:
        return []
    whole, n_rows = counts.sum(axis=0), counts.sum()
    below = counts.cumsum(axis=0)[:-1]
    remaining = sum(s.sum(axis=1) * entropy(s, base=2, axis=1) for s in (below, whole - below))
    best = int(np.argmin(remaining))
    gain = n_rows * entropy(whole, base=2) - remaining[best]
    both, left, right = (
        np.count_nonzero(part) * entropy(part, base=2)
        for part in (whole, below[best], whole - below[best])
    )
    cost = np.log2((n_rows - 1) * (3.0 ** np.count_nonzero(whole) - 2)) - both + left + right
    if gain <= cost:
        return []
    start = best + 1
    above = [start + later for later in _bin_starts(counts[start:])]
    return [*_bin_starts(counts[:start]), start, *above]
