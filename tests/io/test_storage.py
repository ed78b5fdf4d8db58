"""JSON and pickles: nothing is lost, and damage is reported."""

import datetime as dt
import json
import pickle
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from skbayesdisc import BayesianMultivariateDiscretizer, HillClimbing, JunctionTreeSearch
from skbayesdisc._settings import CHOICES
from skbayesdisc._storage import document
from skbayesdisc._storage.model_data import FORMAT_VERSION
from tests.parts import BestSingleArc
from tests.tables import fit, gaussian_network, mixed, uneven_weights

FIXTURES = Path(__file__).parents[1] / "fixtures"
load = BayesianMultivariateDiscretizer.from_json


def rich_table():
    X = mixed(120, gaps=True)
    X["day"] = pd.Timestamp("2020-01-01", tz="Europe/Paris") + pd.to_timedelta(
        (X["weight"] * 9).round(), "D"
    )
    X["wait"] = pd.to_timedelta(np.arange(120) ** 2, "s")
    X["grade"] = pd.Categorical(
        np.where(X["flag"], 'ü"ber', "under"), ["under", 'ü"ber'], ordered=True
    )
    X["count"] = np.append(np.arange(119) % 3, np.inf)
    return X.assign(nothing=np.nan)


def rich_model(density="normal"):
    X = rich_table()
    return fit(
        X,
        X["weight"].rename("goal") * 1.5,
        np.linspace(0.5, 2, len(X)),
        density=density,
        abstract_features=("kind", "grade"),
        discrete_features=np.array(["count"]),
        bounds={1: (-10, np.inf)},
        baseline={
            "wait": [dt.timedelta(hours=1)],
            "day": [dt.datetime(2020, 2, 13, tzinfo=ZoneInfo("Europe/Paris"))],
        },
        fixed_cutpoints={"noise": np.array([0.25, 0.5])},
        structure_learner=HillClimbing(2, required=[("kind", "size")]),
        policy_searcher=JunctionTreeSearch(3),
        random_state=3,
    )


@pytest.mark.parametrize("density", CHOICES["density"])
@uneven_weights
@pytest.mark.filterwarnings("ignore:.*match y value for value")
def test_round_trips_are_exact(density):
    X, model = rich_table(), rich_model(density)
    for copy in (load(model.to_json()), pickle.loads(pickle.dumps(model))):
        assert vars(copy).keys() == vars(model).keys()
        for name in vars(model).keys() - {"_model"}:
            assert repr(getattr(copy, name)) == repr(getattr(model, name))
        assert copy.to_json() == model.to_json()
        np.testing.assert_array_equal(copy.score_samples(X), model.score_samples(X))
        pd.testing.assert_frame_equal(copy.sample(9, 0), model.sample(9, 0))


def test_a_random_state_object_is_stored(table):
    model = fit(table, random_state=np.random.RandomState(1))
    assert load(model.to_json()).random_state.rand() == model.random_state.rand()


def opened(path):
    return load(path.read_text()) if path.suffix == ".json" else pickle.loads(path.read_bytes())


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("model_v1*")), ids=lambda path: path.name)
def test_models_stored_by_releases_open_whole(path):
    """Never regenerate these files: they stand for users' own."""
    model = opened(path)
    expected = json.loads((FIXTURES / "expected.json").read_text())
    X = pd.DataFrame(expected["rows"]).astype({"nothing": float})
    X["day"], X["wait"] = pd.to_datetime(X["day"], utc=True), pd.to_timedelta(X["wait"])
    assert model.transform(X).tolist() == expected["codes"]
    assert model.score_samples(X) == pytest.approx(expected["scores"], abs=1e-10)
    assert list(map(list, model.dag_.edges)) == expected["edges"]
    assert model.summary()["label"].tolist() == expected["labels"]
    assert model.log_posterior_ == expected["log_posterior"]
    assert clone(model).get_params()["structure_learner__required"] == [("kind", "size")]


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("model_v2*")), ids=lambda path: path.name)
def test_models_of_version_2_open_whole(path):
    model = opened(path)
    expected = json.loads((FIXTURES / "expected_v2.json").read_text())
    X = pd.DataFrame(expected["rows"])
    assert model.transform(X).tolist() == expected["codes"]
    assert model.score_samples(X) == pytest.approx(expected["scores"], abs=1e-10)
    assert model.summary()[list(expected["summary"])].to_dict("list") == expected["summary"]
    assert model.arc_summary()[list(expected["arcs"])].to_dict("list") == expected["arcs"]
    assert clone(model).get_params()["structure_learner__tiers"] == [["kind"], ["y"]]


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("model_v[12]*")), ids=lambda path: path.name)
def test_older_models_keep_their_category_labels(path):
    expected = json.loads((FIXTURES / "expected_categories.json").read_text())[path.stem]
    model = opened(path).set_params(encode="category")
    for own in (model, load(model.to_json())):
        assert own.summary()["label"].tolist() == expected


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("model_v3*")), ids=lambda path: path.name)
def test_models_of_version_3_open_whole(path):
    model, expected = opened(path), json.loads((FIXTURES / "expected_v3.json").read_text())
    X = pd.DataFrame(expected["rows"])
    assert model.transform(X) == pytest.approx(np.array(expected["woe"]), abs=1e-12)
    assert model.score_samples(X) == pytest.approx(expected["scores"], abs=1e-10)
    assert model.query("bad", X).to_numpy() == pytest.approx(np.array(expected["query"]))
    assert model.impute(X)["income"].tolist() == pytest.approx(expected["imputed"])
    assert model.cut_summary().to_dict("list") == expected["cuts"]
    assert model.arc_summary()[list(expected["arcs"])].to_dict("list") == expected["arcs"]
    assert model.set_params(encode="ordinal").transform(X).tolist() == expected["codes"]
    for encode, labels in expected["labels"].items():
        assert model.set_params(encode=encode).summary()["label"].tolist() == labels


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("model_v4*")), ids=lambda path: path.name)
def test_models_of_version_4_open_whole(path):
    model, expected = opened(path), json.loads((FIXTURES / "expected_v4.json").read_text())
    X, bins = pd.DataFrame(expected["rows"]), model.summary().query("column != 'stars'")
    assert model.transform(X).tolist() == expected["codes"]
    assert model.score_samples(X) == pytest.approx(expected["scores"], abs=1e-10)
    assert bins["label"].tolist() == expected["labels"]
    for name, values in expected["by_bin"].items():
        assert bins[name].tolist() == pytest.approx(values)
    assert model.column_summary()["importance"].tolist() == expected["importances"]
    assert model.cut_summary().to_dict("list") == expected["cuts"]
    assert not (model.sample(50, 0)["limit"] % 500).any()
    assert "differ only in case" in model.report().html()
    assert clone(model).abstract_features == {"shop": [["a", "b"]]}


