"""``monotonic_cst``, after rounding and on any kind of ordered column."""

import numpy as np
import pandas as pd
import pytest

from tests.designs import all_pairs
from tests.tables import fit


def zigzag(seed):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.lognormal(size=(4000, 2)), columns=["up", "down"])
    X["copy"] = X["up"] + rng.normal(0, 0.1, 4000)
    signal = np.log(X["up"] / X["down"]) / 2 + np.sin(5 * np.log(X["up"]))
    return X, signal + rng.logistic(size=4000)


def directions(model, X, y, name):
    codes = model.transform(X)[:, X.columns.get_loc(name)]
    means = y.groupby(codes).mean()[: len(model.cutpoints_[name]) + 1]
    return set(np.sign(np.diff(means)))


@pytest.mark.parametrize(
    ("seed", "options", "is_numeric"),
    all_pairs(range(3), [{}, {"min_cut_gain": 0}, {"round_cuts": True}], [False, True]),
    ids=str,
)
def test_the_targets_mean_moves_one_way(seed, is_numeric, options):
    X, y = zigzag(seed)
    y = y if is_numeric else y > 0
    assert directions(fit(X, y, **options), X, y, "up") == {-1, 1}
    model = fit(X, y, monotonic_cst="auto", **options)
    assert [directions(model, X, y, name) for name in X] == [{1}, {-1}, {1}]


def test_missing_and_special_values_stand_outside_the_trend():
    x = np.arange(3000.0) % 100
    y = pd.Series(np.random.default_rng(0).random(3000) < x / 100)
    x[x >= 90], x[x < 5] = -1, np.nan
    X = pd.DataFrame({"x": x})
    model = fit(X, y, monotonic_cst={"x": 1}, special_values=[-1])
    assert directions(model, X, y, "x") == {1}
    assert len(model.cutpoints_["x"]) >= 3
    assert model.summary()["label"].tolist()[-4:-2] == ["-1", "missing"]


@pytest.mark.parametrize(
    ("y", "options"),
    [
        (np.arange(500) > 200, {"monotonic_cst": [-1]}),
        (np.arange(500) > 200, {"monotonic_cst": [1], "pos_label": False}),
        (-np.sqrt(np.arange(500) // 7), {"monotonic_cst": [1]}),
    ],
)
def test_a_trend_against_the_data_leaves_one_bin_and_a_warning(y, options):
    with pytest.warns(UserWarning, match="'x0' may be backwards") as given:
        model = fit(np.arange(500.0)[:, None], y, **options)
    assert model.n_bins_.tolist() == [1]
    assert type(model).from_json(model.to_json())._model.warnings == [str(given[0].message)]


def test_a_trend_in_noise_is_not_called_backwards():
    rng = np.random.default_rng(0)
    assert not fit(rng.random((500, 6)), rng.random(500), monotonic_cst=[1, -1] * 3)._model.warnings


def test_neighbouring_levels_of_an_ordered_category_are_joined():
    rng = np.random.default_rng(0)
    level = rng.integers(4, size=4000)
    X = pd.DataFrame({"grade": pd.Categorical.from_codes(level, list("ABCD"), ordered=True)})
    y = rng.random(4000) < np.take([0.1, 0.45, 0.3, 0.8], level)
    assert fit(X, y, monotonic_cst="auto").groups_["grade"] == [["A"], ["B", "C"], ["D"]]


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (None, {}, "needs a target"),
        (np.array(list("abc") * 30), {}, "one class against the rest"),
        (np.arange(90) // 30 == 1, {"fixed_cutpoints": {"x": [29, 59]}}, "'x' break its monotonic"),
        (np.arange(90) > 9, {"monotonic_cst": {"kind": 1}}, "'kind' is not an ordered"),
        (np.arange(90) > 9, {"monotonic_cst": {"x": 2}}, "1, -1, 0 or 'auto'"),
    ],
)
def test_a_trend_that_cannot_be_kept_is_refused(y, options, message):
    X = pd.DataFrame({"x": np.arange(90.0), "kind": list("uv") * 45})
    with pytest.raises(ValueError, match=message):
        fit(X, y, **{"monotonic_cst": "auto"} | options)
