"""Publish each column: merge its bins, round its cuts, and give each cut its reason."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.parallel import map_in_threads
from skbayesdisc._data.options import Role
from skbayesdisc._fit.description import Bins
from skbayesdisc._fit.publish.groups import merged_groups
from skbayesdisc._fit.publish.limits import Limits
from skbayesdisc._fit.publish.links import Links
from skbayesdisc._fit.publish.measure import Measure
from skbayesdisc._fit.publish.merging import merged_boundaries
from skbayesdisc._fit.publish.reasons import CutGains
from skbayesdisc._fit.publish.rounding import rounded_cuts, wide_gaps
from skbayesdisc._fit.publish.smoothness import smooth_cuts
from skbayesdisc._fit.publish.trend import Outcome, Trend
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import BinnedVariable, CutVariable, GroupedVariable
from skbayesdisc._settings import ScoreSettings

_SECONDS_PER_CELL = 1e-7
_ROWS_WORTH_OF_OVERHEAD = 40_000  # on fewer, threads only fight over the GIL


@dataclass(frozen=True)
class Publisher:
    """Merges and rounds each column's cuts, with all other columns held in their fine bins."""

    objective: Objective
    for_cuts: Point  # with the DAG for which the fine cuts were chosen
    final: Point  # with the DAG that users see
    scoring: ScoreSettings
    outcome: Outcome | None  # of the target, if a trend is asked for

    def publish(self, roles: Sequence[Role], n_jobs: int | None) -> list[Bins]:
        """Return each column's bins, in the user's order."""
        items = list(zip(roles, self.objective.node_of_column, strict=True))
        n_rows = len(self.objective.weights) - _ROWS_WORTH_OF_OVERHEAD
        return map_in_threads(self._column, items, n_jobs, len(items) * n_rows * _SECONDS_PER_CELL)

    @property
    def _sample(self) -> Floats:
        """The weights of the first rows, which are a random sample since rows are in hash order."""
        return self.objective.weights[: _tuning.SEARCHED_ROWS]

    def _column(self, item: tuple[Role, int]) -> Bins:
        role, node = item
        variable, policy = self.objective.variables[node], self.for_cuts.policies[node]
        fine = Bins.of(variable, policy)
        if not isinstance(variable, BinnedVariable | GroupedVariable):
            return fine
        links, limits = Links(self.objective, self.for_cuts, node), self._limits(role, node)
        measure = Measure(links, self.scoring.cut_gain if role.may_merge else 0.0)
        if isinstance(variable, GroupedVariable):
            return Bins(variable.policy(merged_groups(measure, limits)))
        boundaries = variable.boundaries(policy)
        if not isinstance(variable, CutVariable):
            _check_fixed_cuts(role, limits, boundaries)
            gains = CutGains(links, boundaries).totals
            return fine._replace(reasons=["given"] * len(gains), gains=gains)
        boundaries = merged_boundaries(measure, boundaries, variable.far_gaps, limits)
        if variable.column.axis is None:
            return Bins(Policy(tuple(boundaries[1:-1].tolist())), fine=variable.value_codes(policy))
        cutpoints = variable.positions(boundaries[1:-1])
        if role.may_move_cuts and self.scoring.rules.rounds_after_merging and len(cutpoints):
            cuts = rounded_cuts(role.column, links, boundaries, self._smooth(node, links), limits)
            cutpoints, boundaries = np.array([cut.cutpoint for cut in cuts]), boundaries.copy()
            boundaries[1:-1] = [cut.boundary for cut in cuts]
        policy = Policy(tuple(boundaries[1:-1].tolist()))
        return Bins(policy, cutpoints, fine.fine, *self._reasons(role, node, links, boundaries))

    def _limits(self, role: Role, node: int) -> Limits:
        column, trend = self.objective.variables[node].column, None
        if role.directions:
            assert self.outcome is not None
            trend = Trend(column, self.outcome, role.directions)
        usual_bins = min(max(round(self.scoring.expected_bins), role.min_bins), role.max_bins)
        least_weight = (role.min_bin_share or 0) * column.weight
        return Limits(role.min_bins, usual_bins, role.max_bins, least_weight, trend)

    def _smooth(self, node: int, links: Links) -> dict[int, set[int]]:
        """Return, for each neighbour with searched cuts, the fine cuts where it has no jump."""
        variables, column = self.objective.variables, links.variable.column
        fine = np.array([0, *self.for_cuts.policies[node].cuts, column.n_values])
        members = {m for link in links.all for m in link.members}
        cut = {m: variables[m].column for m in members if isinstance(variables[m], CutVariable)}
        marks = zip(cut, smooth_cuts(column, fine, list(cut.values()), self._sample), strict=True)
        return {member: set(fine[1:-1][is_smooth].tolist()) for member, is_smooth in marks}

    def _reasons(
        self, role: Role, node: int, links: Links, boundaries: Array
    ) -> tuple[list[str], Floats]:
        """Return why each cut is there, and the nats lost without it."""
        objective, variable, gains = self.objective, links.variable, CutGains(links, boundaries)
        assert isinstance(variable, CutVariable)
        neighbours = {n: objective.coded(self.for_cuts, n) for n in self._neighbours(node)}
        share = self.scoring.cut_gain
        served = gains.served_nodes(neighbours, objective.target, self._sample, share)
        is_far = np.isin(boundaries[1:-1], variable.far_gaps)
        is_wide, reasons = wide_gaps(variable.column, boundaries), []
        for k, other in enumerate(served):
            if is_far[k] or (other is None and is_wide[k]):
                reasons.append("gap")
            elif other is not None:
                reasons.append(objective.names[other])
            elif role.baseline is not None:
                reasons.append("given")
            elif gains.totals[k] > 0 and not self.scoring.rules.values_keep_their_shares:
                reasons.append(variable.name)  # it describes the column's own shape
            else:
                reasons.append("min_bins")
        return reasons, gains.totals

    def _neighbours(self, node: int) -> list[int]:
        """Return a node's parents and children in ``final``, or if it has none, in ``for_cuts``."""
        for point in (self.final, self.for_cuts):
            children = [child for child, _ in point.families_of(node)[1:]]
            if found := [*point.parents[node], *children]:
                return found
        return []


def _check_fixed_cuts(role: Role, limits: Limits, boundaries: Array) -> None:
    if limits.trend is not None and limits.trend.is_broken_by(boundaries):
        raise ValueError(
            f"The fixed_cutpoints of column {role.column.name!r} break its monotonic_cst. Drop the "
            "cuts at which the target's mean turns, or set that column's monotonic_cst to 0."
        )
