"""Slow, plain versions of the paper's formulas. They share no code with the package."""

from collections import Counter
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import combinations, pairwise, product
from math import comb, erfc, exp, factorial, inf, isnan, lgamma, log, prod, sqrt
from typing import NamedTuple

import numpy as np
from scipy import integrate, optimize

from tests import naive_ordinal, naive_placement

# The estimator's documented defaults.
DEFAULTS = {
    "density": "auto",
    "dirichlet_prior": "auto",
    "alpha": "auto",
    "tables": "auto",
    "policy_prior": "poisson",
    "expected_bins": 4,
    "baseline": None,
    "baseline_strength": 1.0,
    "structure_prior": "adaptive",
    "min_bins": 2,
    "max_bins": 16,
    "min_bin_share": "auto",
    "bounds": None,
}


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
    counts = Counter()
    for key, weight in zip(keys, weights or [1] * len(keys), strict=True):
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
    states = weighted_counts(child, weights)
    n_cells = len(states) * prod(len(set(parent)) for parent in parents)
    pseudo_counts = {
        state: DIRICHLETS[prior].pseudo_count(alpha, n_cells, n / states.total())
        for state, n in states.items()
    }
    rows = list(zip(*parents, child, strict=True))
    totals = weighted_counts([row[:-1] for row in rows], weights)
    return weighted_counts(rows, weights), totals, pseudo_counts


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


def flat_score(values, cuts, ends=None, weights=None):
    """Eq. 10."""
    low, high = ends or padded_range(values)
    edges = [low, *cuts, high]
    counts = weighted_counts(bin_codes(values, cuts), weights)
    return -sum(n * log(edges[k + 1] - edges[k]) for k, n in counts.items() if k != "missing")


def rows_by_code(values, codes, weights):
    """Return the values and the weights of each code but that of gaps."""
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


def log_likelihood(
    table, cuts, edges, prior="k2", alpha=1.0, density="uniform", ends=None, weights=None
):
    """Eq. 15. ``table`` maps names to lists, and ``cuts`` names the continuous ones."""
    codes = {n: bin_codes(v, cuts[n]) if n in cuts else list(map(str, v)) for n, v in table.items()}
    total = 0.0
    for name in table:
        parents = [codes[parent] for parent, child in edges if child == name]
        total += family_score(codes[name], parents, prior, alpha, weights)
        if name in cuts and density == "uniform":
            total += flat_score(table[name], cuts[name], (ends or {}).get(name), weights)
        elif name in cuts:
            total += multinomial_score(table[name], codes[name])
    return total


def policies(values, min_bins, max_bins):
    return [
        c for r in range(min_bins, max_bins + 1) for c in combinations(midpoints(values), r - 1)
    ]


def count_prior(r, rate, min_bins, max_bins):
    masses = {k: rate**k / factorial(k) for k in range(min_bins, max_bins + 1)}
    return log(masses[r] / sum(masses.values()))


def policy_prior(values, cuts, kind, rate, min_bins, max_bins):
    m = len(midpoints(values))
    if kind == "uniform":
        return -log(sum(comb(m, r - 1) for r in range(min_bins, max_bins + 1)))
    return count_prior(len(cuts) + 1, rate, min_bins, min(max_bins, m + 1)) - log(
        comb(m, len(cuts))
    )


def baseline_prior(
    values, cuts, baseline, strength, kind, rate, min_bins, max_bins, weights, is_peaked
):
    """The policy prior, tilted towards the baseline's number of cuts and towards their places."""
    places = midpoints(values)
    masses = {
        r: (rate**r / factorial(r) if kind == "poisson" else comb(len(places), r - 1))
        * exp(-strength * abs(r - 1 - len(baseline)))
        for r in range(min_bins, min(max_bins, len(places) + 1) + 1)
    }

    def share_below(cut):
        counts = weighted_counts(bin_codes(values, [cut]), weights)
        return counts[0] / (counts[0] + counts[1])

    def smooth_pull(cut):
        distances = [abs(share_below(cut) - share_below(anchor)) for anchor in baseline]
        return exp(-strength * 10 * min(distances, default=0))

    on_each_anchor = is_peaked * sum(map(smooth_pull, places)) / max(len(baseline), 1)

    def pull(cut):
        return smooth_pull(cut) + on_each_anchor * (share_below(cut) in map(share_below, baseline))

    # In the product of all (1 + pull * x), the coefficient of x**k sums over all sets of k cuts.
    totals = [1.0]
    for place in places:
        totals = np.convolve(totals, [1, pull(place)])
    placement = prod(map(pull, cuts)) / totals[len(cuts)]
    return log(masses[len(cuts) + 1] / sum(masses.values())) + log(placement)


def structure_prior(kind, n_nodes, n_arcs):
    if kind == "adaptive":
        n = max(n_nodes, 6)
        return -log(comb(n * (n - 1), n_arcs))
    return -n_arcs * {"sparse": log(n_nodes), "uniform": 0}.get(kind, kind)


