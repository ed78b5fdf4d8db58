"""Priors over one column's policies (section 3.1.2) and over arcs."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import gammaln, xlogy

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import SMALLEST, Array, Floats
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._score.placement import BinCharges, GapsAndShares


@dataclass(frozen=True)
class NearBaseline:
    """Penalises each cut by its distance, in share of rows, from the nearest baseline cut."""

    by_boundary: Floats
    favoured: tuple[int, ...]  # the baseline's own boundaries

    def log_chances(self, boundaries: Array) -> Floats:
        """Return each boundary's log chance, up to a constant."""
        return np.asarray(self.by_boundary[boundaries])


@dataclass(frozen=True)
class PolicyPrior:
    """A log prior with a term for the number of bins, and terms for each bin and each cut.

    ``by_count[r]`` is for ``r`` bins. It is also filled in below ``min_bins``, so that
    a scan can tell whether a cut exists only to satisfy that bound.
    """

    min_bins: int
    by_count: Floats
    placement: NearBaseline | GapsAndShares | None = None
    charges: BinCharges | None = None
    is_tilted: bool = False  # towards bins of equal size: each adds the log of its weight
    plain_bonus: float = 0.0  # for the one grouping of categories that their sizes alone give

    @property
    def max_bins(self) -> int:
        """The most bins that the column may get."""
        return len(self.by_count) - 1

    @property
    def favoured(self) -> list[int]:
        """The boundaries that are much likelier than their neighbours. Every scan tries them."""
        far = self.charges.far.tolist() if self.charges else []
        return [*(self.placement.favoured if self.placement else ()), *far]

    @property
    def places_forced_cuts(self) -> bool:
        """Whether the prior alone gives a sensible position to a cut forced by ``min_bins``."""
        return isinstance(self.placement, GapsAndShares)

    def score(self, boundaries: Array, weights: Floats) -> float:
        """Return the log prior of the bins between these boundaries, both ends included."""
        starts, stops = boundaries[:-1], boundaries[1:]
        bins = self.bin_scores(starts, stops, weights) + self.cut_scores(stops)
        return float(self.by_count[len(weights)] + np.add.reduce(bins, None))

    def bin_scores(self, starts: Array, stops: Array, weights: Floats) -> Floats | float:
        """Return the terms of the bins between two sets of boundaries, which broadcast."""
        scores = self.charges(starts, stops, weights) if self.charges else 0.0
        return scores + np.log(np.maximum(weights, SMALLEST)) if self.is_tilted else scores

    def cut_scores(self, boundaries: Array) -> Floats | float:
        """Return the term of a cut at each boundary."""
        return self.placement.log_chances(boundaries) if self.placement else 0.0


