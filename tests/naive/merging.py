"""The merge by brute force over all subsets. It shares no code with the package."""

from itertools import combinations, pairwise
from math import log

from tests.naive.counts import family_score, weighted_counts


class Merge:
    """All subsets of one column's fine cuts, with every other column in its fine bins."""

    def __init__(self, twin, name, target, fine, edges, alphas, min_cut_gain):
        self.twin, self.name, self.target, self.fine = twin, name, target, fine
        self.edges, self.alphas, self.min_cut_gain = edges, alphas, min_cut_gain
        self.alpha = max(twin.alphas(target, {}), key=lambda a: self._predicted(fine[name], a))

    def codes(self, cuts):
        return self.twin.codes(self.name, {self.name: cuts})

    def _predicted(self, cuts, alpha):
        target, twin = self.twin.codes(self.target, {}), self.twin
        return family_score(target, [self.codes(cuts)], twin.dirichlet_prior, alpha, twin.weights)

    def accounts(self, cuts):
        """Return the evidence about other columns, and that about the target."""
        twin, every = self.twin, self.fine | {self.name: cuts}
        found = [0.0, self._predicted(cuts, self.alpha)]
        for child in twin.table:
            parents = [parent for parent, own in self.edges if own == child]
            if self.name in (child, *parents):
                family = twin.family(child, every, self.edges)
                score = family_score(
                    *family, twin.dirichlet_prior, self.alphas[child], twin.weights
                )
                if child == self.name:
                    score += twin.density_score(child, tuple(cuts))
                found[child == self.target or parents == [self.target]] += score
        return found

    def shares(self, cuts):
        counts = weighted_counts(self.codes(cuts), self.twin.weights)
        del counts["missing"]
        return [counts[code] / counts.total() for code in sorted(counts)]

    def measure(self, cuts):
        total, n_bins = 0.0, len(cuts) + 1
        sets = [self.accounts(own) for own in (cuts, self.fine[self.name], ())]
        for own, fine, none, part in zip(*sets, (1, 0.1), strict=True):
            total += (own - none) / max(3, part * self.min_cut_gain * (fine - none))
        return total - n_bins + sum(log(n_bins * share) for share in self.shares(cuts)) / 3

    def directions(self, cuts):
        """Return the ways in which the share of events moves from bin to bin."""
        codes, weights = self.codes(cuts), self.twin.weights
        events = [w * y for w, y in zip(weights, self.twin.table[self.target], strict=True)]
        above, below = weighted_counts(codes, events), weighted_counts(codes, weights)
        rates = [above[code] / below[code] for code in range(len(cuts) + 1)]
        return {(second > first) - (second < first) for first, second in pairwise(rates)}

    def best(self, fewest_bins, is_allowed=lambda cuts: True):
        fine = self.fine[self.name]
        subsets = [own for size in range(len(fine) + 1) for own in combinations(fine, size)]
        allowed = list(filter(is_allowed, subsets))
        fewest_cuts = min(fewest_bins - 1, max(map(len, allowed)))
        return max((own for own in allowed if len(own) >= fewest_cuts), key=self.measure)
