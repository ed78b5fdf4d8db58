"""The scan of one column is exact."""

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import BayesianMultivariateDiscretizer, CoordinateAscent, FixedStructure
from skbayesdisc._score.own_family import Slide
from skbayesdisc._score.point import Policy
from skbayesdisc._search.cuts.scan import Scan
from tests.designs import all_pairs
from tests.internals import objective_of, state_of
from tests.naive import counts as naive_counts
from tests.naive import objective as naive
from tests.naive import priors as naive_priors
from tests.tables import as_lists, case_name, fit_fine, uneven_weights

EDGES = [("parent", "x"), ("x", "child"), ("spouse", "child"), ("x", "other")]


def blanket_table(seed, n_rows=40, n_values=11):
    rng = np.random.default_rng(seed)
    x = np.sort(rng.random(n_values))[rng.integers(n_values, size=n_rows)]

    def noisy(values):
        return np.where(rng.random(n_rows) < 0.1, rng.permutation(values), values).astype(bool)

    spouse = rng.random(n_rows) < 0.5
    table = {
        "parent": noisy(x > 0.3),
        "child": noisy((x > 0.6) ^ spouse),
        "spouse": spouse,
        "other": noisy(x > 0.8),
    }
    return pd.DataFrame(table | {"x": np.where(rng.random(n_rows) < 0.1 * (seed % 2), np.nan, x)})


@pytest.mark.parametrize(
    ("seed", "score", "prior"),
    all_pairs(
        range(4),
        [("uniform", "poisson"), ("uniform", "uniform"), ("multinomial", "poisson")],
        ["k2", "bdeu"],
    ),
    ids=str,
)
def test_scan_equals_brute_force(seed, score, prior):
    X, (density, policy_prior) = blanket_table(seed), score
    table, weights = as_lists(X), None
    if density == "uniform" and seed > 1:
        weights = np.random.default_rng(seed).uniform(0.2, 3, len(X)).tolist()
    best = max(
        naive.log_likelihood(table, {"x": cuts}, EDGES, prior, 0.8, density, weights=weights)
        + naive_priors.policy_prior(table["x"], cuts, policy_prior, 4, 1, 5)
        for cuts in naive.policies(table["x"], 1, 5)
    )
    model = fit_fine(
        X,
        sample_weight=weights,
        density=density,
        dirichlet_prior=prior,
        alpha=0.8,
        policy_prior=policy_prior,
        structure_prior="uniform",
        min_bins=1,
        max_bins=5,
        structure_learner=FixedStructure(EDGES),
        n_init=1,
    )
    assert model.log_posterior_ == pytest.approx(best, abs=1e-8)


@uneven_weights
@pytest.mark.parametrize(
    ("seed", "parameters", "place"),
    all_pairs(
        range(4),
        [
            {},
            {"min_bins": 1, "min_bin_share": 0.15},
            {"dirichlet_prior": "marginal", "alpha": 3},
            {"dirichlet_prior": "marginal", "alpha": 3, "density": "uniform", "min_bins": 1},
            {"alpha": 1},
        ],
        ["both", "root", "leaf"],
    ),
    ids=str,
)
def test_scan_equals_brute_force_under_the_defaults(seed, parameters, place):
    edges = {"both": EDGES, "root": EDGES[1:], "leaf": EDGES[:1]}[place]
    X = blanket_table(seed, n_rows=200, n_values=9)
    weights = np.random.default_rng(seed).uniform(0.2, 3, len(X)) if seed > 1 else None
    X.loc[X["x"] == X["x"].min(), "x"] = -99 * (seed == 2)  # once, a far gap
    parameters = parameters | {"max_bins": 4, "tables": "free"}
    objective = naive.Objective(as_lists(X), weights, **parameters)
    model = fit_fine(X, None, weights, structure_learner=FixedStructure(edges), tol=0, **parameters)

    def at_fitted_alphas(cuts):  # a scan is exact given each family's alpha
        families = [
            objective.family_scores(n, {"x": cuts}, edges)[a] for n, a in model.alphas_.items()
        ]
        return (
            sum(families)
            + objective.density_score("x", cuts)
            + objective.log_prior({"x": cuts}, edges)
        )

    best = max(map(at_fitted_alphas, naive.policies(X["x"], objective.min_bins, 4)))
    assert model.log_posterior_ == pytest.approx(best, abs=1e-8)


