"""What adding or removing each single arc would gain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from skbayesdisc._arrays import Array, Floats
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.context import Search


@dataclass
class _KnownGains:
    """For each size of sample, the last point that was weighed, and its gains; NaN if unknown."""

    last: dict[int, tuple[Point, Floats]] = field(default_factory=dict)

    def at(self, n_rows: int, point: Point) -> Floats:
        """Move on to a point, and forget the gains that may differ there."""
        old, gains = self.last.get(n_rows) or (point, np.full((len(point.parents),) * 2, np.nan))
        recut, changed = old.changes_to(point)
        gains[changed] = gains[:, recut] = np.nan
        self.last[n_rows] = point, gains
        return gains


def toggle_gains(
    search: Search, point: Point, constraints: Constraints, children: Sequence[int]
) -> Floats:
    """Return Sd's gain from adding or removing each parent of some children; -inf if barred."""
    wanted = constraints.togglable(point.parents, children)
    gains = np.full(wanted.shape, -np.inf)
    gains[wanted] = _weigh(search, point, children, wanted)
    return gains


def all_toggle_gains(search: Search, point: Point, constraints: Constraints) -> Floats:
    """Return ``gains[child, parent]`` for every child, and weigh only those that are not known."""
    known = _known_gains(search, point)
    wanted = constraints.togglable(point.parents, range(len(known)))
    unknown = wanted & np.isnan(known)
    known[unknown] = _weigh(search, point, range(len(known)), unknown)
    return np.where(wanted, known, -np.inf)


def remember_gains(search: Search, point: Point, gains: Floats) -> None:
    """Spare ``all_toggle_gains`` those that a climb has kept up to date."""
    np.copyto(_known_gains(search, point), gains, where=gains > -np.inf)


def _known_gains(search: Search, point: Point) -> Floats:
    return search.scratch(_KnownGains).at(len(search.objective.weights), point)


def _weigh(search: Search, point: Point, children: Sequence[int], wanted: Array) -> Floats:
    """Return the gains that ``wanted`` marks, in which each of ``children`` has a row."""
    rows = np.flatnonzero(wanted.any(axis=1)).tolist()
    if not rows:
        return np.empty(0)
    items = [(children[row], wanted[row].nonzero()[0]) for row in rows]
    # Under other kinds of table a child's new parents compete for being scored, so stay together.
    n_parts = 1 if search.objective.other_kinds else search.n_threads // len(items)
    if n_parts > 1:
        items = [
            (c, part) for c, own in items for part in np.array_split(own, n_parts) if len(part)
        ]
    search.objective.rows(point)  # laid out once, before the threads ask for it
    row_passes = 10 + 3 * np.count_nonzero(wanted) / len(items)
    return np.concatenate(search.map(partial(_gains, point), items, row_passes))


def _gains(point: Point, objective: Objective, item: tuple[int, Array]) -> Floats:
    return objective.toggle_gains(point, *item)
