"""A smooth additive model of one response, fitted by backfitting. It knows nothing of cuts.

Each column adds an effect for each of its *cells*. Over ordered cells that is a slope on their
normal scores plus a random walk; other cells have independent effects. All prior variances
maximise the marginal likelihood (MacKay, 1992), so no rows are held out.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._fit.publish import constants

_LEAST_VARIANCE = 1e-8  # keeps MacKay's ratios clear of 0 / 0
_LEAST_CURVATURE = 1e-10  # of a row whose class is all but certain
_MOST_CONDITION = 1e12  # past it, huge weights would make a ridge regression singular
_BLOCK_ROWS = 1 << 15


class Cells(NamedTuple):
    """A column as the model sees it. The first cells are ordered, and have normal scores."""

    codes: Array  # of each row
    size: int
    scores: Floats

    def totals(self, by_row: Floats) -> Floats:
        """Sum a figure over the rows of each cell."""
        return np.asarray(np.bincount(self.codes, by_row, self.size), np.float64)


class Response(NamedTuple):
    """What is predicted: 0 or 1 by a logistic model, or a standardised number by least squares."""

    values: Array
    is_binary: bool


class Term:
    """One column's effect, with its prior variances."""

    def __init__(self, cells: Cells) -> None:
        self.cells, self.effect, self.slope = cells, np.zeros(cells.size), 0.0
        self.scores = np.append(cells.scores, np.zeros(cells.size - len(cells.scores)))
        self.slope_variance, self._walk_variance, self._level_variance = constants.FIRST_VARIANCES
        self._distances = np.maximum(np.diff(cells.scores), _LEAST_VARIANCE)
        self.jumps = np.zeros(len(self._distances))  # each step's variance beyond the walk's
        self.freedom = 0.0  # the effective number of parameters
        steps = np.tri(len(cells.scores), k=-1)[:, :-1]
        self._basis = np.column_stack([cells.scores, steps])

    def best_effect(self, totals: Floats, curvatures: Floats, least_nats: float) -> Floats:
        """Return the posterior mean, and update the variances.

        Each cell observes ``totals / curvatures``, with the precision ``curvatures``. The effect
        is constant unless its log Bayes factor exceeds ``least_nats``.
        """
        # The ordered cells share one level, around which their shape has the mean 0.
        n_ordered, mean = len(self.cells.scores), totals.sum() / curvatures.sum()
        levels = (np.arange(len(totals)) - max(n_ordered - 1, 0)).clip(0)
        totals, self.freedom, self.slope = totals - mean * curvatures, 0.0, 0.0
        effect, nats = self._levels(np.bincount(levels, totals), np.bincount(levels, curvatures))
        effect = effect[levels]
        if n_ordered > 1:
            shape, shape_nats = self._shape(totals[:n_ordered], curvatures[:n_ordered])
            effect[:n_ordered] += shape
            nats += shape_nats
        if nats <= least_nats:
            effect[:], self.freedom, self.slope = 0, 0, 0
        return np.asarray(mean + effect)

    def _levels(self, totals: Array, curvatures: Array) -> tuple[Floats, float]:
        """Fit independent effects around a free intercept."""
        if np.count_nonzero(curvatures) < 2:
            return np.zeros(len(totals)), 0.0
        variance = self._level_variance
        kept = 1 / (1 + variance * curvatures)
        precisions = kept * curvatures
        intercept = kept @ totals / precisions.sum()
        deviations = variance * kept * (totals - intercept * curvatures)
        freedom = variance * precisions @ (1 - precisions / precisions.sum())
        self._level_variance = _mackay(deviations @ deviations, freedom)
        self.freedom += freedom
        log_occam = np.log(kept).sum() - math.log(precisions.sum() / curvatures.sum())
        return intercept + deviations, (deviations @ totals + log_occam) / 2

    def _shape(self, totals: Floats, curvatures: Floats) -> tuple[Floats, float]:
        """Fit the slope and the steps of the walk, as a ridge regression with unit priors."""
        walk, most = self._walk_variance * self._distances, _MOST_CONDITION / (curvatures.sum() + 1)
        variances = np.append(self.slope_variance, walk + self.jumps).clip(max=most)
        basis = self._basis - curvatures @ self._basis / (curvatures.sum() or 1)
        basis *= np.sqrt(variances)
        precision = basis.T @ (curvatures[:, None] * basis) + np.eye(len(variances))
        covariance = np.linalg.inv(precision)
        means = covariance @ (totals @ basis)
        shape, determined = basis @ means, 1 - covariance.diagonal()
        self.slope = means[0] * math.sqrt(variances[0])
        self.freedom += determined.sum()
        self.slope_variance = _mackay(self.slope**2, determined[0])
        # The walk's share of a step's variance is also its share of the step's mean.
        means, determined, of_walk = means[1:], determined[1:], (walk / variances[1:]).clip(max=1)
        squares = self._walk_variance * of_walk @ means**2
        self._walk_variance = _mackay(squares, of_walk @ determined)
        # A jump could have been at any step, so each pays for its place.
        log_occam = np.linalg.slogdet(precision)[1] / 2 + np.count_nonzero(self.jumps) * math.log(
            len(walk)
        )
        self.jumps = _jumps(means, determined, of_walk) * variances[1:]
        return shape, shape @ totals / 2 - log_occam


