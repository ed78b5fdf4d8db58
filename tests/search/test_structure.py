"""Structure learners, the joint search, and the protocols for users' own parts."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning

from skbayesdisc import (
    CoordinateAscent,
    FixedStructure,
    HillClimbing,
    _tuning,
)
from skbayesdisc._search import driver
from skbayesdisc._search.arcs import schedule
from tests.designs import all_pairs
from tests.naive import counts as naive_counts
from tests.naive import objective as naive
from tests.parts import BestSingleArc, BestSingleCut
from tests.tables import as_lists, fit_fine, gaussian_network, mixed, skeleton, xor


@pytest.mark.parametrize(  # more than 9 columns are screened
    ("seed", "prior", "n_columns"), all_pairs(range(2), ["k2", "bdeu"], [5, 12])
)
def test_hill_climbing_ends_at_a_local_optimum(seed, prior, n_columns):
    X = pd.DataFrame(gaussian_network(150, n_columns, seed)).add_prefix("v")
    model = fit_fine(
        X, alpha=1, dirichlet_prior=prior, structure_prior=1.5, structure_learner=HillClimbing(None)
    )
    codes = {name: naive_counts.bin_codes(X[name], cuts) for name, cuts in model.cutpoints_.items()}

    def score(edges):
        families = [(codes[n], [codes[p] for p, c in edges if c == n]) for n in X]
        evidence = sum(naive_counts.family_score(*family, prior) for family in families)
        return evidence - 1.5 * len(edges)

    best_neighbour = max(map(score, naive.neighbouring_dags(list(X), model.dag_.edges)))
    assert naive.is_acyclic(model.dag_.edges)
    assert best_neighbour <= score(model.dag_.edges) + 1e-6


@pytest.mark.parametrize("seed", range(2))
def test_search_finds_the_best_of_all_dags_on_four_columns(seed):
    X = pd.DataFrame(gaussian_network(300, 4, seed) > 0).add_prefix("v")
    best = max(
        naive.log_likelihood(as_lists(X), {}, edges) - len(edges) for edges in naive.dags(list(X))
    )
    assert fit_fine(X, alpha=1, structure_prior=1).log_posterior_ == pytest.approx(best, abs=1e-8)


@pytest.mark.parametrize("max_parents", [1, 2])
def test_constraints_hold(max_parents):
    X = gaussian_network(600, 8)
    free = fit_fine(X).dag_.edges
    forbidden = [*free[:3], *(edge[::-1] for edge in free[:3])]
    absent = next(
        e for e in [("x7", f"x{i}") for i in range(7)] if frozenset(e) not in skeleton(free)
    )
    dag = fit_fine(X, structure_learner=HillClimbing(max_parents, [absent], forbidden)).dag_
    assert absent in dag.edges
    assert not set(forbidden) & set(dag.edges)
    assert max(len(dag.parents(node)) for node in dag.nodes) == max_parents


@pytest.mark.parametrize(("seed", "n_init"), [(0, 1), (1, 2), (2, 6), (3, 2)])
def test_history_never_falls(seed, n_init):
    model = fit_fine(gaussian_network(400, 7, seed), n_init=n_init, random_state=0)
    assert len(model.history_) == model.n_iter_ > 1
    assert (np.diff(model.history_) >= 0).all()


@pytest.mark.parametrize("max_iter", [1, 2])
def test_reaching_max_iter_warns(max_iter):
    with pytest.warns(ConvergenceWarning, match=f"max_iter={max_iter}"):
        model = fit_fine(gaussian_network(500, 8), max_iter=max_iter, n_init=4)
    assert model.n_iter_ == max_iter


def rare_state(seed, n_idle=4):
    """The top 3% of "v0" make "y" likelier."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.random((2000, n_idle + 1))).add_prefix("v")
    return X.assign(y=rng.random(len(X)) < np.where(X["v0"] > 0.97, 0.85, 0.3))


