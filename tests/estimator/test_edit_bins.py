"""``edit_bins``, against a fresh fit in which all bins and all arcs are given."""

import copy
import json
import pickle
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.base import clone

from skbayesdisc import BayesianMultivariateDiscretizer, FixedStructure
from tests.loans import SPECIAL, loans
from tests.tables import fit

FIXTURES = Path(__file__).parents[1] / "fixtures"
X, y = loans()
NEW_YEAR = pd.Timestamp("2021-01-01", tz="Europe/Paris")
EDITS = {
    "cutpoints": {"age": [29, 49], "day": [NEW_YEAR]},
    "groups": {"job": [["eel", "dig"], ["art", "cab"]], "grade": [["A", "B"], ["D", "E"]]},
}
TARGETS = {
    "two classes": y,
    "three classes": pd.Series(np.where(y, "bad", np.where(X["age"] > 50, "old", "young"))),
    "numbers": X["grade"].cat.codes + np.random.default_rng(0).normal(size=len(X)),
    "none": None,
}


@pytest.fixture(scope="module")
def fitted():
    return fit(X, y, monotonic_cst={"age": -1, "grade": 1}, **SPECIAL)


@pytest.fixture(scope="module")
def edited(fitted):
    return fitted.edit_bins(X, y, **EDITS)


def twin_of(model, X, y, weights=None):
    nodes = model._model.network.nodes
    cuts = {n.name: n.shown(n.cutpoints) for n in nodes if hasattr(n, "cutpoints")}
    given = {"fixed_cutpoints": cuts, "structure_learner": FixedStructure(model.dag_.edges)}
    return clone(model).set_params(**given).fit(X, y, weights)


def tables(model):
    network = model._model.network
    return [network.probability_table(node) for node in range(len(network.nodes))]


@pytest.mark.parametrize(
    ("target", "parameters"),
    [*((name, {}) for name in TARGETS), ("two classes", {"density": "normal"})],
)
@pytest.mark.filterwarnings("ignore:Repeated rows or sample_weight")
def test_it_equals_a_fit_with_everything_given(target, parameters):
    target, weights = TARGETS[target], np.random.default_rng(0).integers(3, size=len(X))
    model = fit(X, target, **SPECIAL, **parameters)
    model = model.edit_bins(X, target, **EDITS, sample_weight=weights)
    twin = twin_of(model, X, target, weights)
    ignored = ["label", "at_max_bins"]  # those of the other columns stay
    pd.testing.assert_frame_equal(*(m.summary().drop(columns=ignored) for m in (model, twin)))
    figures = [m.column_summary().drop(columns="neighbours") for m in (model, twin)]
    pd.testing.assert_frame_equal(*figures)
    for own, other in zip(tables(model), tables(twin), strict=True):
        np.testing.assert_allclose(own, other, atol=1e-9)
    own, other = (json.loads(m.to_json())["model"]["columns"] for m in (model, twin))
    for position in (0, 2, 3, 4):
        gains = [column[position].pop("cut_gains", []) for column in (own, other)]
        assert gains[0] == pytest.approx(gains[1])
        stays = {"table": None, "fine_codes": None}
        assert own[position] | stays == other[position] | stays


def test_unobserved_values_give_nearly_the_tables_of_such_a_fit():
    model = fit(X, y, missing="unobserved", **SPECIAL).edit_bins(X, y, **EDITS)
    twin = twin_of(model, X, y)
    for own, other in zip(tables(model), tables(twin), strict=True):
        assert own.shape == other.shape
        assert np.abs(own - other).mean() < 0.01  # both draw the missing values
    pd.testing.assert_series_equal(model.summary()["woe"], twin.summary()["woe"])


