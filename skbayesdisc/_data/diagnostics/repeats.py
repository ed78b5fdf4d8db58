"""Notice repeated rows and weights that misstate how much data there is."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from skbayesdisc._base.arrays import INDEX, Array, Floats
from skbayesdisc._base.notices import warn
from skbayesdisc._data.column import Column
from skbayesdisc._data.table import SortedColumn, merge_rows

_HARMFUL_INFLATION = 1.15  # about where arcs begin to appear between independent columns
# With so many combinations of values for each row, rows hardly ever repeat by chance. Only
# columns that have as many values count, since a few labels set few rows apart.
_COMBINATIONS_PER_ROW = 100
_SPARED_ROWS = 3  # a row of zeros, say, is common in its own right
_HARMFUL_DEFLATION = 10  # well past the factors that correct for resampling
# Nearly all rows of a survey stand for this many people, while a sparse table of counts has ones.
_SURVEY_WEIGHT, _LIGHT_SHARE = 10, 0.05
_FEWEST_SURVEY_ROWS = 100  # a shorter table shows too little of its pattern
_LEAST_NEIGHBOURED = 0.25  # of the rows; in a full grid, at least half have a next cell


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
        if total * _HARMFUL_DEFLATION > len(merge_rows(_ranks(columns), weights)[0]):
            return
    warn(
        f"sample_weight counts copies of a row, so these {len(weights)} rows count as only "
        f"{total:.3g}, which hides arcs and bins. If the weights are shares, multiply "
        f"sample_weight by {float(n_effective) / float(total):.3g}."
    )


def warn_of_survey_weights(columns: Sequence[Column], weights: Floats) -> None:
    """Warn if each row of a sample stands for many, however coarse its columns are."""
    if len(weights) < _FEWEST_SURVEY_ROWS or np.quantile(weights, _LIGHT_SHARE) < _SURVEY_WEIGHT:
        return
    ranks = _ranks(columns)
    sizes = [np.bincount(r) for r, c in zip(ranks, columns, strict=True) if c.kind != "category"]
    is_precise = _are_precise(map(len, sizes), len(weights))
    if is_precise and (max(sizes, key=len) == 1).sum() > _SPARED_ROWS:
        return  # warn_of_repeats gives a factor that covers copied rows too
    if not _is_cross_table(ranks):
        inflation = weights @ weights / weights.sum()
        warn(
            f"Repeated rows or sample_weight make the table count {inflation:.3g} times as much "
            "as its rows support, which invents arcs and bins. The weights look like a survey's. "
            "Unless they are counts of independent observations, multiply sample_weight by "
            f"{1 / inflation:.3g}."
        )


def _ranks(columns: Sequence[Column]) -> list[Array]:
    return [np.unique(c.data, return_inverse=True)[1].astype(INDEX) for c in columns]


def _is_cross_table(ranks: Sequence[Array]) -> bool:
    """Tell whether the rows are the cells of a table of counts, and not a sample.

    Cells lie next to each other, yet each occurs once, or once for each value of a dropped
    column. A sample that is dense enough to have neighbours also has repeats, in uneven numbers.
    """
    # A linear hash of the ranks, so that a step along a column adds that column's multiplier.
    steps = np.random.default_rng(0).integers(2**64, size=len(ranks), dtype=np.uint64)
    hashes = sum(own.astype(np.uint64) * step for own, step in zip(ranks, steps, strict=True))
    cells, repeats = np.unique(hashes, return_counts=True)
    if np.ptp(repeats):
        return False
    return any(np.isin(cells + step, cells).mean() >= _LEAST_NEIGHBOURED for step in steps)


def _are_precise(n_values: Iterable[int], n_rows: int) -> bool:
    finest = sorted(n for n in n_values if n >= _COMBINATIONS_PER_ROW)[-3:]
    return len(finest) >= 2 and math.prod(finest) >= _COMBINATIONS_PER_ROW * n_rows


def warn_of_repeats(columns: Sequence[SortedColumn], weights: Floats) -> None:
    """Warn if rows count several times although they are too precise to recur by chance."""
    numeric = [column for column in columns if column.axis is not None]
    if weights.max() <= 1 or not _are_precise((c.n_values for c in numeric), len(weights)):
        return
    finest = max(numeric, key=lambda column: column.n_values)
    kept = np.sort(finest.value_weights()[np.diff(finest.starts) == 1])[:-_SPARED_ROWS]
    # Kish's design effect: by how much the variance of a count exceeds its mean.
    if len(kept) and (inflation := kept @ kept / kept.sum()) >= _HARMFUL_INFLATION:
        warn(
            f"Repeated rows or sample_weight make the table count {inflation:.3g} times as much "
            "as its distinct rows support, which invents arcs and bins. Unless the repeats are "
            f"independent observations, drop them, or multiply sample_weight by {1 / inflation:.3g}"
            " (without weights, pass that number)."
        )
