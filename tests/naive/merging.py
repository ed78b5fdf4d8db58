"""The merge by brute force over all subsets. It shares no code with the package."""

from functools import cache
from itertools import combinations, pairwise
from math import inf, log

from tests.naive.counts import family_score, weighted_counts


class Merge:
    """All subsets of one column's places, with every other column in its fine bins.

    ``effects`` holds the additive models' curvatures and effects, for each of the column's values,
    with their whole gains. ``charges`` has each place, with what it adds to the measure.
    """

    def __init__(self, twin, name, fine, edges, alphas, min_cut_gain, effects=(), charges=None):
        self.twin, self.name, self.fine, self.edges, self.alphas = twin, name, fine, edges, alphas
        self.effects, self.charges = effects, charges or dict.fromkeys(fine[name], 0)
        gains = [self.network(fine[name]) - self.network(()), *(gain for *_, gain in effects)]
        self.prices = [max(3, min_cut_gain * gain) for gain in gains]
        if effects:
            self.prices[1] = max(1, min_cut_gain / 100 * gains[1])
        self.measure = cache(self.measure)

    def codes(self, cuts):
        return self.twin.codes(self.name, {self.name: cuts})

    def network(self, cuts):
        twin, every = self.twin, self.fine | {self.name: cuts}
        total = twin.density_score(self.name, tuple(cuts))
        for child in twin.table:
            if child == self.name or (self.name, child) in self.edges:
                family = twin.family(child, every, self.edges)
                total += family_score(
                    *family, twin.dirichlet_prior, self.alphas[child], twin.weights
                )
        return total

    def loss(self, cuts, curvatures, effects):
        total = 0
        for low, high in pairwise([-inf, *cuts, inf]):
            cells = [value for value in effects if low < value <= high]
            mean = sum(curvatures[v] * effects[v] for v in cells) / sum(
                curvatures[v] for v in cells
            )
            total += sum(curvatures[v] * (effects[v] - mean) ** 2 for v in cells) / 2
        return total

    def shares(self, cuts):
        counts = weighted_counts(self.codes(cuts), self.twin.weights)
        del counts["missing"]
        return [counts[code] / counts.total() for code in sorted(counts)]

    def measure(self, cuts):
        nats = [self.network(cuts), *(-self.loss(cuts, *own[:2]) for own in self.effects)]
        total = sum(own / price for own, price in zip(nats, self.prices, strict=True))
        total, n_bins = total + sum(self.charges[cut] for cut in cuts), len(cuts) + 1
        return total - n_bins + sum(log(n_bins * share) for share in self.shares(cuts)) / 3

    def directions(self, cuts):
        """Return the ways in which the share of events moves from bin to bin."""
        codes, weights = self.codes(cuts), self.twin.weights
        events = [w * y for w, y in zip(weights, self.twin.table["y"], strict=True)]
        above, below = weighted_counts(codes, events), weighted_counts(codes, weights)
        rates = [above[code] / below[code] for code in range(len(cuts) + 1)]
        return {(second > first) - (second < first) for first, second in pairwise(rates)}

    def best(self, fewest_bins, is_allowed=lambda cuts: True):
        fine = sorted(self.charges)
        subsets = [own for size in range(len(fine) + 1) for own in combinations(fine, size)]
        allowed = list(filter(is_allowed, subsets))
        fewest_cuts = min(fewest_bins - 1, max(map(len, allowed)))
        return max((own for own in allowed if len(own) >= fewest_cuts), key=self.measure)