@pytest.mark.parametrize("seed", range(4))
def test_a_rare_state_among_idle_columns_gets_its_cut_and_its_arc(seed):
    model = fit_fine(rare_state(seed, n_idle=20))
    assert skeleton(model.dag_.edges) == skeleton([("v0", "y")])
    assert model.cutpoints_["v0"] == pytest.approx([0.97], abs=0.01)


def test_more_candidates_find_a_narrower_band():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 100, 20_000)
    y = rng.random(len(x)) < np.where((x > 37) & (x < 37.1), 0.95, 0.05)
    model = fit_fine(x[:, None], y, min_bin_share=0, policy_searcher=CoordinateAscent(1000))
    assert model.cutpoints_["x0"] == pytest.approx([37, 37.1], abs=0.02)


@pytest.mark.parametrize(
    ("module", "step", "table"),
    [
        (driver, "try_recut_moves", rare_state),
        (schedule, "reorder", lambda seed: gaussian_network(300, 10, seed)),
    ],
)
def test_each_escape_from_local_optima_pays(monkeypatch, module, step, table):
    tables = [table(seed) for seed in range(6)]
    with_step = sum(fit_fine(X, tables="free").log_posterior_ for X in tables)
    monkeypatch.setattr(module, step, lambda search, point, *others: point)
    assert with_step > sum(fit_fine(X, tables="free").log_posterior_ for X in tables) + 1


@pytest.mark.parametrize("density", ["uniform", "auto"])
def test_the_papers_own_model_is_recovered(density):
    rng, n = np.random.default_rng(0), 4000

    def follow(states, n_states):
        return np.where(rng.random(n) < 0.75, states % n_states, rng.integers(n_states, size=n))

    a, b = rng.integers(3, size=n), rng.integers(2, size=n)
    c = follow(a + b, 4)
    hidden = {"a": a, "b": b, "c": c, "d": follow(c, 2)}
    edges = {"a": [0, 1, 3, 3.5], "b": [5, 7, 7.6], "c": [-2, -1, 0.5, 1, 3], "d": [0, 0.5, 2]}
    X = pd.DataFrame(
        {k: rng.uniform(np.take(edges[k], s), np.take(edges[k], s + 1)) for k, s in hidden.items()}
    )
    model = fit_fine(X, density=density)
    assert skeleton(model.dag_.edges) == skeleton(["ac", "bc", "cd"])
    for name, cuts in model.cutpoints_.items():
        assert cuts == pytest.approx(edges[name][1:-1], abs=0.02)


def test_independent_columns_get_next_to_no_arcs():
    rng = np.random.default_rng(0)
    X = np.hstack([draw(size=(500, 10)) for draw in (rng.normal, rng.uniform, rng.exponential)])
    assert len(fit_fine(X).dag_.edges) <= 1


@pytest.mark.parametrize("prior", ["k2", "bdeu"])
@pytest.mark.parametrize(("n_rows", "n_levels"), [(1000, 7), (1000, 30), (10_000, 100)])
def test_equally_common_categories_get_no_arcs(n_rows, n_levels, prior):
    rng = np.random.default_rng(0)
    X = np.transpose([rng.permutation(n_rows) % n_levels for _ in range(6)])
    assert fit_fine(X, discrete_features=range(6), dirichlet_prior=prior).dag_.edges == []


def test_equal_bins_that_the_user_asks_for_get_no_arcs():
    X = np.random.default_rng(0).random((1000, 5))
    deciles = dict.fromkeys(range(5), np.arange(1, 10) / 10)
    assert fit_fine(X, fixed_cutpoints=deciles).dag_.edges == []
    assert fit_fine(X, min_bins=10).dag_.edges == []


