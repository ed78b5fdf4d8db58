"""Each parameter that names columns, in each container, through fit, clone, JSON and pickle."""

import pickle
from collections import OrderedDict, defaultdict
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pgmpy.base import DAG as PgmpyDAG
from sklearn.base import clone

from skbayesdisc import BayesianMultivariateDiscretizer, FixedStructure, HillClimbing
from skbayesdisc._dag import DAG

_rng = np.random.default_rng(0)
_a = _rng.integers(6, size=120)
_b = _a + _rng.integers(3, size=120)
X = pd.DataFrame({"a": _a, "b": _b, "c": _b + _rng.integers(3, size=120)})

SEQUENCES = {
    "tuple": tuple,
    "array": np.array,
    "object array": lambda items: np.array(items, object),
    "Index": pd.Index,
    "Series": pd.Series,
    "pandas array": pd.array,
    "polars": pl.Series,
}
COLLECTIONS = SEQUENCES | {
    "set": set,
    "frozenset": frozenset,
    "filtered Series": lambda items: pd.Series(items, range(5, 5 + len(items))),
}
NAMES = COLLECTIONS | {
    "Arrow": pa.array,
    "Categorical": pd.Categorical,
    "dict keys": lambda items: dict.fromkeys(items).keys(),
}
MAPPINGS = {
    "by position": lambda entries: {list(X).index(name): v for name, v in entries.items()},
    "NumPy keys": lambda entries: {np.str_(name): v for name, v in entries.items()},
    "OrderedDict": OrderedDict,
    "defaultdict": lambda entries: defaultdict(list, entries),
}
SERIES = {
    "Series": pd.Series,
    "Series by position": lambda entries: pd.Series(MAPPINGS["by position"](entries)),
}
ARCS = {
    "tuple": tuple,
    "set": set,
    "lists": lambda arcs: [list(arc) for arc in arcs],
    "array": np.array,
    "MultiIndex": pd.MultiIndex.from_tuples,
    "Series": pd.Series,
    "labelled Series": lambda arcs: pd.Series(arcs, ["edges", "more"]),
    "Index pairs": lambda arcs: [pd.Index(arc) for arc in arcs],
    "edge view": lambda arcs: nx.DiGraph([(*arc, {"note": object}) for arc in arcs]).edges,
}
GRAPHS = {
    "networkx": nx.DiGraph,
    "pgmpy": PgmpyDAG,
    "our own": lambda arcs: DAG(X, dict.fromkeys(arcs, 1.0), X),
}


def inside(containers):
    """Put each entry of a dict into the container."""
    return {
        f"of {name}": lambda entries, make=make: {key: make(v) for key, v in entries.items()}
        for name, make in containers.items()
    }


def given(parameter, **others):
    return lambda value: {parameter: value, **others}


def learner(kind, parameter):
    return lambda value: {"structure_learner": kind(**{parameter: value})}


TIERS = {
    name: lambda tiers, make=make: list(map(make, tiers)) for name, make in COLLECTIONS.items()
}
CUTS = MAPPINGS | inside(SEQUENCES)
BACKWARDS = [("c", "a"), ("b", "a")]
# For each use: how it becomes parameters, a plain value, and the other containers.
USES = {
    "discrete names": (given("discrete_features"), ["c", "a"], NAMES),
    "discrete positions": (given("discrete_features"), [2, 0], NAMES),
    "discrete mask": (given("discrete_features"), [True, False, True], SEQUENCES),
    "abstract names": (given("abstract_features"), ["c"], COLLECTIONS),
    "abstract mask": (given("abstract_features"), [False, False, True], SEQUENCES),
    "min_bins": (given("min_bins"), {"c": 8, "a": 6}, MAPPINGS | SERIES),
    "max_bins": (given("max_bins"), {"c": 2, "a": 3}, MAPPINGS | SERIES),
    "max_bins in order": (given("max_bins"), [3, 4, 2], SEQUENCES),
    "special_values": (
        given("special_values"),
        {"b": [3, 5]},
        MAPPINGS | {"Series": pd.Series} | inside(COLLECTIONS),
    ),
    "special_values of all": (given("special_values"), [3, 5], COLLECTIONS),
    "fixed_cutpoints": (given("fixed_cutpoints"), {"b": [1.25, 4.25]}, CUTS),
    "baseline": (given("baseline", baseline_strength=100), {"b": [0.5]}, CUTS),
    "bounds": (given("bounds", density="uniform"), {"b": [-10, 20]}, CUTS),
    "edges": (learner(FixedStructure, "edges"), BACKWARDS, ARCS | GRAPHS),
    "required": (learner(HillClimbing, "required"), BACKWARDS, ARCS),
    "forbidden": (learner(HillClimbing, "forbidden"), [("a", "b"), ("b", "a")], ARCS),
    "tiers": (learner(HillClimbing, "tiers"), [["c", "a"], ["b"]], TIERS),
}


def estimator(parameters):
    return BayesianMultivariateDiscretizer(tol=1e9, tables="free", **parameters)  # one quick round


def outcome(model):
    return (
        model.dag_.edges,
        list(model.categories_),
        model.log_posterior_,
        model.transform(X).tolist(),
    )


@cache  # many containers are stored as the same text
def outcome_of_a_refit(text):
    return outcome(BayesianMultivariateDiscretizer.from_json(text).fit(X))


@pytest.fixture(scope="module")
def expected():
    return {use: outcome(estimator(make(plain)).fit(X)) for use, (make, plain, _) in USES.items()}


def test_each_plain_value_changes_the_fit(expected):
    for use, (build, _, _) in USES.items():
        others = dict(list(build(None).items())[1:])
        assert expected[use] != outcome(estimator(others).fit(X)), use


@pytest.mark.parametrize(
    ("use", "container"), [(use, name) for use in USES for name in USES[use][2]]
)
def test_any_container_gives_the_same_fit_and_survives_storage(use, container, expected):
    build, plain, containers = USES[use]
    model = estimator(build(containers[container](plain)))
    if "dict keys" not in container:  # Python can neither copy nor pickle them
        model = pickle.loads(pickle.dumps(clone(model)))
    assert outcome(model.fit(X)) == expected[use]
    assert outcome_of_a_refit(model.to_json()) == expected[use]


def test_an_iterator_serves_one_fit_and_gets_a_warning():
    with pytest.warns(UserWarning, match="discrete_features is an iterator.*Pass a list"):
        assert list(estimator({"discrete_features": iter("a")}).fit(X).categories_) == ["a"]
