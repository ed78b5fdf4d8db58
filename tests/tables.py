"""Seeded tables and shorthands that several test files use."""

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import BayesianMultivariateDiscretizer

uneven_weights = pytest.mark.filterwarnings("ignore:Repeated rows or sample_weight")
EXPLICIT = {"density": "histogram", "dirichlet_prior": "k2"}
CHAIN = [("kind", "size"), ("size", "cost"), ("flag", "cost")]


def fit(X, y=None, sample_weight=None, **parameters):
    return BayesianMultivariateDiscretizer(**parameters).fit(X, y, sample_weight)


def fit_fine(X, y=None, sample_weight=None, **parameters):
    """Fit with the search's own cuts, neither merged nor rounded."""
    return fit(X, y, sample_weight, **{"min_cut_gain": 0, "round_cuts": False} | parameters)


def as_lists(frame):
    return {name: column.tolist() for name, column in frame.items()}


def skeleton(edges):
    return set(map(frozenset, edges))


def assert_same_fit(first, second):
    assert first.dag_ == second.dag_
    assert first.cutpoints_.keys() == second.cutpoints_.keys()
    for name, cuts in first.cutpoints_.items():
        np.testing.assert_array_equal(cuts, second.cutpoints_[name])


def mixed(n_rows=300, seed=0, gaps=False):
    """kind -> size -> weight <- flag, and an independent column."""
    rng = np.random.default_rng(seed)
    kind, flag = rng.integers(3, size=n_rows), rng.random(n_rows) < 0.4
    size = 2 * kind + rng.normal(0, 0.6, n_rows)
    table = pd.DataFrame(
        {
            "kind": np.array(["ant", "bee", "cat"])[kind],
            "size": size.round(2),
            "weight": (size + 3 * flag + rng.normal(0, 0.6, n_rows)).round(2),
            "flag": flag,
            "noise": rng.random(n_rows).round(3),
        }
    )
    if gaps:
        table.loc[rng.random(n_rows) < 0.1, "size"] = np.nan
        table.loc[rng.random(n_rows) < 0.1, "kind"] = None
    return table


def gaussian_network(n_rows, n_columns, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n_rows, n_columns))
    for column in range(1, n_columns):
        for parent in set(rng.integers(column, size=2)):
            X[:, column] += rng.uniform(0.4, 0.8) * X[:, parent]
    return X


def xor(n_rows, seed, cuts=(0.3, 0.6)):
    a, b = np.random.default_rng(seed).random((2, n_rows))
    return pd.DataFrame({"a": a, "b": b, "c": (a > cuts[0]) ^ (b > cuts[1])})


def case_name(parameters):
    return "-".join(map(str, parameters.values())) or "defaults"


def coarse_table(gaps=False, n_rows=150):
    """Few distinct values, so that each column's histogram is found exactly."""
    rng = np.random.default_rng(1)
    kind, flag = rng.integers(3, size=n_rows), rng.random(n_rows) < 0.4
    size = 2 * kind + rng.normal(0, 0.6, n_rows)
    X = pd.DataFrame(
        {
            "kind": np.array(["ant", "bee", "cat"])[kind],
            "size": (4 * size).round() / 4,
            "cost": 1.2 ** (2 * (size + 3 * flag + rng.normal(0, 0.6, n_rows))).round(),
            "flag": flag,
            "turn": np.array(list("nesw"))[rng.permutation(n_rows) % 4],  # wants a large alpha
        }
    )
    if gaps:
        X = X.astype({"flag": object})
        for name in ("kind", "size", "flag"):
            X.loc[rng.random(n_rows) < 0.08, name] = None
    return X


def tiny(n_rows=16):
    rng = np.random.default_rng(3)
    a = rng.integers(5, size=n_rows)
    b = np.clip(a + rng.integers(-1, 2, n_rows), 0, 3)
    return pd.DataFrame({"a": a**1.5, "b": b * 1.0, "c": (a > 1) ^ (rng.random(n_rows) < 0.2)})
