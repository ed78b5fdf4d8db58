"""The search may see only some rows, and all else comes from every row."""

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import BayesianMultivariateDiscretizer, _settings
from skbayesdisc._fit.sample import _draw
from tests.internals import objective_of
from tests.tables import CHAIN, assert_same_fit, fit, fit_fine, mixed, skeleton, uneven_weights


@pytest.fixture(scope="module")
def long():
    return mixed(20_000, gaps=True)


def test_only_the_search_is_spared_rows(long):
    X = long.assign(kind=long["kind"].mask(long.index == 7, "yak"))
    X.loc[9, "noise"] = 50
    model, whole = fit(X, subsample=2000), fit(X)
    assert model.log_likelihood_ / whole.log_likelihood_ == pytest.approx(0.1, abs=0.03)
    assert model.summary().groupby("column")["count"].sum().eq(20_000).all()
    assert "yak" in model.categories_["kind"]
    assert [edges[-1:].tolist() for edges in model.bin_edges_] == [
        edges[-1:].tolist() for edges in whole.bin_edges_
    ]
    assert model.score(X) == pytest.approx(whole.score(X), abs=0.1)


def test_a_sample_finds_the_arcs():
    X = mixed(20_000).rename(columns={"weight": "cost"})
    assert skeleton(fit(X, subsample=1000).dag_.edges) == skeleton(CHAIN)


@pytest.mark.filterwarnings("ignore:The rows seem to depend")
@uneven_weights
def test_the_sample_depends_on_neither_order_nor_workers_and_takes_weights_as_copies(long):
    weights = np.random.default_rng(0).integers(3, size=len(long))
    copies = long.loc[long.index.repeat(weights)].sample(frac=1, random_state=0)
    model = fit(long, None, weights, subsample=1500)
    assert_same_fit(fit(copies, subsample=1500, n_jobs=2), model)
    assert fit(copies.iloc[:, ::-1], subsample=1500).log_posterior_ == model.log_posterior_


@pytest.mark.filterwarnings("ignore:.*sample_weight")
@pytest.mark.parametrize("scale", [0.001, 1, 1000])
def test_the_sample_keeps_the_shares_of_the_weights_and_claims_no_more_evidence(scale):
    x = np.random.default_rng(0).random((40_000, 2))
    weights = scale * np.select([x[:, 0] < 0.0005, x[:, 0] < 0.3], [500, 5], 0.1)
    whole = objective_of(BayesianMultivariateDiscretizer(), x, weights)
    rows, kept = _draw(whole, 4000)
    assert len(rows) == 4000
    assert kept.sum() <= 1.05 * weights.sum()
    assert np.median(kept) <= 1
    for size in np.unique(weights):
        share = kept[whole.weights[rows] == size].sum() / kept.sum()
        assert share == pytest.approx(weights[weights == size].sum() / weights.sum(), abs=0.02)


def test_a_rare_class_keeps_its_threshold():
    rng = np.random.default_rng(0)
    X = rng.random((100_000, 3))
    y = (X[:, 1] > 0.8) & (rng.random(100_000) < 0.002)
    model = fit(X, y, subsample=3000)  # a plain sample would hold one event
    assert skeleton(model.dag_.edges) == skeleton([("x1", "target")])
    assert model.cutpoints_["x1"] == pytest.approx([0.8], abs=0.02)


def test_a_few_far_rows_keep_their_bin():
    x = np.append(np.random.default_rng(0).random(20_000), [999] * 6)
    assert fit(x[:, None], subsample=200).summary()["count"].iloc[-1] == 6


@pytest.mark.parametrize(
    "options",
    [
        {"round_cuts": True},
        {"density": "histogram"},
        {"density": "normal"},
        {"missing": "unobserved"},
        {"fixed_cutpoints": {"size": [-9, 1, 3]}, "special_values": {"weight": [1.0, 77.0]}},
        {"abstract_features": ["kind"], "baseline": "quantile"},
    ],
    ids=str,
)
@pytest.mark.parametrize("subsample", [2, 500])
def test_any_option_works_on_a_sample(long, options, subsample):
    X = long[:3000].assign(rare=np.where(np.arange(3000) == 5, 1.5, np.nan))
    model = fit(X, subsample=subsample, **options)
    counts = [
        np.bincount(own, minlength=n)
        for own, n in zip(model.transform(X).T, model.n_bins_, strict=True)
    ]
    assert model.summary()["count"].tolist() == np.concatenate(counts).tolist()
    assert np.isfinite(model.score(X))


@pytest.mark.parametrize("fitter", [fit, fit_fine])
def test_shares_and_trends_hold_on_all_rows(fitter):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(20_000, 4)).cumsum(axis=1))
    y = pd.Series(rng.random(20_000) < 1 / (1 + np.exp(-X[0] / 5)))
    model = fitter(X, y, subsample=1000, min_bin_share=0.15, monotonic_cst=[1] * 4)
    for codes in model.transform(X).T:
        assert np.bincount(codes).min() >= 3000
        assert y.groupby(codes).mean().is_monotonic_increasing


def test_auto_samples_under_the_default_density_only(long, monkeypatch):
    rules = _settings._EMPIRICAL_RULES._replace(most_rows=1000)
    monkeypatch.setattr(_settings, "_EMPIRICAL_RULES", rules)
    X = long[:3000]
    for density, same, other in [("auto", 1000, None), ("uniform", None, 1000)]:
        found = [fit(X, density=density, subsample=n).log_posterior_ for n in ("auto", same, other)]
        assert found[0] == found[1] != found[2]
