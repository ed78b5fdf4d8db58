"""Weighted least squares on the states of a node's parents."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.compiling import kernel
from skbayesdisc._score.family import Coded
from skbayesdisc._score.normal_scores import bic_charge, thresholds_and_means_of


class Regression:
    """A ridge regression with an additive effect for each state of each parent.

    ``codes`` has shape (parents, cells), and ``counts`` has each cell's weight. The states of all
    parents share one index. The first parent's effects include the intercept.
    """

    def __init__(self, parents: Sequence[Coded], codes: Array, counts: Floats) -> None:
        self._parents, self.n_rows = parents, float(counts.sum())
        self._firsts = np.array([0, *accumulate([parent.n_states for parent in parents])])
        self._states = np.add(codes, self._firsts[:-1, None], order="C")
        # The normal equations need only the co-occurrence counts of pairs of states.
        halves = np.zeros((self._firsts[-1], self._firsts[-1]))
        _count_pairs(halves, self._states, counts)
        self._pairs = halves + halves.T
        self._weights = self._pairs.diagonal()
        self._take([_basis(parent.shares, parent.n_ordered) for parent in parents])

    def fit(self, weighted: Floats) -> Floats:
        """Return the effects, given each cell's response times its count."""
        return self._solve(self._by_state(weighted))

    def fit_with_bends(self, weighted: Floats, squares: float) -> Floats:
        """Fit, and replace an ordered parent's slope by an effect per bin where BIC prefers it.

        ``squares`` is the response's weighted sum of squares.
        """
        sums = self._by_state(weighted)
        effects = self._solve(sums)
        residuals = sums - self._pairs @ effects
        explained = residuals**2 / np.where(self._weights > 0, self._weights, np.inf)
        variance = (squares - effects @ (sums + residuals)) / self.n_rows
        gains = np.add.reduceat(explained, self._firsts[:-1]).tolist()
        charge, bases, is_bent = 2 * bic_charge(self.n_rows) * variance, [], False
        for parent, gain in zip(self._parents, gains, strict=True):
            bends = parent.n_ordered > 2 and gain > (parent.n_ordered - 2) * charge
            bases.append(_basis(parent.shares, 0 if bends else parent.n_ordered))
            is_bent |= bends
        if not is_bent:
            return effects
        self._take(bases)
        return self._solve(sums)

    def predict(self, effects: Floats) -> Floats:
        """Return each cell's sum of effects."""
        return np.asarray(effects.take(self._states).sum(axis=0))

    def squares(self, effects: Floats) -> float:
        """Return the weighted sum of the predictions' squares."""
        return float(effects @ self._pairs @ effects)

    def by_parent(self, effects: Floats) -> list[Floats]:
        """Split the effects into one array for each parent."""
        return [effects[start:stop] for start, stop in pairwise(self._firsts.tolist())]

    def _take(self, bases: list[Floats]) -> None:
        # With an indicator for every state, one is collinear with the intercept.
        self.n_coefficients = sum([min(basis.shape[1], len(basis) - 1) for basis in bases])
        self._design = np.zeros((len(self._pairs), 1 + sum([basis.shape[1] for basis in bases])))
        self._design[: len(bases[0]), 0] = 1
        row, column = 0, 1
        for basis in bases:
            self._design[row : row + len(basis), column : column + basis.shape[1]] = basis
            row, column = row + len(basis), column + basis.shape[1]
        products = self._design.T @ self._pairs @ self._design
        products.flat[:: column + 1] += _tuning.PROBIT_RIDGE_ROWS * max(1, self.n_rows / 1e9)
        # The ridge makes this positive definite. Call LAPACK directly to avoid SciPy's overhead.
        self._factor, failed_at = dpotrf(products)
        if failed_at:
            raise np.linalg.LinAlgError("An ordinal table's regression is singular.")

    def _by_state(self, values: Floats) -> Floats:
        repeated = np.concatenate([values] * len(self._states))
        return np.asarray(np.bincount(self._states.ravel(), repeated, len(self._pairs)), np.float64)

    def _solve(self, sums: Floats) -> Floats:
        return np.asarray(self._design @ dpotrs(self._factor, sums @ self._design)[0])


@lru_cache(maxsize=1024)
def _basis(shares: tuple[float, ...], n_ordered: int) -> Floats:
    """Return a parent's regressors by state: a normal score, and a flag for each other state."""
    if n_ordered == 0:
        return np.eye(len(shares))
    basis = np.eye(len(shares), len(shares) - n_ordered + 1, 1 - n_ordered)
    basis[:n_ordered, 0] = thresholds_and_means_of(shares[:n_ordered])[1]
    return basis


@kernel
def _count_pairs(halves: Floats, states: Array, counts: Floats) -> None:
    """Count pairs of states in the lower triangle, so that ``halves + halves.T`` has them all."""
    for first in range(len(states)):
        for second in range(first + 1):
            share = 0.5 if first == second else 1.0
            for cell in range(len(counts)):
                halves[states[first, cell], states[second, cell]] += share * counts[cell]
