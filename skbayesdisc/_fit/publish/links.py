"""Split a column's local score into links: one term for each family that it belongs to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._score.blanket import Blanket
from skbayesdisc._score.densities import Density, Empirical, Mass, select
from skbayesdisc._score.dirichlet import FreeScore
from skbayesdisc._score.family import Family
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._score.variables import BinnedVariable, GroupedVariable
from skbayesdisc._search.cuts.joins import Joins

# With this table and the empirical density, a column without parents scores the same in any bins.
_SHARES = FreeScore("marginal", (1.0,))


@dataclass(frozen=True, eq=False)
class Link:
    """One family of eq. 16, as seen from one of its members."""

    members: tuple[int, ...]  # the other nodes in it
    families: list[tuple[FreeScore, Family]]  # as a ``Blanket`` takes them
    is_own: bool
    # Whether the link's whole gain concerns the target. It is not enough that the target is a
    # member, since the gain may come from another member.
    serves_target: bool


class BinScores(NamedTuple):
    """The part of a score that a column's cuts change: a term for each bin and for their number."""

    by_bin: Floats  # at [stop, start]
    by_count: Floats  # by the number of bins

    def gain_of_all_cuts(self) -> float:
        """Return the gain of cutting at every boundary, relative to a single bin."""
        apart = self.by_bin.diagonal(-1).sum() + self.by_count[-1]
        return float(apart - self.by_bin[-1, 0] - self.by_count[1])

    def of_each_cut(self) -> Floats:
        """Return the loss from removing each cut in turn, with all other cuts in place."""
        bins, n_bins = self.by_bin.diagonal(-1), len(self.by_bin) - 1
        one_fewer = self.by_count[n_bins] - self.by_count[n_bins - 1]
        return np.asarray(bins[:-1] + bins[1:] - self.by_bin.diagonal(-2) + one_fewer)


class Links:
    """A column's links, with all other columns in the bins of ``point``."""

    def __init__(self, objective: Objective, point: Point, column: int) -> None:
        variable = objective.variables[column]
        assert isinstance(variable, BinnedVariable | GroupedVariable)
        self.variable, self.n_bins = variable, variable.n_bins(point.policies[column])
        self.fine = point.policies[column]
        self._shares_only = Empirical(variable.column)
        alone = _SHARES, objective.family(point, column, ())
        variants = objective.variants_around(point, column)
        self.all: list[Link] = []
        for child, parents in point.families_of(column):
            others = tuple(parent for parent in parents if parent != column)
            family = (
                objective.free[child].only(variants[child]),
                objective.family(point, child, others),
            )
            if child == column:
                link = Link(others, [family], True, others == (objective.target,))
            else:
                link = Link((child, *others), [alone, family], False, child == objective.target)
            self.all.append(link)
        self.has_predictor = column in objective.predictors  # its link is then the last
        if predictor := objective.predictors.get(column):
            assert objective.target is not None
            families = [alone, (predictor.score, predictor.target)]
            self.all.append(Link((objective.target,), families, False, True))

    def density(self, link: Link) -> Density:
        """Return the within-bin density for a link: the column's own only in its own family."""
        return self.variable.density if link.is_own else self._shares_only

    def blanket(self, link: Link, boundaries: Array) -> Blanket:
        """Return a link's counts in the slices between ``boundaries``."""
        return Blanket(self.variable.column, link.families, boundaries)

    def bin_scores(self, links: Sequence[Link], boundaries: Array) -> BinScores:
        """Score each run of values between the boundaries, summed over some links."""
        assert isinstance(self.variable, BinnedVariable)
        size = len(boundaries)
        by_bin, by_count = np.zeros((size, size)), np.zeros(size)
        for link in links:
            blanket = self.blanket(link, boundaries)
            totals = self.variable.totals(boundaries)
            by_bin += blanket.interval_scores(self.n_bins)[:size, :size]
            by_bin += self.density(link).bin_scores(
                select(totals, (None, slice(None))), select(totals, (slice(None), None))
            )
            by_count[1:] += blanket.count_scores(range(1, size))
        return BinScores(by_bin, by_count)

    def joins(self, link: Link) -> Joins:
        """Return a link's counts by fine group, for merging the groups of an unordered column."""
        density, groups = self.density(link), self.variable.value_codes(self.fine)
        assert isinstance(density, Mass)
        return Joins(self.blanket(link, np.arange(len(groups) + 1)), density, self.n_bins, groups)

    def fine_gain(self, links: Sequence[Link]) -> float:
        """Return the gain of the fine bins or groups over a single bin, summed over ``links``."""
        if isinstance(self.variable, BinnedVariable):
            return self.bin_scores(links, self.variable.boundaries(self.fine)).gain_of_all_cuts()
        gain = 0.0
        for joins in map(self.joins, links):
            gain += np.diff(joins.blanket.count_scores([1, self.n_bins])).item()
            for group in range(1, self.n_bins):
                gain -= joins.gains(group)[0]
                joins.join(0, group)
        return gain
