"""The finer bins that the last stage offers, and all that must stay as it was beside them."""

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import CoordinateAscent, FixedStructure, _tuning, sample_posterior
from tests.tables import assert_same_fit, fit, fit_fine, skeleton

ARCS = [("age", "change"), ("start", "change")]


def cohort(n_rows=1500):
    """A change in weight follows age and the starting weight weakly, and height not at all."""
    rng = np.random.default_rng(7)
    start, age = rng.normal(71, 15, n_rows), rng.uniform(25, 74, n_rows)
    change = 2.6 - 0.06 * (start - 71) - 0.09 * (age - 50) + rng.normal(0, 7.5, n_rows)
    height = rng.normal(170, 9, n_rows)
    return pd.DataFrame({"age": age, "start": start, "change": change, "height": height}).round(1)


@pytest.fixture(scope="module")
def own():
    """The search's own cuts."""
    return fit_fine(cohort(), tables="free")


@pytest.fixture(scope="module")
def finer():
    return fit_fine(cohort())


def shares(model, X, name):
    return np.bincount(np.searchsorted(model.cutpoints_[name], X[name])) / len(X)


def test_a_weak_arc_is_found_and_its_columns_are_published_from_finer_bins(monkeypatch):
    model = fit(cohort())
    assert skeleton(model.dag_.edges) == skeleton(ARCS)
    assert len(model.cutpoints_["change"]) >= 3
    monkeypatch.setattr(_tuning, "COARSE_BINS", 0)
    without = fit(cohort())
    assert skeleton(without.dag_.edges) == skeleton(ARCS[:1])
    assert len(without.cutpoints_["change"]) == 1


def test_cuts_are_only_added_and_only_to_columns_with_arcs(own, finer):
    np.testing.assert_array_equal(finer.cutpoints_["height"], own.cutpoints_["height"])
    for name in ("age", "start", "change"):
        added = np.setdiff1d(finer.cutpoints_[name], own.cutpoints_[name])
        assert len(added) == len(finer.cutpoints_[name]) - len(own.cutpoints_[name]) >= 5
        eighths = 8 * np.array([(cohort()[name] < cut).mean() for cut in added])
        np.testing.assert_allclose(eighths, eighths.round(), atol=0.05)


def test_the_objective_ends_on_a_rise(own, finer):
    np.testing.assert_array_equal(finer.history_[:-1], own.history_[:-1])
    assert finer.log_posterior_ == finer.history_[-1] > own.history_[-1]


def test_a_true_threshold_gets_no_further_cuts():
    x, noise = np.random.default_rng(0).random((2, 1000))
    model = fit_fine(pd.DataFrame({"x": x, "flag": noise < np.where(x > 0.3, 0.7, 0.3)}))
    assert model.cutpoints_["x"] == pytest.approx([0.3], abs=0.02)


@pytest.mark.parametrize("limit", [{"max_bins": 4}, {"min_bin_share": 0.15}], ids=str)
def test_the_limits_on_bins_hold(limit):
    X = cohort()
    model = fit_fine(X, **limit)
    assert len(model.cutpoints_["change"]) > 1
    for name in X:
        assert len(shares(model, X, name)) <= limit.get("max_bins", 16)
        assert shares(model, X, name).min() >= limit.get("min_bin_share", 0)


def test_tables_stay_small(monkeypatch):
    monkeypatch.setattr(_tuning, "MOST_LAST_CELLS", 30)
    sizes = [cpd.values.size for cpd in fit_fine(cohort()).to_pgmpy().get_cpds()]
    assert 8 < max(sizes) <= 30


@pytest.mark.parametrize("parameter", ["fixed_cutpoints", "baseline"])
def test_given_cuts_get_none_added(parameter):
    model = fit_fine(cohort(), **{parameter: {"age": [50]}})
    assert model.dag_.markov_blanket("age")
    assert len(model.cutpoints_["age"]) == 1


def test_round_cuts_stay_round():
    cuts = fit_fine(cohort(), round_cuts=True).cutpoints_["age"]
    assert len(cuts) > 5
    np.testing.assert_array_equal(cuts, cuts.round())


def test_a_given_graph_and_a_users_own_searcher_keep_their_cuts(own):
    class Own:
        def search_policies(self, state):
            CoordinateAscent().search_policies(state)

    np.testing.assert_equal(fit_fine(cohort(), policy_searcher=Own()).cutpoints_, own.cutpoints_)
    given = {"structure_learner": FixedStructure(ARCS)}
    assert_same_fit(fit_fine(cohort(), **given), fit_fine(cohort(), tables="free", **given))


def test_the_finer_bins_of_a_sample_carry_over_to_all_rows():
    X = cohort(6000)
    model = fit_fine(X, subsample=2000)
    assert len(model.cutpoints_["change"]) > 5
    assert shares(model, X, "change").max() < 0.2


def test_the_posterior_over_cuts_is_that_of_the_search(own, finer):
    found, expected = (
        sample_posterior(model, cohort(), n_draws=60, n_chains=1, random_state=0)
        for model in (finer, own)
    )
    error = 3 * np.hypot(found.log_evidence_error, expected.log_evidence_error)
    assert found.log_evidence == pytest.approx(expected.log_evidence, abs=min(error, 1))
    assert {arc for arc, p in found.edge_probabilities.items() if p} >= set(finer.dag_.edges)
