"""The default prior on where cuts lie, plainly. It shares no code with the package."""

from collections import Counter
from itertools import accumulate, pairwise
from math import factorial, inf, isnan, log


class Column:
    """Distinct values, and gaps between them. Gap ``g`` follows value ``g``."""

    def __init__(self, values, weights=None):
        counts = Counter()
        for value, weight in zip(values, weights or [1] * len(values), strict=True):
            if not isnan(value):
                counts[value] += weight
        self.values = sorted(counts)
        *self.below, self.total = accumulate(counts[value] for value in self.values)
        self.widths = [high - low for low, high in pairwise(self.values)]
        self.gaps = range(len(self.widths))

    def gaps_of(self, cuts):
        return [sum(value <= cut for value in self.values) - 1 for cut in cuts]

    def bin_weights(self, gaps):
        return [b - a for a, b in pairwise([0, *(self.below[g] for g in sorted(gaps)), self.total])]

    def nearest(self, share):
        return min(self.gaps, key=lambda g: (round(abs(self.below[g] - share * self.total), 9), -g))

    def far_gaps(self, max_bins, floor="auto"):
        widest = sorted(self.gaps, key=lambda g: -self.widths[g])
        far, kept = [], []
        for n in range(1, min(len(widest) // 2, 8) + 1):
            if self.widths[widest[n - 1]] > sum(self.widths[g] for g in widest[n:]) + 1e-12:
                far = widest[:n]
        for gap in far:
            if min(self.bin_weights([*kept, gap])) >= 5:
                kept.append(gap)
        far, kept = sorted(kept[: max(max_bins - 2, 0)]), []
        for gap in far:
            if floor == "auto" or min(self.bin_weights([*kept, gap])) >= floor * self.total:
                kept.append(gap)
        return kept


def log_placement(column, cuts, min_bins, max_bins, min_bin_share):
    """The log chance that cuts drawn one by one are these, in any order, and their tilt."""
    far, by_share, n = column.far_gaps(max_bins, min_bin_share), Counter(), max(min_bins, 2)
    for level in range(4):
        shares = [k / (n << level) for k in range(1, n << level) if k % 2 or not level]
        for share in shares:
            by_share[column.nearest(share)] += (8 >> level) / 15 / len(shares)
    margin = max(0.01, min(5 / column.total, 0.2))
    inner = set(range(column.nearest(margin), column.nearest(1 - margin) + 1)) - set(far)
    by_width = {g: column.widths[g] / sum(column.widths[i] for i in inner) for g in inner}
    chances = [
        0.3 / len(column.gaps) + 0.5 * by_width.get(g, 0) + 0.2 * by_share[g]
        for g in column.gaps_of(cuts)
        if g not in far
    ]
    weights = column.bin_weights(column.gaps_of(cuts))
    evenness = [len(weights) * weight / column.total for weight in weights]
    return log(factorial(len(cuts))) + sum(map(log, chances + evenness))


def charges(column, cuts, max_bins, min_bin_share="auto"):
    """What slivers and uncut far gaps cost."""
    gaps, far = column.gaps_of(cuts), column.far_gaps(max_bins, min_bin_share)
    total = 1e5 * len(set(far) - set(gaps))
    ends = pairwise([None, *gaps, None])
    for weight, own in zip(column.bin_weights(gaps), ends, strict=True):
        if min_bin_share != "auto":
            total += inf if weight < min_bin_share * column.total - 1e-9 else 0
        elif weight < 0.01 * column.total - 1e-9 and not set(own) <= {None, *far}:
            total += 20
    return total
