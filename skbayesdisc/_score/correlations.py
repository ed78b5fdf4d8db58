"""Correlations between the columns before they are cut, which propose parents cheaply.

They also tell a true parent from one that only makes up for another parent's coarse bins.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._arrays import Array, Floats
from skbayesdisc._graph import Parents
from skbayesdisc._score.normal_scores import bic_charge, thresholds_and_means
from skbayesdisc._score.variables import Variable

_RIDGE = 1e-6  # copies of a column would make its correlations singular
_MOST_CELLS = 2_000_000  # a sample of about this size stands for a longer table


class Correlations:
    """Each column as a few features, of which an ordered column's first is its normal score."""

    def __init__(self, variables: Sequence[Variable], weights: Floats) -> None:
        weights = weights[: max(_MOST_CELLS // len(variables), _tuning.FEWEST_CORRELATED_ROWS)]
        self.n_rows = float(weights.sum())
        blocks = [_features(variable, weights) for variable in variables]
        self._is_ordered = [variable.is_ordered for variable in variables]
        self._sizes = np.array([len(block) for block in blocks])
        self._firsts = self._sizes.cumsum() - self._sizes
        self._features = np.concatenate(blocks)
        self._with_all: dict[int, Floats] = {}

    def evidence(self, child: int, parents: Parents) -> Floats:
        """Return, by column, the BIC gain of adding it to a regression of the child's score."""
        own, variances, left = self._rows(child)[0], 1.0, 1.0
        if parents:
            given = np.concatenate([self._rows(parent) for parent in parents])
            among = given[:, np.concatenate([self._span(parent) for parent in parents])]
            whitened = np.linalg.solve(
                np.linalg.cholesky(among + _RIDGE * np.eye(len(among))), given
            )
            target = whitened[:, self._firsts[child]]
            own, left = own - target @ whitened, 1 - target @ target
            variances = 1 - (whitened**2).sum(axis=0)
        explained = own**2 / ((variances + _RIDGE) * (left + _RIDGE))
        gains = self._gains(1 - explained) - bic_charge(self.n_rows)
        return np.asarray(np.maximum(gains[self._firsts], np.add.reduceat(gains, self._firsts)))

    def subset_gains(self, child: int, candidates: Parents) -> Floats:
        """Return the BIC gain of each set of parents, by bit mask, in an additive regression.

        A candidate acts through all its features if they earn that beside the other candidates.
        """
        blocks = [self._span(candidate) for candidate in candidates]
        members = np.concatenate([*blocks, self._span(child)[:1]])
        whole = np.concatenate([self._rows(c)[:, members] for c in (*candidates, child)])
        whole = whole[: len(members)] + _RIDGE * np.eye(len(members))
        precision, sizes = np.linalg.inv(whole), self._sizes[list(candidates)]
        own = precision.diagonal()
        alone = self._gains(1 - precision[-1] ** 2 / (own * own[-1])) - bic_charge(self.n_rows)
        is_used, start = np.ones(len(members), bool), 0
        for position, size in enumerate(sizes.tolist()):
            extra = slice(start + 1, start + size)
            if self._is_ordered[candidates[position]] and alone[extra].sum() <= 0:
                is_used[extra], sizes[position] = False, 1
            start += size
        # Each candidate in turn is left out, or is regressed out of all that follow it.
        left, n_features = whole[np.ix_(is_used, is_used)][None], np.zeros(1)
        for size in sizes.tolist():
            given = left
            for _ in range(size):
                given = given[:, 1:, 1:] - given[:, 1:, :1] * given[:, :1, 1:] / given[:, :1, :1]
            left = np.concatenate([left[:, size:, size:], given])
            n_features = np.append(n_features, n_features + size)
        return self._gains(left[:, 0, 0]) - n_features * bic_charge(self.n_rows)

    def _gains(self, variance_ratios: Floats) -> Floats:
        return np.asarray(-self.n_rows / 2 * np.log(variance_ratios.clip(_RIDGE, 1)))

    def _span(self, column: int) -> Array:
        return np.asarray(self._firsts[column] + np.arange(self._sizes[column]))

    def _rows(self, column: int) -> Floats:
        if column not in self._with_all:
            self._with_all[column] = self._features[self._span(column)] @ self._features.T
        return self._with_all[column]


def _features(variable: Variable, weights: Floats) -> Floats:
    """Return orthonormal features of a column's first rows, which are a random sample."""
    column = variable.column
    ranks = column.ranks(len(weights))
    value_weights = np.bincount(ranks, weights, column.n_values)
    if variable.is_ordered and column.n_values > 1:
        seen, scores = value_weights[: column.n_values] > 0, np.zeros(len(value_weights))
        if seen.any():
            scores[: column.n_values][seen] = thresholds_and_means(
                value_weights[: column.n_values][seen]
            )[1]
        own = scores[ranks]
        raw = [own, np.abs(own), np.tanh(2 * own)]  # a line, a bend and a step
        raw += [ranks == rank for rank in range(column.n_values, len(value_weights))]
    else:
        commonest = np.argsort(-value_weights, kind="stable")[: _tuning.CORRELATED_CATEGORIES]
        raw = [ranks == rank for rank in commonest]
    roots = np.sqrt(weights / weights.sum())
    found = [roots]
    for feature in raw:
        basis, new = np.array(found), feature * roots
        new = new - (basis @ new) @ basis
        if (length := np.linalg.norm(new)) > _RIDGE:
            found.append(new / length)
    return np.array(found[1:] or [0 * roots])
