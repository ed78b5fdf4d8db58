"""Move the cuts of a scan from its grid to the exact midpoints."""

from __future__ import annotations

from bisect import bisect_left
from itertools import accumulate

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import TIE, Floats, first_best
from skbayesdisc._score.densities import select
from skbayesdisc._score.own_family import Slide
from skbayesdisc._score.point import Policy
from skbayesdisc._search.cuts.scan import Option, Scan


def refinements(scan: Scan, option: Option, grid: list[int]) -> list[Policy]:
    """Slide each cut over every midpoint near it, with the other cuts in place.

    Returns the policy with all cuts moved, then that with the best single move, which
    cannot lose; nothing if no cut gains.
    """
    ends = scan.boundaries[option.path].tolist()
    cuts = ends[1:-1]
    windows = [_window(grid, *ends[k : k + 3]) for k in range(len(cuts))]
    # The windows' boundaries lie end to end in ``places``, each with the cut that owns it.
    lengths = [high - low + 1 for low, _, high in windows]
    *offsets, n_places = accumulate(lengths, initial=0)
    if n_places == len(cuts):
        return []
    shifts = [window[0] - offset for window, offset in zip(windows, offsets, strict=True)]
    owner = np.arange(len(cuts)).repeat(lengths)
    places = np.arange(n_places) + np.array(shifts)[owner]
    slide = Slide(option.path, np.array(windows), places, owner)
    scores = scan.blanket.slide_gains(slide) + _own_scores(scan, option, slide)

    present = [cut - shift for cut, shift in zip(cuts, shifts, strict=True)]
    gains = np.maximum.reduceat(scores, offsets) - scores[present]
    if not (movers := (gains > TIE).nonzero()[0].tolist()):
        return []
    moved, single, best = cuts.copy(), cuts.copy(), first_best(gains)
    for k in movers:
        moved[k] = windows[k][0] + first_best(scores[offsets[k] : offsets[k] + lengths[k]])
    single[best] = moved[best]
    found = [moved, single] if moved != single and moved == sorted(set(moved)) else [single]
    return [Policy(tuple(own)) for own in found]


def _window(grid: list[int], below: int, cut: int, above: int) -> tuple[int, int, int]:
    """Return the first place of a cut's window, the cut, and the last place.

    A window ends before the next cut, and before the next grid point that is not the cut's own.
    """
    at_or_above = bisect_left(grid, cut)
    is_on_grid = grid[at_or_above] == cut
    low = max(grid[max(at_or_above - 2 + is_on_grid, 0)], below) + 1
    high = min(grid[min(at_or_above + 1, len(grid) - 1)], above) - 1
    if is_on_grid:
        return low, cut, high
    return max(low, cut - _tuning.NEARBY_MIDPOINTS), cut, min(high, cut + _tuning.NEARBY_MIDPOINTS)


def _own_scores(scan: Scan, option: Option, slide: Slide) -> Floats:
    """Return Sc and the prior of the two bins around a cut, at each place."""
    variable, middle = scan.variable, scan.variable.ends(slide.places)
    left = select(scan.ends, slide.path[slide.cuts])
    right = select(scan.ends, slide.path[2:][slide.cuts])
    scores = variable.bin_scores(left, middle) + variable.bin_scores(middle, right)
    scores += variable.prior.cut_scores(slide.places)
    if option.rule:
        least = option.rule.least_beside(option.path[1:-1])[slide.cuts]
        scores[np.minimum(middle[0] - left[0], right[0] - middle[0]) < least] = -np.inf
    return scores