@dataclass(frozen=True)
class PolicyPriors:
    """The estimator's settings, from which each column's prior follows."""

    kind: str
    expected_bins: float
    min_bins: int
    max_bins: int

    def over_cuts(self, n_values: int) -> PolicyPrior:
        """Return the prior over ways to cut ``n_values`` ordered values."""
        return _over_cuts(self, n_values)

    def over_groups(self, n_values: int, *, favours_plain: bool) -> PolicyPrior:
        """Return the prior over ways to group ``n_values`` unordered values.

        Some grouping must meet ``min_bins``. If all were equally likely, the search would take
        the one that best fits noise, so the plain one may be as likely as all of them together.
        """
        counts = np.arange(1, min(self.max_bins, n_values) + 1)
        log_stirling = np.append(0.0, np.full(len(counts), -np.inf))
        for _ in range(n_values):
            joined = np.logaddexp(np.log(counts) + log_stirling[1:], log_stirling[:-1])
            log_stirling = np.append(-np.inf, joined)
        prior = self._normalise(log_stirling[1:])
        return replace(prior, plain_bonus=favours_plain * float(log_stirling[prior.min_bins]))

    def near_baseline(
        self, column: SortedColumn, baseline: Array, strength: float, *, is_peaked: bool
    ) -> PolicyPrior:
        """Tilt the prior towards the ``baseline`` boundaries, and towards their number.

        With ``is_peaked``, the baseline boundaries get half of the probability. Without it, a cut
        has many nearly equally likely positions, and searching them can yield a spurious arc.
        """
        log_ways = self._log_ways_to_cut(column.n_values)
        counts = np.arange(1, len(log_ways) + 1)
        plain = self._normalise(log_ways, -strength * np.abs(counts - 1 - len(baseline)))
        if not len(baseline):
            return plain
        shares = column.weight_below / column.weight
        anchors = shares[baseline]
        nearest = np.searchsorted((anchors[:-1] + anchors[1:]) / 2, shares)
        by_boundary = (
            -strength * _tuning.BASELINE_NATS_PER_SHARE * np.abs(shares - anchors[nearest])
        )
        if is_peaked:
            by_boundary[baseline] = math.log1p(np.exp(by_boundary[1:-1]).sum() / len(baseline))
        # The sum over all sets of k cuts is an elementary symmetric polynomial.
        log_totals, before = [0.0], np.zeros(column.n_values - 1)
        for _ in counts[1:]:
            through = np.logaddexp.accumulate(before + by_boundary[1:-1])
            log_totals.append(through[-1])
            before = np.append(-np.inf, through[:-1])
        by_count = plain.by_count + np.append(0, log_ways - log_totals)
        by_boundary[[0, -1]] = 0
        return PolicyPrior(
            plain.min_bins, by_count, NearBaseline(by_boundary, tuple(baseline.tolist()))
        )

    def near_gaps(self, column: SortedColumn, far: Array) -> PolicyPrior:
        """Return the prior under which each cut is drawn on its own from ``GapsAndShares``."""
        plain = self.over_cuts(column.n_values)
        if plain.max_bins == 1:
            return plain
        placement = GapsAndShares(column, plain.min_bins, far)
        log_orders = gammaln(np.arange(1, plain.max_bins + 1))  # in which the cuts can be drawn
        by_count = plain.by_count + np.append(
            0, self._log_ways_to_cut(column.n_values) + log_orders
        )
        counts = np.arange(len(by_count))
        of_equal_bins = counts * math.log(column.weight) - xlogy(counts, counts)
        return PolicyPrior(plain.min_bins, by_count - of_equal_bins, placement, is_tilted=True)

    def _log_ways_to_cut(self, n_values: int) -> Floats:
        counts = np.arange(1, min(self.max_bins, n_values) + 1)
        return np.asarray(gammaln(n_values) - gammaln(counts) - gammaln(n_values - counts + 1))

    def _normalise(self, log_ways: Floats, tilt: Floats | float = 0.0) -> PolicyPrior:
        """Share each bin count's probability equally among its ``log_ways`` policies."""
        counts = np.arange(1, len(log_ways) + 1)
        min_bins = min(self.min_bins, len(counts))
        if self.kind == "poisson":
            log_masses = counts * math.log(self.expected_bins) - gammaln(counts + 1) + tilt
        else:
            log_masses = log_ways + tilt
        log_total = np.logaddexp.reduce(log_masses[min_bins - 1 :])
        return PolicyPrior(min_bins, np.append(-np.inf, log_masses - log_total - log_ways))


@lru_cache(maxsize=64)  # columns without ties all have as many values
def _over_cuts(priors: PolicyPriors, n_values: int) -> PolicyPrior:
    return priors._normalise(priors._log_ways_to_cut(n_values))


@dataclass(frozen=True)
class StructurePrior:
    """A log prior on DAGs that depends on their number of arcs, and is 0 for none."""

    kind: str | float
    n_nodes: int

    def score(self, n_arcs: int) -> float:
        """Return the log prior of a DAG with so many arcs."""
        if self.kind == "adaptive":
            # A uniform prior on the number of arcs (beta-binomial). The first arcs have the largest
            # penalty, which guards against spurious ones, and the penalty falls as arcs are added.
            n_absent = max(max(self.n_nodes * (self.n_nodes - 1), _tuning.FEWEST_PAIRS) - n_arcs, 0)
            return (
                math.lgamma(n_arcs + 1)
                + math.lgamma(n_absent + 1)
                - math.lgamma(n_arcs + n_absent + 1)
            )
        if self.kind == "sparse":
            return -n_arcs * math.log(max(self.n_nodes, 1))
        return 0.0 if self.kind == "uniform" else -n_arcs * float(self.kind)

    def cost(self, n_arcs: int) -> float:
        """Return the nats charged for one arc more than ``n_arcs``."""
        return self.score(n_arcs) - self.score(n_arcs + 1)
