"""The target by bin."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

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
    pd.testing.assert_frame_equal(table.iloc[:, :6], by_age.summary())
    assert table["target_mean"].tolist() == [0.75, 0.25, 0.5]
    assert table["woe"].tolist() == pytest.approx([-np.log(3), np.log(3), 0])
    assert table["iv"].tolist() == pytest.approx([0.4 * np.log(3), 0.4 * np.log(3), 0])


def test_a_number_gets_its_mean_without_the_rows_that_lack_it(by_age):
    table = by_age.summary(X, [1, 2, 6, None, 10, 20, 30, 40, None, None])
    assert list(table)[5:] == ["at_max_bins", "target_mean"]
    assert table["count"].tolist() == [4, 4, 2]
    np.testing.assert_array_equal(table["target_mean"], [3, 25, np.nan])


def test_weights_count_as_copies(by_age):
    weights = np.array([3, 0, 1, 2, 1, 1, 4, 1, 0, 2])
    rows = np.repeat(np.arange(10), weights)
    pd.testing.assert_frame_equal(
        by_age.summary(X, BAD, sample_weight=weights), by_age.summary(X.iloc[rows], BAD[rows])
    )


def test_a_bin_of_one_class_has_finite_evidence_and_an_empty_one_has_none():
    model = fit(pl.from_pandas(X), fixed_cutpoints={"age": [0, 20.5]})
    table = model.summary(pl.from_pandas(X), np.arange(10) == 5)
    assert table["target_mean"].to_list() == [None, 0, 1 / 7, 0]
    assert table["woe"][:2].to_list() == pytest.approx([0, np.log((1.9 / 9) / 0.1)])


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
        ((X, list("abcabcabca")), "y == 'c'"),
        ((X, np.where(BAD, np.inf, 0)), "finite numbers"),
        ((X, pd.date_range("2020", periods=10)), "y holds times"),
    ],
)
def test_a_wrong_target_is_refused_with_a_remedy(by_age, arguments, message):
    with pytest.raises(ValueError, match=message):
        by_age.summary(*arguments)
