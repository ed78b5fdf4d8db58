"""Sd of an ordinal table: eq. 4 with its prior centred on an ordered probit of the parents.

Each parent adds parameters to such a table, where it multiplies those of a free one.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from skbayesdisc import _tuning
from skbayesdisc._arrays import Array, Floats
from skbayesdisc._model.tables import STRAY_SHARE, OrdinalTable, probit_shares
from skbayesdisc._score.dirichlet import log_rising
from skbayesdisc._score.family import Cells, Coded, Family
from skbayesdisc._score.normal_scores import bic_charge, normal_density, thresholds_and_means

_LEAST_VARIANCE = 1e-4  # of the noise, which a child that copies its parent has none of


class Probit(NamedTuple):
    """A fitted regression, in units of its noise."""

    thresholds: Floats
    effects: list[Floats]  # for each parent, what each of its states adds to the hidden value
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
        cells, alphas = family.filled_cells(), np.array(self.alphas)[:, None]
        probit = fit_probit(family, cells)
        *parents, child = cells.codes.T
        centre = probit_shares(*probit[:2], np.array(family.child.shares), parents, child)
        totals = np.bincount(cells.configurations, cells.counts)
        evidence = _summed(cells.counts, alphas, centre) - _summed(totals[totals > 0], alphas)
        charge = probit.n_coefficients * bic_charge(totals.sum()) + math.log(self.n_variants)
        return np.asarray(evidence - charge)

    def fit(self, family: Family, variant: int) -> OrdinalTable:
        alpha, cells = self.alphas[variant], family.filled_cells()
        thresholds, effects, _ = fit_probit(family, cells)
        pseudo_counts = alpha * np.array(family.child.shares)
        return OrdinalTable(
            family.shape, alpha, pseudo_counts, *cells.in_order(), thresholds, effects
        )


def fit_probit(family: Family, cells: Cells) -> Probit:
    """Regress the child's normal score on its parents, then allow for its bins by a step of EM.

    An ordered parent acts through its own normal score, unless the residuals ask for an
    effect of each bin. Rows in which the child has no place in the order are left out.
    """
    n_ordered = family.child.n_ordered
    shares = np.array(family.child.shares[:n_ordered])
    thresholds, means = thresholds_and_means(shares)
    is_ordered = cells.codes[:, -1] < n_ordered
    *parents, child = cells.codes[is_ordered].T.astype(np.intp, order="C")
    counts, scores = cells.counts[is_ordered], means[child]
    n_rows = counts.sum()

    bases = [_basis(parent.shares, parent.n_ordered) for parent in family.parents]
    regression = _Regression(bases, parents, counts)
    residuals = scores - regression.design @ regression.solve(scores)
    bends = [
        _bends(p, own, counts, residuals) for p, own in zip(family.parents, parents, strict=True)
    ]
    if any(bends):
        pairs = zip(family.parents, bends, strict=True)
        bases = [_basis(p.shares, 0 if bent else p.n_ordered) for p, bent in pairs]
        regression = _Regression(bases, parents, counts)

    # Bins shrink the hidden value's covariances by the variance of their means.
    slopes = regression.solve(scores) / max(counts @ scores**2 / n_rows, _LEAST_VARIANCE)
    hidden = regression.design @ slopes
    noise = math.sqrt(max(1 - counts @ hidden**2 / n_rows, _tuning.FIRST_PROBIT_VARIANCE))
    stray = STRAY_SHARE / (1 - STRAY_SHARE) * (shares / shares.sum())[child]
    low, high = (thresholds[child] - hidden) / noise, (thresholds[child + 1] - hidden) / noise
    at_low, at_high, mass = (
        normal_density(low),
        normal_density(high),
        ndtr(high) - ndtr(low) + stray,
    )
    step = regression.solve(noise * (at_low - at_high) / mass)
    squares = (
        noise**2 * (1 + (low * at_low - high * at_high) / mass) - (regression.design @ step) ** 2
    )
    slopes, noise = slopes + step, math.sqrt(max(counts @ squares / n_rows, _LEAST_VARIANCE))

    ends = np.cumsum([1] + [basis.shape[1] for basis in bases])
    effects = [basis @ slopes[ends[i] : ends[i + 1]] / noise for i, basis in enumerate(bases)]
    # An effect for every state has one too many beside the intercept.
    n_coefficients = sum(min(basis.shape[1], len(basis) - 1) for basis in bases)
    return Probit((thresholds[1:-1] - slopes[0]) / noise, effects, n_coefficients)


class _Regression:
    """Weighted least squares on an intercept and each parent's basis, with a mild ridge."""

    def __init__(self, bases: list[Floats], parents: list[Array], counts: Floats) -> None:
        columns = [basis.take(codes, axis=0) for basis, codes in zip(bases, parents, strict=True)]
        self.design = np.concatenate([np.ones((len(counts), 1)), *columns], axis=1)
        self._weighted = self.design.T * counts
        ridge = _tuning.PROBIT_RIDGE_ROWS * np.eye(len(self._weighted))
        self._inverse = np.linalg.inv(
            self._weighted @ self.design + ridge * max(1, counts.sum() / 1e9)
        )

    def solve(self, values: Floats) -> Floats:
        return np.asarray(self._inverse @ (self._weighted @ values))


@lru_cache(maxsize=1024)
def _basis(shares: tuple[float, ...], n_ordered: int) -> Floats:
    """Return a parent's regressors by state: a normal score, and a flag for each other state."""
    flags = np.eye(len(shares))[:, n_ordered:]
    if n_ordered == 0:
        return flags
    means = np.zeros(len(shares))
    means[:n_ordered] = thresholds_and_means(np.array(shares[:n_ordered]))[1]
    return np.column_stack([means, flags])


def _bends(parent: Coded, codes: Array, counts: Floats, residuals: Floats) -> bool:
    """Tell whether an effect for each bin would explain more than BIC charges for it."""
    if parent.n_ordered < 3:
        return False
    n_rows, weights = counts.sum(), np.bincount(codes, counts)
    explained = (
        np.bincount(codes, counts * residuals)[weights > 0] ** 2 / weights[weights > 0]
    ).sum()
    charge = 2 * (parent.n_ordered - 2) * bic_charge(n_rows)
    return bool(n_rows * explained > charge * (counts @ residuals**2))


def _summed(counts: Array, alphas: Floats, centre: Floats | float = 1.0) -> Floats:
    """Sum ``log_rising`` for each alpha. Most cells hold one row, which needs only a log."""
    is_single, centres = counts == 1, np.broadcast_to(centre, counts.shape)
    singles = is_single.sum() * np.log(alphas[:, 0]) + np.log(centres[is_single]).sum()
    others = log_rising(counts[~is_single], alphas * centres[~is_single]).sum(axis=1)
    return np.asarray(singles + others)
