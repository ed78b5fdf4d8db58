"""The sampler against enumeration, where alphas are chosen by the fit."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp, softmax
from sklearn.exceptions import ConvergenceWarning

from skbayesdisc import FixedStructure, sample_posterior
from skbayesdisc._posterior import gibbs
from skbayesdisc._posterior.diagnostics import log_return_chance
from tests.directions import share_of
from tests.naive import counts as naive_counts
from tests.naive import objective as naive
from tests.tables import as_lists, fit, gaussian_network, tiny, uneven_weights

FEW_BINS = {"min_bins": 1, "max_bins": 3}  # few enough policies to enumerate
SCORES = {
    "free": {"tables": "free"},
    "k2": {"density": "histogram", "dirichlet_prior": "k2"},
    "bdeu": {"density": "histogram", "dirichlet_prior": "bdeu"},
}


def scores(*names):
    return pytest.mark.parametrize("parameters", [SCORES[name] for name in names], ids=names)


def skewed_table(n_rows=30):
    """The shape of ``a`` is far from flat, so that its density matters to its cuts."""
    rng = np.random.default_rng(3)
    a = rng.integers(6, size=n_rows)
    b = np.clip(a // 2 + rng.integers(2, size=n_rows), 0, 3)
    return pd.DataFrame({"a": 4.0**a, "b": b * 1.0, "c": (a > 2) ^ (rng.random(n_rows) < 0.15)})


def every_policy(X):
    names = list(X.select_dtypes("number"))
    every = product(*(naive.policies(X[name], *FEW_BINS.values()) for name in names))
    return [dict(zip(names, cuts, strict=True)) for cuts in every]


def columns_score(objective, cuts):
    """Sc and the policy priors."""
    return sum(
        objective.density_score(name, own) + objective.policy_score(name, own)
        for name, own in cuts.items()
    )


def log_joint_at_fitted_alphas(objective, model, cuts):
    return columns_score(objective, cuts) + sum(
        objective.family_scores(name, cuts, model.dag_.edges)[alpha]
        for name, alpha in model.alphas_.items()
    )


def log_joint_over_alphas(objective, cuts, edges):
    families = [list(objective.family_scores(n, cuts, edges).values()) for n in objective.table]
    score = columns_score(objective, cuts) + objective.structure_score(edges)
    return score + sum(map(np.logaddexp.reduce, families))


def assert_cut_probabilities(posterior, policies, shares):
    assert posterior.cutpoint_probabilities.keys() == policies[0].keys()
    for name, (places, found) in posterior.cutpoint_probabilities.items():
        expected = [shares @ [place in cuts[name] for cuts in policies] for place in places]
        np.testing.assert_allclose(found, expected, atol=0.04)


def assert_edge_probabilities(posterior, names, graphs, shares):
    for edge in product(names, repeat=2):
        expected = shares @ [share_of(edge, edges) for edges in graphs]
        assert posterior.edge_probabilities.get(edge, 0) == pytest.approx(expected, abs=0.04)


@uneven_weights
@scores(*SCORES)
@pytest.mark.parametrize("baseline", [None, {"a": [9.0]}], ids=str)
def test_the_evidence_of_one_column_is_exact(parameters, baseline):
    X, weights = skewed_table(60)[["a", "c"]], np.linspace(0.5, 2, 60)
    X.loc[:2, "a"] = np.nan
    parameters = parameters | {"min_bins": 2, "max_bins": 2, "baseline": baseline}
    model = fit(X, None, weights, structure_learner=FixedStructure([("a", "c")]), **parameters)
    objective = naive.Objective(as_lists(X), weights, **parameters)
    log_joint = [
        log_joint_at_fitted_alphas(objective, model, {"a": cuts})
        for cuts in naive.policies(X["a"], 2, 2)
    ]
    posterior = sample_posterior(model, X, sample_weight=weights, n_draws=2, random_state=0)
    assert posterior.log_evidence == pytest.approx(logsumexp(log_joint), abs=1e-8)


@pytest.mark.parametrize(("score", "is_thinned"), [*product(SCORES, [False]), ("free", True)])
def test_cuts_and_evidence_on_a_fixed_dag(score, is_thinned, monkeypatch):
    parameters = SCORES[score]
    if is_thinned:
        monkeypatch.setattr(gibbs, "_BOUNDARIES_PER_DRAW", 3)
    X, given = skewed_table(), FixedStructure([("a", "b"), ("a", "c")])
    model = fit(X, structure_learner=given, **parameters, **FEW_BINS)
    objective, policies = naive.Objective(as_lists(X), **parameters, **FEW_BINS), every_policy(X)
    log_joint = [log_joint_at_fitted_alphas(objective, model, cuts) for cuts in policies]
    posterior = sample_posterior(model, X, n_draws=3000, random_state=0)
    assert_cut_probabilities(posterior, policies, softmax(log_joint))
    assert posterior.log_evidence == pytest.approx(logsumexp(log_joint), abs=0.1)


@scores("free", "bdeu")
def test_cuts_and_arcs_with_the_alphas_summed_out(parameters):
    X = skewed_table()[["a", "c"]]
    model = fit(X, **parameters, **FEW_BINS)
    objective = naive.Objective(as_lists(X), **parameters, **FEW_BINS)
    points = list(product(every_policy(X), naive.dags(list(X))))
    shares = softmax([log_joint_over_alphas(objective, *point) for point in points])
    posterior = sample_posterior(model, X, n_draws=3000, learn_structure=True, random_state=0)
    policies, graphs = zip(*points, strict=True)
    assert_cut_probabilities(posterior, policies, shares)
    assert_edge_probabilities(posterior, list(X), graphs, shares)


@scores("free", "k2")
def test_arcs_and_the_average_over_alphas_on_discrete_columns(parameters):
    rng = np.random.default_rng(0)
    a = rng.integers(3, size=24)
    X = pd.DataFrame({"a": a.astype(str), "b": (a > 0) ^ (rng.random(24) < 0.1)})
    model, objective = fit(X, **parameters), naive.Objective(as_lists(X), **parameters)
    graphs = naive.dags(list(X))
    shares = softmax([log_joint_over_alphas(objective, {}, edges) for edges in graphs])

    def mean_probabilities(name, edges):
        scores, family = objective.family_scores(name, {}, edges), objective.family(name, {}, edges)
        each = [naive_counts.posterior_means(*family, objective.dirichlet_prior, a) for a in scores]
        return softmax(list(scores.values())) @ each

    each = [np.prod([mean_probabilities(name, edges) for name in X], axis=0) for edges in graphs]
    posterior = sample_posterior(model, X, n_draws=3000, learn_structure=True, random_state=0)
    assert_edge_probabilities(posterior, list(X), graphs, shares)
    np.testing.assert_allclose(posterior.score_samples(X), np.log(shares @ each), atol=0.04)


def test_by_default_cuts_follow_free_tables_and_arcs_follow_both_kinds():
    X = skewed_table()
    model = fit(X, **FEW_BINS)
    posterior = sample_posterior(model, X, n_draws=4000, learn_structure=True, random_state=0)
    free, both = (naive.Objective(as_lists(X), tables=t, **FEW_BINS) for t in ("free", "auto"))
    graphs, fitted = naive.dags(list(X)), {n: tuple(c) for n, c in model.cutpoints_.items()}
    points = list(product(every_policy(X), graphs))
    shares = softmax([log_joint_over_alphas(free, *point) for point in points])
    assert_cut_probabilities(posterior, [cuts for cuts, _ in points], shares)
    shares = softmax([log_joint_over_alphas(both, fitted, edges) for edges in graphs])
    assert_edge_probabilities(posterior, list(X), graphs, shares)


def test_the_evidence_of_disjoint_copies_of_a_pair_adds_up():
    pair, arc = tiny()[["a", "b"]], [("a", "b")]
    parameters = FEW_BINS | {"density": "uniform", "alpha": 1}
    objective = naive.Objective(as_lists(pair), **parameters)
    model = fit(pair, structure_learner=FixedStructure(arc), **parameters)
    each = [log_joint_at_fitted_alphas(objective, model, cuts) for cuts in every_policy(pair)]
    X = pd.concat([pair.add_suffix(str(copy)) for copy in range(15)], axis=1)
    given = FixedStructure([(f"a{copy}", f"b{copy}") for copy in range(15)])
    posterior = sample_posterior(fit(X, structure_learner=given, **parameters), X, random_state=0)
    assert 0 < posterior.log_evidence_error < 0.3
    margin = 3 * posterior.log_evidence_error
    assert posterior.log_evidence == pytest.approx(15 * logsumexp(each), abs=margin)


def test_an_arc_on_which_the_chains_disagree_is_named():
    X = gaussian_network(300, 8)
    with pytest.warns(ConvergenceWarning, match=r"disagree about the arcs \('x") as caught:
        posterior = sample_posterior(fit(X), X, n_draws=40, learn_structure=True, random_state=0)
    assert posterior.edge_r_hat.keys() == posterior.edge_probabilities.keys()
    unsure = [arc for arc, r_hat in posterior.edge_r_hat.items() if r_hat > 1.1]
    assert repr(unsure[0]) in str(caught[0].message)


def test_an_evidence_that_a_few_draws_decide_has_an_infinite_error():
    transitions = np.random.default_rng(0).normal(size=(4000, 1))
    mean, error = log_return_chance(transitions, [0], [()])
    assert error == pytest.approx(np.sqrt((np.e - 1) / 4000), rel=0.5)  # that of a log-normal
    assert mean == pytest.approx(0.5, abs=3 * error)
    assert log_return_chance(30 * transitions, [0], [()])[1] == np.inf
