"""Categorical output, the names of indicators, and tables without rows."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

from skbayesdisc import BayesianMultivariateDiscretizer
from tests.tables import fit

VISITS = pd.DataFrame(
    {"visits": [7, 0, 1, 4, 12, None], "kind": list("bababa")}, index=list("uvwxyz")
)
CUTS = {"visits": [0.5, 4.5]}
LABELS = ["0", "1 to 4", "5 or more", "missing"]
DAYS = pd.date_range("2020-01-01", periods=9)
CONVERTERS = pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])


@pytest.mark.parametrize(
    ("values", "cuts", "labels"),
    [
        ([1, 2, 3, 4], [1.5, 2.5, 3.5], ["1", "2", "3", "4"]),
        ([-5, 0, 3, 10**6], [-2, 250_000], ["-2 or less", "-1 to 250000", "250001 or more"]),
        ([0, 18, 30], [9], ["9 or less", "10 or more"]),
        ([0, 1, 2, 3], [1.2, 1.7], ["1 or less", "over 1.2 to 1.7", "2 or more"]),
        ([1.5, 3.1, 6.2], [2.45, 4.75], ["2.45 or less", "over 2.45 to 4.75", "over 4.75"]),
        ([1e17, 3e17], [2e17], ["2e+17 or less", "over 2e+17"]),
        ([1, 2, None], [], ["any", "missing"]),
        (
            DAYS,
            DAYS[[1, 5]],
            ["2020-01-02 or earlier", "2020-01-03 to 2020-01-06", "2020-01-07 or later"],
        ),
        (DAYS + pd.Timedelta("1h"), DAYS[[3]], ["2020-01-04 or earlier", "after 2020-01-04"]),
        (DAYS - DAYS[0], [pd.Timedelta("5h")], ["5:00:00 or less", "over 5:00:00"]),
    ],
)
def test_bins_are_labelled_as_people_write_them(values, cuts, labels):
    X = pd.DataFrame({"x": values})
    model = fit(X, fixed_cutpoints={"x": cuts}, encode="category")
    assert model.transform(X)["x"].cat.categories.tolist() == labels
    assert model.summary()["label"].tolist() == labels


@CONVERTERS
@pytest.mark.parametrize("container", ["default", "pandas", "polars"])
def test_categories_keep_their_order_in_every_container(convert, container):
    X = convert(VISITS)
    model = BayesianMultivariateDiscretizer(fixed_cutpoints=CUTS, encode="category")
    pipeline = clone(make_pipeline(model).set_output(transform=container))
    binned = pipeline.fit_transform(X)
    library = {"pandas": pd.DataFrame, "polars": pl.DataFrame}.get(container, type(X))
    assert type(binned) is library
    if library is pl.DataFrame:
        assert binned["visits"].dtype == pl.Enum(LABELS)
    else:
        assert binned["visits"].dtype == pd.CategoricalDtype(LABELS, ordered=True)
        assert list(binned.index) == list(getattr(X, "index", range(6)))
    assert list(binned["visits"]) == [LABELS[code] for code in (2, 0, 1, 1, 2, 3)]
    restored = pipeline.inverse_transform(binned)
    assert restored[1:3].tolist() == [[0, "a"], [2.5, "b"]]


def test_categories_follow_the_global_output_and_survive_json():
    text = fit(VISITS, fixed_cutpoints=CUTS, encode="category").to_json()
    with config_context(transform_output="polars"):
        binned = BayesianMultivariateDiscretizer.from_json(text).transform(VISITS)
    assert binned["visits"].dtype == pl.Enum(LABELS)


def test_indicators_can_be_named_by_code():
    model = fit(VISITS, fixed_cutpoints=CUTS, encode="onehot-dense", onehot_names="code")
    model = BayesianMultivariateDiscretizer.from_json(model.to_json())
    binned = model.set_output(transform="pandas").transform(VISITS)
    assert list(binned) == ["visits_0", "visits_1", "visits_2", "visits_3", "kind_0", "kind_1"]
    assert model.inverse_transform(binned)[1].tolist() == [0, "a"]
    with pytest.raises(ValueError, match=r"onehot_names.*'code'"):
        model.set_params(onehot_names="number").transform(VISITS)


@CONVERTERS
@pytest.mark.parametrize("encode", ["ordinal", "onehot", "onehot-dense", "interval", "category"])
def test_no_rows_give_no_rows(convert, encode):
    X = convert(VISITS.assign(day=DAYS[:6], flag=True))
    y = np.arange(6) % 2
    model = fit(X, y, fixed_cutpoints=CUTS, encode=encode)
    binned = model.transform(X[:0])
    assert binned.shape == (0, len(model.get_feature_names_out()))
    assert model.inverse_transform(binned).shape == (0, 4)
    assert model.score_samples(X[:0]).shape == model.score_samples(X[:0], y[:0]).shape == (0,)
    assert set(model.summary(X[:0], y[:0])["count"]) == {0}
    with pytest.raises(ValueError, match="no rows"):
        model.score(X[:0])


def test_sparse_arrays_have_the_indices_that_liblinear_takes(monkeypatch):
    # Older scikit-learn has no such setting.
    monkeypatch.setattr(
        "skbayesdisc._io.encoders.get_config", lambda: {"sparse_interface": "sparray"}
    )
    binned = fit(VISITS, fixed_cutpoints=CUTS, encode="onehot").transform(VISITS)
    assert isinstance(binned, sparse.csr_array)
    assert binned.indices.dtype == binned.indptr.dtype == np.int32
    assert LinearSVC().fit(binned, VISITS["kind"]).score(binned, VISITS["kind"]) == 1


@pytest.mark.parametrize(
    "convert",
    [
        pd.DataFrame,
        pl.from_pandas,
        lambda frame: pa.table(frame.to_dict("list")),
        lambda frame: pa.record_batch(frame.to_dict("list")),
        lambda frame: frame.to_records(index=False),
    ],
)
@pytest.mark.parametrize("encode", ["ordinal", "onehot-dense"])
def test_swapped_columns_are_not_inverted(convert, encode):
    X = pd.DataFrame({"a": list("xyy"), "b": list("uuv")})
    model = fit(X, encode=encode).set_output(transform="pandas")
    binned = model.transform(X)
    assert model.inverse_transform(convert(binned)).tolist() == X.to_numpy().tolist()
    with pytest.raises(ValueError, match="same order"):
        model.inverse_transform(convert(binned.iloc[:, ::-1]))
