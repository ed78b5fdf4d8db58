"""Hard numeric columns: ties, extremes, gaps, times and weights."""

import datetime as dt
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import FixedStructure
from skbayesdisc._data.decimals import widened
from skbayesdisc._settings import CHOICES
from tests.naive import objective as naive
from tests.tables import assert_same_fit, fit, mixed, uneven_weights

FLAG = np.arange(100) >= 40


@pytest.mark.parametrize("n_rows", [100, 100_000])
def test_zeros_are_cut_from_positive_amounts(n_rows):
    amount = np.zeros(n_rows)
    amount[: n_rows // 10] = np.random.default_rng(0).lognormal(3, 1, n_rows // 10)
    model = fit(pd.DataFrame({"amount": amount, "positive": amount > 0}))
    assert 0 <= model.cutpoints_["amount"][0] < amount[amount > 0].min()


def test_few_distinct_values_give_the_same_fit_when_shuffled():
    x = np.repeat([1.0, 2, 3, 5, 8], 12)
    X = pd.DataFrame({"x": x, "twice": 2 * x, "high": x > 2})
    model = fit(X)
    assert_same_fit(model, fit(X.sample(frac=1, random_state=0)))
    assert [len(set(codes)) for codes in model.transform(X).T] == model.n_bins_.tolist()


def test_constant_and_empty_columns_get_one_code_and_no_arcs():
    X = mixed().assign(tenth=0.1, word="same", gaps=np.nan, nones=None)
    model = fit(X)
    assert model.n_bins_[5:].tolist() == [1] * 4
    assert model.dag_.edges == fit(mixed()).dag_.edges
    restored = model.inverse_transform(model.transform(X))[0, 5:]
    assert restored[:2].tolist() == [0.1, "same"]
    assert pd.isna(restored[2:]).all()


def test_one_row_comes_back():
    X = mixed(1)
    model = fit(X)
    assert model.dag_.edges == []
    assert model.inverse_transform(model.transform(X)).tolist() == X.to_numpy().tolist()


def test_equally_frequent_whole_numbers_get_no_cut():
    X = np.array([(a, b) for a in range(1, 11) for b in range(1, 11)] * 5)
    assert fit(X, min_bins=1).n_bins_.tolist() == [1, 1]


def test_rounding_noise_makes_no_distinct_values():
    a, b = np.random.default_rng(0).integers(0, 6, (2, 400))
    noisy = pd.DataFrame({"x": a * 0.1 + b * 0.1 - 0.3, "a": a.astype(str).astype(object) + "!"})
    rounded = noisy.round(1)
    assert noisy["x"].nunique() > rounded["x"].nunique()
    np.testing.assert_array_equal(fit(noisy).transform(noisy), fit(rounded).transform(rounded))
    assert fit(noisy).log_posterior_ == pytest.approx(fit(rounded).log_posterior_)


@cache
def in_plain_units(density):
    X = mixed(150)[["kind", "size"]]
    return X, fit(X, density=density, round_cuts=False).transform(X)


@pytest.mark.parametrize("density", CHOICES["density"])
@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1e300, 0), (1, 1e9), (3.5e307, -7e307)])
def test_units_change_no_code(density, scale, shift):
    X, expected = in_plain_units(density)
    moved = X.assign(size=(X["size"] + shift / scale) * scale)
    model = fit(moved, density=density, round_cuts=False)  # what is round depends on the units
    codes = model.transform(moved)
    np.testing.assert_array_equal(codes, expected)
    assert np.isfinite(model.inverse_transform(codes)[:, 1].astype(float)).all()
    assert np.isfinite(
        [model.log_posterior_, *model.score_samples(moved), *model.bin_edges_[1]]
    ).all()


def test_infinities_fall_in_the_outer_bins():
    X = mixed()[["kind", "size"]]
    X.loc[:5, "size"] = [np.inf, -np.inf] * 3
    model = fit(X)
    assert model.transform(X)[:2, 1].tolist() == [model.n_bins_[1] - 1, 0]
    assert np.isfinite([*model.cutpoints_["size"], *model.score_samples(X)]).all()


def test_values_outside_the_range_score_lower_the_farther_out():
    model = fit(np.linspace(0, 10, 100)[:, None])
    assert model.transform([[-50], [900]]).ravel().tolist() == [0, model.n_bins_[0] - 1]
    for sign in (-1, 1):
        scores = model.score_samples(sign * np.array([[12], [50], [900], [1e300], [np.inf]]))
        assert np.isfinite(scores).all()
        assert (np.diff(scores) < 0).all()


def test_a_value_on_a_cut_goes_to_the_lower_bin():
    for cuts in ([1.0], np.arange(1.0, 80)):  # few cuts are compared, and many searched
        model = fit(np.arange(90.0)[:, None], fixed_cutpoints={0: cuts})
        assert model.transform([[1.0], [np.nextafter(1, 2)]]).ravel().tolist() == [0, 1]


