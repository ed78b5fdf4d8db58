"""Notice a target that is also among the input columns."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln

from skbayesdisc._base.arrays import Array
from skbayesdisc._base.names import listing
from skbayesdisc._base.notices import warn
from skbayesdisc._data.column import Column

_FIRST_LOOK = 200  # rows, which rule out nearly every column at little cost
_MOST_PAIRS_PER_VALUE = 1.01  # a copy in float32 merges a few values
_LEAST_SURPRISE = 14  # nats: about one shuffled column in a million matches as well


def warn_of_copies(columns: Sequence[Column], target: Column) -> None:
    """Warn of columns that are the target under another name, coding or unit."""
    known = np.flatnonzero(~target.is_missing())
    few = known[:: len(known) // _FIRST_LOOK + 1]
    copies = [
        column.name
        for column in columns
        if _surprise(column, target, few) is not None
        and (_surprise(column, target, known) or 0) >= _LEAST_SURPRISE
    ]
    if copies:
        warn(
            f"Column(s) {listing(copies)} match y value for value, so they look like copies of the "
            "target, which would hide what the other columns say about it. Drop them from X."
        )


def _surprise(column: Column, target: Column, rows: Array) -> float | None:
    """Return minus the log of the chance of a one-to-one match, or None if there is no match.

    A numeric target must also keep or reverse its order: any two columns of distinct values
    match one to one, and so do two properties of a shop that has many rows.
    """
    is_present = ~column.take(rows).is_missing()
    if 2 * is_present.sum() <= len(rows):
        return None
    rows = rows[is_present]
    values, ranks = np.unique(column.data[rows], return_inverse=True)
    _, target_ranks, sizes = np.unique(target.data[rows], return_inverse=True, return_counts=True)
    pairs = np.unique(target_ranks.astype(np.int64) * len(values) + ranks)
    if len(pairs) > _MOST_PAIRS_PER_VALUE * min(len(values), len(sizes)):
        return None
    log_shuffles = gammaln(len(rows) + 1) - gammaln(sizes + 1).sum()
    if target.kind == "category":
        return float(log_shuffles - gammaln(len(sizes) + 1))
    steps = np.diff(pairs % len(values))
    return float(log_shuffles) if (steps >= 0).all() or (steps <= 0).all() else None
