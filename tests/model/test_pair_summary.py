"""``pair_summary`` finds a missing arc, and nothing in rows that follow the network."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.stats import chi2

from skbayesdisc import FixedStructure
from skbayesdisc._model import misfit
from tests.tables import fit, gaussian_network, mixed

ARCS = [("kind", "size"), ("size", "weight"), ("flag", "weight")]


@pytest.fixture(autouse=True)
def fewer_draws(monkeypatch):
    monkeypatch.setattr(misfit, "_MOST_DRAWS", 50_000)


@pytest.fixture(scope="module")
def unobserved():
    return fit(mixed(1500, gaps=True), missing="unobserved", structure_learner=FixedStructure(ARCS))


def test_the_figures_are_those_of_a_g_test_on_the_cross_table():
    X = mixed(1000)[["kind", "flag"]]
    X["flag"] |= (X["kind"] == "bee") & (np.arange(1000) % 2 == 0)
    ((_, pair),) = fit(X, structure_learner=FixedStructure([])).pair_summary(X).iterrows()
    counts = pd.crosstab(X["kind"], X["flag"]).to_numpy()
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / 1000
    nats = (counts * np.log(counts / expected)).sum() - chi2.isf(0.01, 6) / 2
    assert pair["misfit"] == pytest.approx(nats, rel=0.1)
    assert pair[:3].tolist() == ["kind", "flag", False]
    assert pair[4:7].tolist() == ["bee", "False", counts[1, 0]]
    assert pair["expected"] == pytest.approx(expected[1, 0], rel=0.02)


@pytest.mark.parametrize("missing", ["state", "unobserved"])
def test_the_missing_arc_comes_first_and_drawn_rows_show_nothing(missing):
    X = mixed(1000, gaps=True)
    model = fit(X, missing=missing, structure_learner=FixedStructure(ARCS[:2]), encode="category")
    pairs = model.pair_summary(X)
    assert len(pairs) == 10
    assert pairs.iloc[0, :3].tolist() == ["weight", "flag", False]
    assert pairs["misfit"][0] > 50
    assert set(pairs.query("has_arc")[["column", "other"]].itertuples(index=False)) == {*ARCS[:2]}
    binned = model.transform(X)
    for pair in pairs.itertuples():
        in_cell = (binned[pair.column] == pair.label) & (binned[pair.other] == pair.other_label)
        assert pair.observed == in_cell.sum()
    for n_rows in (30, 3000):
        assert not model.pair_summary(model.sample(n_rows, 1))["misfit"].any()


def test_values_that_are_missing_at_random_cause_no_misfit(unobserved):
    X, rng = unobserved.sample(5000, 1), np.random.default_rng(0)
    X.loc[(X["weight"] > 3) & (rng.random(5000) < 0.8), ["size", "kind"]] = None
    assert not unobserved.pair_summary(X)["misfit"].any()
    assert unobserved.pair_summary(X.dropna())["misfit"][0] > 100  # so the bias is there
    # Equal rows of a weighted table get draws of their own.
    binned = pd.DataFrame(unobserved.transform(X)).groupby(list(range(5)))
    firsts = ~binned.ngroup().duplicated()
    pairs = unobserved.pair_summary(X[firsts], sample_weight=binned.transform("size")[firsts])
    assert not pairs["misfit"].any()


def test_two_columns_that_no_row_shows_together_are_left_out(unobserved):
    X = unobserved.sample(200, 1)
    X.loc[:99, "size"], X.loc[100:, "kind"] = None, None
    pairs = unobserved.pair_summary(X)
    assert len(pairs) == 9
    assert pairs.query("column == 'kind' and other == 'size'").empty


def test_a_weight_counts_as_copies(model, table):
    X, weights = table.assign(noise=table["weight"] / 9), np.arange(len(table)) % 4
    pairs = model.pair_summary(X, sample_weight=weights)
    assert pairs["misfit"][0] > 0
    pd.testing.assert_frame_equal(pairs, model.pair_summary(X.loc[X.index.repeat(weights)]))
    for weight in (1e-300, 1e15):
        assert np.isfinite(model.pair_summary(X, sample_weight=weight)["misfit"]).all()


def test_the_target_has_pairs_only_if_y_is_given():
    X = pl.from_pandas(mixed(600))
    X, y = X.drop("flag"), X["flag"]
    model = fit(X, y)
    assert "flag" not in model.pair_summary(X)["other"]
    pairs = model.pair_summary(X, ~y)
    assert pairs.row(0)[:2] == ("weight", "flag")
    assert model.pair_summary(X[:0]).schema == pairs.schema


def test_an_unseen_category_is_unobserved(model, table):
    with pytest.warns(UserWarning, match="'dog', which fit did not see.*count as unobserved"):
        pairs = model.pair_summary(table.assign(kind="dog"))
    assert "kind" not in {*pairs["column"], *pairs["other"]}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_sparse_tables_of_many_categories_stay_within_chance():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(np.minimum(rng.geometric(0.02, (3000, 4)), 300)).map("c{}".format)
    model = fit(X, structure_learner=FixedStructure([]))
    for n_rows in (300, 100_000):
        assert not model.pair_summary(model.sample(n_rows, 1))["misfit"].any()
    X[3] = X[2]
    worst = model.set_params(handle_unknown="ignore").pair_summary(X).iloc[0]
    assert worst.iloc[[0, 1, 4, 5]].tolist() == ["x2", "x3", *["all rarer values"] * 2]
    assert worst["misfit"] > 1000


def test_a_wide_table_lists_only_the_suspects(monkeypatch):
    monkeypatch.setattr(misfit, "MOST_PAIRS", 5)
    X = gaussian_network(500, 8)
    model = fit(X)
    X = model.sample(1000, 1)
    assert model.pair_summary(X)["misfit"].tolist() == [0] * 5
    X[:, 7] = -X[:, 2]
    assert model.pair_summary(X).iloc[0, :2].tolist() == ["x2", "x7"]