def test_missing_values_get_the_last_code_and_take_part():
    x = np.random.default_rng(0).normal(size=100)
    X = pd.DataFrame({"x": np.where(FLAG, np.nan, x), "flag": FLAG})
    model = fit(X)
    codes = model.transform(X)
    assert ((codes[:, 0] == model.n_bins_[0] - 1) == FLAG).all()
    assert len(model.dag_.edges) == 1
    assert (pd.isna(model.inverse_transform(codes)[:, 0]) == FLAG).all()


@pytest.mark.parametrize("unit", ["s", "us", "ns"])
@pytest.mark.parametrize("zone", [None, "Europe/Paris", dt.timezone(dt.timedelta(hours=-3))])
def test_dates_are_cut_and_shown_as_dates(unit, zone):
    X = pd.DataFrame(
        {"day": pd.date_range("2020-01-01", periods=100, tz=zone).as_unit(unit), "late": FLAG}
    )
    model = fit(X, encode="interval")
    assert model.cutpoints_["day"].tolist() == [pd.Timestamp("2020-02-09", tz=zone)]
    labels = model.transform(X)
    assert labels[0, 0].startswith("(-inf, 2020-02-09")
    restored = pd.DataFrame(model.inverse_transform(labels), columns=X.columns)
    assert isinstance(restored.iloc[0, 0], dt.datetime)
    np.testing.assert_array_equal(model.transform(restored), labels)
    assert str(model.sample(5, 0)["day"].dt.tz) == str(zone)


@pytest.mark.parametrize(
    ("unit", "label"), [("min", "(-inf, 0:39:00]"), ("ns", "(-inf, 3.95e-08 s]")]
)
def test_durations_are_cut_and_shown_as_durations(unit, label):
    X = pd.DataFrame({"wait": pd.to_timedelta(np.arange(100), unit), "long": FLAG})
    model = fit(X, encode="interval")
    (cut,) = model.cutpoints_["wait"]
    assert X["wait"][39] <= cut < X["wait"][40]
    assert model.transform(X)[0, 0] == label


def test_parameters_take_times_in_their_own_type():
    paris = ZoneInfo("Europe/Paris")
    X = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=100, tz=paris)})
    cut = dt.datetime(2020, 3, 1, tzinfo=paris)
    assert fit(X, fixed_cutpoints={"day": [cut]}).cutpoints_["day"].tolist() == [cut]
    with pytest.raises(ValueError, match="'day' held datetimes with a time zone"):
        fit(X).transform(X.assign(day=X["day"].dt.tz_localize(None)))


def test_seventy_parents_overflow_nothing():
    X = np.random.default_rng(0).normal(size=(200, 71))
    edges = [(f"x{i}", "x70") for i in range(70)]
    for prior in ("k2", "bdeu"):
        model = fit(
            X,
            density="uniform",
            alpha=1,
            dirichlet_prior=prior,
            structure_learner=FixedStructure(edges),
            n_init=1,
        )
        table = {f"x{i}": column for i, column in enumerate(X.T)}
        assert model.log_likelihood_ == pytest.approx(
            naive.log_likelihood(table, model.cutpoints_, edges, prior)
        )
        assert np.isfinite(model.score(model.sample(20, 0)))
    with pytest.raises(ValueError, match=r"'x70' has .* cells.*max_parents"):
        model.to_bif()


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize(
    ("low", "high", "end"),
    [(0.1, 0.7, "0.4"), (-0.3, 0.1, "-0.1"), (1e-12, 7e-12, "4e-12"), (99, 101, "100")],
)
def test_the_cut_between_two_decimals_is_their_decimal_midpoint(low, high, end, dtype):
    model = fit(np.array([[low], [high]], dtype), encode="interval", round_cuts=False)
    assert model.cutpoints_["x0"].tolist() == [float(end)]
    for width in ("float64", "float32"):
        on_cut = np.array([[end]], width)
        assert model.transform(on_cut).item() == f"(-inf, {end}]"
        assert model.transform(np.nextafter(on_cut, np.inf)).item() == f"({end}, inf)"


def test_a_float32_on_a_given_cut_counts_as_it_transforms():
    X = np.float32([[0.1], [0.1], [0.2]])
    for cuts in ([0.1], np.float32([0.1])):
        model = fit(X, fixed_cutpoints={0: cuts})
        assert model.summary()["count"].tolist() == [2, 1]
        assert model.transform(X).ravel().tolist() == [0, 0, 1]


def test_a_float32_is_widened_to_the_decimal_that_it_prints_as():
    values = np.random.default_rng(0).integers(2**32, size=20_000, dtype="uint32").view("float32")
    values = values[np.isfinite(values)]
    values = values[abs(values) >= np.finfo("float32").smallest_normal]
    expected = [float(v) if v.is_integer() else float(str(v)) for v in values]
    assert widened(values).tolist() == expected


