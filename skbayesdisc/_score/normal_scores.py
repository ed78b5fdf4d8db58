"""Normal scores: each state's mean on a latent standard normal, cut at the states' shares."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from skbayesdisc._base.arrays import Array, Floats, clipped

_LEAST_TAIL = 1e-15  # keeps thresholds finite, and so their densities free of NaN


def bic_charge(n_rows: float) -> float:
    """Return the nats that one coefficient of a regression on such scores costs."""
    return math.log(max(n_rows, math.e)) / 2


def normal_density(z: Floats) -> Floats:
    """Return the standard normal's density."""
    return np.asarray(np.exp(-0.5 * z * z) * math.tau**-0.5)


def thresholds_and_means(weights: Array) -> tuple[Floats, Floats]:
    """Return the ordered states' thresholds on a standard normal, and their truncated means."""
    shares = weights / weights.sum()
    thresholds = ndtri(
        clipped(np.concatenate([[0], shares.cumsum()]), _LEAST_TAIL, 1 - _LEAST_TAIL)
    )
    heights = normal_density(thresholds)
    means = (heights[:-1] - heights[1:]) / shares
    return thresholds, clipped(means, thresholds[:-1], thresholds[1:])  # rounding hits tiny shares


@lru_cache(maxsize=4096)
def thresholds_and_means_of(shares: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Remember ``thresholds_and_means`` for a policy's shares, which many families ask for."""
    return thresholds_and_means(np.array(shares))
