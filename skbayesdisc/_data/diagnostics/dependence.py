"""Notice rows that depend on their neighbours, as in time series and repeated visits.

Two columns that both drift look related by chance. Their arc then vanishes in the differences
between successive rows, where a true one stays.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.graph import ParentLists
from skbayesdisc._base.names import listing
from skbayesdisc._base.notices import warn
from skbayesdisc._data.column import Column

_FEWEST_ROWS, _MOST_ROWS = 60, 2000  # the first rows are enough, and cost next to nothing
_FAR = 8  # rows so far apart belong to other subjects, but to the same stretch of a sorted table
_MOST_ROUGHNESS = 0.85  # of neighbouring rows, relative to far ones; 1 if they are independent
_MOST_RISES = 2 / 3  # a column whose steps go one way more often than this is a key of a sort
_STANDARD_ERRORS = 3.0
_LEAST_SHARE = 0.6  # of the arcs; in a table ordered by place, many true ones look doubtful too


def warn_of_dependent_rows(columns: Sequence[Column], parents: ParentLists) -> None:
    """Warn if most arcs between numeric columns rest on nothing but the order of the rows."""

    @cache
    def values(node: int) -> Floats:
        return columns[node].take(np.arange(min(len(columns[node].data), _MOST_ROWS))).floats()

    drifts = cache(lambda node: _drifts(values(node)))
    arcs = [
        (parent, child)
        for child, own in enumerate(parents)
        for parent in own
        if "category" not in (columns[parent].kind, columns[child].kind)
    ]
    doubtful = [
        (columns[parent].name, columns[child].name)
        for parent, child in arcs
        if drifts(parent) and drifts(child) and not _move_together(values(parent), values(child))
    ]
    if doubtful and len(doubtful) >= _LEAST_SHARE * len(arcs):
        warn(
            f"The rows seem to depend on each other, which invents arcs: {listing(doubtful)} join "
            "columns that resemble their neighbouring rows, but whose changes are unrelated. For "
            "a time series, fit on the differences between rows. For repeated visits, keep one "
            "row for each subject, such as the first or the mean."
        )


def _ranks(values: Floats) -> Floats:
    """Replace values by their ranks, which outliers cannot distort."""
    _, positions, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((counts.cumsum() - counts / 2)[positions])


def _drifts(values: Floats) -> bool:
    """Tell whether a row lies closer to its neighbours than to far rows, and not by sorting.

    Sorting gives the other columns a trend and a few jumps. Second differences remove the one,
    and their median ignores the other.
    """
    values = _ranks(values[~np.isnan(values)])
    if len(values) < _FEWEST_ROWS:
        return False
    near, far = (
        np.median(np.abs(values[2 * lag :] - 2 * values[lag:-lag] + values[: -2 * lag]))
        for lag in (1, _FAR)
    )
    # The log of that ratio has a standard error of about 2 / sqrt(n) in independent rows.
    chance = math.exp(-_STANDARD_ERRORS * 2 / math.sqrt(len(values)))
    if near >= far * min(_MOST_ROUGHNESS, chance):
        return False
    steps = np.diff(values)
    rises = (steps[steps != 0] > 0).mean()
    return bool(max(rises, 1 - rises) <= _MOST_RISES)


def _move_together(first: Floats, second: Floats) -> bool:
    """Tell whether two columns' changes from row to row are correlated beyond chance."""
    rows = ~(np.isnan(first) | np.isnan(second))
    products = np.diff(_ranks(first[rows])) * np.diff(_ranks(second[rows]))
    return bool(abs(products.sum()) >= _STANDARD_ERRORS * math.sqrt(products @ products))