def test_large_whole_categories_are_not_matched_at_float32_precision():
    model = fit([[123456790.0], [1.0]], discrete_features=[0], handle_unknown="error")
    with pytest.raises(ValueError, match="did not see"):
        model.transform([[123456792.0]])


@pytest.mark.parametrize("total", [1e-200, 1, 20])
def test_weights_that_are_shares_get_a_warning_whose_remedy_works(table, model, total):
    weights = np.full(len(table), total / len(table))
    with pytest.warns(UserWarning, match="300 rows count as only") as caught:
        fit(table, sample_weight=weights)
    factor = float(str(caught[0].message).split("sample_weight by ")[1].rstrip("."))
    assert fit(table, sample_weight=weights * factor).dag_.edges == model.dag_.edges


def test_small_weights_that_discount_copies_get_no_warning(table, model):
    assert_same_fit(fit(pd.concat([table] * 32), sample_weight=1 / 32), model)


def test_labels_get_digits_until_they_are_true():
    x = 1.2345 + np.arange(90) * 1e-9
    X = pd.DataFrame({"x": x, "third": np.repeat(list("abc"), 30)})
    labels = fit(X, encode="interval").transform(X)[:, 0]
    assert len(set(labels)) == 3
    for value, label in zip(x, labels, strict=True):
        low, high = map(float, label[1:-1].split(","))
        assert low < value <= high


@pytest.mark.parametrize("density", CHOICES["density"])
@pytest.mark.filterwarnings("ignore:The rows seem to depend")  # copies that follow each other do
@uneven_weights
def test_weights_equal_copies_also_on_a_thinned_grid(density):
    X = mixed(250, gaps=True)[["kind", "size", "flag"]]
    weights = np.random.default_rng(0).integers(0, 4, len(X))
    weighted, repeated = (
        fit(X, sample_weight=weights, density=density),
        fit(X.loc[X.index.repeat(weights)], density=density),
    )
    assert weighted.to_json() == repeated.to_json()


def test_fractional_weights_add_up(table, model):
    split = fit(pd.concat([table, table]), sample_weight=np.repeat([0.25, 0.75], len(table)))
    assert_same_fit(split, model)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("n_rows", [50, 500])
@pytest.mark.parametrize("density", ["auto", "histogram", "multinomial"])
def test_an_independent_column_gets_no_sliver(seed, n_rows, density):
    X = mixed(n_rows, seed)[["kind", "size", "noise"]]
    model = fit(X, density=density)
    assert model.dag_.nodes == list(X)
    assert np.bincount(model.transform(X)[:, 2]).min() >= n_rows / 10


@pytest.mark.parametrize("seed", [11, 12, 13])
def test_a_cut_that_only_min_bins_asks_for_is_near_the_median(seed):
    X = np.random.default_rng(seed).random((400, 5))
    assert min(np.bincount(codes).min() for codes in fit(X).transform(X).T) >= 180


def test_a_fixed_cut_between_near_equal_values_counts_as_it_transforms():
    model = fit([[0.3], [0.1 + 0.2], [0.5], [0.1]], fixed_cutpoints={0: [0.3]})
    assert model.summary()["count"].tolist() == [2, 2]


def test_samples_bring_infinities_back():
    x = np.tile([0, 1, 2, np.inf], 50)[:, None]
    assert set(fit(x).sample(100, 0).ravel()) == {0, 1, 2, np.inf}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("cause", ["duplicates", "bootstrap", "rare class", "survey"])
def test_overstated_evidence_gets_a_warning_whose_remedy_works(cause):
    rng = np.random.default_rng(0)
    X, weights = rng.normal(size=(2000, 6)), 1
    if cause == "duplicates":
        X = np.vstack([X, X[:600]])
    elif cause == "bootstrap":
        X = X[rng.integers(2000, size=2000)]
    elif cause == "rare class":
        weights = np.where(rng.random(2000) < 0.02, 25, 0.5)
    else:
        weights = rng.exponential(size=2000)
    with pytest.warns(UserWarning, match="invents arcs") as caught:
        fit(X, sample_weight=weights)
    factor = float(str(caught[0].message).split("sample_weight by ")[1].split()[0])
    assert fit(X, sample_weight=weights * factor).dag_.edges == []


@pytest.mark.filterwarnings("error::UserWarning")
def test_rows_that_recur_by_nature_get_no_warning():
    rng = np.random.default_rng(0)
    X = rng.exponential(size=(5000, 2)) * (rng.random((5000, 1)) < 0.2)
    assert fit(X).dag_.edges
    assert fit(np.column_stack([X, rng.integers(20, size=5000)])).dag_.edges
    assert fit(X.round()).dag_.edges
