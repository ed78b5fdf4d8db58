"""Publish one column: merge its bins, round its cuts, and give each cut its reason."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.checks import MAX_BINS
from skbayesdisc._data.options import Role
from skbayesdisc._data.round_places import Place
from skbayesdisc._fit.description import Bins
from skbayesdisc._fit.publish.constants import ROUND_SPAN, SHARP_SHARE
from skbayesdisc._fit.publish.effects import Effect
from skbayesdisc._fit.publish.groups import merged_groups
from skbayesdisc._fit.publish.limits import Limits
from skbayesdisc._fit.publish.links import Links
from skbayesdisc._fit.publish.measure import Measure
from skbayesdisc._fit.publish.merging import merged_boundaries
from skbayesdisc._fit.publish.places import Places
from skbayesdisc._fit.publish.reasons import CutGains, clearest_neighbours, is_least_step
from skbayesdisc._fit.publish.rounding import IsFree, rounded_cuts, wide_gaps
from skbayesdisc._fit.publish.smoothness import smooth_cuts
from skbayesdisc._fit.publish.trend import Outcome, Trend
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import CutVariable, GroupedVariable, Variable
from skbayesdisc._settings import ScoreSettings


@dataclass(frozen=True)
class SearchResult:
    """Where the search ended, on all rows."""

    objective: Objective
    for_cuts: Point  # with the DAG for which the fine cuts were chosen
    final: Point  # with the DAG that users see
    scoring: ScoreSettings
    outcome: Outcome | None  # of the target, if a trend is asked for

    @cached_property
    def searched(self) -> Point:
        """``for_cuts`` without the cuts that the last stage added, for which free tables charge."""
        own = [
            p._replace(cuts=tuple(cut for cut in p.cuts if cut not in p.added), added=())
            for p in self.for_cuts.policies
        ]
        return self.for_cuts.with_policies(dict(enumerate(own)))


class ColumnPublisher:
    """One column that has bins or groups, with all other columns held in their fine bins."""

    def __init__(self, result: SearchResult, role: Role, node: int) -> None:
        self._result, self._role, self._node = result, role, node
        self._links = Links(result.objective, result.searched, node)
        self._variable, self._column = self._links.variable, self._links.variable.column
        self._fine = np.array([0, *self._links.fine.cuts, self._column.n_values])
        self._rounds = role.may_move_cuts and result.scoring.rules.rounds_after_merging
        self._rounds &= self._column.axis is not None
        # The first rows are a random sample, since the rows are in the order of a hash.
        self._sample = result.objective.weights[: _tuning.SEARCHED_ROWS]

    def places(self) -> Places:
        """Return where an ordered column may be cut for the target."""
        if not self._role.may_merge:  # they only part the cells of its effect
            return Places(self._column, None, [])
        # A fine cut is no threshold if it gains little, as those of a trend do in a long table.
        scores = self._links.bin_scores(self._links.all, self._fine)
        weak = self._fine[1:-1][scores.of_each_cut() < SHARP_SHARE * scores.gain_of_all_cuts()]
        is_smooth = self._smoothness(self._fine, lambda other: other.is_ordered)
        cuts = self._rounded(
            self._fine,
            lambda cut, link: cut in weak or is_smooth(cut, link),
            Limits(1, 1, MAX_BINS, 0, None),
            ROUND_SPAN,  # a fine bin may hold only two values, beside which any gap looks wide
        )
        return Places(self._column, self._role.column if self._rounds else None, cuts)

    def bins(self, min_cut_gain: float, effects: Sequence[Effect], places: Places | None) -> Bins:
        """Merge the fine bins or groups; with ``places``, choose among those instead."""
        role, variable, limits = self._role, self._variable, self._limits()
        measure = Measure(self._links, min_cut_gain if role.may_merge else 0.0, effects)
        if isinstance(variable, GroupedVariable):
            return Bins(variable.policy(merged_groups(measure, limits)))
        fine = Bins.of(variable, self._result.for_cuts.policies[self._node])
        if not isinstance(variable, CutVariable):
            limits.check_given(role.column.name, self._fine)
            gains = CutGains(measure, self._fine).totals
            return fine._replace(reasons=["given"] * len(gains), gains=gains)
        places = places if role.may_merge else None
        # Without a target to follow, a weak arc needs the cuts that the last stage added.
        offered = self._fine if places else variable.boundaries(fine.policy)
        boundaries = merged_boundaries(measure, offered, variable.far_gaps, limits, places)
        is_smooth = self._smoothness(offered, lambda other: isinstance(other, CutVariable))
        cuts = places.at(boundaries) if places else self._rounded(boundaries, is_smooth, limits)
        merged = Policy(tuple(cut.boundary for cut in cuts))
        if self._column.axis is None:
            return Bins(merged, fine=variable.value_codes(fine.policy))
        reasons = self._reasons(measure, variable.boundaries(merged), variable.far_gaps)
        return Bins(merged, np.array([cut.cutpoint for cut in cuts]), fine.fine, *reasons)

    def _limits(self) -> Limits:
        role, result, trend = self._role, self._result, None
        if role.directions:
            assert result.outcome is not None
            trend = Trend(self._column, result.outcome, role.directions)
        usual_bins = min(max(round(result.scoring.expected_bins), role.min_bins), role.max_bins)
        least_weight = (role.min_bin_share or 0) * self._column.weight
        sliver_share = result.scoring.rules.sliver_share if role.min_bin_share is None else 0.0
        return Limits(role.min_bins, usual_bins, role.max_bins, least_weight, trend, sliver_share)

    def _rounded(
        self, boundaries: Array, is_free: IsFree, limits: Limits, reach: float = 0
    ) -> list[Place]:
        """Return the inner boundaries' places: round ones if asked, and else midpoints."""
        assert isinstance(self._variable, CutVariable)
        if self._rounds and len(boundaries) > 2:
            is_wide = wide_gaps(self._column, boundaries, reach)
            is_wide |= np.isin(boundaries[1:-1], self._variable.far_gaps)
            return rounded_cuts(
                self._role.column, self._links, boundaries, is_wide, is_free, limits
            )
        cutpoints = self._variable.positions(boundaries[1:-1]).tolist()
        return [Place(*cut) for cut in zip(cutpoints, boundaries[1:-1].tolist(), strict=True)]

    def _smoothness(self, fine: Array, is_tested: Callable[[Variable], bool]) -> IsFree:
        """Return the test of whether a link has a member that passes smoothly over a fine cut."""
        variables = self._result.objective.variables

        @cache
        def smooth() -> dict[int, set[int]]:
            members = {m for link in self._links.all for m in link.members}
            tested = {m: variables[m].column for m in members if is_tested(variables[m])}
            marks = smooth_cuts(self._column, fine, list(tested.values()), self._sample)
            return {m: set(fine[1:-1][own].tolist()) for m, own in zip(tested, marks, strict=True)}

        return lambda cut, link: any(cut in smooth().get(m, ()) for m in link.members)

    def _reasons(self, measure: Measure, boundaries: Array, far: Array) -> tuple[list[str], Floats]:
        """Return why each cut is there, and the nats lost without it."""
        objective, gains = self._result.objective, CutGains(measure, boundaries)
        coded = {
            objective.names[n]: objective.coded(self._result.for_cuts, n)
            for n in self._neighbours()
        }
        nearest = clearest_neighbours(self._column, boundaries, coded, self._sample)
        is_wide, reasons, totals = wide_gaps(self._column, boundaries), [], gains.totals.copy()
        is_wide &= ~is_least_step(self._column, boundaries)
        for k, (neighbour, contrast) in enumerate(nearest):
            if boundaries[k + 1] in far:
                reasons.append("gap")
            elif gains.is_for_target[k] and objective.target is not None:
                reasons.append(objective.names[objective.target])
            elif gains.of_others[k]:
                reasons.append(neighbour)
            elif is_wide[k]:
                reasons.append("gap")
            elif self._role.baseline is not None:
                reasons.append("given")
            elif totals[k] and not self._result.scoring.rules.values_keep_their_shares:
                reasons.append(self._variable.name)  # it describes the column's own shape
            elif contrast:  # free tables see no gain in it, as in the last stage's finer bins
                reasons.append(neighbour)
                totals[k] = contrast
            else:
                reasons.append("min_bins")
        return reasons, totals

    def _neighbours(self) -> list[int]:
        """Return the parents and children in the final DAG, or if there are none, in the other."""
        for point in (self._result.final, self._result.for_cuts):
            children = [child for child, _ in point.families_of(self._node)[1:]]
            if found := [*point.parents[self._node], *children]:
                return found
        return []
