"""Correlations between the columns before they are cut, which propose parents cheaply.

They also tell a true parent from one that only makes up for another parent's coarse bins.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._arrays import Floats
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
        ends = np.cumsum([len(block) for block in blocks]).tolist()
        self._spans = [range(start, stop) for start, stop in pairwise([0, *ends])]
        self._firsts = np.array([span[0] for span in self._spans])
        features = np.empty((ends[-1], len(weights)))
        for span in reversed(self._spans):
            features[span] = blocks.pop()
        self._matrix = features @ features.T
        # Rounds of the last stage ask for the same again.
        self.evidence = lru_cache(2 * len(variables))(self._evidence)
        self.subset_gains = lru_cache(2 * len(variables))(self._subset_gains)

    def _evidence(self, child: int, parents: Parents) -> Floats:
        """Return, by column, the BIC gain of adding it to a regression of the child's score."""
        own, variances, left = self._matrix[self._firsts[child]], 1.0, 1.0
        if parents:
            members = [feature for parent in parents for feature in self._spans[parent]]
            given = self._matrix.take(members, axis=0)
            among = given.take(members, axis=1) + _RIDGE * np.eye(len(members))
            whitened = np.linalg.inv(np.linalg.cholesky(among)) @ given
            target = whitened[:, self._firsts[child]]
            own, left = own - target @ whitened, 1 - target @ target
            variances = 1 - np.einsum("ij,ij->j", whitened, whitened)
        explained = own**2 / ((variances + _RIDGE) * (left + _RIDGE))
        gains = self._gains(1 - explained) - bic_charge(self.n_rows)
        return np.asarray(np.maximum(gains[self._firsts], np.add.reduceat(gains, self._firsts)))

    def _subset_gains(self, child: int, candidates: Parents) -> Floats:
        """Return the BIC gain of each set of parents, by bit mask, in an additive regression."""
        whole, sizes = self._earned_features(child, candidates)
        # Each candidate in turn is left out, or is regressed out of all that follow it.
        left, n_features = whole[:, :, None], np.zeros(1 << len(candidates))
        for size in sizes:
            given, n_sets = left, left.shape[2]
            for _ in range(size):
                given = given[1:, 1:] - given[1:, :1] * (given[0, 1:] / given[0, 0])
            left = np.concatenate([left[size:, size:], given], axis=2)
            n_features[n_sets : 2 * n_sets] = n_features[:n_sets] + size
        return self._gains(left[0, 0]) - n_features * bic_charge(self.n_rows)

    def _earned_features(self, child: int, candidates: Parents) -> tuple[Floats, list[int]]:
        """Return the correlations of the candidates' features and the child, and their numbers.

        A candidate acts through all its features if they earn that beside the other candidates.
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
        return np.asarray(
            -self.n_rows / 2 * np.log(np.minimum(np.maximum(variance_ratios, _RIDGE), 1))
        )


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
        # A line, a bend and a step.
        raw = [own.take(ranks) for own in (scores, np.abs(scores), np.tanh(2 * scores))]
        raw += [ranks == rank for rank in range(column.n_values, len(value_weights))]
    else:
        commonest = np.argsort(-value_weights, kind="stable")[: _tuning.CORRELATED_CATEGORIES]
        raw = [ranks == rank for rank in commonest]
    found, n_found = np.empty((len(raw) + 1, len(weights))), 1
    found[0] = np.sqrt(weights / weights.sum())
    for feature in raw:
        basis, new = found[:n_found], feature * found[0]
        new -= (basis @ new) @ basis
        if (length := np.sqrt(new @ new)) > _RIDGE:
            np.divide(new, length, out=found[n_found])
            n_found += 1
    return found[1:n_found] if n_found > 1 else 0 * found[:1]
