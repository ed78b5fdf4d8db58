"""The additive model equals its plain twin, and its variances maximise the marginal likelihood."""

import numpy as np
import pytest
from scipy.special import rel_entr
from scipy.stats import norm

from skbayesdisc._fit.publish.additive import AdditiveModel, Cells, Response, Term
from tests.naive import additive as naive

SCORES = norm.ppf((np.arange(30) + 0.5) / 30)


def prior_of(term, curvatures, slope=1, walk=1, level=1, jump=1):
    """Return a term's prior, with some of its variances scaled."""
    steps = walk * term._walk_variance * np.diff(term.cells.scores) + jump * term.jumps
    variances = slope * term.slope_variance, steps, level * term._level_variance
    return naive.covariance(term.cells.scores, curvatures, *variances)


def one_column(jump):
    """Return a term with three extra states, and its cells' noisy means and precisions."""
    rng = np.random.default_rng(0)
    truth = np.append(SCORES + np.sin(2 * SCORES) / 4 + jump * (SCORES > 0.5), [1, -2, 0.5])
    curvatures = rng.uniform(50, 200, 33)
    term = Term(Cells(np.arange(33), 33, SCORES))
    return term, truth + rng.normal(size=33) / np.sqrt(curvatures), curvatures


@pytest.mark.parametrize("jump", [0, 2])
def test_the_variances_maximise_the_marginal_likelihood(jump):
    term, means, curvatures = one_column(jump)
    for _ in range(100):
        term.best_effect(means * curvatures, curvatures, 3)
    assert np.flatnonzero(term.jumps).tolist() == [20] * bool(jump)
    best = naive.log_marginal_likelihood(means, curvatures, prior_of(term, curvatures))
    for name in ("slope", "walk", "level", *["jump"] * bool(jump)):
        for factor in (0.97, 1.03):
            other = prior_of(term, curvatures, **{name: factor})
            assert naive.log_marginal_likelihood(means, curvatures, other) < best


@pytest.mark.parametrize("margin", [-1e-6, 1e-6])
def test_an_effect_stays_only_if_its_bayes_factor_is_large_enough(margin):
    term, means, curvatures = one_column(0)
    prior = prior_of(term, curvatures)
    with_it, without = (naive.log_marginal_likelihood(means, curvatures, p) for p in (prior, 0))
    effect = term.best_effect(means * curvatures, curvatures, with_it - without + margin)
    expected = naive.posterior_mode([np.arange(33)], [prior * (margin < 0)], means, curvatures, 1)
    assert effect == pytest.approx(expected)


@pytest.mark.parametrize("is_binary", [False, True])
def test_backfitting_reaches_the_posterior_mode_on_correlated_columns(is_binary):
    rng, n = np.random.default_rng(0), 3000
    a = rng.normal(size=n)
    b, kind = 0.9 * a + 0.44 * rng.normal(size=n), rng.integers(6, size=n)
    codes = [(30 * norm.cdf(own)).astype(int) for own in (a, b)] + [kind]
    codes[0][:200] = 30  # missing
    signal = np.where(codes[0] == 30, 1, a) - np.abs(b) - b / 2 + np.sin(kind) / 2
    y = signal + rng.logistic(size=n) > 0 if is_binary else signal / 2 + rng.normal(0, 0.6, n)
    weights = rng.uniform(0.5, 2, n)
    cells = [Cells(codes[0], 31, SCORES), Cells(codes[1], 30, SCORES), Cells(kind, 6, np.empty(0))]
    model = AdditiveModel(cells, Response(y, is_binary), weights, 3)
    priors = [prior_of(term, term.cells.totals(model.derivatives()[1])) for term in model.terms]
    expected = naive.posterior_mode(codes, priors, y, weights, None if is_binary else model._noise)
    found = sum(effect[own] for (effect, _, _), own in zip(model.summaries(), codes, strict=True))
    errors = found - (expected - np.average(expected, weights=weights))
    assert np.sqrt(np.mean(errors**2)) < 0.01 * expected.std()
    if is_binary:
        chances, rate = 1 / (1 + np.exp(-expected)), np.average(y, weights=weights)
        nats = weights @ (rel_entr(chances, rate) + rel_entr(1 - chances, 1 - rate))
        assert model.gain() == pytest.approx(nats, rel=0.01)
    else:
        assert model._noise == pytest.approx(0.36, rel=0.1)
