"""No built-in step lowers the objective.

``fit`` undoes such a step, so its result cannot tell. These tests look before it does.
"""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import CoordinateAscent, FixedStructure, HillClimbing, JunctionTreeSearch
from tests.parts import BestSingleCut
from tests.tables import (
    assert_same_fit,
    case_name,
    fit_fine,
    gaussian_network,
    mixed,
    uneven_weights,
    xor,
)

ROUNDING = 1e-8


def watched(part, calls):
    """Return a copy of ``part`` that notes its name and the objective around each call."""
    method = "learn_structure" if hasattr(part, "learn_structure") else "search_policies"

    def step(self, state):
        before, had_arcs = state.objective(), bool(state.edges)
        getattr(type(part), method)(self, state)
        # A learner's first call puts in the arcs that the user demands, whatever they cost.
        if had_arcs or method == "search_policies":
            calls.append((method, before, state.objective()))

    return type("Watched", (type(part),), {method: step})(**part.get_params())


def watch_fit(X, learner, searcher, weights=None, **parameters):
    calls = []
    learner, searcher = watched(learner, calls), watched(searcher, calls)
    fit_fine(X, None, weights, structure_learner=learner, policy_searcher=searcher, **parameters)
    assert {method for method, _, _ in calls} == {"learn_structure", "search_policies"}
    return calls


def assert_no_call_lowers(calls):
    assert [call for call in calls if call[2] < call[1] - ROUNDING] == []


def network(seed, n_rows=200, n_columns=7):
    return pd.DataFrame(gaussian_network(n_rows, n_columns, seed)).add_prefix("v")


each_searcher = pytest.mark.parametrize(
    "searcher", [CoordinateAscent(), CoordinateAscent(8), JunctionTreeSearch(4, 3)], ids=repr
)


@each_searcher
@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"density": "uniform", "dirichlet_prior": "bdeu"},
        {"density": "histogram", "dirichlet_prior": "k2", "min_bins": 4},
        {"density": "multinomial", "dirichlet_prior": "k2", "baseline": "quantile"},
    ],
    ids=case_name,
)
def test_steps_on_continuous_columns(searcher, parameters):
    # With tol=0 the last rounds start at an optimum, where any false move loses.
    assert_no_call_lowers(
        watch_fit(network(0, n_columns=5), HillClimbing(), searcher, tol=0, **parameters)
    )


@uneven_weights
@each_searcher
@pytest.mark.parametrize(
    "learner",
    [
        HillClimbing(1, required=[("noise", "flag")], forbidden=[("kind", "size")], tabu_length=0),
        FixedStructure([("noise", "kind"), ("kind", "size"), ("size", "grade")]),
    ],
    ids=["constrained", "fixed"],
)
def test_steps_with_missing_values_weights_groups_and_constraints(searcher, learner):
    X = mixed(200, gaps=True)
    X["grade"] = pd.Categorical(X["weight"].round(), ordered=True)
    X["shelf"] = X["weight"].round().astype(str)
    groups, weights = ["kind", "grade", "shelf"], np.linspace(0.5, 2, len(X))
    assert_no_call_lowers(watch_fit(X, learner, searcher, weights, abstract_features=groups, tol=0))


@pytest.mark.parametrize("X", [network(1), network(2), network(3, 60, 12), xor(300, 0)], ids=len)
def test_nothing_between_the_steps_of_one_start_lowers_the_objective(X):
    calls = watch_fit(X, HillClimbing(), CoordinateAscent(), n_init=1, tol=0)
    assert_no_call_lowers(calls)
    assert all(second[1] >= first[2] - ROUNDING for first, second in pairwise(calls))


@each_searcher
def test_a_searcher_keeps_cuts_that_beat_its_own_proposal(searcher):
    # An idle column's cheapest cut splits off a row or two, which no scan proposes.
    calls = []

    class HeadStart:
        def search_policies(self, state):
            BestSingleCut().search_policies(state)
            watched(searcher, calls).search_policies(state)

    X = np.random.default_rng(0).random((100, 1))
    fit_fine(X, density="uniform", dirichlet_prior="k2", alpha=1, policy_searcher=HeadStart())
    assert calls
    assert_no_call_lowers(calls)


class Idle:
    def search_policies(self, state):
        pass


class CutsOffOneValue:
    def search_policies(self, state):
        state.set_cutpoints("size", state.midpoints("size")[:1])


class DropsItsArcs:
    def learn_structure(self, state):
        state.set_edges([] if state.edges else [("kind", "size")])


def test_a_users_step_that_lowers_the_objective_is_undone():
    X, given = mixed()[["kind", "size"]], FixedStructure([("kind", "size")])
    spoilt = fit_fine(X, structure_learner=DropsItsArcs(), policy_searcher=CutsOffOneValue())
    untouched = fit_fine(X, structure_learner=given, policy_searcher=Idle())
    assert_same_fit(spoilt, untouched)
    assert spoilt.log_posterior_ == untouched.log_posterior_
