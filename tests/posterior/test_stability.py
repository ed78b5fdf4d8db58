"""``measure_stability`` against refits done by hand, and on tables with a known answer."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from joblib import parallel_config
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline

from skbayesdisc import BayesianMultivariateDiscretizer, HillClimbing, measure_stability
from tests.directions import share_of
from tests.tables import fit, mixed, uneven_weights


def test_the_figures_are_those_of_plain_refits():
    X = mixed(400)
    model = fit(X)
    found = measure_stability(model, X, n_resamples=8, random_state=0)
    seeds = np.random.RandomState(0).randint(2**31, size=8).tolist()
    refits = [fit(X[np.random.default_rng(seed).permutation(400) < 200]) for seed in seeds]
    graphs = [refit.dag_.edges for refit in refits]
    assert list(found.arcs) == ["parent", "child", "frequency", "direction"]
    arcs = list(zip(found.arcs["parent"], found.arcs["child"], strict=True))
    assert set(model.dag_.edges) <= set(arcs)
    assert {frozenset(a) for edges in graphs for a in edges} <= set(map(frozenset, arcs))
    for parent, child, frequency, direction in found.arcs.itertuples(index=False):
        linked = [edges for edges in graphs if {(parent, child), (child, parent)} & set(edges)]
        assert frequency == len(linked) / 8
        assert direction == pytest.approx(np.mean([share_of((parent, child), e) for e in linked]))
    assert list(found.cuts) == ["column", "cut", "frequency", "low", "high"]
    assert found.cuts["cut"].tolist() == [c for own in model.cutpoints_.values() for c in own]
    for name, cut, frequency, low, high in found.cuts.itertuples(index=False):

        def apart(first, second, values=X[name]):
            return abs((values <= first).mean() - (values <= second).mean())

        counterparts = []
        for refit in refits:
            own = [
                other
                for other in refit.cutpoints_[name]
                if min(model.cutpoints_[name], key=lambda c, o=other: apart(c, o)) == cut
            ]
            counterparts += sorted(own, key=lambda other, cut=cut: apart(cut, other))[:1]
        assert frequency == sum(apart(cut, other) <= 0.05 for other in counterparts) / 8
        assert (low, high) == (min(counterparts), max(counterparts))


@uneven_weights
def test_rows_go_into_a_half_with_all_their_weight():
    X, weights = mixed(200)[["kind", "size", "weight"]], np.tile([1, 4], 100)
    subjects, options = np.arange(200).repeat(weights), {"n_resamples": 4, "random_state": 0}
    model = fit(X, sample_weight=weights)
    weighted = measure_stability(model, X, sample_weight=weights, **options)
    copied = measure_stability(model, X.iloc[subjects], groups=subjects, **options)
    pd.testing.assert_frame_equal(weighted.arcs, copied.arcs)
    pd.testing.assert_frame_equal(weighted.cuts, copied.cuts)


def test_a_sharp_threshold_recurs_and_noise_gets_no_arcs():
    X = pd.DataFrame(np.random.default_rng(0).random((600, 4)), columns=list("abcd"))
    estimator = BayesianMultivariateDiscretizer(structure_learner=HillClimbing(tiers=[["a"], [-1]]))
    found = measure_stability(estimator, X, X["a"].to_numpy() > 0.37, n_resamples=8, random_state=0)
    assert found.arcs.to_numpy().tolist() == [["a", "target", 1, 1]]
    (_, cut, frequency, low, high) = found.cuts.iloc[0]
    assert frequency == 1
    assert 0.35 < low <= cut <= high < 0.39


def test_whole_subjects_are_drawn():
    """Two subjects have opposite slopes, which only a half without the other can show."""
    x, noise = np.random.default_rng(0).normal(size=(2, 600))
    who = np.tile(["ann", "bob"], 300)
    X = pd.DataFrame({"x": x > 0, "y": np.where(who == "ann", x, -x) + noise / 4 > 0})
    model = fit(X)
    assert measure_stability(model, X, n_resamples=4, random_state=0).arcs.empty
    found = measure_stability(model, X, n_resamples=4, groups=who, random_state=0)
    assert found.arcs.to_numpy().tolist() == [["x", "y", 1, 0.5]]
    assert found.cuts.shape == (0, 5)


def test_halves_keep_the_types_of_the_whole_table():
    """In a half, 70 names would look like identifiers, and the rare categories may be absent."""
    who = np.arange(210) % 70
    X = pd.DataFrame(
        {
            "name": [chr(0x4E00 + number) for number in who],
            "tall": who % 2 == 0,
            "job": ["n/a", "pilot"] + ["cook", "nurse"] * 104,
        }
    )
    model = fit(X[["name", "tall"]], structure_learner=HillClimbing(required=[("name", "tall")]))
    found = measure_stability(model, X[["name", "tall"]], n_resamples=3, random_state=0)
    assert found.arcs["frequency"].tolist() == [1]
    model = fit(X[["tall", "job"]], abstract_features=["job"], special_values={"job": ["n/a"]})
    found = measure_stability(model, X[["tall", "job"]], n_resamples=6, random_state=0)
    assert found.arcs["frequency"].tolist() == [1]


def test_workers_a_frozen_model_and_rows_without_weight_change_nothing(table, capsys):
    model, options = fit(table, verbose=1), {"n_resamples": 3, "random_state": 0}
    expected = measure_stability(model, table, **options)
    assert "Refitting on halves: 100%" in capsys.readouterr().err
    longer, weights = pd.concat([table, table]), np.repeat([1, 0], len(table))
    with parallel_config("threading"):
        found = measure_stability(
            FrozenEstimator(model), longer, sample_weight=weights, n_jobs=2, **options
        )
    pd.testing.assert_frame_equal(found.arcs, expected.arcs)
    pd.testing.assert_frame_equal(found.cuts, expected.cuts)


def test_cuts_keep_their_types_in_polars():
    days = pd.date_range("2020-01-01", periods=200)
    X = pl.from_pandas(pd.DataFrame({"day": days, "level": np.arange(200) // 100 * 5.0}))
    model = fit(X, missing="unobserved")
    cuts = measure_stability(model, X, n_resamples=3, random_state=0).cuts
    assert isinstance(cuts, pl.DataFrame)
    assert cuts["column"].to_list() == ["day", "level"]
    assert days[90] < cuts["low"][0] <= cuts["high"][0] < days[110]
    assert cuts["low"][1] == cuts["cut"][1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_resamples": 0}, "n_resamples"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"groups": [1, 2]}, "one subject for each of 300 rows"),
        ({"groups": [None, 1] * 150}, "groups has missing values"),
        ({"groups": [1] * 300}, "at least two rows, or two groups"),
    ],
)
def test_wrong_arguments_are_named(model, table, options, message):
    with pytest.raises(ValueError, match=message):
        measure_stability(model, table, **options)


def test_a_pipeline_and_a_lacking_target_are_refused(model, table):
    with pytest.raises(TypeError, match="From a Pipeline, pass that step"):
        measure_stability(make_pipeline(model), table)
    with pytest.raises(ValueError, match="Pass the same y"):
        measure_stability(fit(table[["size"]], table["flag"]), table[["size"]])


def test_a_half_may_break_the_trend_of_fixed_cuts():
    X = pd.DataFrame({"x": np.arange(4).repeat(100)})
    y = np.tile(np.arange(100), 4) < 20 + X["x"]
    model = fit(X, y, fixed_cutpoints={"x": [0.5, 1.5, 2.5]}, monotonic_cst={"x": 1})
    found = measure_stability(model, X, y, n_resamples=5, random_state=0)
    assert found.cuts["frequency"].tolist() == [1, 1, 1]


def test_a_half_without_any_event_has_no_trend_and_no_arc():
    X, y = pd.DataFrame({"x": np.arange(300)}), np.array(["good"] * 298 + ["bad"] * 2)
    model = fit(X, y, monotonic_cst="auto", pos_label="bad")
    found = measure_stability(model, X, y, n_resamples=12, random_state=0)
    assert found.cuts["cut"].tolist() == model.cutpoints_["x"].tolist() != []
    assert (found.arcs["frequency"] < 1).all()


def test_other_rows_than_the_models_warn():
    with pytest.warns(UserWarning, match="are not those of fit, so the result describes other"):
        measure_stability(fit(mixed()), mixed(seed=1), n_resamples=1)