@pytest.mark.parametrize("cuts", [(0.5, 0.5), (0.3, 0.6)])
def test_xor_is_cut_where_no_marginal_shows_it(cuts):
    model = fit_fine(xor(1500, 0, cuts), structure_learner=FixedStructure([("a", "c"), ("b", "c")]))
    assert model.cutpoints_["a"] == pytest.approx([cuts[0]], abs=0.005)
    assert model.cutpoints_["b"] == pytest.approx([cuts[1]], abs=0.005)


@pytest.mark.parametrize(("seed", "n_init"), [(0, 1), (1, 2), (2, 1)])
def test_xor_is_found_among_idle_columns(seed, n_init):
    X = np.random.default_rng(seed).random((2000, 15))
    model = fit_fine(X, (X[:, 3] > 0.5) ^ (X[:, 8] > 0.5), n_init=n_init)
    assert len(model.dag_.edges) == 2
    assert model.dag_.markov_blanket("target") == ["x3", "x8"]


def test_a_narrow_band_that_no_start_shows_gets_its_cuts_and_its_arc():
    x, chance = np.random.default_rng(0).random((2, 2000))
    model = fit_fine(
        pd.DataFrame({"x": x, "y": chance < np.where(np.abs(x - 0.4) < 0.02, 0.95, 0.4)})
    )
    assert len(model.dag_.edges) == 1
    assert model.cutpoints_["x"] == pytest.approx([0.38, 0.42], abs=0.005)


def test_a_long_table_is_searched_through_samples_and_scored_in_full(monkeypatch):
    monkeypatch.setattr(_tuning, "FIRST_DAG_ROWS", 300)
    monkeypatch.setattr(_tuning, "REORDER_ROWS", 500)
    X = mixed(1500)
    model = fit_fine(X, density="uniform", alpha=1)
    assert skeleton(model.dag_.edges) >= skeleton(
        [("kind", "size"), ("size", "weight"), ("flag", "weight")]
    )
    expected = naive.log_likelihood(as_lists(X), model.cutpoints_, model.dag_.edges)
    assert model.log_likelihood_ == pytest.approx(expected, abs=1e-8)


def test_users_own_parts_follow_the_protocols():
    X = pd.DataFrame({"x": np.arange(60.0), "high": np.arange(60) > 20})
    model = fit_fine(X, structure_learner=BestSingleArc(), policy_searcher=BestSingleCut())
    assert skeleton(model.dag_.edges) == skeleton([("x", "high")])
    assert model.cutpoints_["x"].tolist() == [20.5]


def test_the_dag_answers_questions():
    edges = [("kind", "size"), ("size", "weight"), ("flag", "weight")]
    dag = fit_fine(mixed(), structure_learner=FixedStructure(edges)).dag_
    assert dag.edges == edges
    assert dag.parents("weight") == ["size", "flag"]
    assert dag.children(0) == ["size"]
    assert dag.markov_blanket("size") == ["kind", "weight", "flag"]
    assert np.argwhere(dag.adjacency()).tolist() == [[0, 1], [1, 2], [3, 2]]
    with pytest.raises(ValueError, match="unknown column 'mass'"):
        dag.parents("mass")


@pytest.mark.parametrize("n_init", [1, 2, 5])
def test_the_progress_bar_counts_rounds_and_ends_full(capsys, n_init):
    rounds = []

    class Counted(CoordinateAscent):
        def search_policies(self, state):
            rounds.append(state)
            super().search_policies(state)

    fit_fine(mixed(), verbose=1, n_init=n_init, policy_searcher=Counted())
    steps = len(rounds)
    last = capsys.readouterr().err.strip().split("\r")[-1]
    assert "100%" in last
    assert f" {steps}/{steps} " in last


def test_repeated_rows_are_noticed_when_only_three_columns_set_rows_apart():
    rng = np.random.default_rng(0)
    X = (30 * (rng.standard_t(3, (4000, 3)) + rng.normal(size=(4000, 1)))).round()
    fit_fine(X)
    with pytest.warns(UserWarning, match="Repeated rows"):
        fit_fine(np.concatenate([X, X[:2000]]))
