"""The nodes of the network: how a policy turns each column into codes, and at what score."""

from __future__ import annotations

import numpy as np

from skbayesdisc._base.arrays import CODE, Array, Floats
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._score.densities import Density, Mass, Totals
from skbayesdisc._score.family import Coded, shares_of
from skbayesdisc._score.placement import ROUNDING, keep_apart, most_even_cuts
from skbayesdisc._score.point import Policy
from skbayesdisc._score.priors import PolicyPrior


class Variable:
    """A discrete column, used as it is; the base of those that have a policy."""

    is_searched = False  # whether a search may change its policy

    def __init__(self, name: str, column: SortedColumn, *, is_ordered: bool = False) -> None:
        self.name = name
        self.column = column
        self.is_ordered = is_ordered or column.n_values == 2
        self.varies = bool(column.n_values + np.count_nonzero(column.extra_weights) > 1)

    @property
    def uncut(self) -> SortedColumn:
        """The original column, before values between adjacent round cutpoints were pooled."""
        return self.column

    def start(self, n_bins: int) -> Policy:
        """Return a policy to search from, with about ``n_bins`` bins."""
        return Policy()

    def n_bins(self, policy: Policy) -> int:
        """Count the codes of present values."""
        return self.column.n_values

    def most_states(self, most_bins: int) -> int:
        """Count the codes under a policy with as many bins as allowed, up to ``most_bins``."""
        n_bins = (
            min(self.column.n_values, most_bins) if self.is_searched else self.n_bins(self.start(1))
        )
        return n_bins + self.column.n_extras

    def value_codes(self, policy: Policy) -> Array:
        """Return the code of each distinct value."""
        return np.arange(self.column.n_values)

    def bin_weights(self, policy: Policy) -> Array:
        """Return the weight of each code of present values."""
        return np.bincount(
            self.value_codes(policy), self.column.value_weights(), self.n_bins(policy)
        )

    def coded(self, policy: Policy) -> Coded:
        """Return the codes under a policy, with what a family's score needs to know of them."""
        weights = self.bin_weights(policy).tolist()
        n_ordered = len(weights) if self.is_ordered or len(weights) == 2 else 0
        weights += self.column.extra_weights
        return Coded(self.codes(policy), shares_of(weights), n_ordered)

    def codes(self, policy: Policy) -> Array:
        """Return the code of each row."""
        return self.column.codes(np.arange(self.column.n_values + 1), self.value_codes(policy))

    def density_score(self, policy: Policy) -> float:
        """Return Sc."""
        return 0.0

    def prior_score(self, policy: Policy) -> float:
        """Return the policy's log prior."""
        return 0.0


class BinnedVariable(Variable):
    """An ordered column in bins, with a density within them."""

    def __init__(self, name: str, column: SortedColumn, density: Density) -> None:
        super().__init__(name, column, is_ordered=True)
        self.density = density

    @property
    def uncut(self) -> SortedColumn:
        return self.density.column

    def n_bins(self, policy: Policy) -> int:
        return len(policy.cuts) + 1

    def boundaries(self, policy: Policy) -> Array:
        """Return the policy's boundaries, with both ends."""
        return np.array((0, *policy.cuts, self.column.n_values))

    def positions(self, boundaries: Array) -> Floats:
        """Return where boundaries lie; ordered categories lie at their ranks."""
        axis = self.column.axis
        return boundaries.astype(np.float64) if axis is None else axis.positions(boundaries)

    def totals(self, boundaries: Array) -> Totals:
        """Return the density's running totals at the given boundaries."""
        axis, positions = self.column.axis, boundaries
        if axis is not None and self.density.uses_positions:
            positions = axis.positions(boundaries, is_tidy=False)
        return self.density.totals(boundaries, positions)

    def bin_edges(self, policy: Policy) -> Floats:
        """Return the cutpoints between the two outer bounds."""
        return self.positions(self.boundaries(policy))

    def value_codes(self, policy: Policy) -> Array:
        return np.repeat(np.arange(self.n_bins(policy)), np.diff(self.boundaries(policy)))

    def bin_weights(self, policy: Policy) -> Array:
        return self.column.weights_between(self.boundaries(policy))

    def codes(self, policy: Policy) -> Array:
        return self.column.codes(self.boundaries(policy))

    def density_score(self, policy: Policy) -> float:
        return self.density.score(self.totals(self.boundaries(policy)))


class FixedVariable(BinnedVariable):
    """An ordered column whose cutpoints are given; its bins may be empty.

    The cutpoints of ordered categories are boundaries.
    """

    def __init__(
        self, name: str, column: SortedColumn, density: Density, cutpoints: Floats
    ) -> None:
        super().__init__(name, column, density)
        low, high = self.positions(np.array([0, column.n_values]))
        self._bin_edges = np.concatenate([[low], cutpoints, [high]])
        cuts = cutpoints if column.axis is None else column.axis.boundaries(cutpoints)
        self._policy = Policy(tuple(cuts.tolist()))

    def start(self, n_bins: int) -> Policy:
        return self._policy

    def bin_edges(self, policy: Policy) -> Floats:
        return self._bin_edges

    def density_score(self, policy: Policy) -> float:
        return self.density.score(self.density.totals(self.boundaries(policy), self._bin_edges))


