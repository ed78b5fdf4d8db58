"""Special values, bounds on the bins by column, and round cuts."""

import datetime as dt
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from skbayesdisc import CoordinateAscent, FixedStructure, JunctionTreeSearch, sample_posterior
from skbayesdisc.plot import plot_cutpoints, plot_pair, plot_target
from tests.naive import counts as naive_counts
from tests.naive import densities as naive_densities
from tests.naive import objective as naive
from tests.naive import priors as naive_priors
from tests.tables import case_name, fit, gaussian_network, mixed, uneven_weights


def clinic(n_rows=600):
    """0 means "not measured", which is common among the ill, and -999 "refused"."""
    rng = np.random.default_rng(0)
    ill = rng.random(n_rows) < 0.4
    level = np.round(rng.normal(np.where(ill, 8, -8), 6)).astype(float)
    level[level == 0] = 1
    level[rng.random(n_rows) < np.where(ill, 0.3, 0.02)] = 0
    level[:12], level[12:30] = -999, np.nan
    return pd.DataFrame({"level": level, "age": rng.integers(20, 80, n_rows), "ill": ill})


SPECIAL = {"special_values": {"level": [0, -999]}}


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.from_pandas], ids=["pandas", "polars"])
def test_special_values_get_codes_between_the_bins_and_missing(frame):
    X = clinic()
    model = fit(frame(X), **SPECIAL)
    n_bins, codes = len(model.cutpoints_["level"]) + 1, model.transform(frame(X))[:, 0]
    for code, rows in enumerate([X["level"] == 0, X["level"] == -999, X["level"].isna()], n_bins):
        np.testing.assert_array_equal(codes == code, rows)
    assert list(model.summary()["label"])[n_bins : n_bins + 3] == ["0", "-999", "missing"]
    assert model.bin_edges_[0][0] > -40
    back = model.inverse_transform(model.transform(frame(X)))[:, 0].astype(float)
    for special in (0, -999):
        np.testing.assert_array_equal(back == special, X["level"] == special)
    drawn = model.sample(40_000, 0)
    level, ill = drawn["level"].to_numpy(), drawn["ill"].to_numpy()
    assert np.mean(level == -999) == pytest.approx(0.02, abs=0.003)
    for rows, own in ((ill, X["ill"]), (~ill, ~X["ill"])):
        assert np.mean(level[rows] == 0) == pytest.approx((X["level"][own] == 0).mean(), abs=0.015)