def test_a_model_of_version_3_has_no_effects_and_is_stored_as_the_present_version():
    model = opened(FIXTURES / "model_v3.json")
    assert model.summary()["effect"].isna().all()
    assert json.loads(model.to_json())["format_version"] == FORMAT_VERSION
    pd.testing.assert_frame_equal(load(model.to_json()).summary(), model.summary())


def test_a_migrated_model_is_stored_and_refitted_like_any_other():
    model = pickle.loads((FIXTURES / "model_v1.pkl").read_bytes())
    assert load(model.to_json()).summary().equals(model.summary())
    assert not model.arc_summary()["from_gaps"].any()
    assert clone(model).get_params()["structure_learner__tiers"] is None


def test_a_posterior_and_a_graph_pickled_under_version_1_open():
    posterior, dag, rows, scores = pickle.loads((FIXTURES / "posterior_v1.pkl").read_bytes())
    assert posterior.score_samples(rows) == pytest.approx(scores, abs=1e-10)
    assert list(posterior.edge_probabilities) == dag.edges != []
    assert "<svg" in dag._repr_svg_()


def test_every_format_version_has_both_kinds_of_fixture():
    versions = range(1, FORMAT_VERSION + 1)
    expected = {f"model_v{version}.{suffix}" for version in versions for suffix in ("json", "pkl")}
    assert {path.name for path in FIXTURES.glob("model_v*")} == expected


def test_reformatting_does_no_harm(model):
    text = model.to_json()
    content = json.loads(
        text, parse_float=lambda s: int(float(s)) if float(s).is_integer() else float(s)
    )
    for variant in (
        json.dumps(content, sort_keys=True, indent=1),
        "\ufeff" + text,
        text.encode("utf-16"),
    ):
        assert load(variant).log_posterior_ == model.log_posterior_


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "truncated"),
        (lambda text: "", "truncated"),
        (lambda text: text.replace('"bee"', '"wasp"'), "altered"),
        (lambda text: text.replace('"format_version": ', '"format_version": 1'), "Upgrade"),
        (lambda text: "[" * 1_000_000, "nested too deeply"),
        (lambda text: '{"a": 1}', "not a skbayesdisc model"),
    ],
)
def test_damaged_files_get_a_clear_error(model, spoil, message):
    with pytest.raises(ValueError, match=message):
        load(spoil(model.to_json()))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("model", "columns", 0, "table", "cells", 0, 0), 60000),
        (("model", "columns", 0, "table", "parents"), [99]),
        (("model", "columns", 1, "cutpoints", 0), 1e9),
        (("model", "columns", 1, "density"), None),
        (("model", "columns", 0, "type"), "os.system"),
        (("model", "n_features"), 2),
        (("model", "columns", 0, "table", "kind"), "ordinal"),
        (("model", "columns", 0, "table", "cut_parents"), [0]),
        (("model", "columns", 0, "table", "gap_parents"), [4]),
        (("model", "columns", 0, "table", "pseudo_counts"), [1.0]),
        (("model", "columns", 1, "special_values"), [0.0]),
        (("parameters", "alpha"), {"eval": "1"}),
        (("parameters", "surprise"), 1),
    ],
)
def test_content_is_checked_even_under_a_right_checksum(model, path, value):
    content = entry = json.loads(model.to_json())
    for key in path[:-1]:
        entry = entry[key]
    entry[path[-1]] = value
    del content["sha256"]
    with pytest.raises(ValueError, match="damaged"):
        load(json.dumps(content | {"sha256": document._checksum(content)}))


def test_a_users_own_part_is_refused_with_a_way_out(table):
    model = fit(table, structure_learner=BestSingleArc())
    with pytest.raises(ValueError, match=r"set_params\(structure_learner=None\)"):
        model.to_json()
    assert load(model.set_params(structure_learner=None).to_json()).dag_ == model.dag_


@pytest.mark.parametrize("density", ["auto", "multinomial"])
def test_a_model_holds_no_copy_of_the_rows(density):
    X = gaussian_network(20_000, 2)
    assert len(pickle.dumps(fit(X, density=density))) < X.nbytes / 20
