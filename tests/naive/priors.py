"""The priors on cuts and arcs, plainly. They share no code with the package."""

from math import comb, exp, factorial, log, prod

import numpy as np

from tests.naive.counts import bin_codes, midpoints, weighted_counts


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