def _mackay(squares: float, freedom: float) -> float:
    """Return MacKay's update of a prior variance."""
    return max(squares / freedom if freedom > 0 else 0, _LEAST_VARIANCE)


def _jumps(means: Floats, determined: Floats, of_walk: Floats) -> Floats:
    """Give a step its own variance where its squared z-score under the walk alone peaks.

    The formulas are those of Tipping & Faul (2003), in units of each step's present variance.
    """
    without_jump = np.maximum(1 - determined * (1 - of_walk), 1 / _MOST_CONDITION)
    precisions = np.maximum(determined / without_jump, _LEAST_VARIANCE)
    z = means / without_jump / np.sqrt(precisions)
    # A step the other way is no rival: the two ends of a narrow band are both jumps.
    before, after = np.sign(z) * np.array([np.append(0, z[:-1]), np.append(z[1:], 0)])
    is_jump = (np.abs(z) > before) & (np.abs(z) >= after) & (z**2 > constants.JUMP_Z_SQUARED)
    return np.where(is_jump, z**2 - 1, 0) / precisions


class AdditiveModel:
    """The fitted model. An effect whose log Bayes factor is under ``least_nats`` is left out."""

    def __init__(
        self, columns: Sequence[Cells], response: Response, weights: Floats, least_nats: float
    ) -> None:
        self._response, self._weights, self._least_nats = response, weights, least_nats
        mean, self._noise = np.average(response.values, weights=weights), 1.0
        self._null = float(logit(mean) if response.is_binary else mean)
        self._prediction = np.full(len(weights), self._null)
        self.terms = [Term(cells) for cells in columns]
        for _ in range(constants.SWEEPS if len(columns) > 1 else constants.SWEEPS_ALONE):
            self._move_slopes()
            for term in self.terms:
                self._update(term)
            self._update_noise()

    def refit(self, position: int, cells: Cells) -> None:
        """Give one column other cells, and fit its effect again with all others held."""
        old, term = self.terms[position], Term(cells)
        counts = cells.totals(np.ones(len(self._weights)))
        term.effect = cells.totals(old.effect[old.cells.codes]) / counts.clip(1)
        self._prediction += term.effect[cells.codes] - old.effect[old.cells.codes]
        self.terms[position] = term
        for _ in range(constants.SWEEPS_ALONE):
            self._update(term)

    def derivatives(self) -> tuple[Floats, Floats]:
        """Return the gradient and the curvature of each row's log likelihood."""
        if not self._response.is_binary:
            curvatures = self._weights / self._noise
            return curvatures * (self._response.values - self._prediction), curvatures
        chances = expit(self._prediction)
        variances = np.maximum(chances * (1 - chances), _LEAST_CURVATURE)
        return self._weights * (self._response.values - chances), self._weights * variances

    def summaries(self) -> Iterator[tuple[Floats, Floats, float]]:
        """Yield each effect with the mean 0 over the rows, its curvatures, and its nats."""
        curvatures = self.derivatives()[1]
        for term in self.terms:
            effect, nats = np.zeros(term.cells.size), 0.0
            if term.freedom:
                effect = term.effect - np.average(
                    term.effect, weights=term.cells.totals(self._weights)
                )
                nats = self.gain(effect.take(term.cells.codes))
            yield effect, term.cells.totals(curvatures), nats

    def gain(self, part: Floats | None = None) -> float:
        """Return the nats that a part of the prediction holds, or by default all effects."""
        change = self._prediction - self._null if part is None else part
        if not self._response.is_binary:
            return float(self._weights @ change**2 / (2 * self._noise))
        # The Kullback-Leibler divergence between the two predictions.
        normalisers = np.logaddexp(0, self._prediction) - np.logaddexp(0, self._prediction - change)
        return max(float(self._weights @ (expit(self._prediction) * change - normalisers)), 0)

    def _update(self, term: Term) -> None:
        gradients, curvatures = map(term.cells.totals, self.derivatives())
        best = term.best_effect(gradients + curvatures * term.effect, curvatures, self._least_nats)
        self._move(term, self._capped(best - term.effect))

    def _move(self, term: Term, step: Floats) -> None:
        term.effect += step
        self._prediction += step.take(term.cells.codes)

    def _capped(self, step: Floats) -> Floats:
        """Limit a Newton step, which overshoots where a class is rare."""
        most = constants.MOST_LOG_ODDS_STEP if self._response.is_binary else np.inf
        return step.clip(-most, most)

    def _move_slopes(self) -> None:
        """Take one ridge step on all slopes, as backfitting is slow on correlated columns."""
        if len(terms := self._steepest()) < 2:
            return
        gradients, curvatures = self.derivatives()

        def design(rows: slice) -> Floats:
            by_term = [term.scores.take(term.cells.codes[rows]) for term in terms]
            return np.array([np.ones(len(by_term[0])), *by_term])

        blocks = [slice(row, row + _BLOCK_ROWS) for row in range(0, len(gradients), _BLOCK_ROWS)]
        priors = np.array([0, *(1 / term.slope_variance for term in terms)])
        precision, pull = np.diag(priors), -priors * [0, *(term.slope for term in terms)]
        for rows in blocks:
            block = design(rows)
            precision += (block * curvatures[rows]) @ block.T
            pull += block @ gradients[rows]
        steps = np.linalg.lstsq(precision, pull, rcond=None)[0]
        change = np.concatenate([steps @ design(rows) for rows in blocks])
        if (typical := np.sqrt(np.average(change**2, weights=self._weights, keepdims=True))) > 0:
            damping = (self._capped(typical) / typical).item()
            self._prediction += damping * change
            for term, step in zip(terms, damping * steps[1:], strict=True):
                term.effect += step * term.scores

    def _steepest(self) -> list[Term]:
        """Return the terms with the clearest slopes, as many as the rows can bear together."""
        terms = [term for term in self.terms if len(term.jumps)]
        most = min(int(self._weights.sum() / constants.ROWS_PER_SLOPE), constants.MOST_JOINT_SLOPES)
        if len(terms) <= most:
            return terms
        gradients, curvatures = self.derivatives()
        pulls = [t.cells.totals(gradients) @ t.scores + t.slope * curvatures.sum() for t in terms]
        return [terms[k] for k in np.argsort(-np.abs(pulls).round(6), kind="stable")[:most]]

    def _update_noise(self) -> None:
        if not self._response.is_binary:
            n_free = self._weights.sum() - 1 - sum(term.freedom for term in self.terms)
            squares = self._weights @ (self._response.values - self._prediction) ** 2
            self._noise = min(max(squares / n_free, constants.LEAST_NOISE), 1) if n_free > 0 else 1