class Objective:
    """The whole log posterior of a table, under the estimator's parameters.

    ``table`` maps names to lists. Wherever ``cuts`` is asked for, it names the continuous
    columns. ``baseline`` and ``bounds`` are dicts by name.
    """

    def __init__(self, table, weights=None, **parameters):
        assert parameters.keys() <= DEFAULTS.keys()
        vars(self).update(DEFAULTS | parameters)
        self.density = "empirical" if self.density == "auto" else self.density
        if self.dirichlet_prior == "auto":
            is_default = (self.density, self.alpha) == ("empirical", "auto")
            self.dirichlet_prior = "marginal" if is_default else "k2"
        self.table = {name: tuple(values) for name, values in table.items()}
        self.weights = None if weights is None else tuple(weights)
        # An enumeration meets the same few columns and families again and again.
        self.density_score, self.policy_score = cache(self.density_score), cache(self.policy_score)
        self._family_score, self._ordinal_scores = cache(family_score), cache(naive_ordinal.scores)

    def codes(self, name, cuts):
        values = self.table[name]
        if name in cuts:
            return tuple(bin_codes(values, cuts[name]))
        present = sorted({value for value in values if value == value} - {None})
        order = {value: rank for rank, value in enumerate(present) if len(present) == 2}
        return tuple(order.get(value, str(value)) for value in values)

    def family(self, name, cuts, edges):
        parents = sorted(parent for parent, child in edges if child == name)
        return self.codes(name, cuts), tuple(self.codes(parent, cuts) for parent in parents)

    def alphas(self, name, cuts):
        if self.alpha != "auto":
            return [self.alpha]
        values, prior = self.table[name], DIRICHLETS[self.dirichlet_prior]
        if name in cuts:
            fewest_states = min(self.min_bins, len(distinct(values)))
        else:
            fewest_states = len({value for value in values if value == value} - {None})
        wider = [max(prior.auto_alphas) * factor for factor in prior.widening]
        return [
            *prior.auto_alphas,
            *(wider if fewest_states > 2 or self.density == "empirical" else []),
        ]

    def family_scores(self, name, cuts, edges):
        """Return Sd of one node, by alpha; an ordinal table's is negated, to tell it apart."""
        family, alphas = self.family(name, cuts, edges), self.alphas(name, cuts)
        scores = {
            a: self._family_score(*family, self.dirichlet_prior, a, self.weights) for a in alphas
        }
        if self.dirichlet_prior != "marginal":
            return scores
        if not family[1]:  # only a node with parents chooses an alpha, and pays for that here
            return {alphas[0]: scores[alphas[0]]}
        ordinal = self._ordinal_scores(*family, self.weights) if self.tables == "auto" else {}
        return {
            sign * alpha: score - log(len(kind))
            for sign, kind in ((1, scores), (-1, ordinal))
            for alpha, score in kind.items()
        }

    def density_score(self, name, own_cuts):
        """Return Sc of one column."""
        values = self.table[name]
        ends = (self.bounds or {}).get(name) or padded_range(values)
        return DENSITIES[self.density](values, own_cuts, ends, self.weights)

    def policy_score(self, name, own_cuts):
        """Return the log prior of one column's policy."""
        values = self.table[name]
        n_values = len(distinct(values))
        bins = min(self.min_bins, n_values), min(self.max_bins, n_values)
        settings = self.policy_prior, self.expected_bins, *bins
        if name in (self.baseline or {}):
            tilt = self.baseline[name], self.baseline_strength
            is_peaked = self.density == "empirical"
            score = baseline_prior(values, own_cuts, *tilt, *settings, self.weights, is_peaked)
        else:
            score = policy_prior(values, own_cuts, *settings)
        if self.density != "empirical":
            return score
        column = naive_placement.Column(values, self.weights)
        if name not in (self.baseline or {}):
            score += log(comb(n_values - 1, len(own_cuts)))  # cuts are not equally likely
            score += naive_placement.log_placement(
                column, own_cuts, bins[0], self.max_bins, self.min_bin_share
            )
        return score - naive_placement.charges(column, own_cuts, self.max_bins, self.min_bin_share)

    def structure_score(self, edges):
        n_varying = sum(len(set(map(str, values))) > 1 for values in self.table.values())
        return structure_prior(self.structure_prior, n_varying, len(edges))

    def log_likelihood(self, cuts, edges):
        total = sum(max(self.family_scores(name, cuts, edges).values()) for name in self.table)
        return total + sum(self.density_score(name, tuple(own)) for name, own in cuts.items())

    def log_prior(self, cuts, edges):
        total = sum(self.policy_score(name, tuple(own)) for name, own in cuts.items())
        if self.dirichlet_prior != "marginal":
            total -= sum(log(len(self.alphas(name, cuts))) for name in self.table)
        return total + self.structure_score(edges)

    def log_posterior(self, cuts, edges):
        return self.log_likelihood(cuts, edges) + self.log_prior(cuts, edges)


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for i in range(len(rest)):
            yield [*rest[:i], [items[0], *rest[i]], *rest[i + 1 :]]


def is_acyclic(edges):
    edges = set(edges)
    while removable := {(p, c) for p, c in edges if all(child != p for _, child in edges)}:
        edges -= removable
    return not edges


def dags(names):
    choices = [([], [(a, b)], [(b, a)]) for a, b in combinations(names, 2)]
    graphs = ([edge for part in parts for edge in part] for parts in product(*choices))
    return [edges for edges in graphs if is_acyclic(edges)]


def neighbouring_dags(names, edges):
    edges = set(edges)
    for a, b in product(names, repeat=2):
        moves = (
            [edges - {(a, b)}, edges - {(a, b)} | {(b, a)}]
            if (a, b) in edges
            else [edges | {(a, b)}]
        )
        yield from filter(is_acyclic, moves)
