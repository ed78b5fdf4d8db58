"""The order of the steps over arcs: one sequence for a start's first DAG, and one for a round."""

from __future__ import annotations

from skbayesdisc import _tuning
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.climbing import climb, climb_over_all_arcs, likely_arcs
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.arcs.pairs import add_parent_pairs
from skbayesdisc._search.arcs.reordering import reorder
from skbayesdisc._search.context import Search


def first_dag(search: Search, start: Point, constraints: Constraints) -> Point:
    """Find arcs for the starting cuts. The rounds will judge them, so a sample of rows will do."""
    if len(search.objective.weights) > 1.5 * _tuning.FIRST_DAG_ROWS:
        search = search.on_first_rows(_tuning.FIRST_DAG_ROWS)
    point = climb(search, start, likely_arcs(search, start, constraints))
    point = _reordered(search, point, constraints)  # before the cuts adapt to wrongly turned arcs
    return add_parent_pairs(search, point, constraints)


def next_dag(search: Search, start: Point, constraints: Constraints, tabu_length: int) -> Point:
    """Improve the arcs in one round. The dearer steps wait until the cheap ones stall."""
    point = climb(search, start, likely_arcs(search, start, constraints))
    if search.is_due(search.memory.reordering, point):
        point = _reordered(search, point, constraints)
    if search.has_stalled(start, point):
        point = climb(search, point, likely_arcs(search, point, constraints), tabu_length)
        point = climb_over_all_arcs(search, point, constraints)
    return point


def _reordered(search: Search, point: Point, constraints: Constraints) -> Point:
    likely = likely_arcs(search, point, constraints)
    turned = reorder(search.on_first_rows(_tuning.REORDER_ROWS), point, likely)
    return point if turned == point else search.accept(point, climb(search, turned, likely))