def test_all_else_stays(fitted, edited):
    assert edited.dag_ == fitted.dag_
    assert edited.arc_summary()["gain"].equals(fitted.arc_summary()["gain"])
    assert edited.log_posterior_ == fitted.log_posterior_
    before, after = (json.loads(m.to_json())["model"]["columns"][1] for m in (fitted, edited))
    assert before | {"table": None} == after | {"table": None}
    cuts = edited.cut_summary().query("column != 'income'")
    assert cuts["reason"].tolist() == ["given"] * 3
    assert edited.cutpoints_["day"].tolist() == [NEW_YEAR]


def test_the_original_never_changes_and_shares_nothing(fitted):
    text, cuts = fitted.to_json(), [40]
    edited = fitted.edit_bins(X, y, cutpoints={"age": cuts})
    cuts.append(50)
    edited.monotonic_cst.clear()
    assert edited.fixed_cutpoints == {"age": [40]}
    assert fitted.to_json() == text


def test_woe_sql_and_exports_follow_the_edit(edited):
    model = copy.deepcopy(edited).set_params(encode="woe")
    young = X["age"].between(0, 29)
    expected = np.log((young & ~y).sum() / (~y).sum() / ((young & y).sum() / y.sum()))
    assert model.transform(X)[young, 0] == pytest.approx(expected)
    with closing(sqlite3.connect(":memory:")) as database:
        X.assign(day=X["day"].dt.tz_convert(None)).to_sql("loans", database)
        found = database.execute(model.to_sql("loans")).fetchall()
    np.testing.assert_allclose(found, model.transform(X))
    assert "(29, 49]" in model.to_pgmpy().get_cpds("age").state_names["age"]


@pytest.mark.parametrize("abstracted", [["job"], [False, False, True, False, False]])
def test_clones_keep_earlier_parameters_and_all_edits(abstracted):
    model = fit(
        X,
        y,
        fixed_cutpoints={0: [33], 1: [50_000]},
        abstract_features=abstracted,
        baseline={"age": [20, 30]},
        min_bins={"age": 4},
        bounds={"age": (0, 100)},
        **SPECIAL,
    ).set_output(transform="pandas")
    model = model.edit_bins(X, y, cutpoints={"age": [40]}, groups={3: [["A", "B"]]})
    model = model.edit_bins(X, y, groups={"grade": [["C", "D"]]})
    assert model.fixed_cutpoints == {1: [50_000], "age": [40]}
    assert list(model.abstract_features.values()) == [None, [["C", "D"]]]
    again, names = clone(model.from_json(model.to_json())).fit(X, y), ["age", "income", "grade"]
    np.testing.assert_array_equal(model.transform(X)[names], again.transform(X)[:, [0, 1, 3]])
    assert again.groups_.keys() == {"job", "grade"}
    with pytest.raises(ValueError, match="outside its bounds"):
        model.edit_bins(X, y, cutpoints={"age": [200]})


def test_a_subclass_that_fixes_the_parameter_is_told_of_its_clones():
    class Plain(BayesianMultivariateDiscretizer):
        def __init__(self):
            super().__init__(fixed_cutpoints={0: [1.5]})

    rows = np.arange(6.0)[:, None]
    with pytest.warns(UserWarning, match="Plain does not take fixed_cutpoints"):
        model = Plain().fit(rows).edit_bins(rows, cutpoints={0: [3]})
    assert type(model) is Plain
    assert model.transform(rows).ravel().tolist() == [0, 0, 0, 0, 1, 1]


@pytest.mark.parametrize("missing", ["state", "unobserved"])
@pytest.mark.parametrize("lacks", ["some values", "a whole column"])
def test_codes_that_the_rows_lack_stay(missing, lacks):
    model, (rows, target) = fit(X, y, missing=missing, **SPECIAL), loans(300, seed=1)
    if lacks == "some values":
        kept = rows["job"].isin(["art", "dig"]) & (rows["income"] < 5e4) & (rows["age"] > 30)
        rows, target = rows[kept], target[kept]
    else:
        rows = rows.assign(income=np.nan, job=None)
    edited = model.edit_bins(rows, target, **EDITS)
    edited = edited.from_json(edited.to_json())
    np.testing.assert_array_equal(edited.transform(X), model.edit_bins(X, y, **EDITS).transform(X))
    counts = [
        np.bincount(c, minlength=n)
        for c, n in zip(edited.transform(rows).T, edited.n_bins_, strict=True)
    ]
    assert edited.summary()["count"].tolist() == [
        *np.concatenate(counts),
        sum(~target),
        sum(target),
    ]
    assert np.isfinite(edited.score_samples(X, y)).all()


