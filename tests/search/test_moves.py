"""The shortcuts of the search over arcs give what plain sums and loops give."""

from graphlib import CycleError
from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy.stats import norm, rankdata

from skbayesdisc import BayesianMultivariateDiscretizer, HillClimbing
from skbayesdisc._base.graph import Move, topological_order
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.climbing import climb
from skbayesdisc._search.arcs.gains import all_toggle_gains
from skbayesdisc._search.arcs.reordering import reorder
from skbayesdisc._search.context import Search
from tests.internals import objective_of, state_of
from tests.tables import gaussian_network

each_objective = pytest.mark.parametrize(
    "parameters", [{}, {"density": "uniform", "alpha": 1}, {"dirichlet_prior": "bdeu"}], ids=str
)


def problem(parameters, seed, n_columns=7):
    estimator = BayesianMultivariateDiscretizer(**parameters)
    objective = objective_of(estimator, gaussian_network(600, n_columns, seed))
    return objective, state_of(objective, 3).point, HillClimbing(2)._constraints(objective)


def neighbours(point, max_parents=2):
    for parent, child in permutations(range(len(point.parents)), 2):
        for reverse in {False, parent in point.parents[child]}:
            parents = Move(parent, child, reverse).applied(point.parents)
            try:
                topological_order(parents)
            except CycleError:
                continue
            if max(map(len, parents)) <= max_parents:
                yield point.with_parents(parents)


def wander(objective, point, n_steps):
    rng = np.random.default_rng(0)
    for _ in range(n_steps):
        if rng.random() < 0.3:
            column = int(rng.integers(len(point.parents)))
            point = point.with_policies(
                {column: objective.variables[column].start(rng.integers(2, 6))}
            )
        else:
            point = rng.choice(list(neighbours(point)))
        yield point


@each_objective
def test_a_rise_is_the_difference_of_two_whole_sums(parameters):
    objective, start, _ = problem(parameters, 0)
    for before, after in combinations(wander(objective, start, 20), 2):
        expected = objective(after) - objective(before)
        assert objective.rise(before, after) == pytest.approx(expected, abs=1e-8)


@each_objective
def test_remembered_gains_equal_those_of_the_whole_objective(parameters):
    objective, start, constraints = problem(parameters | {"structure_prior": "uniform"}, 0, 5)
    search = Search(objective)
    for point in wander(objective, start, 30):
        all_toggle_gains(search.on_first_rows(100), point, constraints)  # a sample's stay apart
        gains = all_toggle_gains(search, point, constraints)
        for parent, child in permutations(range(5), 2):
            moved = point.with_parents(Move(parent, child).applied(point.parents))
            is_allowed = len(moved.parents[child]) <= 2
            expected = objective(moved) - objective(point) if is_allowed else -np.inf
            assert gains[child, parent] == pytest.approx(expected, abs=1e-8)


def test_reordering_scores_parent_sets_anew_once_a_parent_is_cut_anew():
    objective, start, constraints = problem({}, 0, 4)
    search = Search(objective)
    point = climb(search, start, constraints)
    reorder(search, point, constraints)
    for column, variable in enumerate(objective.variables):
        point, fresh = point.with_policies({column: variable.start(4)}), search.afresh()
        assert reorder(search, point, constraints) == reorder(fresh, point, constraints)
        for node, (_, scores) in fresh.memory.subset_scores.items():
            np.testing.assert_array_equal(search.memory.subset_scores[node][1], scores)
    assert len(fresh.memory.subset_scores) == 4


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("parameters", [{}, {"density": "uniform", "alpha": 1}], ids=str)
def test_climbing_takes_the_steps_of_a_plain_greedy_search(parameters, seed):
    objective, start, constraints = problem(parameters, seed)
    *_, start = wander(objective, start, 40)  # wrong arcs, which must be removed or turned
    plain = start
    while objective(best := max(neighbours(plain), key=objective)) > objective(plain) + 1e-7:
        plain = best
    assert climb(Search(objective), start, constraints) == plain


@pytest.mark.parametrize(("n_rows", "tolerance"), [(500, 0.01), (9000, 0.002)])
def test_the_correlations_gains_are_those_of_least_squares_on_normal_scores(n_rows, tolerance):
    X = gaussian_network(n_rows, 5)
    objective = objective_of(BayesianMultivariateDiscretizer(), np.exp(X))
    scores = norm.ppf((rankdata(X, axis=0) - 0.5) / n_rows)[:, np.argsort(objective.node_of_column)]
    found = objective.correlations.subset_gains(4, (0, 1, 2, 3))
    for mask, gain in enumerate(found[1:], 1):
        parents = [node for node in range(4) if mask >> node & 1]
        left = np.linalg.lstsq(scores[:, parents], scores[:, 4], rcond=None)[1][0]
        expected = -n_rows * np.log(left / (scores[:, 4] @ scores[:, 4])) / 2
        expected -= len(parents) * np.log(n_rows) / 2
        assert gain == pytest.approx(expected, rel=tolerance, abs=0.2)


def test_a_point_keeps_its_families_true_from_move_to_move():
    rng, point = np.random.default_rng(0), Point((), ((),) * 5)
    for _ in range(200):
        parent, child = rng.choice(5, 2, replace=False).tolist()
        if child not in point.parents[parent]:
            reverse = parent in point.parents[child] and rng.random() < 0.5
            before, point = point, point.after(Move(parent, child, reverse))
            for own, node in product((before, point), range(5)):
                children = [c for c in range(5) if node in own.parents[c]]
                assert own.families_of(node) == [(n, own.parents[n]) for n in (node, *children)]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_pair_of_parents_is_found_among_more_pairs_than_one_task_scores(n_jobs):
    X = np.random.default_rng(0).random((2000, 40)) < 0.5
    X[:, 7] = X[:, 20] ^ X[:, 33]
    edges = BayesianMultivariateDiscretizer(n_jobs=n_jobs).fit(X).dag_.edges
    assert len(edges) == 2
    assert {end for edge in edges for end in edge} == {"x7", "x20", "x33"}
