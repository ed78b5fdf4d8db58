"""The places at which the sampler may cut each column."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import SMALLEST, Array, Floats
from skbayesdisc._base.checks import MAX_CANDIDATES
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.cuts.candidates import candidate_grid, with_cuts


class Grid(NamedTuple):
    """The boundaries where a column may be cut, and how many like itself each stands for."""

    boundaries: Array
    log_multiplicity: Floats

    def thinned(self, cuts: tuple[int, ...], size: int, rng: np.random.Generator) -> Grid:
        """Keep the ends, the present cuts and about ``size`` other boundaries, at random.

        Drawing a policy on this grid leaves the posterior as it is, since each cut gains the
        weight of the chance that it had of being left out.
        """
        chance = size / len(self.boundaries)
        is_kept = (rng.random(len(self.boundaries)) < chance) | np.isin(self.boundaries, cuts)
        is_kept[[0, -1]] = True
        log_multiplicity = self.log_multiplicity[is_kept]
        log_multiplicity[1:-1] -= np.log(chance)
        return Grid(self.boundaries[is_kept], log_multiplicity)


def sampling_grids(
    objective: Objective, start: Point, max_candidates: int, learn_structure: bool
) -> dict[int, Grid]:
    """Return a grid for each column whose cuts are searched, finer near its fitted cuts."""
    sampled = {i: v for i, v in enumerate(objective.variables) if isinstance(v, CutVariable)}
    grids = {}
    for column, variable in sampled.items():
        n_values, policy = variable.column.n_values, start.policies[column]
        # A lone column can afford every midpoint, since its table is built only once.
        affordable = MAX_CANDIDATES // (8 if objective.free[column].depends_on_size else 1)
        is_lone = len(sampled) == 1 and not learn_structure and n_values <= affordable
        coarse = candidate_grid(variable, None if is_lone else max_candidates)
        steps = 2 ** np.arange(int(np.log2(max(n_values / max_candidates, 1))) + 1)
        near = np.add.outer(np.array(policy.cuts, int), [0, *steps, *-steps])
        boundaries = np.union1d(with_cuts(coarse, variable, policy), np.clip(near, 0, n_values))
        grids[column] = Grid(boundaries, _log_multiplicity(variable, boundaries))
    return grids


def _log_multiplicity(variable: CutVariable, boundaries: Array) -> Floats:
    """Give each grid point the prior mass of the midpoints that are nearest to it."""
    inner, result = boundaries[1:-1], np.zeros(len(boundaries))
    if len(inner):
        midpoints, placement = np.arange(1, variable.column.n_values), variable.prior.placement
        chances = np.ones(len(midpoints))
        if placement is not None:
            chances = np.maximum(np.exp(placement.log_chances(midpoints)), SMALLEST)
        middles = (inner[:-1] + inner[1:]) / 2
        sides = [
            np.bincount(middles.searchsorted(midpoints, s), chances) for s in ("left", "right")
        ]
        result[1:-1] = np.log((sides[0] + sides[1]) / 2) - np.log(chances[inner - 1])
    return result
