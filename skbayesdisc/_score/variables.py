"""The nodes of the network: how a policy turns each column into codes, and at what score."""

from __future__ import annotations

import numpy as np

from skbayesdisc._arrays import CODE, Array, Floats, kernel
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._score.densities import Density, Multinomial
from skbayesdisc._score.point import Policy
from skbayesdisc._score.priors import PolicyPrior


class Variable:
    """A discrete column, used as it is; the base of those that have a policy."""

    is_free = False  # whether a search may change its policy

    def __init__(self, name: str, column: SortedColumn) -> None:
        self.name = name
        self.column = column
        self.has_missing = column.has_missing
        self.varies = column.n_values + column.has_missing > 1

    def start(self, n_bins: int, density: int = 0) -> Policy:
        """Return a policy to search from, with about ``n_bins`` bins."""
        return Policy()

    def n_bins(self, policy: Policy) -> int:
        """Count the codes of present values."""
        return self.column.n_values

    def n_states(self, policy: Policy) -> int:
        """Count all codes; missing rows have the last."""
        return self.n_bins(policy) + self.has_missing

    def value_codes(self, policy: Policy) -> Array:
        """Return the code of each distinct value."""
        return np.arange(self.column.n_values)

    def codes(self, policy: Policy) -> Array:
        """Return the code of each row."""
        return self._paint(self.column.starts, self.value_codes(policy), policy)

    def density_score(self, policy: Policy) -> float:
        """Return Sc."""
        return 0.0

    def prior_score(self, policy: Policy) -> float:
        """Return the policy's log prior."""
        return 0.0

    def _paint(self, starts: Array, codes: Array, policy: Policy) -> Array:
        result = np.empty(len(self.column.order), CODE)
        _paint_rows(result, self.column.order, starts, codes.astype(CODE), self.n_bins(policy))
        return result


class BinnedVariable(Variable):
    """An ordered column in bins, with one of several densities within them."""

    def __init__(self, name: str, column: SortedColumn, densities: list[Density]) -> None:
        super().__init__(name, column)
        self.densities = densities

    def n_bins(self, policy: Policy) -> int:
        return len(policy.cuts) + 1

    def boundaries(self, policy: Policy) -> Array:
        """Return the policy's boundaries, with both ends."""
        return np.array((0, *policy.cuts, self.column.n_values))

    def positions(self, boundaries: Array) -> Floats:
        """Return where boundaries lie; ordered categories lie at their ranks."""
        axis = self.column.axis
        return boundaries.astype(np.float64) if axis is None else axis.positions(boundaries)

    def bin_edges(self, policy: Policy) -> Floats:
        """Return the cutpoints between the two outer bounds."""
        return self.positions(self.boundaries(policy))

    def value_codes(self, policy: Policy) -> Array:
        return np.repeat(np.arange(self.n_bins(policy)), np.diff(self.boundaries(policy)))

    def codes(self, policy: Policy) -> Array:
        starts = self.column.starts[self.boundaries(policy)]
        return self._paint(starts, np.arange(self.n_bins(policy)), policy)

    def density_score(self, policy: Policy) -> float:
        density = self.densities[policy.density]
        return density.score(self.boundaries(policy), self.bin_edges(policy))


class FixedVariable(BinnedVariable):
    """A continuous column whose cutpoints are given; its bins may be empty."""

    def __init__(
        self, name: str, column: SortedColumn, densities: list[Density], cutpoints: Floats
    ) -> None:
        super().__init__(name, column, densities)
        assert column.axis is not None
        self._bin_edges = np.concatenate([[column.axis.low], cutpoints, [column.axis.high]])
        cuts = tuple(column.axis.boundaries(cutpoints).tolist())
        options = [Policy(cuts, (), density) for density in range(len(densities))]
        self._policy = max(options, key=lambda policy: round(self.density_score(policy), 6))

    def start(self, n_bins: int, density: int = 0) -> Policy:
        return self._policy

    def bin_edges(self, policy: Policy) -> Floats:
        return self._bin_edges


class CutVariable(BinnedVariable):
    """An ordered column whose cuts are searched."""

    is_free = True

    def __init__(
        self,
        name: str,
        column: SortedColumn,
        densities: list[Density],
        prior: PolicyPrior,
        landmarks: tuple[int, ...] = (),
    ) -> None:
        super().__init__(name, column, densities)
        self.prior = prior
        self.landmarks = landmarks + prior.baseline  # boundaries that every scan tries
        self.grids: dict[int, Array] = {}  # candidate boundaries, by their number

    def start(self, n_bins: int, density: int = 0) -> Policy:
        n_bins = min(max(n_bins, self.prior.min_bins), self.prior.max_bins)
        cuts = self.column.quantile_boundaries(np.arange(1, n_bins) / n_bins)
        if len(cuts) + 1 < self.prior.min_bins:  # heavy ties: fall back on ranks
            cuts = np.arange(1, n_bins) * self.column.n_values // n_bins
        return Policy(tuple(cuts.tolist()), (), min(density, len(self.densities) - 1))

    def prior_score(self, policy: Policy) -> float:
        return self.prior.score(self.n_bins(policy), policy.cuts)

    def cuts_at(self, cutpoints: Floats) -> tuple[int, ...]:
        """Return the cuts that split the values as ``cutpoints`` do, without empty bins."""
        n_values, axis = self.column.n_values, self.column.axis
        values = np.arange(n_values) + 0.5 if axis is None else axis.values
        return tuple(sorted(set(values.searchsorted(cutpoints, "right").tolist()) - {0, n_values}))


class GroupedVariable(Variable):
    """An unordered discrete column whose values are grouped (abstraction, 3.1.1)."""

    is_free = True

    def __init__(self, name: str, column: SortedColumn, prior: PolicyPrior) -> None:
        super().__init__(name, column)
        self.prior = prior
        self.density = Multinomial(column)

    def start(self, n_bins: int, density: int = 0) -> Policy:
        # Values stay apart as far as allowed, since merging blindly hides dependence.
        by_weight = np.argsort(-self.column.value_weights(), kind="stable")
        return self.policy(np.minimum(np.argsort(by_weight), self.prior.max_bins - 1))

    @staticmethod
    def policy(groups: Array) -> Policy:
        """Renumber groups by their first value, so that equal partitions compare equal."""
        numbers: dict[int, int] = {}
        return Policy(groups=tuple(numbers.setdefault(g, len(numbers)) for g in groups.tolist()))

    def n_bins(self, policy: Policy) -> int:
        return max(policy.groups) + 1

    def value_codes(self, policy: Policy) -> Array:
        return np.array(policy.groups)

    def density_score(self, policy: Policy) -> float:
        weights = np.bincount(policy.groups, self.column.value_weights())
        scores = self.density.group_scores(weights, np.bincount(policy.groups))
        return float(scores.sum()) + self.density.constant

    def prior_score(self, policy: Policy) -> float:
        return self.prior.score(self.n_bins(policy))


@kernel
def _paint_rows(result: Array, order: Array, starts: Array, codes: Array, missing: int) -> None:
    for piece in range(len(codes)):
        for position in range(starts[piece], starts[piece + 1]):
            result[order[position]] = codes[piece]
    for position in range(starts[-1], len(order)):
        result[order[position]] = missing
