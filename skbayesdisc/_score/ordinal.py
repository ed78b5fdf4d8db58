"""Sd of an ordinal table: eq. 4 with its prior centred on an ordered probit of the parents.

Each parent adds parameters to such a table, where it multiplies those of a free one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from skbayesdisc import _tuning
from skbayesdisc._arrays import Array, Floats, kernel
from skbayesdisc._model.tables import STRAY_SHARE, OrdinalTable, probit_shares
from skbayesdisc._score.dirichlet import evidence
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
        cells = family.filled_cells()
        probit = fit_probit(family, cells)
        *parents, child = cells.codes.T
        centres = probit_shares(*probit[:2], np.array(family.child.shares), parents, child)
        charge = probit.n_coefficients * bic_charge(cells.counts.sum()) + math.log(self.n_variants)
        return evidence(cells, np.array(self.alphas), centres) - charge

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
    n_ordered, members = family.child.n_ordered, cells.codes.T
    shares = np.array(family.child.shares[:n_ordered])
    thresholds, means = _normal_scores(family.child.shares[:n_ordered])
    counts = cells.counts
    if n_ordered < family.child.n_states:
        members, counts = members[:, members[-1] < n_ordered], counts[members[-1] < n_ordered]
    firsts = np.array([0, *accumulate(family.shape)])
    states, child = members + firsts[:-1, None], members[-1].astype(np.intp)
    n_effects = firsts[-2]

    # All that least squares needs is how often each two states occur together.
    together = np.zeros((firsts[-1], firsts[-1]))
    _count_pairs(together, np.ascontiguousarray(states), counts)
    together += together.T
    together.flat[:: len(together) + 1] /= 2
    weights, own = together.diagonal(), slice(n_effects, n_effects + n_ordered)
    n_rows, spread = weights[own].sum(), weights[own] @ means**2
    pairs, sums = together[:n_effects, :n_effects], together[:n_effects, own] @ means

    regression = _Regression(family.parents, pairs, n_rows)
    effects = regression.effects(sums)
    fitted = pairs @ effects
    bends = _bends(
        family.parents, firsts, weights, sums - fitted, spread - effects @ (2 * sums - fitted)
    )
    if any(bends):
        bent = zip(family.parents, bends, strict=True)
        parents = [parent._replace(n_ordered=0) if bends else parent for parent, bends in bent]
        regression = _Regression(parents, pairs, n_rows)
        effects = regression.effects(sums)

    # Bins shrink the hidden value's covariances by the variance of their means.
    effects /= max(spread / n_rows, _LEAST_VARIANCE)
    noise = math.sqrt(max(1 - effects @ pairs @ effects / n_rows, _tuning.FIRST_PROBIT_VARIANCE))
    hidden = effects.take(states[:-1]).sum(axis=0)
    stray = (STRAY_SHARE / (1 - STRAY_SHARE) * shares / shares.sum()).take(child)
    low, high = ((ends.take(child) - hidden) / noise for ends in (thresholds, thresholds[1:]))
    at_low, at_high = normal_density(low), normal_density(high)
    pulls = counts / (ndtr(high) - ndtr(low) + stray)
    shifts = noise * (at_low - at_high) * pulls
    step = regression.effects(sum(np.bincount(own, shifts, n_effects) for own in states[:-1]))
    squares = noise**2 * (n_rows + (low * at_low - high * at_high) @ pulls) - step @ pairs @ step
    noise = math.sqrt(max(squares / n_rows, _LEAST_VARIANCE))

    effects = (effects + step) / noise
    by_parent = [effects[start:stop] for start, stop in pairwise(firsts[:-1].tolist())]
    return Probit(thresholds[1:-1] / noise, by_parent, regression.n_coefficients)


class _Regression:
    """Weighted least squares on an intercept and each parent's basis, with a mild ridge.

    It numbers the states of all parents as one, and ``pairs`` counts each two together.
    """

    def __init__(self, parents: Sequence[Coded], pairs: Floats, n_rows: float) -> None:
        bases = [_basis(parent.shares, parent.n_ordered) for parent in parents]
        # An effect for every state has one too many beside the intercept.
        self.n_coefficients = sum([min(basis.shape[1], len(basis) - 1) for basis in bases])
        self._design = np.zeros((len(pairs), 1 + sum([basis.shape[1] for basis in bases])))
        self._design[: len(bases[0]), 0] = 1  # the first parent's effects hold the intercept
        row, column = 0, 1
        for basis in bases:
            self._design[row : row + len(basis), column : column + basis.shape[1]] = basis
            row, column = row + len(basis), column + basis.shape[1]
        squares = self._design.T @ pairs @ self._design
        squares.flat[:: len(squares) + 1] += _tuning.PROBIT_RIDGE_ROWS * max(1, n_rows / 1e9)
        self._inverse = np.linalg.inv(squares)

    def effects(self, sums: Floats) -> Floats:
        """Return each state's effect, given the response's sum over each state's rows."""
        return np.asarray(self._design @ (self._inverse @ (sums @ self._design)))


@lru_cache(maxsize=4096)
def _normal_scores(shares: tuple[float, ...]) -> tuple[Floats, Floats]:
    return thresholds_and_means(np.array(shares))


@lru_cache(maxsize=1024)
def _basis(shares: tuple[float, ...], n_ordered: int) -> Floats:
    """Return a parent's regressors by state: a normal score, and a flag for each other state."""
    if n_ordered == 0:
        return np.eye(len(shares))
    basis = np.eye(len(shares), len(shares) - n_ordered + 1, 1 - n_ordered)
    basis[:n_ordered, 0] = _normal_scores(shares[:n_ordered])[1]
    return basis


def _bends(
    parents: Sequence[Coded], firsts: Array, weights: Floats, residuals: Floats, squares: float
) -> list[bool]:
    """Tell of each parent whether an effect for each bin would explain more than BIC charges.

    ``residuals`` has their sum by state, and ``squares`` is the sum of all their squares.
    """
    weights, n_rows = weights[: len(residuals)], weights[: firsts[1]].sum()
    explained = np.add.reduceat(residuals**2 / np.where(weights > 0, weights, np.inf), firsts[:-2])
    charge = 2 * bic_charge(n_rows) * squares / n_rows
    return [
        parent.n_ordered > 2 and own > (parent.n_ordered - 2) * charge
        for parent, own in zip(parents, explained.tolist(), strict=True)
    ]


@kernel
def _count_pairs(together: Floats, states: Array, counts: Floats) -> None:
    """Count each two rows of ``states`` against each other, and each against itself."""
    for first in range(len(states)):
        for second in range(first + 1):
            for cell in range(len(counts)):
                together[states[first, cell], states[second, cell]] += counts[cell]