class CutVariable(BinnedVariable):
    """An ordered column whose cuts are searched."""

    is_searched = True

    def __init__(
        self,
        name: str,
        column: SortedColumn,
        density: Density,
        prior: PolicyPrior,
        density_steps: tuple[int, ...] = (),
    ) -> None:
        super().__init__(name, column, density)
        self.prior = prior
        self.density_steps = density_steps  # boundaries, which every scan tries
        self.grids: dict[int, list[int]] = {}  # candidate boundaries, by their number

    @property
    def far_gaps(self) -> Array:
        """The boundaries at far gaps, where the prior all but forces a cut."""
        return self.prior.charges.far if self.prior.charges else np.empty(0, np.int64)

    def start(self, n_bins: int) -> Policy:
        prior, column = self.prior, self.column
        n_bins = min(max(n_bins, prior.min_bins), prior.max_bins)
        cuts = column.quantile_boundaries(np.arange(1, n_bins) / n_bins).tolist()
        least_weight = 0.0
        if prior.charges is not None:
            least_weight = prior.charges.least_weight
            far = prior.charges.far.tolist()
            cuts = keep_apart(column, np.array(cuts), least_weight, far)[: prior.max_bins - 1]
        if len(cuts) + 1 < prior.min_bins and least_weight:
            cuts = most_even_cuts(column, least_weight, prior.min_bins - 1)
        if len(cuts) + 1 < prior.min_bins:  # heavy ties: fall back on ranks
            cuts = (np.arange(1, n_bins) * column.n_values // n_bins).tolist()
        return Policy(tuple(sorted(cuts)))

    def prior_score(self, policy: Policy) -> float:
        # The data did not choose the added cuts, so they cost nothing.
        boundaries = self.boundaries(Policy(tuple(c for c in policy.cuts if c not in policy.added)))
        return self.prior.score(boundaries, self.column.weights_between(boundaries))

    def ends(self, boundaries: Array) -> Totals:
        """Return the input of ``bin_scores``: the running totals, followed by ``boundaries``."""
        return *self.totals(boundaries), boundaries

    def bin_scores(self, start: Totals, stop: Totals) -> Floats:
        """Return Sc and the prior of the bins between two sets of ``ends``, which broadcast."""
        scores = self.density.bin_scores(start, stop)
        scores += self.prior.bin_scores(start[-1], stop[-1], stop[0] - start[0])
        return scores

    def allows(self, policy: Policy) -> bool:
        """Tell whether a policy keeps the bounds on the number and the size of bins."""
        is_within = self.prior.min_bins <= self.n_bins(policy) <= self.prior.max_bins
        return is_within and self.prior_score(policy) > -np.inf

    def cuts_at(self, cutpoints: Floats) -> tuple[int, ...]:
        """Return the cuts that split the values as ``cutpoints`` do, without empty bins."""
        n_values, axis = self.column.n_values, self.column.axis
        values = np.arange(n_values) + 0.5 if axis is None else axis.values
        return tuple(sorted(set(values.searchsorted(cutpoints, "right").tolist()) - {0, n_values}))


class FixedGroupsVariable(Variable):
    """A discrete column whose groups are given; they may be empty."""

    def __init__(
        self, name: str, density: Mass, groups: Array, n_groups: int, *, is_ordered: bool
    ) -> None:
        super().__init__(name, density.column, is_ordered=is_ordered)
        self.density, self._groups, self._n_groups = density, groups, n_groups

    def n_bins(self, policy: Policy) -> int:
        return self._n_groups

    def value_codes(self, policy: Policy) -> Array:
        return self._groups

    def codes(self, policy: Policy) -> Array:
        by_state = np.append(self._groups, self._n_groups + np.arange(self.column.n_extras))
        return by_state.astype(CODE).take(self.column.codes(np.arange(self.column.n_values + 1)))

    def density_score(self, policy: Policy) -> float:
        return _score_of_groups(self.density, self._groups, self.bin_weights(policy))


class GroupedVariable(Variable):
    """An unordered discrete column whose values are grouped (abstraction, 3.1.1)."""

    is_searched = True

    def __init__(self, name: str, column: SortedColumn, density: Mass, prior: PolicyPrior) -> None:
        super().__init__(name, column)
        self.prior = prior
        self.density = density
        # The plain grouping takes the commonest values first, in equal shares of the rows.
        weights, ranks = column.value_weights(), np.arange(column.n_values)
        by_weight = np.argsort(-weights, kind="stable")
        shares = (weights[by_weight].cumsum() - weights[by_weight]) / column.weight
        groups = np.minimum((shares * prior.min_bins / ROUNDING).astype(int), prior.min_bins - 1)
        without_empty = np.minimum.accumulate(groups - ranks) + ranks
        self.plain = self.policy(without_empty[np.argsort(by_weight)])

    def start(self, n_bins: int) -> Policy:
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
        return _score_of_groups(self.density, self.value_codes(policy), self.bin_weights(policy))

    def prior_score(self, policy: Policy) -> float:
        bonus = self.prior.plain_bonus * (policy == self.plain)
        return float(self.prior.by_count[self.n_bins(policy)]) + bonus


def _score_of_groups(density: Mass, groups: Array, weights: Array) -> float:
    sizes = np.bincount(groups, minlength=len(weights))
    return float(density.group_scores(weights, np.maximum(sizes, 1)).sum()) + density.constant
