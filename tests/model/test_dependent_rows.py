"""The warning on rows that depend on each other. Any other warning fails a test, too."""

import numpy as np
import pandas as pd
import pytest
from sklearn import datasets

from tests.tables import fit, gaussian_network


def test_random_walks_warn_and_their_differences_have_no_arcs():
    walks = np.random.default_rng(0).normal(size=(1000, 5)).cumsum(axis=0)
    walks[::10, 0] = np.nan
    with pytest.warns(UserWarning, match=r"depend on each other.*\('x.*differences") as caught:
        assert len(fit(walks).dag_.edges) > 5
    assert caught[0].filename.endswith("tables.py")
    assert fit(np.diff(walks, axis=0)).dag_.edges == []


@pytest.mark.parametrize(("n_visits", "noise"), [(12, 0.1), (12, 0.4), (4, 0.2)])
def test_repeated_visits_warn_and_one_row_each_has_no_arcs(n_visits, noise):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 5)).repeat(n_visits, axis=0)
    X += noise * rng.normal(size=X.shape)
    with pytest.warns(UserWarning, match="one row for each subject"):
        assert fit(X).dag_.edges
    assert fit(X[::n_visits]).dag_.edges == []


def test_series_whose_changes_go_together_do_not_warn():
    steps = np.random.default_rng(0).normal(size=(500, 2)) @ [[1, 1], [0, 0.5]]
    assert fit(steps.cumsum(axis=0)).dag_.edges


@pytest.mark.parametrize("load", [datasets.load_iris, datasets.load_wine])
def test_tables_sorted_by_class_do_not_warn(load):
    X, y = load(return_X_y=True)
    assert fit(X).dag_.edges
    assert fit(X, y).dag_.edges


@pytest.mark.parametrize("n_rows", [100, 1000])
def test_tables_sorted_by_their_values_do_not_warn(n_rows):
    X = gaussian_network(n_rows, 3)
    key = np.sort(X[:, 0])
    close = pd.DataFrame({"b": key + X[:, 1] / 20, "c": key**3 + X[:, 2] / 20})
    smooth = pd.DataFrame({"a": key, "b": np.exp(-key)})
    by_two = pd.DataFrame((3 * X).round()).sort_values([0, 1])
    for table in (close, close.assign(a=key), smooth, by_two):
        assert fit(table).dag_.edges
