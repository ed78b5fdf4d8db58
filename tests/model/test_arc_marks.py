"""``is_directed`` and ``from_missing``, in the summary, in storage and in the drawings."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import Polygon

from skbayesdisc import FixedStructure, HillClimbing
from skbayesdisc._base.equivalence import undirected_arcs
from skbayesdisc._dag import DAG
from skbayesdisc.plot import plot_dag
from tests.directions import reversible
from tests.tables import fit


def marks(model, column):
    """Return a column of the summary by pair, after a trip through JSON."""
    summary = type(model).from_json(model.to_json()).arc_summary()
    pd.testing.assert_frame_equal(summary, model.arc_summary())
    pairs = ["".join(sorted(arc)) for arc in zip(summary["parent"], summary["child"], strict=True)]
    return dict(zip(pairs, summary[column], strict=True))


def test_undirected_arcs_are_those_that_an_equivalent_graph_reverses():
    rng = np.random.default_rng(0)
    for _ in range(400):
        arcs = [arc for arc in combinations(range(5), 2) if rng.random() < 0.65]
        given = [arc for arc in arcs if rng.random() < 0.25]
        assert undirected_arcs(arcs, given) == reversible(arcs, given)


@pytest.fixture(scope="module")
def collider_and_pair():
    """a -> c <- b, c -> d, and apart from these e -> f."""
    a, b, c, d, e, f = np.random.default_rng(0).normal(size=(6, 1500))
    c += a + b
    return pd.DataFrame({"a": a, "b": b, "c": c, "d": c + d, "e": e, "f": e + f})


@pytest.mark.parametrize(
    ("learner", "is_decided"),
    [
        (None, False),
        (HillClimbing(tiers=[["e"], ["f"]]), True),
        (HillClimbing(forbidden=[("e", "f")]), True),
        (HillClimbing(required=[("e", "f")]), True),
        (FixedStructure([tuple(arc) for arc in ("ac", "bc", "cd", "ef")]), True),
    ],
)
def test_a_direction_comes_from_a_collider_or_from_the_user(collider_and_pair, learner, is_decided):
    model = fit(collider_and_pair, structure_learner=learner)
    assert marks(model, "is_directed") == {"ac": True, "bc": True, "cd": True, "ef": is_decided}
    n_hollow, svg = int(not is_decided), model.dag_._repr_svg_()
    assert svg.count('fill="white" stroke') == svg.count("hollow arrowhead") == n_hollow
    heads = [patch for patch in plot_dag(model).patches if type(patch) is Polygon]
    assert sum(head.get_facecolor() == (1, 1, 1, 1) for head in heads) == n_hollow
    assert model.dag_.to_dot().count("arrowhead=empty") == n_hollow


def test_an_arc_that_only_tells_who_was_measured_is_marked():
    rng = np.random.default_rng(0)
    age, cholesterol = rng.uniform(20, 80, 2000), rng.normal(5, 1, 2000)
    cholesterol[(age < 45) & (rng.random(2000) < 0.5)] = np.nan
    X = pd.DataFrame({"a": age, "c": cholesterol})
    model = fit(X)
    assert (marks(model, "from_missing"), marks(model, "from_gaps")) == (
        {"ac": True},
        {"ac": False},
    )
    assert "stroke-dasharray" in model.dag_._repr_svg_()
    assert "style=dashed" in model.dag_.to_dot()
    assert fit(X, missing="unobserved").dag_.edges == []


@pytest.mark.parametrize("missing", ["state", "unobserved"])
def test_an_arc_that_rests_on_a_shared_special_value_is_marked(missing):
    a, b, c, d = np.random.default_rng(0).normal(size=(4, 2000))
    X = pd.DataFrame({"a": a, "b": b, "c": c, "d": c + d})
    X.loc[::5, ["a", "b"]], X.loc[::7, ["c", "d"]], X.loc[::11, "d"] = -9, -9, np.nan
    model = fit(X, special_values=[-9], missing=missing)
    assert marks(model, "from_missing") == {"ab": True, "cd": False}


def test_an_arc_that_stands_in_for_a_missing_parent_is_marked():
    rng = np.random.default_rng(0)
    a, flip_b, flip_c, lost = rng.random((4, 3000)) < [[0.5], [0.1], [0.1], [0.3]]
    X = pd.DataFrame({"a": a, "b": np.where(lost, None, a ^ flip_b), "c": a ^ flip_b ^ flip_c})
    model = fit(X, structure_learner=HillClimbing(tiers=[["a"], ["b"], ["c"]]))
    assert marks(model, "from_missing") == {"ab": False, "bc": False, "ac": True}


def test_a_graph_pickled_under_the_older_name_keeps_its_dashes():
    dag = DAG("ab", {("a", "b"): 1.0}, "a", [("a", "b")])
    expected = dag._repr_svg_()
    vars(dag)["_gap_arcs"] = vars(dag).pop("_missing_arcs")
    del dag._given_arcs
    assert pickle.loads(pickle.dumps(dag))._repr_svg_() == expected
