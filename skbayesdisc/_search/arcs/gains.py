"""What adding or removing each single arc would gain."""

from __future__ import annotations

from functools import partial

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.context import Search


def toggle_gains(
    point: Point, constraints: Constraints, objective: Objective, child: int
) -> Floats:
    """Return Sd's gain from adding or removing each parent; -inf where that is not allowed."""
    wanted = constraints.togglable(point.parents, [child])[0]
    gains = np.full(len(wanted), -np.inf)
    gains[wanted] = objective.toggle_gains(point, child, wanted.nonzero()[0])
    return gains


def all_toggle_gains(search: Search, point: Point, constraints: Constraints) -> Floats:
    """Return ``gains[child, parent]``, as ``toggle_gains`` does for one child."""
    known = _remembered_gains(search, point)
    wanted = constraints.togglable(point.parents, range(len(known)))
    unknown = wanted & np.isnan(known)
    if children := np.flatnonzero(unknown.any(axis=1)).tolist():
        search.objective.rows(point)  # laid out once, before the threads ask for it
        items = [(child, unknown[child]) for child in children]
        row_passes = 10 + 3 * np.count_nonzero(unknown) / len(items)
        known[unknown] = np.concatenate(search.map(partial(_gains, point), items, row_passes))
    return np.where(wanted, known, -np.inf)


def _remembered_gains(search: Search, point: Point) -> Floats:
    """Return the remembered gains, to be filled in. Those that may differ at this point are NaN."""
    last, n_rows = search.memory.gains, len(search.objective.weights)
    old, gains = last.get(n_rows) or (point, np.full((len(point.parents),) * 2, np.nan))
    recut, changed = old.changes_to(point)
    gains[changed] = gains[:, recut] = np.nan
    last[n_rows] = point, gains
    return gains


def _gains(point: Point, objective: Objective, item: tuple[int, Array]) -> Floats:
    return objective.toggle_gains(point, item[0], item[1].nonzero()[0])
