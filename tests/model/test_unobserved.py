"""``missing="unobserved"``: tables against plain EM, arcs against the truth."""

import pickle

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import FixedStructure, HillClimbing
from skbayesdisc._storage import model_data
from tests.tables import assert_same_fit, fit, mixed, skeleton


def unobserved(X, y=None, sample_weight=None, **parameters):
    return fit(X, y, sample_weight, missing="unobserved", **parameters)


def chain_with_a_cause(n_rows=3000):
    """a -> b -> c -> d, and most values are missing where the independent z is high."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(n_rows, 4)).cumsum(axis=1), columns=list("abcd"))
    z = rng.normal(size=n_rows)
    return X.mask(rng.random(X.shape) < np.where(z > 0, 0.45, 0.05)[:, None]).assign(z=z)


@pytest.fixture(scope="module")
def chain():
    return unobserved(chain_with_a_cause())


def test_tables_equal_those_of_exact_em():
    rng = np.random.default_rng(0)
    a = rng.integers(3, size=1500)
    b = (a + (rng.random(1500) < 0.2)) % 3
    codes = np.column_stack([a, b, (a + b + (rng.random(1500) < 0.15)) % 2, a == 0])
    is_missing = rng.random(codes.shape) < np.where(a == 0, 0.6, 0.2)[:, None] * [1, 1, 1, 0]
    X = pd.DataFrame(codes, columns=list("abcd")).mask(is_missing)
    given = FixedStructure([tuple(arc) for arc in ("ab", "ac", "bc", "ad")])
    model = unobserved(X, discrete_features=list(X), alpha=1, structure_learner=given)

    families, sizes = ["a", "ab", "abc", "ad"], dict(zip("abcd", (3, 3, 2, 2), strict=True))
    fits = [np.eye(sizes[n])[codes[:, i]] + is_missing[:, [i]] > 0 for i, n in enumerate("abcd")]
    agrees = np.einsum("ra,rb,rc,rd->rabcd", *fits)
    joint = np.ones(list(sizes.values()))
    for _ in range(200):
        rows = agrees * joint
        expected = (rows / rows.sum(axis=(1, 2, 3, 4), keepdims=True)).sum(axis=0)
        counts = [np.einsum(f"abcd->{family}", expected) + 1 for family in families]
        tables = [own / own.sum(axis=-1, keepdims=True) for own in counts]
        joint = np.einsum("a,ab,abc,ad->abcd", *tables)
    found = [model._model.network.probability_table(node) for node in range(4)]
    assert np.abs(np.einsum("a,ab,abc,ad->abcd", *found) - joint).sum() < 0.02


def test_a_table_is_not_biased_by_who_was_measured():
    rng = np.random.default_rng(0)
    is_old = rng.random(6000) < 0.5
    is_low = rng.random(6000) < np.where(is_old, 0.1, 0.67)
    is_missing = rng.random(6000) < np.where(is_old, 0.05, 0.7)
    pressure = np.where(is_low, "low", "high").astype(object)
    X = pd.DataFrame({"old": is_old, "pressure": np.where(is_missing, None, pressure)})
    assert fit(X).query("old", {"pressure": "low"})["True"][0] == pytest.approx(0.33, abs=0.03)
    model = unobserved(X)
    assert model.query("old", {"pressure": "low"})["True"][0] == pytest.approx(0.13, abs=0.015)
    exported = model.to_pgmpy().get_state_probability
    assert exported({"old": "True", "pressure": "low"}) / exported(
        {"pressure": "low"}
    ) == pytest.approx(0.13, abs=0.015)


def test_the_cause_of_missing_values_gets_no_arcs(chain):
    assert "z" in {end for arc in fit(chain_with_a_cause()).dag_.edges for end in arc}
    assert chain.dag_.markov_blanket("z") == []
    # Bins do not quite screen b off from d, which may leave a weak arc between them.
    strong = chain.arc_summary().query("gain > 10")
    assert skeleton(zip(strong["parent"], strong["child"], strict=True)) == skeleton(
        ["ab", "bc", "cd"]
    )
    assert not chain.arc_summary()["from_missing"].any()


def test_columns_that_are_nearly_always_missing_get_no_chance_arcs():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(2000, 6)), columns=list("abcdef"))
    X["b"] += 2 * X["a"]
    X = X.mask(rng.random(X.shape) < [0, 0.9, 0, 0.98, 0.98, 1])
    model = unobserved(X)
    assert skeleton(model.dag_.edges) == skeleton(["ab"])
    low, high = model.impute(pd.DataFrame({"a": [-1.5, 1.5], "b": np.nan}))["b"]
    assert high - low > 3


@pytest.mark.filterwarnings("ignore:BIF allows only")
def test_only_transform_has_a_code_for_missing_values(chain):
    X = chain_with_a_cause()
    n_bins = len(chain.cutpoints_["a"]) + 1
    assert set(chain.transform(X)[X["a"].isna(), 0]) == {n_bins}
    assert chain.query("a").shape == (1, n_bins)
    exported = chain.to_pyagrum()  # its tables do not outlive it
    assert exported.cpt("a").toarray().shape[-1] == n_bins
    assert chain.to_pgmpy().check_model()
    assert "missing" not in chain.to_bif()
    assert chain.sample(500, random_state=0).notna().all().all()
    pd.testing.assert_frame_equal(chain.query("b", {"a": np.nan}), chain.query("b"))
    assert chain.score(X[:1] * np.nan) == pytest.approx(0, abs=1e-9)


def test_the_model_is_stored_whole(chain):
    X = chain_with_a_cause(50)
    for stored in (type(chain).from_json(chain.to_json()), pickle.loads(pickle.dumps(chain))):
        np.testing.assert_array_equal(stored.score_samples(X), chain.score_samples(X))
    data = model_data.to_data(chain._model)
    data["columns"][-1]["table"]["omits_missing"] = False
    with pytest.raises(ValueError, match=r"damaged.*omits_missing"):
        model_data.from_data(model_data.FORMAT_VERSION, data)


def test_constraints_hold():
    learner = HillClimbing(1, required=[("z", "a")], forbidden=[("c", "d"), ("d", "c")])
    model = unobserved(chain_with_a_cause(800), structure_learner=learner)
    assert ("z", "a") in model.dag_.edges
    assert frozenset("cd") not in skeleton(model.dag_.edges)
    assert model.dag_.adjacency().sum(axis=0).max() == 1


def test_a_users_own_learner_chooses_the_arcs():
    class ParentsOfD:
        def learn_structure(self, state):
            alone = state.family_score("d", [])
            state.set_edges([(n, "d") for n in "cz" if state.family_score("d", [n]) > alone])

    X = chain_with_a_cause(1500)[["c", "d", "z"]]
    assert unobserved(X, structure_learner=ParentsOfD()).dag_.edges == [("c", "d")]


@pytest.mark.filterwarnings("ignore:Repeated rows")
def test_weights_count_as_copies_in_any_order_of_rows():
    X, weights = mixed(200, gaps=True), np.arange(200) % 3
    y = X.pop("kind")
    copies = np.random.default_rng(0).permutation(X.index.repeat(weights))
    weighted, repeated = unobserved(X, y, weights), unobserved(X.loc[copies], y[copies])
    assert_same_fit(weighted, repeated)
    np.testing.assert_array_equal(weighted.score_samples(X), repeated.score_samples(X))


def test_a_table_of_huge_counts_gets_no_arcs_from_the_noise_of_the_draws():
    levels = {"x": 0.3, "y": 0.4, None: 0.3}
    X = pd.DataFrame([(a, b, c) for a in levels for b in levels for c in levels])
    weights = 1e9 * np.prod(
        [
            [levels[a], levels[b], levels[c]]
            for a, b, c in X.astype(object).where(X.notna(), None).to_numpy()
        ],
        axis=1,
    )
    model = unobserved(X, None, weights)
    assert model.dag_.edges == []
    assert model.query(0)["x"][0] == pytest.approx(3 / 7, abs=0.005)


def test_a_complete_table_gets_the_default_fit():
    X = mixed()
    assert_same_fit(unobserved(X), fit(X))
    np.testing.assert_array_equal(unobserved(X).score_samples(X), fit(X).score_samples(X))
