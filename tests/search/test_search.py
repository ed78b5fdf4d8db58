"""What the search's options and heuristics promise."""

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import FixedStructure, HillClimbing
from tests.tables import EXPLICIT, fit_fine, gaussian_network, uneven_weights


@pytest.mark.parametrize("seed", range(2))
def test_the_tabu_list_crosses_a_valley_that_stops_greedy_search(seed):
    # In a parity of three, only the third parent gains, and the first two cost.
    a, b, c = np.random.default_rng(seed).random((3, 400)) < 0.5
    X = pd.DataFrame({"a": a, "b": b, "c": c, "parity": a ^ b ^ c})
    greedy, tabu = fit_fine(X, structure_learner=HillClimbing(tabu_length=0)), fit_fine(X)
    assert greedy.dag_.edges == []
    assert sorted(len(tabu.dag_.parents(name)) for name in X) == [0, 0, 0, 3]


def test_climbing_drops_arcs_that_gain_less_than_their_price():
    rng, left = np.random.default_rng(0), []
    a = rng.random(300) < 0.5
    X = pd.DataFrame({"a": a, "b": a ^ (rng.random(300) < 0.3)})

    class FromOneArc(HillClimbing):
        def learn_structure(self, state):
            state.set_edges([("a", "b")])
            super().learn_structure(state)
            left.append(state.edges)

    assert fit_fine(X, structure_prior=10).dag_.edges
    fit_fine(X, structure_prior=100, structure_learner=FromOneArc(tabu_length=0))
    assert left
    assert not any(left)


@pytest.mark.parametrize("seed", range(3))
def test_the_better_start_wins(seed):
    objectives = []

    class Notes:
        """Leaves each start as it is, so that only their comparison decides."""

        def search_policies(self, state):
            objectives.append(state.objective())

    X, given = gaussian_network(200, 3, seed), FixedStructure([(0, 1), (1, 2)])
    model = fit_fine(X, structure_learner=given, policy_searcher=Notes(), n_init=4, **EXPLICIT)
    assert len(set(objectives)) == 4
    assert model.log_posterior_ == pytest.approx(max(objectives), abs=1e-8)


@uneven_weights
@pytest.mark.parametrize("weight", [1, 5])
def test_tol_is_in_nats_for_each_row(weight):
    X, weights = gaussian_network(200, 3), np.full(200, weight)
    objectives = []

    class OneRise(FixedStructure):
        """Adds its arcs at its second call, so that only the first round gains."""

        def learn_structure(self, state):
            if objectives:
                super().learn_structure(state)
            objectives.append(state.objective())

    def n_rounds(tol):
        objectives.clear()
        shared = {"fixed_cutpoints": {i: [0.0] for i in range(3)}, "n_init": 1}
        return fit_fine(
            X, None, weights, structure_learner=OneRise([(0, 1)]), tol=tol, **shared
        ).n_iter_

    assert n_rounds(0) == 2
    gain_per_row = (objectives[1] - objectives[0]) / weights.sum()
    assert [n_rounds(0.99 * gain_per_row), n_rounds(1.01 * gain_per_row)] == [2, 1]


@pytest.mark.parametrize("parameters", [{}, {"density": "histogram", "dirichlet_prior": "k2"}])
@pytest.mark.parametrize("seed", range(2))
def test_a_rare_state_is_found_though_the_start_takes_a_large_alpha(parameters, seed):
    x, chance = np.random.default_rng(seed).random((2, 1000))
    X = pd.DataFrame({"x": x, "y": chance < np.where(x < 0.05, 1, 0.4)})
    model = fit_fine(X, structure_learner=FixedStructure([("y", "x")]), **parameters)
    assert model.cutpoints_["x"] == pytest.approx([0.05], abs=0.01)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("has_target", [False, True])
def test_random_starts_draw_a_number_of_bins_for_each_column(has_target):
    class Idle:
        def search_policies(self, state):
            seen.add(tuple(map(len, state.cutpoints.values())))

    seen, X = set(), np.random.default_rng(0).normal(size=(400, 4))
    y = X[:, 0] > 0 if has_target else None
    fit_fine(X, y, policy_searcher=Idle(), n_init=20, max_iter=1, random_state=0)
    assert len(seen) == 20
