"""Weights of evidence of pure bins, and stability indexes that would mislead."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.tables import fit


def loans(counts):
    """Return a row for each kind and class, and its count, from (good, bad) for each kind."""
    kinds = pd.DataFrame({"kind": pd.Categorical(np.arange(len(counts)).repeat(2))})
    return kinds, np.tile([False, True], len(counts)), np.ravel(counts)


@pytest.mark.filterwarnings("ignore:.*chance alone")
@pytest.mark.parametrize("is_aggregated", [False, True])
@pytest.mark.parametrize("rest", [(950, 50), (500, 500), (50, 950)])
def test_among_bins_of_one_size_more_events_never_look_safer(rest, is_aggregated):
    counts = np.array([(n - bad, bad) for n in (1, 2, 5) for bad in range(n + 1)] + [rest])
    X, y, weights = loans(counts)
    rows = (X, y, weights) if is_aggregated else (X.loc[X.index.repeat(weights)], y.repeat(weights))
    model = fit(*rows, encode="woe")
    woe = model.from_json(model.to_json()).transform(X[::2])[:, 0]
    assert woe.tolist() == model.summary()["woe"][: len(counts)].tolist()
    for size in (1, 2, 5):
        steps = np.diff(woe[counts.sum(axis=1) == size])
        assert (steps <= 0).all() if is_aggregated else (steps < 0).all()
    good, bad = (counts / counts.sum(axis=0))[counts.all(axis=1)].T
    assert woe[counts.all(axis=1)] == pytest.approx(np.log(good / bad))


def test_a_bin_of_bad_loans_gets_one_good_one():
    X, y, weights = loans([(0, 2), (1, 1), (4, 0), (945, 47)])
    model = fit(X.loc[X.index.repeat(weights)], y.repeat(weights))
    expected = np.log([1 / (2 + 1 / 19) / 19, 1 / 19, (4 + 19) / 19])
    assert model.summary()["woe"][:3].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("before", "now"),
    [([0, 0], [3, 7]), ([0, 0], [-1, -1]), ([0, 5], [0, 500]), ([0.0, np.nan], [2.0, np.nan])],
)
def test_a_shift_within_an_outer_bin_is_told(before, now):
    model = fit(pd.DataFrame({"fee": before * 50}))
    share = np.mean([value == value and value not in before for value in now])
    with pytest.warns(UserWarning, match=f"{share:.0%} of the rows of 'fee' lie outside") as caught:
        assert model.summary(pd.DataFrame({"fee": now * 50}))["psi"].sum() == 0
    assert caught[0].filename == __file__


def test_a_few_new_extremes_special_values_and_rounding_are_no_shift():
    rng = np.random.default_rng(0)

    def rows(n_rows):
        same = np.resize([0.3, 0.1 + 0.2], n_rows)
        return np.transpose([rng.normal(size=n_rows), same, np.resize([1, -9, np.inf], n_rows)])

    model = fit(rows(600), special_values=[-9])
    assert model.summary(rows(600))["psi"].sum() < 0.05


@pytest.mark.parametrize(
    ("n_fitted", "n_new", "n_branches"), [(5000, 100, 50), (300, 5000, 50), (5000, 25, 8)]
)
def test_an_index_that_chance_explains_is_told(n_fitted, n_new, n_branches):
    rng = np.random.default_rng(0)

    def rows(n_rows):
        return pd.DataFrame({"branch": rng.integers(n_branches, size=n_rows)}, dtype="category")

    X = rows(n_fitted)
    model = fit(X)
    with pytest.warns(UserWarning, match="'branch'.*chance alone gives as high a psi") as caught:
        indexes = [model.summary(rows(n_new))["psi"].sum() for _ in range(20)]
    assert caught[0].filename == __file__
    stated = float(str(caught[0].message).split("about ")[1].split()[0])
    assert stated == pytest.approx(np.mean(indexes), rel=0.5)
    assert model.summary(X[X["branch"].isin([0, 1])][:n_new])["psi"].sum() > 3  # a true shift


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
def test_cuts_of_several_types_can_be_written_to_a_file(convert):
    days = pd.date_range("1970-01-01", periods=4)
    X = pd.DataFrame({"age": range(4), "day": days, "wait": days - days[0]})
    cuts = {"age": [0.5], "day": days[[2]], "wait": [pd.Timedelta(hours=30)]}
    table, file = fit(convert(X), fixed_cutpoints=cuts).cut_summary(), io.BytesIO()
    if isinstance(table, pl.DataFrame):
        back = pl.read_csv(table.write_csv().encode())
    else:
        table.to_parquet(file)
        back = pd.read_parquet(file)
    assert list(back["cut"]) == [0.5, 2 * 86400, 30 * 3600]
    assert list(back["label"]) == ["0.5", "1970-01-03", "1 day, 6:00:00"]


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
def test_cuts_in_nanoseconds_keep_them(convert):
    X = pd.DataFrame({"lag": np.array([100, 100, 300, 300], "m8[ns]")})
    table = fit(convert(X), round_cuts=False).cut_summary()
    assert table["cut"].to_numpy() == np.timedelta64(200, "ns")