@pytest.mark.parametrize("density", ["normal", "exponential", "histogram"])
def test_scan_beats_every_fixed_policy_under_the_other_densities(density):
    X = blanket_table(1, n_values=7)
    shared = {"density": density, "alpha": 1, "structure_learner": FixedStructure(EDGES)}
    model = fit_fine(X, policy_prior="uniform", min_bins=1, max_bins=3, **shared)
    fixed = [
        fit_fine(X, fixed_cutpoints={"x": c}, **shared).log_likelihood_
        for c in naive.policies(X["x"], 1, 3)
    ]
    assert model.log_likelihood_ == pytest.approx(max(fixed), abs=1e-8)


@pytest.mark.parametrize(
    ("seed", "score", "weighted"),
    all_pairs(
        range(3),
        [{}]
        + [
            {"density": "uniform", "alpha": 1, "dirichlet_prior": p}
            for p in naive_counts.DIRICHLETS
        ],
        [False, True],
    ),
    ids=str,
)
def test_grid_with_refinement_finds_the_exact_midpoints(seed, score, weighted):
    X = blanket_table(seed, n_rows=900, n_values=700)
    weights = np.random.default_rng(0).uniform(0.5, 1.5, len(X)) if weighted else None
    shared = score | {"max_bins": 4, "tol": 0}
    thinned, exact = (
        fit_fine(
            X,
            None,
            weights,
            structure_learner=FixedStructure(EDGES),
            policy_searcher=CoordinateAscent(n),
            **shared,
        )
        for n in (32, None)
    )
    np.testing.assert_array_equal(thinned.cutpoints_["x"], exact.cutpoints_["x"])
    assert exact.cutpoints_["x"] == pytest.approx([0.3, 0.6, 0.8], abs=0.02)


def test_fixed_cutpoints_are_kept_even_with_empty_bins(table):
    model = fit_fine(table, fixed_cutpoints={"size": [-50, 1, 1.0001, 99]})
    assert model.cutpoints_["size"].tolist() == [-50, 1, 1.0001, 99]
    assert model.n_bins_[1] == 6
    assert np.isfinite(model.score(table))
    assert model.sample(50, 0).shape == (50, 5)


@pytest.mark.parametrize("threshold", [0.02, 0.1, 0.37])
@pytest.mark.parametrize(("min_bins", "max_bins"), [(3, 16), (4, 4), (5, 5), (8, 16)])
def test_forced_cuts_spare_the_cut_that_the_data_asks_for(threshold, min_bins, max_bins):
    X = np.random.default_rng(0).random((2000, 1))
    y = X[:, 0] > threshold
    model = fit_fine(X, y, min_bins=min_bins, max_bins=max_bins)
    codes = model.transform(X)[:, 0]
    assert codes[~y].max() < codes[y].min()
    assert model.n_bins_[0] >= min_bins
    assert min(np.unique(codes[y], return_counts=True)[1]) > 150


