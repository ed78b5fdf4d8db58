"""The sampler against full enumeration."""

from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp, softmax
from sklearn.datasets import load_iris
from sklearn.exceptions import ConvergenceWarning
from sklearn.frozen import FrozenEstimator

from skbayesdisc import (
    BayesianMultivariateDiscretizer,
    FixedStructure,
    HillClimbing,
    sample_posterior,
)
from skbayesdisc._posterior import sampling
from tests.directions import share_of
from tests.naive import counts as naive_counts
from tests.naive import objective as naive
from tests.naive import priors as naive_priors
from tests.tables import as_lists, fit, mixed, tiny

PLAIN = {"density": "uniform", "alpha": 1, "min_bins": 1, "max_bins": 3, "structure_prior": 0.5}


def enumerate_models(X, graphs, prior="k2"):
    table, names = as_lists(X), list(X.select_dtypes("number"))
    every = product(*(naive.policies(table[name], 1, 3) for name in names))
    models = list(product([dict(zip(names, cuts, strict=True)) for cuts in every], graphs))
    log_joint = [
        naive.log_likelihood(table, cuts, edges, prior)
        + sum(naive_priors.policy_prior(table[n], c, "poisson", 4, 1, 3) for n, c in cuts.items())
        for cuts, edges in models
    ]
    return models, np.array(log_joint)


def assert_cut_probabilities(posterior, X, models, shares):
    for name, (candidates, found) in posterior.cutpoint_probabilities.items():
        np.testing.assert_allclose(candidates, naive_counts.midpoints(X[name]))
        expected = [
            shares @ [cut in cuts[name] for cuts, _ in models]
            for cut in naive_counts.midpoints(X[name])
        ]
        np.testing.assert_allclose(found, expected, atol=0.035)


@pytest.mark.parametrize("prior", ["k2", "bdeu"])
def test_the_evidence_of_one_column_is_exact(prior):
    X, edges = tiny()[["a", "c"]], [("a", "c")]
    X.loc[0, "a"] = np.nan
    model = fit(X, dirichlet_prior=prior, structure_learner=FixedStructure(edges), **PLAIN)
    posterior = sample_posterior(model, X, n_draws=2, max_candidates=1, random_state=0)
    assert posterior.log_evidence == pytest.approx(
        logsumexp(enumerate_models(X, [edges], prior)[1]), abs=1e-8
    )


def test_cuts_evidence_and_average_on_a_fixed_dag():
    X, edges, prior = tiny(), [("a", "b"), ("b", "c")], "bdeu"
    shared = PLAIN | {"dirichlet_prior": prior, "structure_learner": FixedStructure(edges)}
    posterior = sample_posterior(fit(X, **shared), X, n_draws=4000, random_state=0)
    models, log_joint = enumerate_models(X, [edges], prior)
    assert_cut_probabilities(posterior, X, models, softmax(log_joint))
    assert posterior.log_evidence == pytest.approx(logsumexp(log_joint), abs=0.1)
    assert posterior.edge_probabilities == dict.fromkeys(edges, 1.0)
    each = [np.exp(fit(X, fixed_cutpoints=cuts, **shared).score_samples(X)) for cuts, _ in models]
    np.testing.assert_allclose(
        posterior.score_samples(X), np.log(softmax(log_joint) @ each), atol=0.04
    )


def test_arcs_and_cuts_when_the_structure_is_sampled():
    X = tiny()
    posterior = sample_posterior(
        fit(X, **PLAIN), X, n_draws=5000, learn_structure=True, random_state=0
    )
    models, log_joint = enumerate_models(X, naive.dags("abc"))
    shares = softmax(log_joint - [0.5 * len(edges) for _, edges in models])
    assert_cut_probabilities(posterior, X, models, shares)
    assert posterior.log_evidence is None
    assert len(posterior.edge_probabilities) == 6
    for edge, found in posterior.edge_probabilities.items():
        counted = {tuple(edges): share_of(edge, edges) for edges in naive.dags("abc")}
        expected = shares @ [counted[tuple(edges)] for _, edges in models]
        assert found == pytest.approx(expected, abs=0.035)


