"""Arcs that the user gives: many of them, and ones that can carry nothing."""

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import FixedStructure, HillClimbing, sample_posterior
from tests.tables import fit


def flags_and_their_sum(n_flags):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.random((600, n_flags)) < 0.5).add_prefix("flag")
    return X.assign(total=X.sum(axis=1) + rng.normal(0, 0.7, len(X)))


@pytest.mark.filterwarnings("ignore:The chains have not mixed")
def test_a_fitted_graph_can_be_required_and_sampled():
    X = flags_and_their_sum(5)
    dag = fit(X).dag_
    assert len(dag.parents("total")) == 5
    model = fit(X, structure_learner=HillClimbing(required=dag.edges))
    assert model.dag_ == dag
    posterior = sample_posterior(model, X, n_draws=8, n_chains=1, learn_structure=True)
    assert [posterior.edge_probabilities[arc] for arc in dag.edges] == [1] * 5


@pytest.mark.parametrize("parameters", [{}, {"tables": "free"}, {"missing": "unobserved"}], ids=str)
def test_auto_makes_room_for_any_number_of_required_parents(parameters):
    X = flags_and_their_sum(11)
    X.loc[:20, "total"] = np.nan
    arcs = [(flag, "total") for flag in X.columns[:-1]]
    model = fit(X, structure_learner=HillClimbing(required=arcs), **parameters)
    assert set(model.dag_.edges) == set(arcs)


def test_a_number_for_max_parents_still_refuses_more():
    X = flags_and_their_sum(5)
    learner = HillClimbing(4, required=[(flag, "total") for flag in X.columns[:-1]])
    with pytest.raises(ValueError, match="'total' 5 parents, but max_parents=4"):
        fit(X, structure_learner=learner)


ARCS = [("cause", "flag0"), ("cause", "total")]


class OwnLearner:
    def learn_structure(self, state):
        state.set_edges(ARCS)


@pytest.mark.parametrize(
    ("cause", "learner", "missing"),
    [
        (np.nan, FixedStructure(ARCS), "state"),
        (np.nan, FixedStructure(ARCS), "unobserved"),
        (np.nan, HillClimbing(required=ARCS), "state"),
        (np.nan, OwnLearner(), "state"),
        (np.nan, FixedStructure([("total", "cause")]), "state"),
        ("same", FixedStructure(ARCS), "state"),
        ([1.0, np.nan] * 300, FixedStructure(ARCS), "unobserved"),
    ],
)
def test_a_given_arc_at_a_column_that_never_varies_warns(cause, learner, missing):
    X = flags_and_their_sum(1).assign(cause=cause)
    with pytest.warns(UserWarning, match=r"Column\(s\) 'cause' have one value or none"):
        fit(X, structure_learner=learner, missing=missing)


def test_whether_a_value_is_missing_may_be_a_parent():
    X = flags_and_their_sum(1)
    X["cause"] = np.where(X["flag0"], 1.0, np.nan)
    assert fit(X, structure_learner=FixedStructure(ARCS)).arc_summary()["gain"].min() > 50