def test_values_without_a_code_are_left_out_of_their_own_column(fitted):
    rows = X.assign(job=X["job"].replace("art", "zoo"), age=X["age"].mask(X.index < 20))
    with pytest.warns(UserWarning, match="which fit did not see") as caught:
        edited = fitted.edit_bins(rows, y, cutpoints={"age": [40]})
    assert len(caught) == 2
    sums = edited.summary().groupby("column")[["count", "events"]].sum()
    known = {"age": X.index >= 20, "job": X["job"] != "art", "day": X.index >= 0}
    for name, is_known in known.items():
        assert sums.loc[name].tolist() == [is_known.sum(), y[is_known].sum()]
    assert edited.n_bins_.tolist() == [3, *fitted.n_bins_[1:]]
    with pytest.raises(ValueError, match="'age' has nan, which fit did not see"):
        copy.deepcopy(fitted).set_params(handle_unknown="error").edit_bins(rows, y)
    named = fitted.edit_bins(rows.assign(age=X["age"]), y, groups={"job": [["zoo", "art"]]})
    assert named.summary().set_index("label").loc["{art, zoo}", "count"] == (~known["job"]).sum()


def test_a_new_class_of_the_target_is_left_out(fitted):
    with pytest.warns(UserWarning, match="'bad' has 2, which fit did not see"):
        edited = fitted.edit_bins(X, y.astype(int).mask(X.index < 50, 2))
    assert edited.summary().query("column == 'day'")["events"].sum() == y[50:].sum()


def test_levels_without_rows_keep_a_neighbour_or_join_a_group(fitted, edited):
    with pytest.warns(UserWarning, match="nearest"):
        assert edited.transform(X.assign(grade="F"))[0, 3] == 2
    joined = fitted.edit_bins(X, y, groups={"grade": [["E", "F"]]})
    assert joined.transform(X.assign(grade="F"))[0, 3] == 4
    with pytest.raises(ValueError, match="ordered categorical with all its levels"):
        fitted.edit_bins(X.astype({"grade": str}), y, groups={"grade": [["A", "B"]]})


def test_other_rows_that_break_another_columns_trend_give_a_warning(fitted):
    with pytest.warns(UserWarning, match="'grade' break its monotonic_cst"):
        fitted.edit_bins(X, ~y, cutpoints={"age": []})


def test_polars_identifiers_and_a_target_that_is_only_encoded():
    rows = pl.DataFrame({"id": [f"n{i}" for i in range(len(X))], "age": X["age"].to_numpy()})
    with pytest.warns(UserWarning, match="identifiers"):
        model = fit(rows, y, use_target=False, encode="woe", special_values=[-9])
    edited = model.edit_bins(rows, y, cutpoints={"age": [40]})
    events = edited.summary()["events"].to_list()
    assert events[:3] == [y.sum(), y[X["age"].between(0, 40)].sum(), y[X["age"] > 40].sum()]
    with pytest.raises(ValueError, match="identifier"):
        model.edit_bins(rows, y, groups={"id": []})


