"""Sd of an ordinal table: eq. 4 with its prior centred on an ordered probit of the parents.

The number of parameters is additive in the parents, where a free table's is multiplicative.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Floats
from skbayesdisc._model.tables import STRAY_SHARE, OrdinalTable, probit_shares
from skbayesdisc._score.dirichlet import log_marginal_likelihood
from skbayesdisc._score.family import Cells, Family
from skbayesdisc._score.normal_scores import bic_charge, normal_density, thresholds_and_means_of
from skbayesdisc._score.regression import Regression

_LEAST_VARIANCE = 1e-4  # of the noise; a child that copies its parent would have none
_LOW_AND_HIGH = np.array([[0], [1]])


class Probit(NamedTuple):
    """A fitted regression, in units of its noise."""

    thresholds: Floats
    effects: list[Floats]  # for each parent, the effect of each state on the latent variable
    n_coefficients: int


class OrdinalScore(NamedTuple):
    """The ``FamilyScore`` of an ordered or binary node. Its variants are ``alphas``."""

    alphas: tuple[float, ...] = _tuning.ORDINAL_ALPHAS

    @property
    def n_variants(self) -> int:
        return len(self.alphas)

    def suits(self, family: Family) -> bool:
        return family.child.n_ordered > 1 and 0 < sum(family.shape[:-1]) <= _tuning.MOST_EFFECTS

    def scores(self, family: Family) -> Floats:
        cells = family.filled_cells()
        probit = fit_probit(family, cells)
        *parents, child = cells.codes.T
        centres = probit_shares(*probit[:2], np.array(family.child.shares), parents, child)
        charge = probit.n_coefficients * bic_charge(cells.counts.sum()) + math.log(self.n_variants)
        return log_marginal_likelihood(cells, np.array(self.alphas), centres) - charge

    def fit(self, family: Family, variant: int) -> OrdinalTable:
        alpha, cells = self.alphas[variant], family.filled_cells()
        thresholds, effects, _ = fit_probit(family, cells)
        pseudo_counts = alpha * np.array(family.child.shares)
        return OrdinalTable(
            family.shape, alpha, pseudo_counts, *cells.in_order(), thresholds, effects
        )


def fit_probit(family: Family, cells: Cells) -> Probit:
    """Fit an ordered probit: least squares on the child's normal scores, then one EM step.

    An ordered parent enters through its normal score, unless BIC prefers an effect for each bin.
    Rows where the child is missing or special are left out.
    """
    n_ordered, members, counts = family.child.n_ordered, cells.codes.T, cells.counts
    if n_ordered < family.child.n_states:
        members, counts = members[:, members[-1] < n_ordered], counts[members[-1] < n_ordered]
    shares, child = family.child.shares[:n_ordered], members[-1].astype(np.intp)
    thresholds, means = thresholds_and_means_of(shares)
    regression, scores = Regression(family.parents, members[:-1], counts), means.take(child)
    n_rows, spread = regression.n_rows, float(counts @ scores**2)

    # Correct for attenuation: binning scales covariances by the variance of the normal scores.
    effects = regression.fit_with_bends(counts * scores, spread)
    effects /= max(spread / n_rows, _LEAST_VARIANCE)
    noise = math.sqrt(max(1 - regression.squares(effects) / n_rows, _tuning.FIRST_PROBIT_VARIANCE))
    hidden = regression.predict(effects)
    stray = (np.array(shares) * (STRAY_SHARE / (1 - STRAY_SHARE) / sum(shares))).take(child)
    ends = (thresholds.take(child + _LOW_AND_HIGH) - hidden) / noise
    heights, below = normal_density(ends), ndtr(ends)
    pulls = counts / (below[1] - below[0] + stray)
    step = regression.fit(noise * (heights[0] - heights[1]) * pulls)
    at_low, at_high = (ends * heights) @ pulls
    squares = noise**2 * (n_rows + at_low - at_high)
    noise = math.sqrt(max((squares - regression.squares(step)) / n_rows, _LEAST_VARIANCE))

    by_parent = regression.by_parent((effects + step) / noise)
    return Probit(thresholds[1:-1] / noise, by_parent, regression.n_coefficients)
