"""Arcs that users can steer and read, and that the order of the columns does not change."""

import pickle

import networkx
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from skbayesdisc import FixedStructure, HillClimbing
from tests.tables import fit, gaussian_network, mixed, skeleton, uneven_weights


def varied(seed):
    """Columns with equal counts, which only their relations tell apart, among others."""
    X = pd.DataFrame(gaussian_network(300, 9, seed)).add_prefix("v")
    halves = (X[["v1", "v2", "v3"]] > X[["v1", "v2", "v3"]].median()).add_prefix("high_")
    return pd.concat([X.drop(columns=["v1", "v2", "v3"]), halves, mixed(gaps=True)], axis=1)


@uneven_weights
@pytest.mark.parametrize(
    ("seed", "parameters"),
    [(0, {}), (2, {}), (1, {"density": "uniform"}), (1, {"n_init": 5, "random_state": 0})],
    ids=str,
)
def test_the_order_and_the_names_of_the_columns_change_nothing(seed, parameters):
    X, weights = varied(seed), np.linspace(0.5, 1.5, 300) if seed else None
    y = X.pop("v8")
    order = np.random.default_rng(seed).permutation(X.columns).tolist()
    renamed = {name: f"c{position}" for position, name in enumerate(order)}
    first = fit(X, y, weights, **parameters)
    second = fit(X[order].rename(columns=renamed), y, weights, **parameters)
    assert first.log_posterior_ == second.log_posterior_
    renamed["v8"] = "v8"
    assert {(renamed[p], renamed[c]) for p, c in first.dag_.edges} == set(second.dag_.edges)
    for name, cuts in first.cutpoints_.items():
        np.testing.assert_array_equal(cuts, second.cutpoints_[renamed[name]])


def test_a_users_part_sees_the_columns_in_the_users_order():
    X, seen = varied(0), []

    class Looks:
        def learn_structure(self, state):
            state.set_edges([(3, 2), (1, 2), (1, 0)])
            seen.append((state.nodes, list(state.cutpoints), state.edges))

    model = fit(X, structure_learner=Looks())
    assert seen[-1] == (list(X), list(model.cutpoints_), model.dag_.edges)
    assert model.dag_.edges == [("v4", "v0"), ("v4", "v5"), ("v6", "v5")]


@pytest.mark.parametrize(
    "tiers",
    [[["size"], ["weight", 0]], [("weight",), [], {"size", "flag"}]],
    ids=["lists", "mixed"],
)
def test_no_arc_runs_to_an_earlier_tier(tiers):
    X = mixed(600)
    model = fit(X, structure_learner=HillClimbing(tiers=tiers))
    tier = {X.columns[c] if c == 0 else c: n for n, own in enumerate(tiers) for c in own}
    across = [tier[c] - tier[p] for p, c in model.dag_.edges if p in tier and c in tier]
    assert min(across) >= 0 < max(across)
    assert skeleton([("size", "weight")]) <= skeleton(model.dag_.edges)
    assert clone(type(model).from_json(model.to_json())).fit(X).dag_ == model.dag_


@pytest.mark.parametrize(
    ("learner", "message"),
    [
        (HillClimbing(tiers=["size", "weight"]), "list of lists"),
        (HillClimbing(tiers=[["size"], [1]]), "'size' is in two tiers"),
        (HillClimbing(tiers=[["mass"]]), "tiers refers to the unknown column 'mass'"),
        (HillClimbing(required=[(1, 0)], tiers=[[0], [1]]), "'size' -> 'kind' is required"),
        (HillClimbing("many"), "max_parents must be"),
    ],
)
def test_wrong_constraints_are_named(learner, message):
    with pytest.raises(ValueError, match=message):
        fit(mixed(), structure_learner=learner)


