"""The scan: the best policy of one ordered column, given its Markov blanket."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from skbayesdisc._arrays import TIE, Array, Floats, first_best
from skbayesdisc._scoring.densities import select
from skbayesdisc._scoring.variables import CutVariable, Policy
from skbayesdisc._search.segmentation import best_path, best_prefixes
from skbayesdisc._search.state import State

_TABLE_BLOCK_CELLS = 1 << 17
# A cut that only min_bins asks for must leave each bin this share of an equal split. A
# scan of every midpoint promises the optimum, so it only rules out slivers.
_FAIR_SHARE, _LEAST_SHARE = 0.9, 0.25


class Option(NamedTuple):
    """The best policy with one density and one number of bins."""

    score: float
    density: int
    path: Array  # positions among the scan's boundaries, both ends included
    least_weight: float = 0.0  # what each bin must hold


class Scan:
    """Eq. 16 for every bin between the given boundaries of one column.

    Each family keeps one alpha throughout, which ``alphas`` gives by its child.
    """

    def __init__(
        self, state: State, column: int, boundaries: Array, alphas: Mapping[int, float]
    ) -> None:
        variable = state.problem.variables[column]
        assert isinstance(variable, CutVariable)
        self.variable, self.boundaries = variable, boundaries
        families = [(child, own, alphas[child]) for child, own in state.families_of(column)]
        self.blanket = state.blanket(column, families, boundaries)
        self.max_bins = min(variable.prior.max_bins, len(boundaries) - 1)
        self.positions = variable.positions(boundaries)

    def own_scores(self, density: int) -> Floats:
        """Return ``table[stop, start]`` of Sc and of the prior on the cut at ``stop``."""
        family = self.variable.densities[density]
        totals = family.totals(self.boundaries, self.positions)
        size = len(self.boundaries)
        table = np.zeros((size, size))
        step = max(_TABLE_BLOCK_CELLS // size, 1)
        for first in range(0, size, step):
            stops, starts = slice(first, first + step), slice(first + step)
            table[stops, starts] = family.bin_scores(
                select(totals, (None, starts)), select(totals, (stops, None))
            )
        if self.variable.prior.by_boundary is not None:
            table += self.variable.prior.by_boundary[self.boundaries, None]
        return table

    def shared_scores(self) -> Iterator[tuple[range, Floats, Floats]]:
        """Yield bin counts, the table of Sd that serves them, and each count's own term."""
        counts = range(1, self.max_bins + 1)
        by_count = self.blanket.count_scores(counts) + self.variable.prior.by_count[counts]
        step = 1 if self.blanket.prior.depends_on_size else len(counts)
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
            if not is_beaten and any(option.score > allowed[0].score + TIE for option in options):
                allowed = self._in_fair_shares(allowed)
            found = _ranked(found + allowed, n_best)
        return found

    def policy(self, option: Option) -> Policy:
        """Turn an option into a policy."""
        return Policy(tuple(self.boundaries[option.path[1:-1]].tolist()), option.density)

    def _options_by_density(
        self, densities: Sequence[int], n_best: int, least_weight: float = 0.0
    ) -> list[list[Option]]:
        """For each density: its best allowed options, and its best below ``min_bins``."""
        tables = [self.own_scores(density) for density in densities]
        if least_weight:
            below = self.variable.column.weight_below[self.boundaries].astype(np.float64)
            for own in tables:
                own[below[:, None] < below + least_weight] = -np.inf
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
                    options.append(Option(scores[index], density, path, least_weight))
        return found

    def _in_fair_shares(self, options: list[Option]) -> list[Option]:
        """Replace options whose cuts exist only to meet ``min_bins``.

        Left free, such a cut splits off a row or two, or seeks out a chance dependence.
        """
        min_bins, column = self.variable.prior.min_bins, self.variable.column
        lightest = np.diff(column.weight_below[self.boundaries[options[0].path]]).min()
        is_exhaustive = len(self.boundaries) > column.n_values
        for share in (_LEAST_SHARE,) if is_exhaustive else (_FAIR_SHARE, _LEAST_SHARE):
            least_weight = np.floor(share * column.weight / min_bins + TIE)
            if least_weight < 2:
                break
            if lightest >= least_weight:
                return [options[0]._replace(least_weight=least_weight)]
            (fair,) = self._options_by_density([options[0].density], len(options), least_weight)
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
