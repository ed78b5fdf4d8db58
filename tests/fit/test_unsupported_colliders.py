"""Under ``missing="unobserved"``, arcs meet head to head only where rows show that."""

from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import FixedStructure, HillClimbing
from skbayesdisc._base.graph import topological_order
from skbayesdisc._fit.colliders import without_unsupported_colliders
from tests.tables import fit, skeleton


def stacked(names, n_shared=0, n_rows=1800):
    """Each source records weight and one column that follows it; the first rows have all."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"weight": rng.normal(size=n_rows)})
    for source, name in enumerate(names):
        is_seen = (np.arange(n_rows) % len(names) == source) | (np.arange(n_rows) < n_shared)
        X[name] = (X["weight"] + rng.normal(0, 0.5, n_rows)).where(is_seen)
    return X


@pytest.mark.parametrize(
    ("names", "n_shared"),
    [(["waist", "pressure"], 0), (["waist", "pressure"], 20), (["waist", "pressure", "hip"], 0)],
)
def test_columns_that_are_not_recorded_together_stay_dependent(names, n_shared):
    model = fit(stacked(names, n_shared), missing="unobserved")
    assert skeleton(model.dag_.edges) == skeleton(("weight", name) for name in names)
    assert len(model.dag_.parents("weight")) <= 1
    assert not model.arc_summary()["is_directed"].any()
    truth = FixedStructure([("weight", name) for name in names])
    given = fit(stacked(names, n_shared), missing="unobserved", structure_learner=truth)
    found, expected = (
        own.sample(4000, 0).corr().loc["waist", "pressure"] for own in (model, given)
    )
    assert found == pytest.approx(expected, abs=0.06)


def test_a_collider_that_rows_show_stays():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(1000, 3)), columns=["a", "b", "c"]).eval("c = c + a + b")
    model = fit(X.mask(rng.random(X.shape) < 0.2), missing="unobserved")
    assert set(model.dag_.edges) == {("a", "c"), ("b", "c")}


def test_a_collider_that_the_user_asks_for_stays():
    learner = HillClimbing(tiers=[["waist", "pressure"], ["weight"]])
    model = fit(stacked(["waist", "pressure"]), missing="unobserved", structure_learner=learner)
    assert set(model.dag_.edges) == {("waist", "weight"), ("pressure", "weight")}


def arcs_of(parents):
    return {(parent, child) for child, own in enumerate(parents) for parent in own}


def colliders_of(arcs):
    pairs = [(a, b, c) for (a, c), (b, d) in combinations(sorted(arcs), 2) if c == d]
    return {(a, b, c) for a, b, c in pairs if not {(a, b), (b, a)} & arcs}


@pytest.mark.parametrize("seed", range(40))
def test_all_unsupported_colliders_go_if_any_order_of_the_nodes_allows_it(seed):
    rng = np.random.default_rng(seed)
    parents = [tuple(p for p in range(child) if rng.random() < 0.4) for child in range(6)]
    arcs = arcs_of(parents)
    supported = {collider for collider in sorted(colliders_of(arcs)) if rng.random() < 0.3}
    given = {arc for arc in sorted(arcs) if rng.random() < 0.15}
    turned = without_unsupported_colliders(
        parents, supported.__contains__, lambda arc: arc[:2] in given
    )
    found = arcs_of(turned)
    assert len(topological_order(turned)) == 6
    assert skeleton(found) == skeleton(arcs)
    assert given <= found
    assert supported <= colliders_of(found)
    assert len(colliders_of(found)) <= len(colliders_of(arcs))
    graphs = ({tuple(sorted(a, key=order.index)) for a in arcs} for order in permutations(range(6)))
    is_possible = any(given <= own and colliders_of(own) == supported for own in graphs)
    assert (colliders_of(found) == supported) == is_possible
