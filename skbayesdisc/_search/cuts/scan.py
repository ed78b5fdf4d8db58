"""The scan: the best policy of one ordered column, given its Markov blanket."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import TIE, Array, Floats, first_best
from skbayesdisc._score.densities import select
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.cuts.fair_shares import FairShares, fair_shares
from skbayesdisc._search.cuts.segmentation import best_path, best_prefixes

_TABLE_BLOCK_CELLS = 1 << 17


class Option(NamedTuple):
    """The best policy with some number of bins."""

    score: float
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
        self.ends = variable.ends(boundaries)

    def own_scores(self) -> Floats:
        """Return ``table[stop, start]`` of Sc, and of the prior on the bin and its last cut."""
        variable, ends, size = self.variable, self.ends, len(self.boundaries)
        table = np.zeros((size, size))
        step = max(_TABLE_BLOCK_CELLS // size, 1)
        for first in range(0, size, step):
            stops, starts = (slice(first, first + step), None), (None, slice(first + step))
            block = variable.bin_scores(select(ends, starts), select(ends, stops))
            table[stops[0], starts[1]] = block + variable.prior.cut_scores(self.boundaries[stops])
        return table

    def shared_scores(self) -> Iterator[tuple[range, Floats, Floats]]:
        """Yield bin counts, the table of Sd that serves them, and each count's own term."""
        counts = range(1, self.max_bins + 1)
        by_count = self.blanket.count_scores(counts) + self.variable.prior.by_count[1 : counts.stop]
        step = 1 if self.blanket.depends_on_size else len(counts)
        for first in range(0, len(counts), step):
            served = slice(first, first + step)
            table = self.blanket.interval_scores(counts[first])
            extras = sum(table.diagonal(-1)[len(self.boundaries) - 1 :].tolist())
            yield counts[served], table, by_count[served] + extras

    def options(self, n_best: int = 1) -> list[Option]:
        """Return the best policies, best first, no two with the same number of bins."""
        own = self.own_scores()
        allowed, too_few = self._best_by_count(own, n_best)
        if not too_few or too_few[0].score <= allowed[0].score + TIE:
            return allowed
        # Some cuts are there only to meet min_bins.
        best, below = allowed[0], self.ends[0]
        is_exhaustive = len(self.boundaries) > self.variable.column.n_values
        min_bins = self.variable.prior.min_bins
        for rule in fair_shares(below, too_few[0].path, min_bins, is_exhaustive=is_exhaustive):
            unfair = rule.unfair_bins(below)
            if not unfair[best.path[1:], best.path[:-1]].any():
                return [best._replace(rule=rule)]
            if fair := self._best_by_count(np.where(unfair, -np.inf, own), len(allowed))[0]:
                return [option._replace(rule=rule) for option in fair]
        return allowed

    def policy(self, option: Option) -> Policy:
        """Turn an option into a policy."""
        return Policy(tuple(self.boundaries[option.path[1:-1]].tolist()))

    def _best_by_count(self, own: Floats, n_best: int) -> tuple[list[Option], list[Option]]:
        """Return the best options with enough bins, and the best one with too few.

        The latter is not needed under a prior that places every cut well.
        """
        prior, allowed, too_few = self.variable.prior, list[Option](), list[Option]()
        for counts, shared, by_count in self.shared_scores():
            best = best_prefixes(shared, own, counts[-1])
            scores, split = best[-1, counts[0] :] + by_count, max(prior.min_bins - counts[0], 0)
            for found, part, most in (
                (allowed, slice(split, None), n_best),
                (too_few, slice(split), int(not prior.places_forced_cuts)),
            ):
                for index in _top(scores[part], most):
                    path = best_path(shared, own, best, counts[part][index])
                    found.append(Option(scores[part][index], path))
        return _ranked(allowed, n_best), _ranked(too_few, 1)


def _top(scores: Floats, n_best: int) -> list[int]:
    """Return the positions of the best finite scores; ties go to the first."""
    found, left = list[int](), scores.copy()
    while len(found) < min(n_best, len(left)) and left[best := first_best(left)] > -np.inf:
        found.append(best)
        left[best] = -np.inf
    return found


def _ranked(options: list[Option], n_best: int) -> list[Option]:
    if len(options) < 2:
        return options
    return [options[i] for i in _top(np.array([option.score for option in options]), n_best)]
