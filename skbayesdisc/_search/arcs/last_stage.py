"""The last stage: with the cuts held, improve the arcs under every kind of table."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Floats, subset_flags
from skbayesdisc._base.graph import Parents, arc_matrix, moral_neighbours
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.annealing import best_in_any_order, subset_mask
from skbayesdisc._search.arcs.climbing import climb
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.context import Search


def finish_arcs(search: Search, start: Point, constraints: Constraints) -> Point:
    """Climb from the given arcs, or from those of a linear model if they score higher."""
    if not constraints.addable.any():
        return start
    linear, constraints = start, constraints.in_last_stage(search.objective, start)
    # A round may lose and the next one win, so only the last is judged.
    for _ in range(_tuning.LINEAR_ROUNDS):
        before, linear = linear, _linear_proposal(search.objective, linear, constraints)
        if linear == before:
            break
    point = search.accept(start, linear)
    # All arcs were weighed under free tables, so one that lost there needs a new reason.
    has_reason = _linear_gains(search.objective, point) > 0
    for own in (start, point):
        has_reason |= arc_matrix(moral_neighbours(own.parents))
    return climb(search, point, replace(constraints, addable=constraints.addable & has_reason))


def _linear_gains(objective: Objective, point: Point) -> Floats:
    """Return what the uncut columns say for each further arc, at ``[child, parent]``."""
    return np.array([objective.correlations.parent_gains(*own) for own in enumerate(point.parents)])


def _linear_proposal(objective: Objective, point: Point, constraints: Constraints) -> Point:
    """Reorder the nodes under linear regressions on normal scores, without reading the rows.

    Unordered columns have no such score, so their arcs stay.
    """
    correlations, arcs = objective.correlations, arc_matrix(point.parents)
    is_ordered = np.array([variable.is_ordered for variable in objective.variables])
    movable = constraints.addable & np.outer(is_ordered, is_ordered)
    gains = _linear_gains(objective, point)
    # Its present neighbours come first, as far as they fit, and then the likeliest other nodes.
    appeal = np.maximum(gains, gains.T * arcs.T).round(6)
    is_offered = movable & ~arcs & (arcs.T | (appeal > 0))
    candidates, tables = list[Parents](), []
    for child, parents in enumerate(point.parents):
        kept = [p for p in parents if not movable[child, p] or p in constraints.required[child]]
        others = is_offered[child].nonzero()[0]
        others = others[np.argsort(-appeal[child, others], kind="stable")]
        is_child = arcs[others, child]
        n_spare = max(_tuning.LINEAR_CANDIDATES - len(parents), 0)
        children = others[is_child][: max(n_spare - _tuning.LINEAR_UNJOINED, 0)].tolist()
        own = tuple(sorted([*parents, *[*children, *others[~is_child].tolist()][:n_spare]]))
        if len(own) > _tuning.LINEAR_CANDIDATES:
            return point
        has = subset_flags(len(own))
        masks, needed = np.arange(len(has)), subset_mask(own, kept)
        is_smaller = masks & ~subset_mask(own, parents) == 0
        allowed = (masks & needed == needed) & (is_smaller | constraints.fits(child, own, has))
        candidates.append(own)
        tables.append(np.where(allowed, correlations.subset_gains(child, own), -np.inf))
    return best_in_any_order(
        point, candidates, tables, objective.arc_cost(point), correlations.n_rows
    )
