"""Sc under each density, plainly. It shares no code with the package."""

from functools import cache, lru_cache
from itertools import pairwise
from math import erfc, inf, lgamma, log, sqrt

import numpy as np
from scipy import integrate, optimize

from tests.naive.counts import (
    bin_codes,
    distinct,
    family_score,
    midpoints,
    padded_range,
    weighted_counts,
)
from tests.naive.priors import policy_prior


def flat_score(values, cuts, ends=None, weights=None):
    """Eq. 10."""
    low, high = ends or padded_range(values)
    edges = [low, *cuts, high]
    counts = weighted_counts(bin_codes(values, cuts), weights)
    return -sum(n * log(edges[k + 1] - edges[k]) for k, n in counts.items() if k != "missing")


def rows_by_code(values, codes, weights):
    """Return the values and the weights of each code but that of missing values."""
    groups = {}
    for value, code, weight in zip(values, codes, weights or [1] * len(codes), strict=True):
        groups.setdefault(code, []).append((value, weight))
    groups.pop("missing", None)
    return {code: tuple(zip(*rows, strict=True)) for code, rows in groups.items()}


def multinomial_score(values, codes, weights=None):
    """A Dirichlet-multinomial with a uniform prior over the values of each code."""
    groups = rows_by_code(values, codes, weights).values()
    return sum(family_score(group, [], weights=own) for group, own in groups)


@lru_cache(maxsize=64)
def histogram(values, ends, weights):
    """Return the edges, masses and log posterior of a column's best flat policy.

    The package tries every midpoint, as this does, only up to 65 distinct values.
    """
    edges = [ends[0], *midpoints(values), ends[1]]
    assert len(edges) <= 66
    counts = weighted_counts(bin_codes(values, edges[1:-1]), weights)

    @cache
    def best(stop, n_bins):
        """The best sum over so many bins below ``edges[stop]``, and their upper edges."""
        if not stop or not n_bins:
            return (0 if stop == n_bins else -inf), ()
        options = []
        for start in range(stop):
            score, uppers = best(start, n_bins - 1)
            n = sum(counts[k] for k in range(start, stop))
            score += lgamma(1 + n) - n * log(edges[stop] - edges[start])
            options.append((score, (*uppers, edges[stop])))
        return max(options)

    def log_posterior(cuts, values=values, weights=weights):
        score = family_score(bin_codes(values, cuts), [], weights=weights)
        score += flat_score(values, cuts, ends, weights)
        return score + policy_prior(values, cuts, "poisson", 4, 1, 32)

    # Gaps are a state while the steps are chosen, but Sd accounts for them afterwards.
    last = len(edges) - 1
    cuts = max((best(last, r)[1][:-1] for r in range(1, min(last, 32) + 1)), key=log_posterior)
    present = rows_by_code(values, bin_codes(values, []), weights)[0]
    filled = weighted_counts(bin_codes(present[0], cuts), present[1])
    masses = [(filled[k] + 1) / (filled.total() + len(filled)) for k in range(len(filled))]
    return [ends[0], *cuts, ends[1]], masses, log_posterior(cuts, *present)


def histogram_mass(edges, masses, low, high):
    return sum(
        mass * max(min(b, high) - max(a, low), 0) / (b - a)
        for (a, b), mass in zip(pairwise(edges), masses, strict=True)
    )


def histogram_score(values, cuts, ends, weights):
    """The histogram's log posterior, renormalised to each bin."""
    edges, masses, log_posterior = histogram(values, ends, weights)
    bins = list(pairwise([ends[0], *cuts, ends[1]]))
    counts = weighted_counts(bin_codes(values, cuts), weights)
    return log_posterior - sum(
        counts[k] * log(histogram_mass(edges, masses, *bins[k])) for k in range(len(bins))
    )


def shape_evidence(n, mean, variance, curved):
    """Laplace's approximation to the log evidence of exp(b*t + c*t**2) over a flat density."""
    mean = min(max(mean, -0.48), 0.48)  # shapes finer than 2% of the bin are not resolved
    variance = min(max(variance, 0.02**2), 0.25 - mean**2 - 0.02**2)
    size = 2 if curved else 1
    observed, scales = np.array([mean, variance + mean**2])[:size], np.array([8, 32])[:size]
    t = np.linspace(-0.5, 0.5, 1001)
    powers = np.array([t, t**2])[:size]

    def expand(shape):
        """Minus the log joint, with its gradient and its Hessian."""
        heights = np.exp(shape @ powers)
        total = integrate.simpson(heights, x=t)
        means = integrate.simpson(powers * heights, x=t) / total
        products = integrate.simpson(powers[:, None] * powers * heights, x=t) / total
        return (
            n * (log(total) - shape @ observed) + ((shape / scales) ** 2).sum() / 2,
            n * (means - observed) + shape / scales**2,
            n * (products - np.outer(means, means)) + np.diag(1 / scales**2),
        )

    def mode_of(n_free):
        def slopes(free):
            _, gradient, hessian = expand(np.append(free, np.zeros(size - n_free)))
            return gradient[:n_free], hessian[:n_free, :n_free]

        return np.append(
            optimize.root(slopes, np.zeros(n_free), jac=True).x, np.zeros(size - n_free)
        )

    mode = mode_of(size)
    if curved and mode[1] > 0:  # the prior has no such curves, so the mode is on its edge
        mode = mode_of(1)
    loss, gradient, hessian = expand(mode)
    peak = mode - np.linalg.solve(hessian, gradient)
    evidence = gradient @ (mode - peak) / 2 - loss
    evidence -= log(np.linalg.det(hessian)) / 2 + log(scales.prod())
    if curved:  # the half-normal prior is twice the normal one, on negative curves only
        evidence += log(erfc(peak[1] / sqrt(2 * np.linalg.inv(hessian)[1, 1])))
    return evidence


def truncated_score(values, cuts, ends, weights, curved):
    """A normal or an exponential in each bin; each value is spread evenly over its cell."""
    cells = dict(
        zip(distinct(values), pairwise([ends[0], *midpoints(values), ends[1]]), strict=True)
    )
    edges, score = [ends[0], *cuts, ends[1]], flat_score(values, cuts, ends, weights)
    for k, (group, own) in rows_by_code(values, bin_codes(values, cuts), weights).items():
        a, b = (np.array([cells[v] for v in group]).T - edges[k]) / (edges[k + 1] - edges[k]) - 0.5
        mean = np.average((a + b) / 2, weights=own)
        square = np.average((a * a + a * b + b * b) / 3, weights=own)
        score += shape_evidence(sum(own), mean, square - mean**2, curved)
    return score


def empirical_score(values, codes, weights=None):
    """Each value has its own share of the rows of its code."""
    groups = rows_by_code(values, codes, weights).values()
    return sum(family_score(group, [], "marginal", weights=own) for group, own in groups)


# Sc, from a column's values, cuts, outer bounds and weights.
DENSITIES = {
    "empirical": lambda values, cuts, ends, weights: empirical_score(
        values, bin_codes(values, cuts), weights
    ),
    "uniform": flat_score,
    "histogram": histogram_score,
    "multinomial": lambda values, cuts, ends, weights: multinomial_score(
        values, bin_codes(values, cuts), weights
    ),
    "normal": lambda *column: truncated_score(*column, curved=True),
    "exponential": lambda *column: truncated_score(*column, curved=False),
}