def test_arc_summary_marks_the_arcs_that_rest_on_shared_missing_values():
    rng = np.random.default_rng(0)
    lab, arm, twin, level, other = rng.normal(size=(5, 600))
    X = pd.DataFrame(
        {"lab": lab, "arm": arm, "twin": lab + twin / 2, "level": level, "skipped": other}
    )
    X.loc[:150, ["lab", "arm", "twin"]] = np.nan  # a group of rows outside the trial
    X.loc[level > 0.5, "skipped"] = np.nan  # missing for a reason that another column holds
    X.loc[rng.random(600) < 0.2, ["level"]] = np.nan
    arcs = [("lab", "arm"), ("lab", "twin"), ("level", "skipped")]
    model = fit(X, structure_learner=FixedStructure(arcs))
    for summary in (model.arc_summary(), type(model).from_json(model.to_json()).arc_summary()):
        assert list(summary)[:4] == ["parent", "child", "gain", "from_gaps"]
        assert summary["gain"].is_monotonic_decreasing
        found = summary.set_index(["parent", "child"])
        assert found["from_gaps"].to_dict() == dict(zip(arcs, [True, False, False], strict=True))
        gains = {(p, c): gain for p, c, gain in model.dag_.to_networkx().edges(data="gain")}
        assert found["gain"].to_dict() == gains


def test_an_arc_between_columns_that_are_never_present_together_is_explained():
    rng = np.random.default_rng(0)
    asked = rng.integers(3, size=600)
    X = pd.DataFrame({n: np.where(asked == k, rng.random(600), np.nan) for k, n in enumerate("ab")})
    assert fit(X).arc_summary()["gain"].tolist() == [pytest.approx(100, abs=30)]


def test_arc_summary_of_a_graph_without_arcs_is_empty_but_typed():
    summary = fit(mixed(), structure_learner=FixedStructure([])).arc_summary()
    assert summary.shape == (0, 6)
    assert summary[summary["from_gaps"]].shape == (0, 6)


ARCS = [("kind", "size"), ("size", "weight")]
GIVEN_ARCS = {
    "networkx": lambda: networkx.DiGraph(ARCS),
    "multigraph": lambda: networkx.MultiDiGraph(ARCS * 2),
    "pgmpy": lambda: fit(mixed(), structure_learner=FixedStructure(ARCS)).to_pgmpy(),
    "dag_": lambda: fit(mixed(), structure_learner=FixedStructure(ARCS)).dag_,
    "array": lambda: np.array(ARCS),
    "MultiIndex": lambda: pd.MultiIndex.from_tuples(ARCS),
    "Series": lambda: pd.Series(ARCS, index=["edges", "more"]),
    "Index pairs": lambda: [pd.Index(ARCS[0]), pd.Series(ARCS[1], index=[7, 3])],
}


@pytest.mark.parametrize("kind", GIVEN_ARCS)
def test_arcs_come_from_any_graph_or_container_and_survive_copying(kind):
    model = fit(mixed(), structure_learner=FixedStructure(GIVEN_ARCS[kind]()))
    assert model.dag_.edges == ARCS
    for copy in (model, pickle.loads(pickle.dumps(model))):
        assert clone(copy).fit(mixed()).dag_.edges == ARCS


@pytest.mark.parametrize(
    ("edges", "message"),
    [(networkx.Graph(ARCS), "undirected Graph"), ([set(ARCS[0])], "pairs, but holds")],
)
def test_arcs_without_a_direction_are_refused(edges, message):
    with pytest.raises(ValueError, match=message):
        fit(mixed(), structure_learner=FixedStructure(edges))


@pytest.mark.parametrize("container", [pd.Index, pd.Series, pd.array, np.array])
def test_a_tier_may_be_any_container(container):
    tiers = [["weight"], ["size", "flag"], ["kind"]]
    expected = fit(mixed(), structure_learner=HillClimbing(tiers=tiers)).dag_
    learner = HillClimbing(tiers=[container(tier) for tier in tiers])
    assert fit(mixed(), structure_learner=learner).dag_ == expected != fit(mixed()).dag_
