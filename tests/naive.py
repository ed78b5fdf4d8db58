"""Slow, plain versions of the paper's formulas. They share no code with the package."""

from collections import Counter
from itertools import combinations, pairwise, product
from math import comb, factorial, isnan, lgamma, log, prod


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


def family_score(child, parents, prior="k2", alpha=1.0, weights=None):
    """Eq. 4, for columns of codes that all occur."""
    r, q = len(set(child)), prod(len(set(parent)) for parent in parents)
    a = alpha if prior == "k2" else alpha / (q * r)
    rows = list(zip(*parents, child, strict=True))
    cells = weighted_counts(rows, weights).values()
    totals = weighted_counts([row[:-1] for row in rows], weights).values()
    score = sum(lgamma(a + n) - lgamma(a) for n in cells)
    return score + sum(lgamma(r * a) - lgamma(r * a + n) for n in totals)


def flat_score(values, cuts, ends=None, weights=None):
    """Eq. 10."""
    low, high = ends or padded_range(values)
    edges = [low, *cuts, high]
    counts = weighted_counts(bin_codes(values, cuts), weights)
    return -sum(n * log(edges[k + 1] - edges[k]) for k, n in counts.items() if k != "missing")


def multinomial_score(values, codes):
    """A Dirichlet-multinomial with a uniform prior over the values of each code."""
    groups = [
        [v for v, c in zip(values, codes, strict=True) if c == code]
        for code in set(codes) - {"missing"}
    ]
    return sum(family_score(group, []) for group in groups)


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
