"""Within-bin densities, and ``score`` as a true density."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.special import logsumexp

from skbayesdisc._model.truncated import PRIOR_SCALES, fit_shapes
from skbayesdisc._settings import CHOICES
from tests.tables import fit, mixed


def integration_points(values):
    """Midpoint rule: fine across the data, geometric far into the tails."""
    span = np.ptp(values)
    far = span * (1 + np.geomspace(1e-4, 1e7, 3000))
    inner = np.linspace(values.min() - span, values.max() + span, 120_000)
    edges = np.concatenate([values.min() - far[::-1], inner, values.max() + far])
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges)


@pytest.mark.parametrize("density", CHOICES["density"])
@pytest.mark.parametrize("bounds", [None, "range"])
def test_the_density_integrates_to_one(density, bounds):
    X = mixed(120, gaps=True)[["kind", "size"]]
    model = fit(X, density=density, bounds=bounds)
    assert model.dag_.edges
    points, widths = integration_points(X["size"].dropna())
    total = 0
    for kind in ("ant", "bee", "cat", None):
        rows = pd.DataFrame({"kind": kind, "size": np.append(points, np.nan)})
        total += np.exp(model.score_samples(rows)) @ np.append(widths, 1)
    assert total == pytest.approx(1, abs=3e-4)


def test_a_missing_target_is_summed_out():
    X = mixed()
    y = X.pop("kind")
    model = fit(X, y)
    assert model.dag_.markov_blanket("kind")
    joint = [model.score_samples(X, [label] * len(X)) for label in y.unique()]
    np.testing.assert_allclose(model.score_samples(X), logsumexp(joint, axis=0), atol=1e-5)


def test_score_is_in_the_datas_own_units():
    X = mixed()[["size", "weight"]]
    assert fit(X * 1000).score(X * 1000) == pytest.approx(fit(X).score(X) - 2 * np.log(1000))


def test_multinomial_codes_survive_any_increasing_transform():
    X = mixed(1000, gaps=True)
    warped = X.assign(
        size=np.exp(3 * X["size"]), weight=np.cbrt(X["weight"]), noise=X["noise"] ** 9
    )
    first, second = fit(X, density="multinomial"), fit(warped, density="multinomial")
    np.testing.assert_array_equal(first.transform(X), second.transform(warped))
    assert first.log_posterior_ == second.log_posterior_


@pytest.mark.parametrize("density", ["normal", "exponential"])
def test_a_density_of_the_right_shape_needs_fewer_bins_and_scores_higher(density):
    train, test = getattr(np.random.default_rng(0), density)(size=(2, 2000, 1))
    flat, shaped = fit(train, density="uniform"), fit(train, density=density)
    assert shaped.n_bins_[0] < flat.n_bins_[0]
    assert shaped.score(test) > flat.score(test)


@pytest.mark.parametrize("n_rows", [10, 50, 400])
@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize("shape", [(3, 3), (1, 4), (1, 1), (12, 20)])
def test_laplace_approximation_matches_quadrature(n_rows, curved, shape):
    t = stats.beta(*shape).ppf((np.arange(n_rows) + 0.5) / n_rows) - 0.5
    grid, slopes = np.linspace(-0.5, 0.5, 201), np.linspace(-45, 45, 901)
    curves = -(np.arange(900)[:, None] + 0.5) * 0.1 if curved else np.zeros((1, 1))
    simpson_weights = integrate.simpson(np.eye(len(grid)), x=grid)
    totals = (np.exp(curves * grid**2) * simpson_weights) @ np.exp(np.outer(grid, slopes))
    log_masses = slopes * t.sum() + curves * (t**2).sum() - n_rows * np.log(totals)
    log_masses += stats.norm.logpdf(slopes, scale=PRIOR_SCALES[0]) + np.log(0.1)
    if curved:
        log_masses += stats.halfnorm.logpdf(-curves, scale=PRIOR_SCALES[1]) + np.log(0.1)
    found, _ = fit_shapes(*np.array([[n_rows], [t.mean()], [t.var()]]), curved=curved)
    assert found[0] == pytest.approx(logsumexp(log_masses), abs=0.25)  # as the docs state
