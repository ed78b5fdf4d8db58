"""The target by bin, and the table of cuts."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from skbayesdisc import BayesianMultivariateDiscretizer
from tests.tables import fit

X = pd.DataFrame({"age": [20, 21, 22, 23, 40, 41, 42, 43, None, None]})
BAD = np.array([1, 1, 1, 0, 1, 0, 0, 0, 1, 0])


@pytest.fixture(scope="module")
def by_age():
    return fit(X, fixed_cutpoints={"age": [30]})


@pytest.mark.parametrize(
    "y",
    [
        BAD,
        BAD == 1,
        np.where(BAD, "yes", "no"),
        pd.Categorical.from_codes(BAD, ["good", "bad"], ordered=True),
        pl.Series(BAD),
        pd.DataFrame({"bad": BAD}),
    ],
)
def test_evidence_is_positive_where_events_are_rare(by_age, y):
    table = by_age.summary(X, y)
    pd.testing.assert_frame_equal(table[by_age.summary().columns], by_age.summary())
    assert table["target_mean"].tolist() == [0.75, 0.25, 0.5]
    assert table["woe"].tolist() == pytest.approx([-np.log(3), np.log(3), 0])
    assert table["iv"].tolist() == pytest.approx([0.4 * np.log(3), 0.4 * np.log(3), 0])


def test_a_number_gets_its_mean_without_the_rows_that_lack_it(by_age):
    table = by_age.summary(X, [1, 2, 6, None, 10, 20, 30, 40, None, None])
    assert list(table)[5:] == ["at_max_bins", "target_mean", "lower", "upper", "psi"]
    assert table["count"].tolist() == [4, 4, 2]
    np.testing.assert_array_equal(table["target_mean"], [3, 25, np.nan])


def test_weights_count_as_copies(by_age):
    # Every bin has both classes. One that lacks a class is padded in mean weights, not copies.
    weights = np.array([3, 0, 1, 2, 1, 1, 4, 1, 3, 2])
    rows = np.repeat(np.arange(10), weights)
    pd.testing.assert_frame_equal(
        by_age.summary(X, BAD, sample_weight=weights), by_age.summary(X.iloc[rows], BAD[rows])
    )


def test_a_bin_of_one_class_has_finite_evidence_and_an_empty_one_has_none():
    model = fit(pl.from_pandas(X), fixed_cutpoints={"age": [0, 20.5]})
    table = model.summary(pl.from_pandas(X), np.arange(10) == 5)
    assert table["target_mean"].to_list() == [None, 0, 1 / 7, 0]
    assert table["woe"][:2].to_list() == pytest.approx([0, np.log(10 / 9)])


def test_a_batch_of_one_class_keeps_the_event_of_fit():
    model = fit(X, np.where(BAD, "yes", "no"), fixed_cutpoints={"age": [30]})
    for answer, share in (("no", 0), ("yes", 1)):
        table = model.summary(X, [answer] * 10)
        assert table["target_mean"].tolist() == [share] * 3
        assert table["woe"].isna().all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((None, BAD), "Pass X too"),
        ((X, BAD[1:]), "one value for each row.$"),
        ((X, np.where(BAD, np.inf, 0)), "finite numbers"),
        ((X, pd.date_range("2020", periods=10)), "y holds times"),
    ],
)
def test_a_wrong_target_is_refused_with_a_remedy(by_age, arguments, message):
    with pytest.raises(ValueError, match=message):
        by_age.summary(*arguments)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
@pytest.mark.parametrize("names", [["age"], ["day"], ["wait"], ["kind"], ["kind", "day"]])
def test_each_cut_has_a_row_in_its_columns_own_type(convert, names):
    days = pd.date_range("2020", periods=4, tz="Asia/Tokyo")
    table = pd.DataFrame(
        {"age": range(4), "day": days, "wait": days - days[0], "kind": list("abab")}
    )
    cuts = {"age": [0.5, 2.5], "day": [days[1]], "wait": [dt.timedelta(hours=30)]}
    cuts = {name: cuts[name] for name in names if name in cuts}
    found = fit(convert(table[names]), fixed_cutpoints=cuts).cut_summary()
    assert type(found) is type(convert(table))
    assert list(found.columns) == ["column", "cut", "reason", "gain"]
    rows = list(zip(found["column"], found["cut"], strict=True))
    assert rows == [(name, cut) for name, own in cuts.items() for cut in own]
    assert list(found["reason"]) == ["given"] * len(rows)


def test_a_cut_names_the_link_that_it_serves():
    doses = pd.DataFrame({"dose": np.arange(100)})
    (row,) = fit(doses, (doses["dose"] > 30).rename("cured")).cut_summary().to_dict("records")
    assert (row["column"], row["cut"], row["reason"]) == ("dose", 30.5, "cured")
    assert 40 < row["gain"] < 100 * np.log(2)


def test_the_cuts_of_an_older_format_have_no_reasons():
    text = (Path(__file__).parents[1] / "fixtures/model_v2.json").read_text(encoding="utf-8")
    model = BayesianMultivariateDiscretizer.from_json(text)
    found = model.cut_summary()[["reason", "gain"]]
    assert len(found) == sum(map(len, model.cutpoints_.values())) > 0
    assert found.isna().all(axis=None)
