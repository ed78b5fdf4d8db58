"""Bad parameters and sizes are refused by name, before any search."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

from skbayesdisc import (
    BayesianMultivariateDiscretizer,
    CoordinateAscent,
    FixedStructure,
    HillClimbing,
    JunctionTreeSearch,
)
from skbayesdisc._search.driver import Driver
from tests.tables import fit, mixed


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(Driver, "run", lambda *arguments: pytest.fail("the search began"))


# Any value may be a class, so pos_label is checked against y, in the tests of scorecards.
@pytest.mark.parametrize(
    "name", sorted(BayesianMultivariateDiscretizer().get_params().keys() - {"pos_label"})
)
@pytest.mark.parametrize(
    "value", ["nonsense", -1.5, float("nan"), object()], ids=["text", "negative", "nan", "object"]
)
def test_every_parameter_is_checked(no_search, table, name, value):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        fit(table, **{name: value})


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"min_bins": 5, "max_bins": 3}, "min_bins=5 exceeds max_bins=3"),
        ({"alpha": 0}, "alpha"),
        ({"structure_learner": FixedStructure([(0, 1), (1, 2), (2, 0)])}, "cycle .*'kind'"),
        ({"structure_learner": FixedStructure([(0, 0)])}, "cycle 'kind' -> 'kind'"),
        ({"structure_learner": FixedStructure([("kind", "mass")])}, "edges.*'mass'"),
        ({"structure_learner": FixedStructure(("kind", "size"))}, "pairs"),
        ({"structure_learner": HillClimbing}, r"HillClimbing\(\)"),
        ({"structure_learner": HillClimbing(-1)}, "max_parents"),
        (
            {"structure_learner": HillClimbing(required=[(0, 1)], forbidden=[(0, 1)])},
            "both required",
        ),
        ({"structure_learner": HillClimbing(1, [(0, 2), (1, 2)])}, "'weight' 2 parents"),
        ({"policy_searcher": CoordinateAscent(0)}, "max_candidates"),
        ({"policy_searcher": JunctionTreeSearch(500)}, "n_policies or max_clique_size"),
        ({"bounds": {"size": (0, 1)}}, r"bounds\['size'\] excludes"),
        ({"bounds": {"size": (9, -9)}}, "low < high"),
        ({"bounds": {"kind": (0, 1)}}, "'kind' is discrete"),
        ({"fixed_cutpoints": {"size": [2, 1]}}, "strictly increasing"),
        ({"fixed_cutpoints": {"size": 2}}, "list of numbers"),
        ({"bounds": {"noise": (0, 1)}, "fixed_cutpoints": {"noise": [2]}}, "outside its bounds"),
        ({"baseline": {"mass": [1]}}, "baseline.*'mass'"),
        ({"discrete_features": [9]}, "discrete_features.*9"),
        ({"abstract_features": [True]}, "abstract_features is a mask"),
        ({"sample_weight": [1, 2]}, "sample_weight has shape"),
        ({"sample_weight": -np.ones(300)}, "negative"),
        ({"y": np.ones((300, 2))}, "use_target=False"),
    ],
)
def test_conflicts_are_named(no_search, table, parameters, message):
    with pytest.raises(ValueError, match=message):
        fit(table, **parameters)


@pytest.mark.parametrize("method", ["summary", "sample", "to_json", "to_bif", "to_pgmpy"])
def test_methods_need_a_fit(method):
    with pytest.raises(NotFittedError):
        getattr(BayesianMultivariateDiscretizer(), method)()


@pytest.mark.parametrize(
    ("encode", "X", "message"),
    [
        ("ordinal", [[7]], "'x0' has 7"),
        ("ordinal", [[0.5]], "0.5"),
        ("interval", [["?"]], r"'\?'"),
        ("onehot", [[1, 1]], "single 1"),
        ("ordinal", [[0, 0]], "2 columns"),
    ],
)
def test_inverse_transform_checks_its_codes(encode, X, message):
    with pytest.raises(ValueError, match=message):
        fit([[1], [2]], encode=encode).inverse_transform(X)


@pytest.mark.parametrize("failure", [KeyboardInterrupt, MemoryError])
def test_a_failed_fit_leaves_the_estimator_as_it_was(monkeypatch, failure):
    fitted, fresh = fit(mixed()), BayesianMultivariateDiscretizer()
    before = fitted.to_json(), vars(fresh).copy()

    def fail(*arguments):
        raise failure

    monkeypatch.setattr(HillClimbing, "learn_structure", fail)
    for estimator in (fitted, fresh):
        with pytest.raises(failure):
            estimator.fit(pd.DataFrame({"other": [1.0, 2, 3]}))
    assert (fitted.to_json(), vars(fresh)) == before
    assert fitted.n_features_in_ == 5


def test_a_refit_forgets_old_names(table):
    assert not hasattr(fit(table).fit(np.eye(3)), "feature_names_in_")


def test_a_name_in_place_of_the_thing_says_what_to_pass(table):
    with pytest.raises(ValueError, match="Pass the column itself"):
        BayesianMultivariateDiscretizer().fit(table, table.columns[0])
    with pytest.raises(ValueError, match="read_text"):
        BayesianMultivariateDiscretizer.from_json("model.json")
