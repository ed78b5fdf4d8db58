"""What the summaries say of the target without new rows, and the table of columns."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from skbayesdisc import BayesianMultivariateDiscretizer
from tests.tables import fit, mixed

TABLE = mixed(gaps=True)
X, WEIGHT = TABLE[["kind", "size", "flag", "noise"]], TABLE["weight"]
WEIGHTS = np.where(np.arange(300) % 7, 1, 0.5)
GRADE = np.digitize(WEIGHT, [1, 3, 5])
both_libraries = pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])


def as_pandas(table):
    return table.to_pandas() if isinstance(table, pl.DataFrame) else table


def weighted_means(model, values):
    codes = model.transform(X).T
    return [
        np.average(values[c == k], weights=WEIGHTS[c == k]) for c in codes for k in np.unique(c)
    ]


@both_libraries
@pytest.mark.parametrize(
    ("y", "classes"),
    [(WEIGHT, []), (GRADE, [0, 1, 2, 3]), (np.array(list("wxyz"))[GRADE], list("wxyz"))],
    ids=["numbers", "ratings", "text"],
)
def test_means_and_shares_are_the_same_with_and_without_the_rows(convert, y, classes):
    model = fit(convert(X), y, WEIGHTS)
    expected = {f"share_{level}": weighted_means(model, y == level) for level in classes}
    if y.dtype.kind != "U":
        expected["target_mean"] = weighted_means(model, y)
    stored = model.from_json(model.to_json()).summary()
    for table in map(as_pandas, (stored, model.summary(convert(X), y, sample_weight=WEIGHTS))):
        figures = table.filter(regex="^share_|target_mean")
        assert sorted(figures) == sorted(expected)
        assert ("effect" in table) == ("target_mean" in table)
        is_input = table["column"].isin(X.columns)
        assert figures[~is_input].isna().all(axis=None)
        for name, values in expected.items():
            assert figures[name][is_input].tolist() == pytest.approx(values)


def test_a_batch_has_the_classes_of_fit_and_then_its_own():
    homes = pd.DataFrame({"home": ["own", "own", "rent", "rent"]})
    model = fit(homes, [0, 1, 2, 2])
    shares = model.summary(homes, [2, 7, 1, None]).filter(like="share_")
    assert shares.to_dict("list") == {
        "share_0": [0, 0],
        "share_1": [0, 1],
        "share_2": [0.5, 0],
        "share_7": [0.5, 0],
    }
    for other in ([True, False, False, True], [0.5, 1, 7.5, 9]):
        assert model.summary(homes, other).filter(like="share_").empty


@both_libraries
def test_classes_that_look_alike_keep_a_column_each(convert):
    homes = convert(pd.DataFrame({"home": ["own"] * 6}))
    table = fit(homes).summary(homes, [1, "1", "1", "1_2", "1_2", "1_2"])
    shares = as_pandas(table).filter(like="share_").iloc[0].to_dict()
    assert shares == {"share_1": 1 / 6, "share_1_3": 2 / 6, "share_1_2": 3 / 6}


def test_hundreds_of_classes_have_shares_up_to_a_limit():
    shops = pd.DataFrame({"shop": np.arange(4000) % 3000}, dtype="category")
    model, names = fit(shops, discrete_features=[0]), np.arange(4000).astype(str)
    shares = model.summary(shops, names[np.arange(4000) % 300]).filter(like="share_")
    assert shares.shape == (3000, 300)
    assert (shares.sum(axis=1) == 1).all()
    with pytest.raises(ValueError, match=r"4000 classes.*Merge rare classes"):
        model.summary(shops, names)


@both_libraries
def test_the_columns_table_sums_that_of_the_codes(convert):
    y, later = (WEIGHT > 3).rename("heavy"), mixed(seed=1)
    later.loc[:29, "noise"] = np.nan
    model = fit(convert(X), y, WEIGHTS, handle_unknown="separate")
    for rows, weights, arguments in (
        (X, WEIGHTS, ()),
        (later[X.columns], None, (convert(later[X.columns]), later["weight"] > 3)),
    ):
        found = model.column_summary(*arguments)
        assert type(found) is type(convert(X))
        table, codes = as_pandas(found).set_index("column"), as_pandas(model.summary(*arguments))
        sums = codes.groupby("column").sum(numeric_only=True).filter(["iv", "psi"]).loc[X.columns]
        assert list(table) == ["kind", "n_bins", "missing_share", "neighbours", "importance", *sums]
        np.testing.assert_allclose(table[sums.columns], sums)
        np.testing.assert_allclose(table["missing_share"], np.average(rows.isna(), 0, weights))
    assert table["n_bins"].tolist() == model.n_bins_.tolist()
    arcs = as_pandas(model.arc_summary())[["parent", "child"]].to_numpy().tolist()
    for name in X:
        others = [node for arc in arcs if name in arc for node in arc if node != name]
        assert table["neighbours"][name] == ", ".join(others)
    assert "heavy" in table["neighbours"]["flag"]


@pytest.mark.filterwarnings("ignore:.*like identifiers")
def test_each_kind_of_column_without_a_target():
    days = pd.Series(pd.date_range("2020", periods=60))
    table = pd.DataFrame(
        {
            "day": days.astype(str).mask(days.index < 6, "n/a"),
            "wait": days - days[0],
            "empty": np.nan,
            "open": days.index < 9,
            "key": [f"key_{n}" for n in range(60)],
        }
    )
    model = fit(table, missing="unobserved")
    found = model.column_summary()
    assert list(found) == ["column", "kind", "n_bins", "missing_share", "neighbours"]
    assert found["kind"].tolist() == ["datetime", "duration", "number", "category", "identifier"]
    np.testing.assert_allclose(found["missing_share"], [0.1, 0, 1, 0, np.nan])
    np.testing.assert_allclose(model.column_summary(table)["missing_share"], [0.1, 0, 1, 0, 0])
    assert model.column_summary(table[:0])[["missing_share", "psi"]].isna().all(axis=None)
    assert "effect" not in model.summary()


@pytest.mark.parametrize("version", [1, 3])  # those with a target
def test_an_older_model_has_the_tables_without_the_new_figures(version):
    text = (Path(__file__).parents[1] / f"fixtures/model_v{version}.json").read_text("utf-8")
    model = BayesianMultivariateDiscretizer.from_json(text)
    table = model.column_summary()
    assert table["column"].tolist() == model.feature_names_in_.tolist()
    assert table["importance"].isna().all()
    assert model.summary().filter(["effect"]).isna().all(axis=None)
