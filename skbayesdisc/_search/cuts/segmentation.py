"""Dynamic programmes over (bins used, boundary): maximise, sum, or draw.

A bin from boundary ``start`` to ``stop`` scores ``shared[stop, start] + own[stop, start]``.
"""

from __future__ import annotations

import numpy as np

from skbayesdisc._base.arrays import TIE, Array, Floats
from skbayesdisc._base.compiling import kernel


def best_prefixes(shared: Floats, own: Floats, max_bins: int) -> Floats:
    """Return ``best[stop, r]``, the top score of ``r`` bins that end at ``stop``."""
    best = _empty_prefixes(len(own), max_bins)
    _maximise(best, shared, own)
    return best


def summed_prefixes(shared: Floats, own: Floats, max_bins: int) -> Floats:
    """As ``best_prefixes``, with log-sum-exp in place of the maximum (eq. 6)."""
    total = _empty_prefixes(len(own), max_bins)
    _sum(total, shared, own, np.zeros(len(own)))
    return total


def best_path(shared: Floats, own: Floats, best: Floats, n_bins: int) -> Array:
    """Trace the boundaries behind ``best[-1, n_bins]``; among ties, the lowest."""
    path = np.zeros(n_bins + 1, np.int64)
    _trace(path, shared, own, best, TIE)
    return path


def draw_index(log_weights: Floats, rng: np.random.Generator) -> int:
    """Draw a position with probability proportional to ``exp(log_weights)``."""
    return int((log_weights + rng.gumbel(size=len(log_weights))).argmax())


def draw_path(
    shared: Floats, own: Floats, total: Floats, n_bins: int, rng: np.random.Generator
) -> Array:
    """Draw boundaries exactly, backwards through ``summed_prefixes``."""
    path = np.zeros(n_bins + 1, np.int64)
    path[n_bins] = len(own) - 1
    for r in range(n_bins, 1, -1):
        stop = path[r]
        path[r - 1] = draw_index(total[:stop, r - 1] + shared[stop, :stop] + own[stop, :stop], rng)
    return path


def _empty_prefixes(n_boundaries: int, max_bins: int) -> Floats:
    table = np.full((n_boundaries, max_bins + 1), -np.inf)
    table[0, 0] = 0.0
    return table


@kernel
def _maximise(best: Floats, shared: Floats, own: Floats) -> None:
    for stop in range(len(own)):
        for start in range(stop):
            score = shared[stop, start] + own[stop, start]
            for r in range(best.shape[1] - 1):
                best[stop, r + 1] = max(best[stop, r + 1], best[start, r] + score)


@kernel
def _trace(path: Array, shared: Floats, own: Floats, best: Floats, tie: float) -> None:
    path[-1] = len(own) - 1
    for r in range(len(path) - 1, 1, -1):
        stop, start = path[r], r - 1
        while best[start, r - 1] + (shared[stop, start] + own[stop, start]) < best[stop, r] - tie:
            start += 1
        path[r - 1] = start


@kernel
def _sum(total: Floats, shared: Floats, own: Floats, terms: Floats) -> None:
    for stop in range(1, len(own)):
        for r in range(min(total.shape[1] - 1, stop)):
            peak = -np.inf
            for start in range(stop):
                terms[start] = total[start, r] + shared[stop, start] + own[stop, start]
                peak = max(peak, terms[start])
            mass = 0.0
            for start in range(stop):
                if terms[start] - peak > -40:  # the rest vanish in double precision
                    mass += np.exp(terms[start] - peak)
            total[stop, r + 1] = peak + np.log(mass)