@pytest.mark.parametrize("suffix", ["json", "pkl"])
@pytest.mark.parametrize(
    ("version", "edits"),
    [
        (1, {"cutpoints": {"size": [1.0], "wait": [pd.Timedelta("1min")]}}),
        (1, {"groups": {"kind": [["ant", "cat"]], "count": [[0, 1]]}}),
        (2, {"cutpoints": {"dose": [0.0]}, "groups": {"kind": [["p", "s"]]}}),
        (3, {"cutpoints": {"age": [40]}, "groups": {"job": [["a", "b"]]}}),
    ],
)
def test_models_of_earlier_releases_can_be_edited(version, suffix, edits):
    data = (FIXTURES / f"model_v{version}.{suffix}").read_bytes()
    load = BayesianMultivariateDiscretizer.from_json
    model = load(data) if suffix == "json" else pickle.loads(data)
    rows = model.sample(300, random_state=0, include_target=version != 2)
    target = None if version == 2 else rows.pop(rows.columns[-1])
    edited = load(model.edit_bins(rows, target, **edits).to_json())
    for name, cuts in edits.get("cutpoints", {}).items():
        assert edited.cutpoints_[name].tolist() == cuts
    for name, groups in edits.get("groups", {}).items():
        assert groups[0] in edited.groups_[name]
    others = [name for name in rows if all(name not in own for own in edits.values())]
    for own in (model, edited):
        own.set_params(encode="category")
    assert edited.transform(rows)[others].equals(model.transform(rows)[others])
    assert edited.dag_ == model.dag_


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cutpoints": {"age": list(range(20, 70, 2))}}, "'age' break its monotonic_cst"),
        ({"groups": {"grade": [["A", "B"]]}, "X": X.assign(age=-9), "y": ~y}, "'grade' break"),
        ({"cutpoints": {"aeg": [40]}}, "cutpoints refers to the unknown column 'aeg'"),
        ({"groups": {"job": [["art", "baa"]]}}, "unknown categories 'baa'"),
        ({"groups": {"grade": [["A", "C"]]}}, "run of neighbours"),
        ({"groups": {"job": None}}, "list of lists"),
        ({"groups": {"age": [[18, 19]]}}, "Give it cutpoints"),
        ({"cutpoints": {"job": [1]}}, "Give it groups"),
        ({"cutpoints": {"age": [40, 30]}}, r"cutpoints\['age'\] must be .* increasing"),
        ({"cutpoints": {"day": [40]}}, "list of datetimes with a time zone"),
        ({"cutpoints": [40]}, "dict by column"),
        ({"cutpoints": {"age": [40]}, "X": X.assign(age=-9)}, "no values to cut"),
        ({"X": X.assign(job="zoo")}, "'job' has 'zoo'"),
        ({"X": X[:0], "y": y[:0]}, "no rows"),
        ({"y": None}, "fitted with a target"),
        ({"y": y | True}, "two classes of fit"),
    ],
)
def test_bad_edits_are_refused(fitted, arguments, message):
    text = fitted.to_json()
    with pytest.raises(ValueError, match=message):
        fitted.edit_bins(**{"X": X, "y": y} | arguments)
    assert fitted.to_json() == text


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("cutpoints_", lambda model: setattr(model, "cutpoints_", {"age": [40]})),
        ("cutpoints_", lambda model: setattr(model, "cutpoints_", None)),
        ("cutpoints_", lambda model: model.cutpoints_.update(age=pd.Series([29, 50]))),
        ("cutpoints_", lambda model: model.cutpoints_["age"].put(0, 30)),
        ("cutpoints_", lambda model: model.cutpoints_["day"].put(0, pd.Timestamp("2021"))),
        ("bin_edges_", lambda model: model.bin_edges_[0].put(1, 30)),
        ("groups_", lambda model: model.groups_["job"][0].append("bar")),
    ],
)
def test_transform_warns_of_a_change_by_hand(edited, name, change):
    model = pickle.loads(pickle.dumps(edited))
    model.cutpoints_["age"] = np.array([29, 49])  # the same cuts are no change
    model.transform(X)
    change(model)
    with pytest.warns(UserWarning, match=f"{name} was changed by hand.*edit_bins") as caught:
        np.testing.assert_array_equal(model.transform(X), edited.transform(X))
    assert [warning.filename for warning in caught] == [__file__]
