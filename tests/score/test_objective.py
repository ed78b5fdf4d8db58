"""The whole log posterior, priors included, against its naive twin."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import FixedStructure
from tests.designs import all_pairs
from tests.naive import counts as naive_counts
from tests.naive import densities as naive_densities
from tests.naive import objective as naive
from tests.tables import (
    CHAIN,
    EXPLICIT,
    as_lists,
    case_name,
    coarse_table,
    fit_fine,
    uneven_weights,
)


def scores(design):
    triples = design(naive_densities.DENSITIES, naive_counts.DIRICHLETS, [0.7, "auto"])
    return [{}] + [{"density": d, "dirichlet_prior": p, "alpha": a} for d, p, a in triples]


SCORES, FEWER_SCORES = scores(product), scores(all_pairs)


def tolerance(parameters):
    # Both sides find the mode of Laplace's approximation, and its integrals, only numerically.
    return 1e-3 if parameters.get("density") in ("normal", "exponential") else 1e-8


def seeded_weights(X):
    return np.random.default_rng(0).uniform(0.3, 2, len(X))


def assert_objective(X, weights=None, edges=None, **parameters):
    """Fit, and compare all that the model reports of its objective."""
    learner = None if edges is None else FixedStructure(edges)
    model = fit_fine(X, None, weights, structure_learner=learner, **parameters)
    objective = naive.Objective(as_lists(X), weights, **parameters)
    point, close = (model.cutpoints_, model.dag_.edges), tolerance(parameters)
    assert model.log_likelihood_ == pytest.approx(objective.log_likelihood(*point), abs=close)
    searched = model
    if edges is None and objective.density == "empirical":  # the last stage's cuts cost nothing
        searched = fit_fine(X, None, weights, **parameters | {"tables": "free"})
    log_prior = objective.log_prior(searched.cutpoints_, model.dag_.edges)
    assert model.log_prior_ == pytest.approx(log_prior, abs=1e-8)
    log_posterior = objective.log_likelihood(*point) + log_prior
    assert model.log_posterior_ == pytest.approx(log_posterior, abs=close)
    for name, alpha in model.alphas_.items():
        scores = objective.family_scores(name, *point)
        own = [scores.get(key, -np.inf) for key in (alpha, -alpha)]
        assert max(own) == pytest.approx(max(scores.values()), abs=1e-8)
    assert set(model.densities_.values()) == {objective.density}
    return model


def test_the_twin_starts_from_the_estimators_defaults(model):
    assert naive.DEFAULTS.items() <= model.get_params().items()


@uneven_weights
@pytest.mark.parametrize(
    ("parameters", "is_messy"),
    # Each score meets missing values and weights, and any two of its parts meet on a plain table.
    [*product(SCORES, [True]), *product(FEWER_SCORES, [False])],
    ids=str,
)
def test_log_posterior_of_a_fit(parameters, is_messy):
    X = coarse_table(gaps=is_messy)
    model = assert_objective(X, seeded_weights(X) if is_messy else None, **parameters)
    assert len(model.dag_.edges) >= 2


class RandomWalk:
    """Visits points that no search would, and notes the objective at each."""

    def __init__(self):
        self.visits = []

    def __deepcopy__(self, memo):
        return self  # fit works on a copy, whose notes would be lost

    def learn_structure(self, state):
        rng = np.random.default_rng(0)
        while len(self.visits) < 8:
            # One change at a time, so that a score which outlives its inputs shows.
            if len(self.visits) % 2:
                name = str(rng.choice(list(state.cutpoints)))
                state.set_cutpoints(name, rng.choice(state.midpoints(name), rng.integers(1, 5)))
            else:
                order = rng.permutation(state.nodes).tolist()
                pairs = [(p, c) for i, c in enumerate(order) for p in order[:i]]
                state.set_edges([pair for pair in pairs if rng.random() < 0.5])
            self.visits.append((state.cutpoints, state.edges, state.objective()))


@uneven_weights
@pytest.mark.parametrize("parameters", [p for p in SCORES if p.get("alpha") != 0.7], ids=case_name)
def test_objective_far_from_any_optimum(parameters):
    X, walk = coarse_table(gaps=True), RandomWalk()
    weights = seeded_weights(X)
    fit_fine(X, None, weights, structure_learner=walk, n_init=1, **parameters)
    objective = naive.Objective(as_lists(X), weights, tables="free", **parameters)
    assert walk.visits
    for cuts, edges, found in walk.visits:
        expected = objective.log_posterior(cuts, edges)
        assert found == pytest.approx(expected, abs=tolerance(parameters))


@pytest.mark.parametrize("prior", ["k2", "bdeu"])
@pytest.mark.parametrize("min_bins", [1, 2, 3])
def test_only_nodes_that_must_have_over_two_states_may_take_large_alphas(prior, min_bins):
    X = coarse_table(gaps=True).assign(pair=np.arange(150.0) % 2)
    model = assert_objective(X, density="uniform", dirichlet_prior=prior, min_bins=min_bins)
    assert model.alphas_["turn"] > max(naive_counts.DIRICHLETS[prior].auto_alphas)


@uneven_weights
@pytest.mark.parametrize("kind", ["poisson", "uniform"])
@pytest.mark.parametrize(
    "baseline", [None, {"size": [0.9, 3.1], "cost": [2.0]}, {"size": []}], ids=str
)
@pytest.mark.parametrize(("min_bins", "max_bins"), [(1, 3), (3, 40)])
@pytest.mark.parametrize("score", [{}, EXPLICIT], ids=case_name)
def test_policy_priors(score, kind, baseline, min_bins, max_bins):
    X = coarse_table(gaps=True)
    assert_objective(
        X,
        seeded_weights(X),
        CHAIN,
        policy_prior=kind,
        expected_bins=2.5,
        baseline=baseline,
        baseline_strength=0.6,
        min_bins=min_bins,
        max_bins=max_bins,
        **score,
    )


@pytest.mark.parametrize("kind", ["adaptive", "sparse", "uniform", 2.5])
@pytest.mark.parametrize("n_more", [0, 3])  # "adaptive" counts at least six columns
def test_structure_priors_count_the_columns_that_vary(kind, n_more):
    X = coarse_table().assign(constant="same")
    X = X.assign(**{f"more{i}": np.arange(len(X)) % (i + 2) == 0 for i in range(n_more)})
    assert_objective(X, edges=CHAIN, structure_prior=kind, **EXPLICIT)


@pytest.mark.parametrize("density", naive_densities.DENSITIES)
def test_bounds_reach_every_density(density):
    bounds = {"size": (-4.0, 9.0), "cost": (0.0, 40.0)}
    assert_objective(
        coarse_table(), edges=CHAIN, density=density, dirichlet_prior="k2", bounds=bounds
    )


def test_the_histogram_has_up_to_32_bins():
    # Heights that alternate ask for a step at each of the 39 midpoints.
    X = pd.DataFrame({"x": np.repeat(np.arange(40.0), 2 + np.arange(40) % 2 * np.arange(60, 100))})
    x = tuple(X["x"])
    assert len(naive_densities.histogram(x, naive_counts.padded_range(x), None)[1]) == 32
    assert_objective(X, **EXPLICIT)


@pytest.mark.parametrize("parameters", [{}, EXPLICIT | {"structure_prior": 2.5}], ids=case_name)
def test_a_parts_family_score_charges_the_next_arcs_price_for_each_parent(parameters):
    X, families, notes = coarse_table(gaps=True), [[], ["kind"], ["flag", "size"]], []

    class Asks:
        def learn_structure(self, state):
            state.set_edges(CHAIN)
            notes.append((state.cutpoints, [state.family_score("cost", own) for own in families]))

    fit_fine(X, structure_learner=Asks(), **parameters)
    objective, (cuts, found) = naive.Objective(as_lists(X), tables="free", **parameters), notes[-1]
    price = objective.structure_score(CHAIN) - objective.structure_score([*CHAIN, ("kind", "turn")])
    for parents, score in zip(families, found, strict=True):
        scores = objective.family_scores("cost", cuts, [(parent, "cost") for parent in parents])
        assert score == pytest.approx(max(scores.values()) - price * len(parents), abs=1e-8)
