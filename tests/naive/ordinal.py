"""The score of an ordinal table, row by row. It shares no code with the package.

A column is a list of codes. Whole numbers lie in an order, and any other codes in none.
"""

from collections import Counter
from math import e, lgamma, log, sqrt
from numbers import Integral

import numpy as np
from scipy.stats import norm

ALPHAS, STRAY = (4, 32, 256, 2048), 0.005


def ordered_states(codes):
    return sorted({code for code in codes if isinstance(code, Integral)})


def slices_of_a_normal(codes, weights):
    """Return each ordered state's share among them, and its two ends on a standard normal."""
    counts = [weights[[code == state for code in codes]].sum() for state in ordered_states(codes)]
    shares = np.array(counts) / sum(counts)
    ends = norm.ppf(np.clip([0, *np.cumsum(shares)], 1e-15, 1 - 1e-15))
    return {s: (shares[k], ends[k], ends[k + 1]) for k, s in enumerate(ordered_states(codes))}


def normal_scores(codes, weights):
    slices = slices_of_a_normal(codes, weights)
    means = {s: (norm.pdf(low) - norm.pdf(high)) / p for s, (p, low, high) in slices.items()}
    return np.array([means.get(code, 0.0) for code in codes])


def regressors(codes, weights, is_bent):
    """Return a parent's columns of the design, and how many coefficients they count as."""
    states, ordered = list(dict.fromkeys(codes)), ordered_states(codes)
    if is_bent or not ordered:
        return [[code == state for code in codes] for state in states], len(states) - 1
    flags = [[code == state for code in codes] for state in states if state not in ordered]
    return [normal_scores(codes, weights), *flags], min(1 + len(flags), len(states) - 1)


def centres(child, parents, weights):
    """Return the prior's probability of each row's code, and the number of coefficients."""
    slices = slices_of_a_normal(child, weights)
    is_ordered = np.array([code in slices for code in child])
    share, low, high = np.transpose([slices.get(code, (1, -1, 1)) for code in child])
    w, scores = weights * is_ordered, normal_scores(child, weights)

    def mean(values):
        return np.average(values, weights=w)

    def design_for(bends):
        parts = [regressors(p, weights, bent) for p, bent in zip(parents, bends, strict=True)]
        columns = [np.ones(len(child)), *(column for own, _ in parts for column in own)]
        return np.array(columns, float).T, sum(n for _, n in parts)

    def fitted(design, values):
        gram = design.T @ (design * w[:, None]) + np.eye(design.shape[1])
        return design @ np.linalg.solve(gram, design.T @ (w * values))

    residuals = scores - fitted(design_for([False] * len(parents))[0], scores)

    def bends(parent):
        groups = [np.array([code == state for code in parent]) * w for state in set(parent)]
        explained = sum((own @ residuals) ** 2 / own.sum() for own in groups if own.any())
        n_more = len(ordered_states(parent)) - 2
        return n_more > 0 and explained / mean(residuals**2) > n_more * log(max(w.sum(), e))

    design, n_coefficients = design_for(list(map(bends, parents)))
    hidden = fitted(design, scores) / max(mean(scores**2), 1e-4)
    noise = sqrt(max(1 - mean(hidden**2), 0.02))

    def chance():
        inside = norm.cdf(high, hidden, noise) - norm.cdf(low, hidden, noise)
        return (1 - STRAY) * inside + STRAY * share

    # One step of EM; a stray row says nothing of its hidden value.
    a, b = (low - hidden) / noise, (high - hidden) / noise
    first = noise * (1 - STRAY) * (norm.pdf(a) - norm.pdf(b)) / chance()
    second = noise**2 * (1 + (1 - STRAY) * (a * norm.pdf(a) - b * norm.pdf(b)) / chance())
    shift = fitted(design, first)
    hidden, noise = hidden + shift, sqrt(max(mean(second - shift**2), 1e-4))
    own_share = [weights[[code == own for code in child]].sum() for own in child]
    return np.where(is_ordered, chance() * w.sum(), own_share) / weights.sum(), n_coefficients


def tabulated(child, parents, weights):
    weights = np.ones(len(child)) if weights is None else np.array(weights)
    centre, n_coefficients = centres(child, parents, weights)
    rows, cells, totals = list(zip(*parents, child, strict=True)), Counter(), Counter()
    for row, weight in zip(rows, weights, strict=True):
        cells[row] += weight
        totals[row[:-1]] += weight
    return rows, cells, totals, dict(zip(rows, centre, strict=True)), n_coefficients


def scores(child, parents, weights=None):
    """Return Sd by alpha; nothing if the family cannot have such a table."""
    if not parents or len(ordered_states(child)) < 2:
        return {}
    _, cells, totals, centre, n_coefficients = tabulated(child, parents, weights)
    return {
        a: sum(lgamma(a * centre[cell] + n) - lgamma(a * centre[cell]) for cell, n in cells.items())
        - sum(lgamma(a + n) - lgamma(a) for n in totals.values())
        - n_coefficients * log(max(cells.total(), e)) / 2
        for a in ALPHAS
    }


def posterior_means(child, parents, alpha, weights=None):
    rows, cells, totals, centre, _ = tabulated(child, parents, weights)
    return [(cells[row] + alpha * centre[row]) / (totals[row[:-1]] + alpha) for row in rows]
