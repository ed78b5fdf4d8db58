"""Grouping the values of a discrete column."""

from math import log

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import FixedStructure
from tests.designs import all_pairs
from tests.naive import densities as naive_densities
from tests.naive import objective as naive
from tests.naive import priors as naive_priors
from tests.tables import fit, fit_fine

EDGES = [("parent", "x"), ("x", "child"), ("spouse", "child")]


def grouped_table(seed, n_rows, shares=(0.35, 0.05, 0.2, 0.1, 0.25, 0.05)):
    """The values a, c, f behave alike; so do b, e."""
    rng = np.random.default_rng(seed)
    x = rng.choice(6, n_rows, p=shares)
    kind, spouse = np.array([0, 1, 0, 2, 1, 0])[x], rng.random(n_rows) < 0.5
    return pd.DataFrame(
        {
            "x": np.array(list("abcdef"))[x],
            "parent": rng.random(n_rows) < np.array([0.1, 0.5, 0.9])[kind],
            "child": (rng.random(n_rows) < np.array([0.1, 0.9, 0.5])[kind]) ^ spouse,
            "spouse": spouse,
        }
    )


CASES = {
    "k2": ("uniform", "k2", EDGES),
    "bdeu": ("uniform", "bdeu", EDGES),
    "marginal": ("auto", "marginal", EDGES),
    "marginal root": ("auto", "marginal", EDGES[1:]),
}


@pytest.mark.parametrize(("seed", "case", "ordered"), all_pairs(range(4), CASES, [False, True]))
def test_grouping_equals_the_best_of_all_partitions(seed, case, ordered):
    X, (density, prior, edges) = grouped_table(seed, 120), CASES[case]
    values = sorted(set(X["x"]))
    options = list(naive.partitions(values))
    if ordered:
        X["x"] = pd.Categorical(X["x"], ordered=True)
        options = [p for p in options if all("".join(group) in "".join(values) for group in p)]
    X.loc[: 5 * (seed // 2) - 1, "x"] = None

    def score(partition):
        group_of = {value: i for i, group in enumerate(partition) for value in group}
        codes = [group_of.get(value, "missing") for value in X["x"]]
        total = naive.log_likelihood(dict(X) | {"x": codes}, {}, edges, prior)
        within = (
            naive_densities.empirical_score
            if density == "auto"
            else naive_densities.multinomial_score
        )
        total += within(list(X["x"]), codes)
        if ordered and density == "auto":  # its values lie at their ranks
            ranks = {"x": X["x"].cat.codes.replace(-1, np.nan).tolist()}
            cuts = tuple(np.cumsum([len(group) for group in sorted(partition)])[:-1] - 0.5)
            return total + naive.Objective(ranks, min_bins=1).policy_score("x", cuts)
        n_alike = sum(len(other) == len(partition) for other in options)
        return total + naive_priors.count_prior(len(partition), 4, 1, len(values)) - log(n_alike)

    given = FixedStructure(edges)
    model = fit_fine(
        X,
        abstract_features=["x"],
        density=density,
        tables="free",
        alpha=1,
        dirichlet_prior=prior,
        min_bins=1,
        structure_prior=0,
        structure_learner=given,
    )
    assert model.log_posterior_ == pytest.approx(max(map(score, options)), abs=1e-8)
    assert model.log_posterior_ == pytest.approx(score(model.groups_["x"]), abs=1e-8)


def test_values_that_relate_alike_join_whatever_their_frequency():
    X = grouped_table(0, 3000)
    model = fit(X, abstract_features=["x"])
    assert model.groups_ == {"x": [["a", "c", "f"], ["b", "e"], ["d"]]}
    codes = model.transform(X)
    assert dict(zip(X["x"], codes[:, 0], strict=True)) == dict(
        zip("abcdef", [0, 1, 0, 2, 1, 0], strict=True)
    )
    assert set(model.inverse_transform(codes)[:, 0]) == {"a", "e", "d"}
    drawn = model.sample(20_000, 0)["x"].value_counts(normalize=True).sort_index()
    np.testing.assert_allclose(drawn, X["x"].value_counts(normalize=True).sort_index(), atol=0.015)


def test_probabilities_of_grouped_values_sum_to_one():
    X = grouped_table(0, 400)
    model = fit(X, sample_weight=np.linspace(0.5, 2, 400), abstract_features=["x"])
    every_row = pd.MultiIndex.from_product(
        [X[name].unique() for name in X], names=list(X)
    ).to_frame()
    assert np.exp(model.score_samples(every_row)).sum() == pytest.approx(1, abs=1e-5)


def test_max_bins_bounds_the_groups():
    assert len(fit(grouped_table(0, 3000), abstract_features=[0], max_bins=2).groups_["x"]) == 2


def test_a_kind_that_only_rare_values_have_gets_its_group():
    """More values than are merged at once, and the second kind is not among the heaviest."""
    rng, kinds = np.random.default_rng(0), np.repeat([0, 1, 2], [70, 30, 30])
    values = np.repeat(np.arange(130), np.where(kinds == 0, 40, 25))
    signs = np.eye(3)[kinds[values]] * 0.9 + 0.03
    child = (rng.random((len(values), 1)) > signs.cumsum(axis=1)[:, :2]).sum(axis=1)
    X = pd.DataFrame({"x": [f"{value:03}" for value in values], "child": child.astype(str)})
    groups = fit(X, abstract_features=["x"]).groups_["x"]
    assert [[int(value) for value in group] for group in groups] == [
        np.flatnonzero(kinds == kind).tolist() for kind in range(3)
    ]