@pytest.mark.parametrize("largest_weight", [1, 3, 12, 30, 2.5])
@pytest.mark.parametrize("edges", [EDGES, EDGES[1:]], ids=["child", "root"])
@pytest.mark.parametrize("prior", ["marginal", "k2", "bdeu"])
def test_sliding_a_cut_changes_the_families_as_counting_them_anew_does(
    prior, edges, largest_weight
):
    X = blanket_table(1, n_rows=3000, n_values=400).assign(row=np.arange(3000))  # merges no rows
    weights = np.where(np.arange(len(X)) % 3, 1, largest_weight)
    estimator = BayesianMultivariateDiscretizer(dirichlet_prior=prior, alpha=2)
    objective = objective_of(estimator, X, weights)
    point, x = state_of(objective, 3, edges).point, objective.names.index("x")
    cuts = np.array(point.policies[x].cuts)
    windows = cuts[:, None] + np.array([[-9, 0, 12], [0, 0, 15]])
    places = [np.arange(first, last + 1) for first, _, last in windows]
    owners = np.repeat([0, 1], [len(own) for own in places])
    ends = objective.variables[x].boundaries(point.policies[x])
    blanket = objective.blanket(point, x, ends, objective.variants_around(point, x))
    found = blanket.slide_gains(Slide(np.arange(4), windows, np.concatenate(places), owners))

    def counted(cut, place):
        policy = Policy(tuple(np.where(np.arange(2) == cut, place, cuts).tolist()))
        moved = point.with_policies({x: policy})
        return sum(objective.scored(moved, *family).best for family in moved.families_of(x))

    # Under the marginal prior, a slide interpolates the pseudo-counts of the column's own table.
    tolerance = 1e-3 if prior == "marginal" and edges is EDGES else 1e-7
    for cut, own in enumerate(places):
        expected = np.diff([counted(cut, place) for place in own])
        assert np.diff(found[owners == cut]) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("largest_weight", [1, 2.5, 5000])
@pytest.mark.parametrize("parameters", [{}, {"min_bin_share": 0.05}], ids=case_name)
def test_a_scans_own_terms_rank_cuts_as_the_plain_objective_does(parameters, largest_weight):
    X = blanket_table(1, n_rows=400, n_values=150)
    weights = np.where(np.arange(len(X)) % 10, 1, largest_weight)
    objective = objective_of(
        BayesianMultivariateDiscretizer(min_cut_gain=0, **parameters), X, weights
    )
    point, x = state_of(objective, 3).point, objective.names.index("x")
    midpoints = naive_counts.midpoints(X["x"])
    last = len(midpoints) + 1
    table = Scan(objective, point, x, np.arange(last + 1), {x: 0}).own_scores()
    plain = naive.Objective(as_lists(X), weights, **parameters)

    found, expected = [], []
    for cuts in [(40, 90), (1, 70), (20, 21), (30, 60), (65, last - 2), (50, 100)]:
        found.append(table[[*cuts, last], [0, *cuts]].sum())
        at = tuple(midpoints[cut - 1] for cut in cuts)
        expected.append(plain.density_score("x", at) + plain.log_prior({"x": at}, []))
    assert np.subtract(found, found[0]) == pytest.approx(np.subtract(expected, expected[0]))


@pytest.mark.parametrize("largest_weight", [1, 7, 5000, 2.5, 0.01])
@pytest.mark.parametrize("prior", ["marginal", "k2", "bdeu"])
def test_the_table_of_intervals_ranks_cuts_as_the_plain_score_does(prior, largest_weight):
    # Counts run from a row or two to far beyond what the kernels tabulate.
    X = blanket_table(2, n_rows=1500, n_values=60).assign(row=np.arange(1500))
    weights = np.where(np.arange(len(X)) % 50, 1, largest_weight)
    estimator = BayesianMultivariateDiscretizer(dirichlet_prior=prior, alpha=2)
    objective = objective_of(estimator, X, weights)
    point, x = state_of(objective, 3, EDGES).point, objective.names.index("x")
    n_values = objective.variables[x].column.n_values
    variants = objective.variants_around(point, x)
    table = objective.blanket(point, x, np.arange(n_values + 1), variants).interval_scores(3)

    found, expected = [], []
    for cuts in [(1, 2), (1, n_values - 1), (5, 30), (20, 21), (20, 40), (45, n_values - 2)]:
        found.append(table[[*cuts, n_values], [0, *cuts]].sum())
        moved, total = point.with_policies({x: Policy(cuts)}), 0
        for child, parents in moved.families_of(x):
            own, *others = (objective.coded(moved, m).codes.tolist() for m in (child, *parents))
            total += naive_counts.family_score(own, others, prior, 2, objective.weights.tolist())
        expected.append(total)
    assert np.diff(found) == pytest.approx(np.diff(expected), abs=1e-6)
