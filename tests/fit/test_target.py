"""A target draws the cuts of the columns that predict it."""

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config

from skbayesdisc import FixedStructure, HillClimbing
from tests.naive import counts as naive_counts
from tests.naive import objective as naive
from tests.tables import as_lists, fit, fit_fine, skeleton, uneven_weights


def eight_values(seed):
    """Return a table in which eight equal shares of x are its eight values."""
    rng = np.random.default_rng(seed)
    x = np.arange(8.0).repeat(60)
    z = rng.random(480) < np.where(x > 1, 0.8, 0.2)
    y = np.where(rng.random(480) < x / 9, "yes", rng.choice(["no", "maybe"], 480))
    return pd.DataFrame({"x": x, "z": z}), pd.Series(y, name="y")


@uneven_weights
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("parameters", [{}, {"alpha": 1}, {"dirichlet_prior": "bdeu"}], ids=str)
def test_the_scan_of_a_predictor_equals_brute_force(seed, parameters):
    (X, y), weights = eight_values(seed), np.tile([0.5, 1.75], 240) if seed % 2 else None
    parameters = parameters | {"tables": "free"}
    model = fit_fine(X, y, weights, tol=0, **parameters)
    twin = naive.Objective(as_lists(X.assign(y=y)), weights, **parameters)
    edges, prior, target = model.dag_.edges, twin.dirichlet_prior, y.tolist()

    def predicted(parents, alpha):
        return naive_counts.family_score(target, parents, prior, alpha, twin.weights)

    alpha = max(twin.alphas("y", {}), key=lambda alpha: predicted([X["x"].tolist()], alpha))

    def at_fitted_alphas(own):
        cuts = {"x": own}
        families = sum(twin.family_scores(n, cuts, edges)[a] for n, a in model.alphas_.items())
        evidence = predicted([twin.codes("x", cuts)], alpha) - predicted([], alpha)
        sizes = naive_counts.weighted_counts(twin.codes("x", cuts), twin.weights)
        tilt = sum(np.log(len(sizes) * n / sizes.total()) for n in sizes.values())
        prior = twin.log_prior(cuts, edges) + evidence + tilt
        return families + twin.density_score("x", own) + prior

    best = max(map(at_fitted_alphas, naive.policies(X["x"], 2, 8)))
    assert model.log_posterior_ == pytest.approx(best, abs=1e-8)
    likelihood = twin.log_likelihood(model.cutpoints_, edges)
    assert model.log_likelihood_ == pytest.approx(likelihood, abs=1e-8)


@pytest.mark.parametrize(
    "parameters",
    [
        {"density": "uniform"},
        {"structure_learner": FixedStructure([("x", "y")])},
        {"structure_learner": HillClimbing(forbidden=[("x", "y"), ("y", "x")])},
    ],
    ids=str,
)
def test_other_densities_and_a_users_graph_give_the_target_no_extra_weight(parameters):
    X, y = eight_values(0)
    model = fit_fine(X, y, **parameters)
    twin = naive.Objective(as_lists(X.assign(y=y)), density=parameters.get("density", "auto"))
    assert model.log_prior_ == pytest.approx(twin.log_prior(model.cutpoints_, model.dag_.edges))


def test_columns_that_do_not_predict_the_target_keep_their_medians():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1000, 20))
    model = fit(X, rng.random(1000) < np.where(X[:, 0] > 1, 0.8, 0.3))
    assert skeleton(model.dag_.edges) == skeleton([("x0", model.dag_.nodes[-1])])
    for column in range(1, 20):
        assert model.cutpoints_[f"x{column}"] == [0]


def test_workers_in_other_processes_know_the_predictors():
    X, y = eight_values(0)
    with parallel_config("loky"):
        apart = fit(X, y, n_jobs=2, n_init=2)
    np.testing.assert_array_equal(apart.history_, fit(X, y, n_init=2).history_)


def near_copies_with_a_threshold(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=5000)
    X = np.column_stack([x, x + rng.normal(0, 0.02, 5000)])
    return X, rng.random(5000) < np.where(x > 2, 0.5, 0.1)


@pytest.mark.parametrize("seed", range(4))
def test_near_copies_both_keep_a_threshold_against_the_target(seed):
    for cuts in fit(*near_copies_with_a_threshold(seed)).cutpoints_.values():
        assert np.abs(cuts - 2).min() < 0.1


def test_a_column_that_is_kept_apart_from_the_target_is_not_merged_for_it():
    apart = HillClimbing(forbidden=[("x0", "target"), ("target", "x0")])
    cuts = fit(*near_copies_with_a_threshold(0), structure_learner=apart).cut_summary()
    assert set(cuts[cuts["reason"] == "target"]["column"]) == {"x1"}


@pytest.mark.parametrize("seed", range(3))
def test_a_threshold_survives_where_the_target_has_several_parents(seed):
    """In the target's own table, a further bin of one parent multiplies the cells."""
    rng, n = np.random.default_rng(seed), 3000
    age, late = rng.integers(18, 75, n), rng.poisson(0.7, n)
    income = rng.lognormal(10 + np.minimum(age, 45) / 50, 0.4)
    risk = 1.2 * (late >= 2) + 1.0 * (age < 25) - 1.5 * np.log(income / 45_000) - 1.8
    X = pd.DataFrame({"age": age, "income": income, "late": late})
    assert 24.5 in fit(X, risk + rng.logistic(size=n) > 0).cutpoints_["age"]


@pytest.mark.parametrize("bounds", [{"max_bins": 3}, {"min_bins": 12}, {"min_bin_share": 0.2}])
def test_starts_that_hold_the_targets_thresholds_keep_the_bounds_on_bins(bounds):
    class Idle:
        def search_policies(self, state):
            seen.extend(state.cutpoints.items())

    seen, (X, y) = [], near_copies_with_a_threshold(0)
    fit_fine(X, y, policy_searcher=Idle(), n_init=5, **bounds)
    assert seen
    for name, cuts in seen:
        shares = np.bincount(np.searchsorted(cuts, X[:, int(name[1])])) / len(X)
        assert bounds.get("min_bins", 2) <= len(shares) <= bounds.get("max_bins", 16)
        assert shares.min() >= bounds.get("min_bin_share", 0)
