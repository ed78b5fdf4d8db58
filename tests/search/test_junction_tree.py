"""Joint choices of policies by max-product."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import (
    BayesianMultivariateDiscretizer,
    FixedStructure,
    JunctionTreeSearch,
    _tuning,
)
from skbayesdisc._search.cuts.joint_choice import best_joint_choice, shortlist
from skbayesdisc._search.cuts.max_product import plan_elimination
from tests.internals import objective_of, state_of
from tests.naive import objective as naive
from tests.naive import priors as naive_priors
from tests.tables import fit_fine, gaussian_network, mixed, uneven_weights

# Its moral graph has a cycle of four, which triangulation must close.
LOOP = [("v0", "v1"), ("v0", "v2"), ("v1", "v3"), ("v2", "v4"), ("v3", "v4")]


@pytest.mark.parametrize(("seed", "max_clique_size"), [(0, 5), (1, 2), (2, 2)])
def test_max_product_equals_brute_force_over_the_shortlists(seed, max_clique_size):
    X = pd.DataFrame(gaussian_network(60, 5, seed)).add_prefix("v")
    estimator = BayesianMultivariateDiscretizer(density="uniform", alpha=1, structure_prior=0)
    objective = objective_of(estimator, X)
    state = state_of(objective, 4, LOOP)
    point = state.point
    lists = {column: shortlist(point, 3, None, objective, column) for column in range(5)}
    assert all(len(set(own)) == 3 and own[0] == point.policies[c] for c, own in lists.items())
    chosen = best_joint_choice(state.search, point, lists, max_clique_size)
    assert len(chosen) == (5 if max_clique_size == 5 else 4)

    def plain_objective(policies):
        state.point = point.with_policies(dict(zip(chosen, policies, strict=True)))
        cuts = state.cutpoints
        priors = sum(
            naive_priors.policy_prior(X[n], c, "poisson", 4, 2, 16) for n, c in cuts.items()
        )
        return naive.log_likelihood(dict(X), cuts, LOOP) + priors

    best = max(map(plain_objective, product(*(lists[column] for column in chosen))))
    assert objective(point.with_policies(chosen)) == pytest.approx(best, abs=1e-8)


def test_discrete_columns_split_the_tree_and_dense_ones_are_held():
    star = list(combinations(range(6), 2))
    assert len(plan_elimination(star, 3, range(6))) == 3
    assert len(plan_elimination([(0, 9), (1, 9), (2, 9)], 1, range(3))) == 3


@pytest.mark.parametrize(("seed", "n_init"), [(0, 1), (1, 2), (2, 1), (3, 2)])
def test_never_ends_below_coordinate_ascent(seed, n_init):
    X = pd.DataFrame(gaussian_network(300, 5, seed)).add_prefix("v")
    shared = {"structure_learner": FixedStructure(LOOP), "n_init": n_init}
    joint = fit_fine(X, policy_searcher=JunctionTreeSearch(), **shared)
    assert joint.log_posterior_ >= fit_fine(X, **shared).log_posterior_


def test_escapes_a_case_that_traps_coordinate_ascent(monkeypatch):
    # The parity of three columns' quarters: one column's quarters tell nothing alone.
    monkeypatch.setattr(_tuning, "STARTS", (3,))  # a finer start shows the quarters itself
    values = np.random.default_rng(0).random((1500, 3))
    X = pd.DataFrame(values).add_prefix("v").assign(even=np.floor(4 * values).sum(axis=1) % 2 == 0)
    shared = {"structure_learner": FixedStructure([(i, "even") for i in range(3)]), "n_init": 1}
    trapped, free = (
        fit_fine(X, **shared),
        fit_fine(X, policy_searcher=JunctionTreeSearch(), **shared),
    )
    assert free.log_posterior_ > trapped.log_posterior_ + 500
    for cuts in free.cutpoints_.values():
        assert cuts == pytest.approx([0.25, 0.5, 0.75], abs=0.01)


@uneven_weights
def test_works_with_gaps_weights_groups_and_fixed_cuts():
    X = mixed(gaps=True)
    shared = {
        "sample_weight": np.linspace(0.5, 2, len(X)),
        "abstract_features": ["kind"],
        "fixed_cutpoints": {"noise": [0.5]},
    }
    model = fit_fine(X, policy_searcher=JunctionTreeSearch(), **shared)
    assert model.cutpoints_["noise"].tolist() == [0.5]
    assert type(model).from_json(model.to_json()).score(X) == model.score(X)
