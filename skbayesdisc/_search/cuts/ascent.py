"""Coordinate ascent: give each column in turn its best policy (section 3.3)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import TIE
from skbayesdisc._base.graph import moral_neighbours
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.context import SCAN_ROW_PASSES, Search
from skbayesdisc._search.cuts.candidates import candidate_grid, with_cuts
from skbayesdisc._search.cuts.grouping import best_groupings
from skbayesdisc._search.cuts.refinement import refinements
from skbayesdisc._search.cuts.scan import Scan


def ascend(search: Search, point: Point, max_candidates: int | None) -> Point:
    """Sweep over the columns until a sweep gains next to nothing."""
    rescan, settled = Rescan(max_candidates, search.tolerance), search.memory.settled
    batches = _independent_batches(point, search.objective.searched_columns)
    for _ in range(_tuning.MOST_SWEEPS):
        total_gain = 0.0
        for columns in batches:
            views = {column: settled.view(point, column) for column in columns}
            due = [column for column in columns if settled.views.get(column) != views[column]]
            results = search.map(partial(rescan.best_policy, point), due, SCAN_ROW_PASSES)
            for column, (policy, gain) in zip(due, results, strict=True):
                total_gain += gain
                if gain <= search.tolerance:
                    settled.stands_for[column] = policy, settled.policy(point, column)
                    settled.views[column] = views[column]
                else:
                    settled.stands_for.pop(column, None)
            point = point.with_policies({c: r[0] for c, r in zip(due, results, strict=True)})
            for column in due:  # one scan settles a column without arcs
                if point.is_alone(column):
                    settled.views[column] = settled.view(point, column)
        if total_gain <= search.tolerance:
            settled.views = {c: settled.view(point, c) for own in batches for c in own}
            break
    return point


class Rescan(NamedTuple):
    """Finds one column's best policy, with all others fixed."""

    max_candidates: int | None
    tolerance: float

    def best_policy(self, point: Point, objective: Objective, column: int) -> tuple[Policy, float]:
        """Return a column's best policy and its gain; the present one if none gains."""
        judge = partial(_first_that_gains, objective, point, column)
        if not isinstance(objective.variables[column], CutVariable):
            return judge(best_groupings(objective, point, column)[:1])
        proposals = partial(self.proposals, point, objective, column)
        variants = objective.variants_around(point, column)
        found = judge(proposals(variants))
        smaller = {
            child: objective.free[child].with_small_alpha(own) for child, own in variants.items()
        }
        if smaller != variants and found[1] <= self.tolerance:
            other = judge(proposals(smaller))
            if other[1] > found[1] + TIE:
                # Cuts that do not beat the uncut column are there only to meet min_bins.
                uncut = point.with_policies({column: Policy()})
                least = objective.local_score(uncut, column) - objective.local_score(point, column)
                return other if other[1] > least else found
        return found

    def proposals(
        self, point: Point, objective: Objective, column: int, variants: Mapping[int, int]
    ) -> list[Policy]:
        """Return the best cuts with each family's variant fixed, the most refined first."""
        variable, policy = objective.variables[column], point.policies[column]
        assert isinstance(variable, CutVariable)
        grid = candidate_grid(variable, self.max_candidates)
        scan = Scan(objective, point, column, with_cuts(grid, variable, policy), variants)
        (option,) = scan.options()
        return [*refinements(scan, option, grid), scan.policy(option)]


def _first_that_gains(
    objective: Objective, point: Point, column: int, policies: Sequence[Policy]
) -> tuple[Policy, float]:
    """Judge policies by the true objective, in which each family picks its variant anew."""
    present, before = point.policies[column], objective.local_score(point, column)
    for policy in policies:
        if policy != present:
            gain = objective.local_score(point.with_policies({column: policy}), column) - before
            if gain > TIE:
                return policy, gain
    return present, 0.0


def _independent_batches(point: Point, columns: Sequence[int]) -> list[list[int]]:
    """Split the columns into sets whose members share no family."""
    neighbours = moral_neighbours(point.parents)
    batches: list[list[int]] = []
    for column in sorted(columns, key=lambda column: -len(neighbours[column])):
        for members in batches:
            if neighbours[column].isdisjoint(members):
                members.append(column)
                break
        else:
            batches.append([column])
    return batches
