"""Codes, counts and eq. 4, plainly. They share no code with the package."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from math import isnan, lgamma, log, prod
from typing import NamedTuple


def midpoints(values):
    return [(a + b) / 2 for a, b in pairwise(distinct(values))]


def distinct(values):
    return sorted({v for v in values if not isnan(v)})


def padded_range(values):
    v = distinct(values)
    return v[0] - (v[1] - v[0]) / 2, v[-1] + (v[-1] - v[-2]) / 2


def bin_codes(values, cuts):
    """Eq. 5."""
    return ["missing" if isnan(v) else sum(v > cut for cut in cuts) for v in values]


def weighted_counts(keys, weights):
    if not weights:
        return Counter(keys)
    counts = Counter()
    for key, weight in zip(keys, weights, strict=True):
        counts[key] += weight
    return counts


class Dirichlet(NamedTuple):
    """A prior on probability tables."""

    # A cell's pseudo-count, from alpha, the table's number of cells and its state's share of rows.
    pseudo_count: Callable[[float, int, float], float]
    auto_alphas: tuple
    widening: tuple = (4, 64, 4096)


DIRICHLETS = {
    "marginal": Dirichlet(
        lambda alpha, n_cells, share: alpha * share, (1 / 4, 1, 4, 16, 64, 256), ()
    ),
    "k2": Dirichlet(lambda alpha, n_cells, share: alpha, (1 / 16, 1 / 4, 1, 4, 16)),
    "bdeu": Dirichlet(lambda alpha, n_cells, share: alpha / n_cells, (1, 4, 16, 64)),
}


def family_counts(child, parents, prior, alpha, weights):
    """Return the counts of a table's cells and of its rows, and each state's pseudo-count."""
    weights = None if weights is None else tuple(weights)
    cells, totals, states = _count(tuple(child), tuple(map(tuple, parents)), weights)
    n_cells = len(states) * prod(len(set(parent)) for parent in parents)
    pseudo_counts = {
        state: DIRICHLETS[prior].pseudo_count(alpha, n_cells, n / states.total())
        for state, n in states.items()
    }
    return cells, totals, pseudo_counts


@lru_cache(maxsize=8)  # one family is scored at several alphas in turn
def _count(child, parents, weights):
    rows = list(zip(*parents, child, strict=True))
    totals = weighted_counts([row[:-1] for row in rows], weights)
    return weighted_counts(rows, weights), totals, weighted_counts(child, weights)


def family_score(child, parents, prior="k2", alpha=1.0, weights=None):
    """Eq. 4, for columns of codes that all occur."""
    cells, totals, a = family_counts(child, parents, prior, alpha, weights)
    if prior == "marginal" and not parents:
        return sum(n * log(n / cells.total()) for n in cells.values())
    score = sum(lgamma(a[cell[-1]] + n) - lgamma(a[cell[-1]]) for cell, n in cells.items())
    a_row = sum(a.values())
    return score + sum(lgamma(a_row) - lgamma(a_row + n) for n in totals.values())


def posterior_means(child, parents, prior, alpha, weights=None):
    """Return the probability of each row's code given its parents' codes."""
    cells, totals, a = family_counts(child, parents, prior, alpha, weights)
    return [
        (cells[row] + a[row[-1]]) / (totals[row[:-1]] + sum(a.values()))
        for row in zip(*parents, child, strict=True)
    ]
