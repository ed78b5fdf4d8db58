"""The scan: the best policy of one ordered column, given its Markov blanket."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from skbayesdisc._arrays import (
    TIE,
    Array,
    Floats,
    first_best,
)
from skbayesdisc._score.densities import select
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import (
    CutVariable,
)
from skbayesdisc._search.cuts.fair_shares import FairShares, fair_shares
from skbayesdisc._search.cuts.segmentation import best_path, best_prefixes

_TABLE_BLOCK_CELLS = 1 << 17


class Option(NamedTuple):
    """The best policy with one density and one number of bins."""

    score: float
    density: int
    path: Array  # positions among the scan's boundaries, both ends included
    rule: FairShares | None = None  # if some cuts are forced


class Scan:
    """Eq. 16 for every bin between the given boundaries of one column.

    Each family keeps one variant of its score throughout, which ``variants`` gives by child.
    """

    def __init__(
        self,
        objective: Objective,
        point: Point,
        column: int,
        boundaries: Array,
        variants: Mapping[int, int],
    ) -> None:
        variable = objective.variables[column]
        assert isinstance(variable, CutVariable)
        self.variable, self.boundaries = variable, boundaries
        self.blanket = objective.blanket(point, column, boundaries, variants)
        self.max_bins = min(variable.prior.max_bins, len(boundaries) - 1)
        self._weight_below = variable.column.weight_below[boundaries].astype(np.float64)
        self.positions = variable.positions(boundaries)

    def own_scores(self, density: int) -> Floats:
        """Return ``table[stop, start]`` of Sc and of the prior on the cut at ``stop``."""
        within = self.variable.densities[density]
        totals = within.totals(self.boundaries, self.positions)
        size = len(self.boundaries)
        table = np.zeros((size, size))
        step = max(_TABLE_BLOCK_CELLS // size, 1)
        for first in range(0, size, step):
            stops, starts = slice(first, first + step), slice(first + step)
            table[stops, starts] = within.bin_scores(
                select(totals, (None, starts)), select(totals, (stops, None))
            )
        if self.variable.prior.by_boundary is not None:
            table += self.variable.prior.by_boundary[self.boundaries, None]
        return table

    def shared_scores(self) -> Iterator[tuple[range, Floats, Floats]]:
        """Yield bin counts, the table of Sd that serves them, and each count's own term."""
        counts = range(1, self.max_bins + 1)
        by_count = self.blanket.count_scores(counts) + self.variable.prior.by_count[counts]
        step = 1 if self.blanket.depends_on_size else len(counts)
        for first in range(0, len(counts), step):
            served = slice(first, first + step)
            table = self.blanket.interval_scores(counts[first])
            yield counts[served], table, by_count[served] + table[-1, -2]

    def options(self, densities: Sequence[int], n_best: int = 1) -> list[Option]:
        """Return the best policies, best first, no two alike in density and bin count."""
        min_bins, found = self.variable.prior.min_bins, list[Option]()
        for options in self._options_by_density(densities, n_best):
            allowed = _ranked([option for option in options if len(option.path) > min_bins], n_best)
            is_beaten = n_best == 1 and found and found[0].score > allowed[0].score
            (wanted,) = _ranked(options, 1)
            if not is_beaten and wanted.score > allowed[0].score + TIE:
                allowed = self._in_fair_shares(allowed, wanted)
            found = _ranked(found + allowed, n_best)
        return found

    def policy(self, option: Option) -> Policy:
        """Turn an option into a policy."""
        return Policy(tuple(self.boundaries[option.path[1:-1]].tolist()), (), option.density)

    def _options_by_density(
        self, densities: Sequence[int], n_best: int, rule: FairShares | None = None
    ) -> list[list[Option]]:
        """For each density: its best allowed options, and its best below ``min_bins``."""
        tables = [self.own_scores(density) for density in densities]
        if rule:
            for own in tables:
                own[rule.unfair_bins(self._weight_below)] = -np.inf
        found: list[list[Option]] = [[] for _ in densities]
        min_bins = self.variable.prior.min_bins
        for counts, shared, by_count in self.shared_scores():
            for options, density, own in zip(found, densities, tables, strict=True):
                best = best_prefixes(shared, own, counts[-1])
                scores = (
                    best[-1, counts[0] :] + by_count + self.variable.densities[density].constant
                )
                n_few = max(min_bins - counts[0], 0)
                for index in _top(scores, 0, n_few, 1) + _top(scores, n_few, len(scores), n_best):
                    path = best_path(shared, own, best, counts[index])
                    options.append(Option(scores[index], density, path, rule))
        return found

    def _in_fair_shares(self, options: list[Option], wanted: Option) -> list[Option]:
        """Replace options that have more cuts than ``wanted`` only to meet ``min_bins``."""
        min_bins, best = self.variable.prior.min_bins, options[0]
        is_exhaustive = len(self.boundaries) > self.variable.column.n_values
        below = self._weight_below
        for rule in fair_shares(below, wanted.path, min_bins, is_exhaustive=is_exhaustive):
            if not rule.unfair_bins(below)[best.path[1:], best.path[:-1]].any():
                return [best._replace(rule=rule)]
            (fair,) = self._options_by_density([best.density], len(options), rule)
            if fair := [option for option in fair if len(option.path) > min_bins]:
                return fair
        return options


def _top(scores: Floats, start: int, stop: int, n_best: int) -> list[int]:
    """Return the positions of the best finite scores in a range; ties go to the first."""
    left, found = scores[start:stop].copy(), []
    for _ in range(min(n_best, len(left))):
        best = first_best(left)
        if left[best] > -np.inf:
            found.append(start + best)
        left[best] = -np.inf
    return found


def _ranked(options: list[Option], n_best: int) -> list[Option]:
    if len(options) == 1:
        return options
    scores = np.array([option.score for option in options])
    return [options[index] for index in _top(scores, 0, len(options), n_best)]