@uneven_weights
@pytest.mark.parametrize("edges", [[("ill", "level")], [("level", "ill")]], ids=str)
@pytest.mark.parametrize("prior", naive_counts.DIRICHLETS)
def test_the_scan_is_exact_with_special_values(edges, prior):
    X, weights = clinic(200)[["level", "ill"]], np.linspace(0.5, 2, 200)
    is_special = X["level"].isin([0, -999])
    X["level"] = X["level"].where(is_special, X["level"] // 6 + 0.5)
    ordinary, given = X["level"].mask(is_special).tolist(), FixedStructure(edges)
    parameters = {"density": "uniform", "dirichlet_prior": prior, "alpha": 2, "tables": "free"}
    model = fit(
        X,
        None,
        weights,
        structure_learner=given,
        structure_prior=0,
        min_bins=1,
        max_bins=4,
        **parameters,
        **SPECIAL,
    )

    def score(cuts):
        pairs = zip(naive_counts.bin_codes(ordinary, cuts), X["level"], strict=True)
        codes = {
            "level": [f"is {v}" if v in (0, -999) else k for k, v in pairs],
            "ill": list(X["ill"]),
        }
        ((parent, child),), w = edges, list(weights)
        total = naive_counts.family_score(codes[child], [codes[parent]], prior, 2, w)
        total += naive_counts.family_score(codes[parent], [], prior, 2, w)
        total += naive_densities.flat_score(ordinary, cuts, weights=w)
        return total + naive_priors.policy_prior(ordinary, cuts, "poisson", 4, 1, 4)

    best = max(map(score, naive.policies(ordinary, 1, 4)))
    assert model.log_posterior_ == pytest.approx(best, abs=1e-8)


def test_special_values_have_a_probability_and_no_density():
    X = clinic()[["level"]]
    model, step = fit(X, **SPECIAL), 0.01
    masses = np.exp(model.score_samples(pd.DataFrame({"level": [0, -999, np.nan]})))
    np.testing.assert_allclose(masses, np.array([(X["level"] == 0).sum(), 12, 18]) / 600)
    grid = pd.DataFrame({"level": np.arange(-500, 500, step) + step / 2})
    assert masses.sum() + step * np.exp(model.score_samples(grid)).sum() == pytest.approx(
        1, abs=1e-3
    )


@pytest.mark.filterwarnings("ignore:.*match y value for value")
def test_one_list_serves_all_numeric_columns_also_where_it_never_occurs():
    X = clinic().assign(refused=-999.0)
    model = fit(
        X, X["age"].rename("goal") * 1.5, special_values=[-999], bounds={"level": (-50, 50)}
    )
    labels = model.summary().groupby("column")["label"].agg(list)
    assert [name for name in labels.index if "-999" in labels[name]] == ["age", "level", "refused"]
    new = X[:1].assign(age=-999)
    assert model.transform(new)[0, 1] == model.n_bins_[1] - 1
    assert np.isfinite(model.score(new))
    with pytest.warns(UserWarning, match="'refused' has 3"):
        model.transform(X[:1].assign(refused=3.0))


def test_a_special_value_keeps_its_label_beside_a_bin_of_that_name():
    model = fit(np.arange(100)[:, None], special_values=[50], fixed_cutpoints={0: [49, 50]})
    summary = model.set_params(encode="category").summary().set_index("label")
    assert summary.loc["50", ["code", "count"]].tolist() == [3, 1]


def test_a_date_and_a_float32_can_be_special():
    days = np.datetime64("2020-01-01", "s") + np.arange(60).astype("m8[D]")
    X = pd.DataFrame({"end": days, "rate": np.linspace(0, 1, 60, dtype=np.float32)})
    X.loc[:9, "end"], X.loc[50:, "rate"] = np.datetime64("9999-12-31", "s"), np.float32(9.9)
    model = fit(X, special_values={"end": dt.date(9999, 12, 31), 1: 9.9})
    last = model.summary().groupby("column").tail(1)
    assert last[["label", "count"]].to_numpy().tolist() == [["9999-12-31", 10], ["9.9", 10]]
    assert (model.transform(X) == model.n_bins_ - 1).sum(axis=0).tolist() == [10, 10]


@uneven_weights
@pytest.mark.filterwarnings(
    "ignore:BIF allows only", "ignore::sklearn.exceptions.ConvergenceWarning"
)
def test_the_controls_work_together_everywhere():
    X, weights = clinic(), np.linspace(0.5, 1.5, 600)
    y = X.pop("ill")
    controls = {"min_bins": np.array([3, 2]), "max_bins": {"level": 4}, "round_cuts": True}
    model = fit(X, y, weights, policy_searcher=JunctionTreeSearch(), **controls, **SPECIAL)
    for copy in (type(model).from_json(model.to_json()), pickle.loads(pickle.dumps(model))):
        assert copy.summary().equals(model.summary())
        np.testing.assert_array_equal(copy.score_samples(X, y), model.score_samples(X, y))
        assert clone(copy).fit(X, y, weights).to_json() == model.to_json()
    labels = model.summary().query("column == 'level'")["label"].tolist()
    network = model.to_pyagrum()
    assert model.to_pgmpy().states["level"] == labels == list(network["level"].labels())
    assert "-999" in model.to_bif()
    categories = clone(model).set_params(encode="category").fit_transform(X, y)["level"].cat
    assert list(categories.categories[-3:]) == ["0", "-999", "missing"]
    pipeline = make_pipeline(clone(model).set_params(encode="onehot"), LogisticRegression())
    assert pipeline.fit(X, y).score(X, y) > 0.85
    posterior = sample_posterior(model, X, y, sample_weight=weights, n_draws=20, random_state=0)
    assert (posterior.cutpoint_probabilities["level"][0] % 1 == 0).all()
    assert plot_cutpoints(model, X, posterior=posterior)[0].get_xlim()[0] > -100
    assert plot_pair(model, X, "level", "age").get_xlim()[0] > -100
    ticks = plot_target(model, X, y)[0].get_xticklabels()
    assert "-999" in [tick.get_text() for tick in ticks]


@pytest.mark.parametrize(
    "bounds",
    [
        {"min_bins": {"noise": 5}, "max_bins": {"size": 2, 2: 3}},
        {"min_bins": [2, 2, 2, 2, 5], "max_bins": np.array([16, 2, 3, 16, 16])},
        {"min_bins": pd.Series({"noise": 5}), "max_bins": (9, 2, 3, 9, 9)},
    ],
    ids=["dicts", "lists", "series"],
)
def test_bins_are_bounded_by_column_and_the_summary_says_where(bounds):
    model = fit(mixed(1000), **bounds)
    assert model.n_bins_.tolist() == [3, 2, 3, 2, 5]
    for copy in (model, type(model).from_json(model.to_json())):
        assert set(copy.summary().query("at_max_bins")["column"]) == {"size", "weight"}
        assert clone(copy).fit(mixed(1000)).n_bins_.tolist() == [3, 2, 3, 2, 5]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"min_bins": {"size": 20}}, "exceeds max_bins=16 for column 'size'. Lower"),
        ({"max_bins": {"size": 2.5}}, r"max_bins\['size'\] must be a whole number"),
        ({"max_bins": {"mass": 3}}, "unknown column 'mass'"),
        ({"max_bins": {"kind": 2}}, "'kind' is discrete. Remove"),
        ({"max_bins": [3, 4]}, "one for each of the 5 columns"),
        ({"special_values": {"kind": [3]}}, "categories like those of column 'kind'"),
        ({"special_values": {"size": [np.nan]}}, r"\['size'\] .* leave NaN out"),
        ({"special_values": {"size": ["n/a"]}}, "list of numbers, like column 'size'"),
        ({"round_cuts": 2}, "round_cuts must be True or False"),
        ({"min_bin_share": 5}, "min_bin_share must be a number from 0 to 0.5"),
        ({"min_bin_share": 0.2, "min_bins": {"size": 8}}, "column 'size'. Lower"),
        ({"tables": "ordinal"}, "tables must be one of 'auto', 'free'"),
    ],
)
def test_a_wrong_control_is_named_with_its_remedy(parameters, message):
    with pytest.raises(ValueError, match=message):
        fit(mixed(), **parameters)


