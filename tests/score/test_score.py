"""The objective equals the paper's formulas."""

from math import comb, log

import numpy as np
import pytest
from scipy.special import gammaln

from skbayesdisc import BayesianMultivariateDiscretizer, FixedStructure
from skbayesdisc._score import dirichlet
from tests.internals import objective_of, state_of
from tests.naive import counts as naive_counts
from tests.naive import objective as naive
from tests.naive import priors as naive_priors
from tests.tables import as_lists, fit_fine, mixed, uneven_weights


@pytest.mark.parametrize("prior", ["k2", "bdeu"])
@pytest.mark.parametrize("density", ["uniform", "multinomial"])
@pytest.mark.parametrize("gaps", [False, True])
def test_log_likelihood_is_equation_15(prior, density, gaps):
    X = mixed(gaps=gaps)
    model = fit_fine(X, density=density, dirichlet_prior=prior, alpha=0.7)
    assert len(model.dag_.edges) >= 2
    expected = naive.log_likelihood(
        as_lists(X), model.cutpoints_, model.dag_.edges, prior, 0.7, density
    )
    assert model.log_likelihood_ == pytest.approx(expected, abs=1e-8)
    assert model.log_posterior_ == pytest.approx(model.history_[-1], abs=1e-9)


@uneven_weights
def test_fractional_weights_are_counts(table):
    weights = np.random.default_rng(0).uniform(0.1, 40, len(table))
    model = fit_fine(table, sample_weight=weights, density="uniform", alpha=1)
    expected = naive.log_likelihood(
        as_lists(table), model.cutpoints_, model.dag_.edges, weights=list(weights)
    )
    assert model.log_likelihood_ == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("bounds", ["range", {"size": (-10, 20)}, {1: (-10, None)}])
def test_bounds_close_the_outer_bins(bounds):
    X = mixed()[["kind", "size"]]
    ends = (X["size"].min(), X["size"].max())
    if bounds != "range":
        ends = (-10, 20 if "size" in bounds else naive_counts.padded_range(X["size"])[1])
    model = fit_fine(X, density="uniform", alpha=1, bounds=bounds)
    expected = naive.log_likelihood(
        as_lists(X), model.cutpoints_, model.dag_.edges, ends={"size": ends}
    )
    assert model.log_likelihood_ == pytest.approx(expected, abs=1e-8)
    assert model.bin_edges_[1][[0, -1]] == pytest.approx(ends)


@pytest.mark.parametrize("kind", ["poisson", "uniform"])
@pytest.mark.parametrize(
    ("structure_prior", "cost"),
    [("uniform", 0), ("sparse", 2 * log(5)), (2.5, 5), ("adaptive", log(comb(30, 2)))],
)
def test_log_prior_is_normalised_over_policies(kind, structure_prior, cost):
    X, given = mixed(), FixedStructure([("kind", "size"), ("size", "weight")])
    model = fit_fine(
        X,
        density="uniform",
        alpha=1,
        policy_prior=kind,
        expected_bins=3,
        structure_prior=structure_prior,
        structure_learner=given,
    )
    policies = sum(
        naive_priors.policy_prior(X[n], c, kind, 3, 2, 16) for n, c in model.cutpoints_.items()
    )
    assert model.log_prior_ == pytest.approx(policies - cost, abs=1e-8)


def test_auto_alpha_gives_each_family_its_best_evidence():
    X = mixed()[["kind", "flag"]].assign(copy=lambda X: X["kind"])
    model = fit_fine(X, density="uniform")
    assert len(set(model.alphas_.values())) > 1
    total = 0
    for name in X:
        family = list(X[name]), [list(X[parent]) for parent in model.dag_.parents(name)]
        alphas = [1 / 16, 1 / 4, 1, 4, 16] + [64, 1024, 65536] * (X[name].nunique() > 2)
        scores = {a: naive_counts.family_score(*family, alpha=a) for a in alphas}
        assert model.alphas_[name] == max(scores, key=scores.get)
        total += max(scores.values())
    assert model.log_likelihood_ == pytest.approx(total, abs=1e-8)


def test_histogram_density_is_flat_in_probability():
    x = np.repeat(np.arange(40.0), [9] * 10 + [1] * 30)  # its histogram steps at 9.5
    model = fit_fine(x[:, None], density="histogram", alpha=1, fixed_cutpoints={0: [19.5]})
    evidence = naive.log_likelihood({"x": x}, {"x": [9.5]}, [])
    evidence += naive_priors.policy_prior(x, [9.5], "poisson", 4, 1, 32)
    below = 91 / 122 + 31 / 122 / 3
    expected = evidence - 100 * log(below) - 20 * log(1 - below)
    expected += naive_counts.family_score(x > 19.5, [])
    assert model.log_likelihood_ == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("prior", naive_counts.DIRICHLETS)
@pytest.mark.parametrize("n_parents", [0, 1, 3, 7])  # from a full table to a sparse one
@pytest.mark.parametrize("most_cells", [10**6, 50])  # a larger table is never held whole
@pytest.mark.parametrize("weight_scale", [1, 0.37, 5000])
@uneven_weights
def test_scoring_all_candidate_parents_at_once_equals_scoring_each(
    monkeypatch, prior, n_parents, most_cells, weight_scale
):
    monkeypatch.setattr(dirichlet, "_MOST_DENSE_CELLS", most_cells)
    rng = np.random.default_rng(n_parents)
    X = rng.integers(0, [4, 3, 4, 5, 6, 2, 3, 4, 5, 6, 7], size=(400, 11))
    weights = rng.integers(1, 4, 400) * weight_scale
    estimator = BayesianMultivariateDiscretizer(
        discrete_features=range(11), dirichlet_prior=prior, alpha=2
    )
    objective, parents = objective_of(estimator, X, weights), range(1, n_parents + 1)
    point = state_of(objective, 2, [(parent, 0) for parent in parents]).point
    nodes = objective.node_of_column
    found = objective.toggle_gains(point, nodes[0], np.array(nodes[1:]))
    found += objective.scored(point, nodes[0], point.parents[nodes[0]]).best
    for candidate, score in enumerate(found, 1):
        columns = X.T[sorted({*parents} ^ {candidate})].tolist()
        expected = naive_counts.family_score(X[:, 0].tolist(), columns, prior, 2, weights.tolist())
        assert score == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("prior", naive_counts.DIRICHLETS)
def test_a_table_too_large_to_hold_pays_for_its_choice_of_alpha_like_any_other(monkeypatch, prior):
    monkeypatch.setattr(dirichlet, "_MOST_DENSE_CELLS", 1)
    X, edges = mixed()[["kind", "flag"]], [("kind", "flag")]
    parameters = {"dirichlet_prior": prior, "tables": "free"}
    model = fit_fine(X, structure_learner=FixedStructure(edges), **parameters)
    expected = naive.Objective(as_lists(X), **parameters).log_posterior({}, edges)
    assert model.log_posterior_ == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("alpha", [1e-200, 0.01, 1, 15.5, 1e4])
def test_the_kernels_log_rising_factorial_equals_scipys(alpha):
    # Single rows, short products, and both sides of the switch to Stirling's series.
    for count in [1, 2, 15, 16, 0.3, 15.9, 700, 1e6, 1e200]:
        found = dirichlet.summed_log_rising(np.array([count], float), np.array([alpha], float))
        expected = gammaln(alpha + count) - gammaln(alpha)
        assert found == pytest.approx([expected], rel=1e-13, abs=1e-14 * max(alpha, 1) * 10)
