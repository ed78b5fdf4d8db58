"""A target draws the cuts of the columns that predict it."""

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import HillClimbing
from tests.naive import objective as naive
from tests.tables import as_lists, fit, fit_fine, skeleton


def eight_values():
    rng = np.random.default_rng(0)
    x = np.arange(8.0).repeat(60)
    z = rng.random(480) < np.where(x > 1, 0.8, 0.2)
    y = np.where(rng.random(480) < x / 9, "yes", rng.choice(["no", "maybe"], 480))
    return pd.DataFrame({"x": x, "z": z}), pd.Series(y, name="y")


@pytest.mark.parametrize("density", ["auto", "uniform"])
def test_the_search_weighs_the_target_like_any_other_column(density):
    X, y = eight_values()
    model, twin = (
        fit_fine(X, y, density=density),
        naive.Objective(as_lists(X.assign(y=y)), density=density),
    )
    assert model.log_posterior_ == pytest.approx(
        twin.log_posterior(model.cutpoints_, model.dag_.edges)
    )


def test_columns_that_do_not_predict_the_target_keep_their_medians():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1000, 20))
    model = fit(X, rng.random(1000) < np.where(X[:, 0] > 1, 0.8, 0.3))
    assert skeleton(model.dag_.edges) == skeleton([("x0", model.dag_.nodes[-1])])
    for column in range(1, 20):
        assert model.cutpoints_[f"x{column}"] == [0]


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