def is_round(cuts, digits):
    return all(float(f"{cut:.{digits}g}") == cut for cut in cuts)


@pytest.mark.parametrize("density", ["auto", *list(naive_densities.DENSITIES)[1:]])
@pytest.mark.parametrize("scale", [1e-5, 1, 30_000])
def test_round_cuts_have_two_digits(density, scale):
    X = gaussian_network(400, 3) * scale
    X[:, 0] = np.exp(X[:, 0] / scale) * scale
    model = fit(X, density=density, round_cuts=True)
    assert model.dag_.edges
    assert all(len(cuts) and is_round(cuts, 2) for cuts in model.cutpoints_.values())
    assert model.score(X) > fit(X, density=density).score(X) - 0.2


@pytest.mark.parametrize(
    ("values", "threshold", "expected"),
    [
        (np.arange(10_000, 100_000, 37.0), 44_970, 45_000),
        (np.linspace(1990, 2020, 900), 2004.02, 2004),  # two digits would leave no choice
        (np.linspace(-3, 3, 700), 0.0012, 0),
        (np.arange(300) % 5 + 1.0, 3, 3),
        (np.append(np.arange(100.0), np.arange(1000, 1100)), 500, 500),
    ],
)
def test_the_round_cut_nearest_to_a_threshold_is_taken(values, threshold, expected):
    model = fit(values[:, None], values > threshold, round_cuts=True, max_bins=2)
    assert model.cutpoints_["x0"].tolist() == [expected]


@pytest.mark.parametrize("parameters", [{"density": "uniform", "alpha": 1}], ids=case_name)
def test_round_cuts_are_the_best_among_round_numbers(parameters):
    rng = np.random.default_rng(0)
    x, edges = rng.uniform(10, 25, 300), [("x", "y")]
    X = pd.DataFrame({"x": x, "y": rng.random(300) < np.where(abs(x - 17) < 3.3, 0.9, 0.1)})
    given = {"structure_learner": FixedStructure(edges), "policy_searcher": CoordinateAscent(None)}
    model = fit(X, round_cuts=True, min_bins=3, max_bins=3, **given, **parameters)
    every = [(a, b) for a in range(11, 25) for b in range(a + 1, 25)]
    best = max(naive.log_likelihood(dict(X), {"x": cuts}, edges) for cuts in every)
    assert model.log_likelihood_ == pytest.approx(best, abs=1e-8)


@pytest.mark.parametrize(
    ("times", "threshold", "label"),
    [
        (pd.date_range("2000", periods=900, freq="9D"), "2010-01-04", "2009-12-31"),
        (pd.date_range("2015", periods=120, freq="MS"), "2019-12-15", "2019-12-31"),
        (pd.date_range("2021", periods=900, freq="19h"), "2021-08-30", "2021-09-01"),
        (
            pd.date_range("2021", periods=900, freq="19h", tz="Europe/Berlin"),
            "2021-06-30",
            "2021-07-01 00:00:00+02:00",
        ),
        (pd.date_range("2021", periods=900, freq="97s"), "2021-01-01 08:57", "2021-01-01 09:00:00"),
        (pd.to_timedelta(np.arange(900) * 7.3, "s"), "29min", "0:30:00"),
    ],
)
def test_times_are_cut_at_round_times(times, threshold, label):
    X = pd.DataFrame({"time": times})
    model = fit(X, (X["time"] > threshold).to_numpy(), round_cuts=True, max_bins=2)
    assert model.summary()["label"][0] == f"(-inf, {label}]"


@pytest.mark.parametrize(
    "values",
    [[7.0], [0, 1], [0, 1e-320, 5e-324], [-1.7e308, 1.7e308, 1.79e308], [1, 1 + 2**-52]],
    ids=str,
)
def test_round_cuts_survive_extreme_columns(values):
    X = np.array(values * 10, float)[:, None]
    model = fit(X, round_cuts=True)
    assert np.bincount(model.transform(X)[:, 0]).tolist() == model.summary()["count"].tolist()
    assert np.isfinite(model.score(X))
