"""Groups that are given by hand, against a table whose categories were replaced beforehand."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from skbayesdisc import FixedStructure, measure_stability, sample_posterior
from tests.loans import SPECIAL, loans
from tests.tables import fit

X, y = loans()
GROUPS = {"job": [["eel", "dig"], ["art", "cab"]], "grade": [["A", "B"], ["D", "E"]]}
JOBS = [["art", "cab"], ["bar"], ["dig", "eel"], ["n/a"]]


@pytest.fixture(scope="module")
def grouped():
    return fit(X, y, abstract_features=GROUPS, monotonic_cst={"grade": 1}, **SPECIAL)


def test_groups_are_as_given_and_the_rest_stays_alone(grouped):
    assert grouped.groups_ == {"job": JOBS, "grade": [["A", "B"], ["C"], ["D", "E"]]}
    with pytest.warns(UserWarning, match="nearest"):
        assert grouped.transform(X.assign(grade="F"))[0, 3] == 2


@pytest.mark.parametrize("more", [{}, {"subsample": 300}, {"density": "uniform"}])
def test_the_network_is_that_of_a_recoded_table(more):
    recoded = X[["job", "grade"]].assign(
        job=X["job"].replace({"cab": "art", "eel": "dig"}),
        grade=pd.Categorical(X["grade"].astype(str).replace({"B": "A", "E": "D"}), ordered=True),
    )
    shared = {"structure_learner": FixedStructure([("job", "bad"), ("bad", "grade")]), **more}
    shared["special_values"] = ["n/a"]
    model = fit(X[["job", "grade"]], y, abstract_features=GROUPS, **shared)
    twin = fit(recoded, y, **shared)
    np.testing.assert_array_equal(model.transform(X[["job", "grade"]]), twin.transform(recoded))
    if "subsample" not in more:
        for node in range(3):
            own, other = (m._model.network.probability_table(node) for m in (model, twin))
            np.testing.assert_allclose(own, other)


@pytest.mark.parametrize("density", ["auto", "uniform"])
def test_the_likelihood_is_that_of_the_same_groups_when_learned(density):
    shared = {"structure_learner": FixedStructure([("job", "bad")]), "min_cut_gain": 0}
    shared |= {"density": density, "special_values": ["n/a"], "max_bins": 3}
    learned = fit(X[["job"]], y, abstract_features={"job": None}, **shared)
    given = fit(X[["job"]], y, abstract_features=learned.groups_, **shared)
    assert given.groups_ == learned.groups_
    assert given.log_likelihood_ == pytest.approx(learned.log_likelihood_)


@pytest.mark.parametrize(
    "form", [{"job": None}, {0: None, "age": False}, {"job": True, "age": False}, [True, False]]
)
def test_all_forms_learn_the_same_groups(form):
    rows = X[["job", "age"]]
    expected = fit(rows, y, abstract_features=["job"], **SPECIAL).groups_
    assert fit(rows, y, abstract_features=form, **SPECIAL).groups_ == expected


def test_copies_keep_the_groups(grouped):
    stored = pickle.loads(pickle.dumps(grouped)), grouped.from_json(grouped.to_json())
    for copy in (*stored, clone(stored[1]).fit(X, y)):
        assert copy.abstract_features == GROUPS
        assert copy.summary().equals(grouped.summary())


@pytest.mark.filterwarnings("ignore:The chains have not mixed")
def test_the_posterior_and_the_halves_keep_the_groups(grouped):
    posterior = sample_posterior(grouped, X, y, n_draws=4, learn_structure=True, random_state=0)
    assert posterior.cutpoint_probabilities.keys() == {"age", "income", "day"}
    assert np.isfinite(posterior.score_samples(X)).all()
    arcs = measure_stability(grouped, X, y, n_resamples=2, random_state=0).arcs
    assert arcs.query("parent == 'grade' or child == 'grade'")["frequency"].max() == 1


def test_a_fold_may_lack_a_category_or_a_whole_group(grouped):
    rows = ~X["job"].isin(["cab", "dig", "eel"]) & (X["grade"] > "B")
    with pytest.warns(UserWarning, match="'cab', 'dig', 'eel', which no row has"):
        model = clone(grouped).fit(X[rows], y[rows])
    for own in (model, model.from_json(model.to_json())):
        np.testing.assert_array_equal(own.transform(X)[:, 2:4], grouped.transform(X)[:, 2:4])
        assert np.isfinite(own.score_samples(X)).all()


def test_numbers_may_be_grouped_out_of_order():
    codes = np.arange(40)[:, None] % 4
    model = fit(codes, abstract_features={0: [{3.0, 0}]})
    assert model.groups_ == {"x0": [[0, 3], [1], [2]]}
    assert model.transform(codes[:4]).ravel().tolist() == [0, 1, 2, 0]


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"job": ["art", "bar"]}, "list of lists"),
        ({"job": 3}, "list of lists"),
        ({"job": [["art", "bar"], ["bar"]]}, "'bar' in several groups"),
        ({"job": [["art", None]]}, "missing values"),
        ({"job": [["art", "n/a"]]}, "special value"),
        ({"job": [[1, 2]]}, "categories like those"),
        ({"grade": [["A", "C"]]}, "'C' .* without its neighbour 'B'"),
        ({"grade": [["E", "G"]]}, "'G', which the column's order lacks"),
        ({"jobs": None}, "unknown column 'jobs'"),
    ],
)
def test_bad_groups_are_refused(groups, message):
    with pytest.raises(ValueError, match=message):
        fit(X, y, abstract_features=groups, **SPECIAL)


def test_given_groups_must_keep_their_trend():
    with pytest.raises(ValueError, match="'grade' break its monotonic_cst"):
        fit(X[["grade"]], y, abstract_features={0: GROUPS["grade"]}, monotonic_cst={0: -1})


def test_a_half_that_breaks_the_trend_of_given_groups_is_still_fitted():
    rows = pd.DataFrame({"grade": pd.Categorical(list("ABCD") * 10, ordered=True)})
    target = np.arange(40) < 20  # the same rate in all groups
    model = fit(rows, target, abstract_features={0: [["A", "B"]]}, monotonic_cst={0: 1})
    assert measure_stability(model, rows, target, n_resamples=5, random_state=0).cuts.empty
