"""The whole objective, plainly, and lists for brute force. They share no code with the package."""

from functools import cache
from itertools import combinations, product
from math import comb, log

from tests.naive import ordinal as naive_ordinal
from tests.naive import placement as naive_placement
from tests.naive.counts import (
    DIRICHLETS,
    bin_codes,
    distinct,
    family_score,
    midpoints,
    padded_range,
)
from tests.naive.densities import DENSITIES, flat_score, multinomial_score
from tests.naive.priors import baseline_prior, policy_prior, structure_prior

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
        self.n_varying = sum(len(set(map(str, own))) > 1 for own in self.table.values())
        # An enumeration meets the same few columns and families again and again.
        self.density_score, self.policy_score = cache(self.density_score), cache(self.policy_score)
        self._codes = cache(self._codes)
        self._family_score, self._ordinal_scores = cache(family_score), cache(naive_ordinal.scores)

    def codes(self, name, cuts):
        return self._codes(name, tuple(cuts[name]) if name in cuts else None)

    def _codes(self, name, own_cuts):
        values = self.table[name]
        if own_cuts is not None:
            return tuple(bin_codes(values, own_cuts))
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
        return structure_prior(self.structure_prior, self.n_varying, len(edges))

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


def policies(values, min_bins, max_bins):
    return [
        c for r in range(min_bins, max_bins + 1) for c in combinations(midpoints(values), r - 1)
    ]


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
