"""How far the draws can be trusted, and the evidence that they estimate."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import logsumexp

from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.graph import ParentLists, moral_neighbours

R_HAT_LIMIT = 1.1
_BATCHES = 10  # few, so that each is much longer than a chain's memory


def split_r_hat(traces: Floats) -> float:
    """Compare the variance between half-chains with that within them; NaN if too short."""
    length = traces.shape[1] // 2
    if length < 2:
        return float("nan")
    halves = np.concatenate([traces[:, :length], traces[:, -length:]])
    floor = 1e-12  # chains that all sit on one point agree
    within, between = halves.var(axis=1, ddof=1).mean(), halves.mean(axis=1).var(ddof=1)
    return float(np.sqrt(((length - 1) / length * within + between + floor) / (within + floor)))


def log_return_chance(
    transitions: Floats, columns: Sequence[int], parents: ParentLists
) -> tuple[float, float]:
    """Estimate a point's log posterior probability by Chib's identity, with a standard error.

    ``transitions[draw, k]`` is the log chance that a sweep gives ``columns[k]`` the point's
    policy. Columns that no chain of families joins are independent, so each such component
    has a mean of its own: one mean of their product would need far more draws.
    """
    neighbours = moral_neighbours(parents)
    linked = np.array([[other in neighbours[own] for other in columns] for own in columns])
    n_components, component = connected_components(linked.reshape(len(columns), len(columns)))
    total = variance = 0.0
    for own in range(n_components):
        chances = transitions[:, component == own].sum(axis=1)
        mean = logsumexp(chances) - np.log(len(chances))
        batches = np.array_split(np.exp(chances - mean), min(_BATCHES, len(chances)))
        means = [batch.mean() for batch in batches]
        total += mean
        # If one batch holds most of the mean, the draws that matter have hardly been met.
        is_settled = max(means) <= sum(means) * (0.5 + 1e-9)
        variance += np.var(means, ddof=1) / len(means) if is_settled else np.inf
    return float(total), float(np.sqrt(variance))
