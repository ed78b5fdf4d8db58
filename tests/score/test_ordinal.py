"""Ordinal tables, and the last stage that finds weaker parents with them."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from pgmpy.inference import VariableElimination

from skbayesdisc import (
    BayesianMultivariateDiscretizer,
    FixedStructure,
    HillClimbing,
    _tuning,
    sample_posterior,
)
from skbayesdisc._score.family import Coded
from skbayesdisc._score.ordinal import OrdinalScore
from skbayesdisc._score.regression import Regression
from tests.internals import objective_of, state_of
from tests.naive import objective as naive
from tests.naive import ordinal as naive_ordinal
from tests.tables import as_lists, fit_fine, gaussian_network, skeleton, uneven_weights, xor

PARENTS = ["dose", "bend", "flag", "kind", "age"]
ARCS = [(parent, "y") for parent in PARENTS]


def additive(n_rows=1500, seed=0, has_missing=False):
    """``y`` is an ordered probit of ordered, curved, binary and unordered parents."""
    rng = np.random.default_rng(seed)
    dose, bend, age, idle, noise = rng.normal(size=(5, n_rows))
    flag, kind = rng.random(n_rows) < 0.4, rng.integers(4, size=n_rows)
    y = 0.8 * dose + 0.6 * bend**2 - 0.4 * age + flag + np.array([0, 1, -0.5, 0.4])[kind] + noise
    X = pd.DataFrame({"dose": dose, "bend": bend, "age": age, "idle": idle, "y": y}).round(1)
    X = X.assign(flag=flag.astype(object), kind=np.array(list("pqrs"), object)[kind])
    for name in ("dose", "kind", "flag", "y") if has_missing else ():
        X.loc[rng.random(n_rows) < 0.06, name] = None
    return X


def kinds(model):
    columns = json.loads(model.to_json())["model"]["columns"]
    return {column["name"]: column["table"]["kind"] for column in columns}


def additive_model(X, weights=None):
    cuts = dict.fromkeys(["dose", "bend", "age", "y"], (-1.05, -0.25, 0.45, 1.25))
    model = fit_fine(X, None, weights, structure_learner=FixedStructure(ARCS), fixed_cutpoints=cuts)
    assert kinds(model)["y"] == "ordinal"
    return model


@uneven_weights
@pytest.mark.parametrize("is_messy", [False, True], ids=["plain", "missing-weights"])
def test_the_score_and_the_table_equal_their_plain_twins(is_messy):
    X = additive(500, has_missing=is_messy).drop(columns="idle")
    weights = np.random.default_rng(0).uniform(0.3, 2, len(X)) if is_messy else None
    model, objective = additive_model(X, weights), naive.Objective(as_lists(X), weights)
    expected = objective.log_likelihood(model.cutpoints_, ARCS)
    assert model.log_likelihood_ == pytest.approx(expected, abs=1e-7)
    family = objective.family("y", model.cutpoints_, ARCS)
    means = naive_ordinal.posterior_means(*family, model.alphas_["y"], weights)
    table, codes = model.to_pgmpy().get_cpds("y"), model.transform(X)
    rows = tuple(codes[:, X.columns.get_loc(name)] for name in table.variables)
    np.testing.assert_allclose(table.values[rows], means, rtol=1e-8)
    np.testing.assert_allclose(table.values.sum(axis=0), 1, rtol=1e-12)


def test_scores_exports_and_samples_agree():
    X = additive(400, has_missing=True)
    y = X.pop("y")
    model = additive_model(X.assign(y=y)).set_params(encode="interval")
    labels = model.transform(X.assign(y=y))
    evidence = dict(zip(X, labels[0], strict=False))
    asked = VariableElimination(model.to_pgmpy()).query(["y"], evidence, show_progress=False)

    import pyagrum

    engine = pyagrum.LazyPropagation(model.to_pyagrum())
    engine.setEvidence(evidence)
    np.testing.assert_allclose(engine.posterior("y").tolist(), asked.values, rtol=1e-8)

    # Where y is missing, a row's score holds its table's entry and no density.
    rows = X.assign(y=np.nan)
    alone = fit_fine(
        X,
        structure_learner=FixedStructure([]),
        fixed_cutpoints={name: cuts for name, cuts in model.cutpoints_.items() if name != "y"},
    )
    found = np.exp(model.score_samples(rows[:1]) - alone.score_samples(X[:1]))
    assert found == pytest.approx(asked.values[-1], rel=1e-8)

    drawn = pd.DataFrame(model.transform(model.sample(60_000, 0)), columns=rows.columns)
    for parent in ("dose", "bend", "kind"):
        joint = VariableElimination(model.to_pgmpy()).query([parent, "y"], show_progress=False)
        shares = pd.crosstab(drawn[parent], drawn["y"], normalize=True)
        expected = joint.values if joint.variables[0] == parent else joint.values.T
        in_order = shares.loc[joint.state_names[parent], joint.state_names["y"]]
        np.testing.assert_allclose(in_order, expected, atol=0.005)


def test_round_trips_are_exact():
    X = additive(400, has_missing=True)
    model = additive_model(X)
    for copy in (type(model).from_json(model.to_json()), pickle.loads(pickle.dumps(model))):
        assert copy.to_json() == model.to_json()
        np.testing.assert_array_equal(copy.score_samples(X), model.score_samples(X))
        pd.testing.assert_frame_equal(copy.sample(50, 0), model.sample(50, 0))


@pytest.mark.parametrize("seed", range(3))
def test_an_ordered_probit_gives_back_its_parents(seed):
    X, test = additive(seed=seed), additive(seed=9)
    model, free = fit_fine(X), fit_fine(X, tables="free")
    assert set(model.dag_.edges) == set(ARCS)
    assert set(kinds(free).values()) == {"free"}
    assert all(set(cuts) <= set(model.cutpoints_[name]) for name, cuts in free.cutpoints_.items())
    assert model.score(test) > free.score(test)
    assert model.log_posterior_ == model.history_[-1] > free.log_posterior_


def test_an_ordinal_table_is_tried_with_the_strongest_further_parents():
    X = np.random.default_rng(0).normal(size=(2000, 7))
    X[:, 0] += X[:, 1:] @ [1.0, 1.0, 0.3, 0.7, 0.25, 0.6]
    objective = objective_of(BayesianMultivariateDiscretizer(), X).with_kinds([OrdinalScore()])
    point, nodes = state_of(objective, 8, [(1, 0), (2, 0)]).point, objective.node_of_column
    gains = objective.toggle_gains(point, nodes[0], np.array(nodes[3:]))
    assert (gains > 0).tolist() == [False, True, False, True]


def test_an_interaction_keeps_a_free_table():
    model = fit_fine(xor(1000, 0))
    assert len(model.dag_.edges) == 2
    assert set(kinds(model).values()) == {"free"}


def test_siblings_get_no_arcs_to_make_up_for_their_parents_bins():
    rng = np.random.default_rng(0)
    parent = rng.normal(size=(2000, 1))
    X = np.hstack([parent, parent + rng.normal(0, 0.4, (2000, 3))])
    assert skeleton(fit_fine(X).dag_.edges) == skeleton(("x0", f"x{i}") for i in (1, 2, 3))


def test_the_last_stage_keeps_every_constraint():
    learner = HillClimbing(3, [("idle", "y")], [("dose", "y")], tiers=[["y", "idle"], ["age"]])
    dag = fit_fine(additive(), structure_learner=learner).dag_
    assert ("idle", "y") in dag.edges
    assert not {("dose", "y"), ("age", "y"), ("age", "idle")} & set(dag.edges)
    assert max(len(dag.parents(node)) for node in dag.nodes) == 3


def test_a_default_fit_keeps_its_tables_exportable():
    rng = np.random.default_rng(0)
    first = rng.permutation(np.arange(3300).repeat(6))
    X = pd.DataFrame({"a": first, "b": first[::-1], "c": first}).map("w{}".format)
    assert fit_fine(X).to_pgmpy().check_model()
    parents = rng.integers(12, size=(4000, 7))
    model = fit_fine(parents * 1.0, parents.sum(axis=1) + rng.normal(size=4000), min_bins=12)
    assert 1e4 < max(cpd.values.size for cpd in model.to_pgmpy().get_cpds()) <= 1.5e6


def test_the_posterior_keeps_ordinal_tables_and_survives_a_pickle():
    X, test = additive(400), additive(seed=9)
    model = fit_fine(X, structure_learner=FixedStructure(ARCS), max_bins=4)
    posterior = sample_posterior(model, X, n_draws=40, n_chains=1, random_state=0)
    free = fit_fine(X, structure_learner=FixedStructure(ARCS), max_bins=4, tables="free")
    others = sample_posterior(free, X, n_draws=40, n_chains=1, random_state=0)
    assert posterior.score_samples(test).mean() > others.score_samples(test).mean() + 0.02
    np.testing.assert_equal(posterior.cutpoint_probabilities, others.cutpoint_probabilities)
    copy = pickle.loads(pickle.dumps(posterior))
    np.testing.assert_array_equal(copy.score_samples(test), posterior.score_samples(test))


def test_more_starts_never_lower_the_objective():
    X = gaussian_network(300, 6)
    fits = [
        [fit_fine(X, n_init=n, tables=t, random_state=0) for t in ("auto", "free")]
        for n in (1, 2, 6)
    ]
    assert (np.diff([[model.log_posterior_ for model in pair] for pair in fits], axis=0) >= 0).all()


@pytest.mark.parametrize("weight", [1.0, 1e12])
def test_the_ridge_lets_twins_be_parents_and_a_singular_regression_is_refused(weight, monkeypatch):
    twin = Coded(np.arange(3), (0.2, 0.3, 0.5), 3)
    given = [twin, twin], np.array([twin.codes] * 2), weight * np.array([20.0, 30, 50])
    regression = Regression(*given)
    first, second = regression.by_parent(regression.fit(given[2] * [-1, 0, 1]))
    assert np.diff(first) == pytest.approx(np.diff(second), rel=1e-4)
    assert (np.diff(first) > 0).all()
    monkeypatch.setattr(_tuning, "PROBIT_RIDGE_ROWS", -1.0)
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        Regression(*given)