@pytest.mark.parametrize("density", ["uniform", "auto"])
def test_a_grid_stands_in_for_all_midpoints(density):
    X = mixed(400)[["kind", "size", "noise"]]
    model = fit(X, density=density, structure_learner=FixedStructure([("kind", "size")]))
    coarse, full = (
        sample_posterior(model, X, n_draws=2, max_candidates=n).log_evidence for n in (100, 500)
    )
    assert coarse != full
    assert coarse == pytest.approx(full, abs=0.5)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_sampled_arcs_keep_the_rules(table):
    model = fit(table, structure_learner=HillClimbing(1, [("noise", "flag")], [("kind", "size")]))
    found = sample_posterior(
        model, table, n_draws=300, learn_structure=True, random_state=0
    ).edge_probabilities
    assert found["noise", "flag"] == 1
    assert ("kind", "size") not in found


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_weights_targets_groups_and_n_jobs():
    X = mixed(100, gaps=True)
    y, weights = X.pop("flag"), np.arange(100) % 3
    copies = X.index.repeat(weights)
    estimator = BayesianMultivariateDiscretizer(abstract_features=["kind"])
    weighted = sample_posterior(estimator, X, y, sample_weight=weights, n_draws=20, random_state=0)
    repeated = sample_posterior(
        estimator.set_params(n_jobs=2), X.loc[copies], y[copies], n_draws=20, random_state=0
    )
    np.testing.assert_array_equal(weighted.score_samples(X, y), repeated.score_samples(X, y))
    with pytest.raises(ValueError, match="Pass the same y"):
        sample_posterior(estimator.fit(X, y), X)


def test_the_average_beats_the_best_model_on_a_small_table():
    X = np.random.default_rng(0).permutation(load_iris().data)
    model = fit(X[:100])
    assert sample_posterior(model, X[:100], random_state=0).score_samples(
        X[100:]
    ).mean() > model.score(X[100:])


def test_chains_that_disagree_are_reported(monkeypatch):
    noise = np.random.default_rng(0).normal(size=(2, 500))
    assert sampling.split_r_hat(noise) == pytest.approx(1, abs=0.02)
    assert sampling.split_r_hat(noise + np.array([[0], [2]])) > 1.4
    monkeypatch.setattr(sampling, "split_r_hat", lambda traces: 1.5)
    with pytest.warns(ConvergenceWarning, match="r_hat is 1.50"):
        sample_posterior(fit(tiny()), tiny(), n_draws=4)


def test_other_data_than_that_of_fit_is_pointed_out():
    model = fit(tiny(), sample_weight=np.full(16, 2), discrete_features=["b"])
    with pytest.warns(UserWarning, match="counts in 'a', 'b', 'c' .* sample_weight"):
        sample_posterior(model, tiny(), n_draws=2)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_direction_in_a_bivariate_normal_is_reported_as_undecided():
    X = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 500)
    options = {"n_draws": 40, "learn_structure": True, "random_state": 0}
    posterior = sample_posterior(fit(X), X, **options)
    assert posterior.edge_probabilities == {("x0", "x1"): 0.5, ("x1", "x0"): 0.5}
    assert posterior.undirected_edges == [("x0", "x1")]
    ordered = sample_posterior(
        fit(X, structure_learner=HillClimbing(tiers=[[1], [0]])), X, **options
    )
    assert (ordered.edge_probabilities, ordered.undirected_edges) == ({("x1", "x0"): 1}, [])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_frozen_model_is_sampled_as_it_is():
    model = fit(tiny())
    plain, frozen = (
        sample_posterior(own, tiny(), n_draws=6, random_state=0)
        for own in (model, FrozenEstimator(model))
    )
    np.testing.assert_array_equal(plain.score_samples(tiny()), frozen.score_samples(tiny()))


def test_unobserved_missing_values_are_refused_by_name():
    with pytest.raises(ValueError, match="does not support missing='unobserved'"):
        sample_posterior(BayesianMultivariateDiscretizer(missing="unobserved"), tiny())
