"""The points that the search starts from."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._score.point import Point
from skbayesdisc._score.variables import Variable


def starting_points(
    variables: Sequence[Variable], n_init: int, rng: np.random.RandomState
) -> list[Point]:
    """Return distinct starts without arcs: a few fixed ones, then random ones."""
    starts = [tuple(own.start(n_bins) for own in variables) for n_bins in _tuning.STARTS[:n_init]]
    for _ in range(n_init - len(starts)):
        starts.append(tuple(own.start(rng.randint(2, max(_tuning.STARTS))) for own in variables))
    return [Point(policies, ((),) * len(variables)) for policies in dict.fromkeys(starts)]
