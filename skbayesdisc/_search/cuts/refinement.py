"""Move the cuts of a scan from its grid to the exact midpoints."""

from __future__ import annotations

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._arrays import (
    TIE,
    Array,
    Floats,
    first_best,
)
from skbayesdisc._score.densities import select
from skbayesdisc._score.own_family import Slide
from skbayesdisc._score.point import Policy
from skbayesdisc._search.cuts.scan import Option, Scan


def refinements(scan: Scan, option: Option, grid: Array) -> list[Policy]:
    """Slide each cut over every midpoint near it, with the other cuts in place.

    Returns the policy with all cuts moved, then that with the best single move, which
    cannot lose; nothing if no cut gains.
    """
    ends = scan.boundaries[option.path]
    cuts = ends[1:-1]
    lows, highs = _windows(ends, grid)
    if (lows == highs).all():
        return []
    # The windows' boundaries lie end to end in ``places``, each with the cut that owns it.
    lengths = highs - lows + 1
    offsets = lengths.cumsum() - lengths
    owner = np.arange(len(cuts)).repeat(lengths)
    places = np.arange(len(owner)) + (lows - offsets)[owner]
    slide = Slide(option.path, np.array([lows, cuts, highs]).T.copy(), places, owner)
    scores = scan.blanket.slide_gains(slide) + _own_scores(scan, option, places, owner)

    gains = np.maximum.reduceat(scores, offsets) - scores[offsets + cuts - lows]
    if gains.max() <= TIE:
        return []
    moved = cuts.copy()
    for k in (gains > TIE).nonzero()[0]:
        moved[k] = lows[k] + first_best(scores[offsets[k] : offsets[k] + lengths[k]])
    single = np.where(np.arange(len(cuts)) == first_best(gains), moved, cuts)
    found = [moved, single] if (moved[1:] > moved[:-1]).all() else [single]
    return list(dict.fromkeys(Policy(tuple(own.tolist())) for own in found))


def _windows(ends: Array, grid: Array) -> tuple[Array, Array]:
    """Return each cut's first and last place: short of the next cut or grid point but one."""
    cuts = ends[1:-1]
    at_or_above = grid.searchsorted(cuts)
    is_on_grid = grid[at_or_above] == cuts
    lows = np.maximum(grid.take(at_or_above - 2 + is_on_grid, mode="clip"), ends[:-2]) + 1
    highs = np.minimum(grid.take(at_or_above + 1, mode="clip"), ends[2:]) - 1
    reach = np.where(is_on_grid, ends[-1], _tuning.NEARBY_MIDPOINTS)
    return np.maximum(lows, cuts - reach), np.minimum(highs, cuts + reach)


def _own_scores(scan: Scan, option: Option, places: Array, owner: Array) -> Floats:
    """Return Sc and the prior of the two bins around a cut, at each place."""
    variable = scan.variable
    fixed, ends = select(scan.totals, option.path), scan.boundaries[option.path]
    left, middle, right = select(fixed, owner), variable.totals(places), select(fixed, owner + 2)
    density, prior = variable.density, variable.prior
    scores = density.bin_scores(left, middle) + density.bin_scores(middle, right)
    scores += prior.bin_scores(ends[owner], places) + prior.bin_scores(places, ends[owner + 2])
    if option.rule:
        lighter = np.minimum(middle[0] - left[0], right[0] - middle[0])
        scores[lighter < option.rule.least_beside(option.path[1:-1])[owner]] = -np.inf
    return scores
