"""The prior that favours cuts near a baseline."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import BayesianMultivariateDiscretizer
from skbayesdisc._score.point import Policy
from tests.internals import objective_of
from tests.naive import objective as naive
from tests.tables import assert_same_fit, fit_fine, mixed


def step_table(n_rows):
    rng = np.random.default_rng(0)
    x = rng.random(n_rows)
    return pd.DataFrame({"x": x, "y": rng.random(n_rows) < np.where(x > 0.7, 0.8, 0.3)})


@pytest.mark.parametrize("kind", ["poisson", "uniform"])
@pytest.mark.parametrize("strength", [0.3, 50])
def test_the_prior_is_normalised_and_the_scan_exact(kind, strength):
    X = step_table(10)[["x"]]
    estimator = BayesianMultivariateDiscretizer(
        baseline={"x": [0.2, 0.7]},
        baseline_strength=strength,
        policy_prior=kind,
        max_bins=5,
        density="uniform",
        min_cut_gain=0,
        round_cuts=False,
        alpha=1,
    )
    variable = objective_of(estimator, X, None).variables[0]
    splits = [split for n_cuts in range(1, 5) for split in combinations(range(1, 10), n_cuts)]
    log_priors = np.array([variable.prior_score(Policy(split)) for split in splits])
    assert np.exp(log_priors).sum() == pytest.approx(1)
    likelihoods = [
        naive.log_likelihood(dict(X), {"x": cuts}, []) for cuts in naive.policies(X["x"], 2, 5)
    ]
    assert estimator.fit(X).log_posterior_ == pytest.approx(max(log_priors + likelihoods), abs=1e-8)


def test_strength_zero_is_the_plain_prior(table):
    model = fit_fine(table)
    with_baseline = fit_fine(table, baseline="quantile", baseline_strength=0)
    assert_same_fit(with_baseline, model)
    assert with_baseline.log_prior_ == model.log_prior_


@pytest.mark.parametrize("baseline", ["quantile", "uniform", "expert"])
def test_great_strength_returns_the_baseline(baseline):
    X = mixed(2000, gaps=True)
    X["size"] += np.linspace(0, 1e-3, len(X))  # no ties
    size = X["size"].dropna()
    cuts = {
        "quantile": size.quantile([0.25, 0.5, 0.75]),
        "uniform": np.linspace(size.min(), size.max(), 5)[1:-1],
        "expert": [0.1, 0.2],
    }[baseline]
    model = fit_fine(
        X, baseline={"size": cuts} if baseline == "expert" else baseline, baseline_strength=1e7
    )
    n_below = [np.searchsorted(np.sort(size), c) for c in (model.cutpoints_["size"], cuts)]
    assert n_below[0] == pytest.approx(n_below[1], abs=baseline == "quantile")


def test_enough_data_overrules_a_wrong_baseline():
    wrong = {"baseline": {"x": [0.4]}, "baseline_strength": 10}
    assert fit_fine(step_table(60), **wrong).cutpoints_["x"] == pytest.approx([0.4], abs=0.03)
    assert fit_fine(step_table(5000), **wrong).cutpoints_["x"] == pytest.approx([0.7], abs=0.01)
