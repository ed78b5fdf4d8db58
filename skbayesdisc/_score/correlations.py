"""Correlations between the columns before they are cut, which propose parents cheaply.

They also tell a true parent from one that only makes up for another parent's coarse bins.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from operator import iadd

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Array, Floats, clipped, subset_flags
from skbayesdisc._base.graph import Parents
from skbayesdisc._score.normal_scores import bic_charge, thresholds_and_means
from skbayesdisc._score.variables import Variable

_RIDGE = 1e-6  # copies of a column would make its correlations singular
_BLOCK_CELLS = 1 << 18


class Correlations:
    """Correlations of a few features per column; an ordered column's first is its normal score."""

    def __init__(self, variables: Sequence[Variable], weights: Floats) -> None:
        n_rows = max(_tuning.CORRELATED_CELLS // len(variables), _tuning.FEWEST_CORRELATED_ROWS)
        weights = weights[:n_rows]
        self.n_rows = float(weights.sum())
        columns = [_features(variable, weights) for variable in variables]
        self._is_ordered = [variable.is_ordered for variable in variables]
        ends = np.cumsum([len(by_code) for by_code, _ in columns]).tolist()
        self._spans = [range(start, stop) for start, stop in pairwise([0, *ends])]
        self._firsts = np.array([span[0] for span in self._spans])
        step = max(_BLOCK_CELLS // ends[-1], ends[-1])  # larger blocks only take memory

        def products(start: int) -> Floats:
            rows = slice(start, start + step)
            block = np.concatenate([own.take(codes[rows], axis=1) for own, codes in columns])
            block *= np.sqrt(weights[rows] / self.n_rows)
            return np.asarray(block @ block.T)

        self._matrix = reduce(iadd, map(products, range(0, len(weights), step)))
        # Cached, since the rounds of the last stage repeat most queries.
        self._parent_gains: dict[tuple[int, Parents], Floats] = {}
        self._subset_gains: dict[tuple[int, Parents], Floats] = {}

    def parent_gains(self, child: int, parents: Parents) -> Floats:
        """Return, by column, the BIC gain of adding it to a regression of the child's score."""
        if (known := self._parent_gains.get((child, parents))) is not None:
            return known
        own, variances, left = self._matrix[self._firsts[child]], 1.0, 1.0
        if parents:
            members = [feature for parent in parents for feature in self._spans[parent]]
            given = self._matrix.take(members, axis=0)
            among = given.take(members, axis=1) + _RIDGE * np.eye(len(members))
            whitened = np.linalg.inv(np.linalg.cholesky(among)) @ given
            target = whitened[:, self._firsts[child]]
            own, left = own - target @ whitened, float(1 - target @ target)
            variances = 1 - np.einsum("ij,ij->j", whitened, whitened)
        explained = own**2 / ((variances + _RIDGE) * (left + _RIDGE))
        gains = self._gains(1 - explained) - bic_charge(self.n_rows)
        best = np.maximum(gains[self._firsts], np.add.reduceat(gains, self._firsts))
        return self._parent_gains.setdefault((child, parents), best)

    def subset_gains(self, child: int, candidates: Parents) -> Floats:
        """Return the BIC gain of each set of parents, by bit mask, in an additive regression."""
        if (known := self._subset_gains.get((child, candidates))) is not None:
            return known
        whole, sizes = self._earned_features(child, candidates)
        # Double the subsets at each candidate: drop it, or partial it out (Schur complement).
        left = whole[:, :, None]
        for size in sizes:
            given = left
            for _ in range(size):
                given = given[1:, 1:] - given[1:, :1] * (given[0, 1:] / given[0, 0])
            left = np.concatenate([left[size:, size:], given], axis=2)
        n_features = subset_flags(len(sizes)) @ np.array(sizes, float)
        gains = self._gains(left[0, 0]) - n_features * bic_charge(self.n_rows)
        return self._subset_gains.setdefault((child, candidates), gains)

    def _earned_features(self, child: int, candidates: Parents) -> tuple[Floats, list[int]]:
        """Return the correlation matrix (child last), and each candidate's number of features.

        An ordered candidate keeps only its normal score, unless its other features improve BIC.
        """
        members = [f for candidate in candidates for f in self._spans[candidate]]
        members.append(self._spans[child][0])
        whole = self._matrix[np.array(members)[:, None], members] + _RIDGE * np.eye(len(members))
        precision = np.linalg.inv(whole)
        own = precision.diagonal()
        alone = self._gains(1 - precision[-1] ** 2 / (own * own[-1])) - bic_charge(self.n_rows)
        gains, used, sizes, start = alone.tolist(), list[int](), [], 0
        for candidate in candidates:
            stop = start + len(self._spans[candidate])
            is_straight = self._is_ordered[candidate] and sum(gains[start + 1 : stop]) <= 0
            sizes.append(1 if is_straight else stop - start)
            used += range(start, start + sizes[-1])
            start = stop
        return whole.take([*used, -1], axis=0).take([*used, -1], axis=1), sizes

    def _gains(self, variance_ratios: Floats) -> Floats:
        return np.asarray(-self.n_rows / 2 * np.log(clipped(variance_ratios, _RIDGE, 1)))


def _features(variable: Variable, weights: Floats) -> tuple[Floats, Array]:
    """Return orthonormal features by code, and the codes of the first rows, a random sample."""
    column, most = variable.column, _tuning.CORRELATED_LEVELS
    if variable.is_ordered and column.n_values > most:
        inner = column.quantile_boundaries(np.arange(1, most) / most)
        boundaries = np.concatenate([[0], inner, [column.n_values]])
    else:
        boundaries = np.arange(column.n_values + 1)
    codes, n_levels = column.codes(boundaries)[: len(weights)].copy(), len(boundaries) - 1
    shares = np.bincount(codes, weights, n_levels + column.n_extras) / weights.sum()
    levels = np.arange(len(shares))
    if variable.is_ordered and n_levels > 1:
        seen, scores = (shares > 0) & (levels < n_levels), np.zeros(len(shares))
        if seen.any():
            scores[seen] = thresholds_and_means(shares[seen])[1]
        raw = [scores, np.abs(scores), np.tanh(2 * scores)]  # a line, a bend and a step
        raw += [levels == n_levels + extra for extra in np.sort(_commonest(shares[n_levels:]))]
    else:
        raw = [levels == level for level in _commonest(shares)]
    found = [np.ones(len(shares))]
    for feature in raw:
        basis = np.array(found)
        new = feature - (basis @ (feature * shares)) @ basis
        if (length := math.sqrt(new**2 @ shares)) > _RIDGE:
            found.append(new / length)
    return np.array(found[1:] or [0 * shares]), codes


def _commonest(shares: Floats) -> Array:
    return np.argsort(-shares, kind="stable")[: _tuning.CORRELATED_CATEGORIES]
