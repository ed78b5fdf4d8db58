"""Split a column's local score into links: one term for each family that it belongs to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._score.blanket import Blanket
from skbayesdisc._score.densities import Empirical, Mass, select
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
    family: tuple[FreeScore, Family]  # as a ``Blanket`` takes it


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
        self._alone = _SHARES, objective.family(point, column, ())
        variants = objective.variants_around(point, column)
        self.all: list[Link] = []  # the column's own family comes first
        for child, parents in point.families_of(column):
            others = tuple(parent for parent in parents if parent != column)
            score = objective.free[child].only(variants[child])
            members = others if child == column else (child, *others)
            self.all.append(Link(members, (score, objective.family(point, child, others))))

    def bin_scores(self, links: Sequence[Link], boundaries: Array) -> BinScores:
        """Score each run of values between the boundaries, summed over some links."""
        assert isinstance(self.variable, BinnedVariable)
        families, density = [link.family for link in links], self.variable.density
        if self.all[0] not in links:  # the density counts only with the column's own family
            families, density = [self._alone, *families], Empirical(self.variable.column)
        blanket, size = Blanket(self.variable.column, families, boundaries), len(boundaries)
        totals = self.variable.totals(boundaries)
        starts, stops = select(totals, (None, slice(None))), select(totals, (slice(None), None))
        by_bin = blanket.interval_scores(self.n_bins)[:size, :size] + density.bin_scores(
            starts, stops
        )
        return BinScores(by_bin, np.append(0, blanket.count_scores(range(1, size))))

    def joins(self, groups: Array) -> Joins:
        """Return all links' counts by group, for merging the groups of an unordered column."""
        column, density = self.variable.column, self.variable.density
        assert isinstance(density, Mass)
        blanket = Blanket(column, [link.family for link in self.all], np.arange(len(groups) + 1))
        return Joins(blanket, density, self.n_bins, groups)

    def fine_gain(self) -> float:
        """Return the gain of the fine bins or groups over a single bin."""
        if isinstance(self.variable, BinnedVariable):
            return self.bin_scores(self.all, self.variable.boundaries(self.fine)).gain_of_all_cuts()
        joins = self.joins(self.variable.value_codes(self.fine))
        gain = float(np.diff(joins.blanket.count_scores([1, self.n_bins])).item())
        for group in range(1, self.n_bins):
            gain -= joins.gains(group)[0]
            joins.join(0, group)
        return gain
