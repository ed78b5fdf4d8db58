"""``query``, ``impute`` and ``score_samples`` on rows that lack values."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyagrum
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from sklearn.base import clone

from skbayesdisc import FixedStructure
from tests.tables import fit, gaussian_network, mixed


@pytest.fixture(scope="module")
def complete():
    return fit(mixed(1000))


@pytest.mark.parametrize("parameters", [{}, {"density": "uniform"}], ids=["ordinal", "free"])
def test_queries_equal_pyagrums(parameters):
    X = pd.DataFrame(gaussian_network(1500, 7), columns=list("abcdefg"))
    model = fit(X, max_bins=5, **parameters)
    kinds = {type(table.probabilities).__name__ for table in model._model.network.tables}
    assert ("OrdinalTable" in kinds) == (not parameters)
    rows = X[:40].mask(np.random.default_rng(0).random((40, 7)) < 0.5)
    exported = model.to_pyagrum()
    engine = pyagrum.LazyPropagation(exported)
    for name in "ad":
        found = model.query(name, rows)
        for (label, row), codes in zip(rows.iterrows(), model.transform(X[:40]), strict=True):
            shown = row.notna() & (row.index != name)
            engine.setEvidence(dict(zip(row.index[shown], codes[shown].tolist(), strict=True)))
            np.testing.assert_allclose(found.loc[label], engine.posterior(name).toarray())
        assert list(found) == list(exported[name].labels())


def test_evidence_may_come_in_any_form(complete):
    rows = pd.DataFrame({"flag": [True, True], "weight": [3.2, 7.0]}, index=[7, 9])
    expected = complete.query("kind", rows)
    assert (list(expected), list(expected.index)) == (["ant", "bee", "cat"], [7, 9])
    assert expected.idxmax(axis=1).tolist() == ["ant", "cat"]
    for form in (
        {"weight": [3.2, 7], "flag": True},
        {2: np.array([3.2, 7]), "flag": np.array(True), "size": None},
        pl.from_pandas(rows),
        pa.table(rows.reset_index(drop=True)),
        rows.assign(size=np.nan, kind="bee"),
    ):
        np.testing.assert_allclose(complete.query(0, form).to_numpy(), expected)
    assert isinstance(complete.query("kind", pl.from_pandas(rows)), pl.DataFrame)
    assert complete.query("kind", rows[:0]).shape == (0, 3)
    shares = mixed(1000)["kind"].value_counts(normalize=True).sort_index()
    np.testing.assert_allclose(complete.query("kind").to_numpy()[0], shares, atol=0.01)


def test_the_target_of_an_array_is_asked_by_position():
    x = np.arange(200.0)[:, None]
    model = fit(x, x[:, 0] > 60)
    assert model.query(-1, [[3], [150]]).round(1).to_dict("list") == {
        "False": [1, 0],
        "True": [0, 1],
    }
    assert model.query("x0", {"target": False}).to_numpy().argmax() == 0


def test_a_missing_value_is_evidence_if_the_model_has_a_state_for_it():
    is_young = np.arange(400) < 100
    X = pd.DataFrame({"young": is_young, "test": np.where(is_young, None, "done")})
    model = fit(X)
    assert model.query("young", {"test": None})["True"][0] > 0.99
    assert model.query("young", {})["True"][0] == pytest.approx(0.25, abs=0.01)
    assert list(model.query("test")) == ["done", "missing"]


@pytest.mark.parametrize(
    ("column", "X", "message"),
    [
        ("colour", None, "query refers to the unknown column 'colour'"),
        ("size", {"colour": 1}, "X refers to the unknown column 'colour'"),
        ("size", pd.DataFrame({"Kind": ["ant"]}), "unknown column 'Kind'"),
        ("size", {"kind": "dog"}, "'kind' has 'dog', but the network knows only 'ant', 'bee'"),
        ("kind", {"size": "large"}, "'size' held numbers in fit"),
        ("kind", {"size": [1, 2], "weight": [1]}, "differ in length"),
        ("kind", {"size": [[1, 2]]}, "several dimensions"),
        ("kind", {"size": 1, 1: 2}, "'size' twice"),
        ("kind", np.zeros((1, 2)), "X has 2 features"),
    ],
)
def test_a_bad_question_gets_a_clear_error(complete, column, X, message):
    with pytest.raises(ValueError, match=message):
        complete.query(column, X)


def test_an_unseen_category_may_count_as_unobserved():
    model = fit(mixed(), handle_unknown="ignore")
    pd.testing.assert_frame_equal(model.query("size", {"kind": "dog"}), model.query("size"))


def test_an_identifier_is_neither_asked_about_nor_filled():
    X = mixed().assign(name=[f"person {chr(0x4E00 + i)}" for i in range(300)])
    with pytest.warns(UserWarning, match="like identifiers"):
        model = fit(X)
    with pytest.raises(ValueError, match="'name' is an identifier"):
        model.query("name")
    with pytest.warns(UserWarning, match="knows no values of 'name'"):
        filled = model.impute(X.mask(np.eye(300, 6, dtype=bool)))
    assert filled.isna().sum().tolist() == [0, 0, 0, 0, 0, 1]


def test_a_value_that_fit_never_saw_missing_is_summed_out_of_the_score():
    rng = np.random.default_rng(0)
    a = rng.random(2000) < 0.53
    X = pd.DataFrame({"a": a, "b": a ^ (rng.random(2000) < 0.02)}).map(str)
    model = fit(X, structure_learner=FixedStructure([("a", "b")]))
    rows = pd.DataFrame({"a": [None, "True", "False", "maybe"], "b": "True"})
    lacking, *complete, unseen = np.exp(model.score_samples(rows))
    assert lacking == pytest.approx((X["b"] == "True").mean(), abs=0.002)
    assert lacking == pytest.approx(sum(complete), rel=1e-5)
    assert unseen == pytest.approx(1e-6 * lacking)


def test_imputed_values_follow_from_queries(complete):
    rows = mixed(50, seed=1)
    rows = rows.astype({"flag": object}).mask(np.random.default_rng(0).random(rows.shape) < 0.3)
    before, filled = rows.copy(), complete.impute(rows)
    pd.testing.assert_frame_equal(rows, before)
    pd.testing.assert_frame_equal(filled.mask(rows.isna()), rows)
    lacks = rows["kind"].isna()
    assert (filled["kind"] == complete.query("kind", rows).idxmax(axis=1))[lacks].all()
    train = mixed(1000)
    means = train["size"].groupby(complete.transform(train)[:, 1]).mean().to_numpy()
    expected = (complete.query("size", rows) @ means)[rows["size"].isna()]
    np.testing.assert_allclose(filled["size"][expected.index], expected)


def test_neither_the_missing_state_nor_a_special_value_is_imputed():
    truth = mixed(1500)
    X = truth.copy()
    X.loc[::3, "size"], X.loc[1::5, "size"], X.loc[::2, "kind"] = np.nan, -999, None
    filled = fit(X, special_values={"size": [-999]}).impute(X)
    errors = (filled["size"] - truth["size"])[X["size"].isna()]
    assert errors.notna().all()
    assert np.sqrt((errors**2).mean()) < 0.5 * truth["size"].std()
    assert (filled["size"][1::5] == -999).all()
    assert (filled["kind"] == truth["kind"])[::2].mean() > 0.8


@pytest.mark.parametrize(("special", "usual", "rare"), [("n/a", "a", "b"), (-9, 1, 2)])
def test_a_special_category_is_not_imputed_though_it_is_the_commonest(special, usual, rare):
    X = pd.DataFrame({"kind": [special] * 60 + [usual] * 25 + [rare] * 15 + [None] * 5})
    model = fit(X, special_values={"kind": [special]}, discrete_features=["kind"])
    for own in (model, type(model).from_json(model.to_json())):
        assert own.impute(X)["kind"][-5:].tolist() == [usual] * 5


def test_rounding_to_whole_numbers_steps_past_special_values():
    X = pd.DataFrame({"days": pd.array([*range(-30, 31)] * 5 + [None], "Int64")})
    filled = fit(X, special_values=[-1, 0, 1]).impute(X)
    assert abs(filled["days"].iloc[-1]) == 2


def typed_table():
    """Every column tells the half that a row is in."""
    half = np.arange(200) // 100
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(1000 * half + np.arange(200) % 30, "D")
    count = 1000 * half + np.arange(200) % 7
    return pd.DataFrame(
        {
            "half": half == 1,
            "count": pd.array(count, "Int32"),
            "narrow": count.astype(np.float32),
            "day": days.as_unit("s"),
            "aware": days.tz_localize("Europe/Oslo"),
            "date": days.date,
            "wait": pd.to_timedelta(count, "s"),
            "grade": pd.Categorical.from_codes(half, ["low", "high"], ordered=True),
            "text": np.array(["no", "yes"])[half],
            "flag": pd.array(half == 1, "boolean"),
        }
    )


@pytest.fixture(scope="module")
def typed():
    X = typed_table()
    star = FixedStructure([("half", name) for name in X.columns[1:]])
    lacking = X.copy()
    lacking.iloc[[3, 150], 1:] = None
    return fit(X, structure_learner=star), lacking


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.table])
def test_impute_keeps_the_container_and_its_dtypes(typed, convert):
    model, lacking = typed
    given = convert(lacking)
    filled = model.impute(given)
    assert type(filled) is type(given)
    if convert is pd.DataFrame:
        assert filled.dtypes.equals(given.dtypes)
        assert type(filled["date"][3]) is dt.date
        assert filled["day"][3] == filled["day"][3].normalize()
    else:
        assert list(filled.schema) == list(given.schema)
        assert getattr(filled, "dtypes", None) == getattr(given, "dtypes", None)
    np.testing.assert_array_equal(model.transform(filled), model.transform(typed_table()))


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("wait", pa.duration("s")),
        ("wait", pa.duration("ms")),
        ("day", pa.timestamp("s")),
        ("aware", pa.timestamp("ms", "Europe/Oslo")),
        ("date", pa.date64()),
        ("count", pa.uint16()),
        ("text", pa.string()),
        ("text", pa.large_string()),
        ("text", pa.string_view()),
    ],
    ids=str,
)
def test_impute_keeps_each_arrow_type_and_agrees_with_polars(typed, name, kind):
    model, lacking = typed
    table = pa.table(lacking)
    column = table[name].cast(kind)
    given = table.set_column(table.column_names.index(name), name, column)
    filled = model.impute(pa.concat_tables([given[:70], given[70:]]))[name]
    assert filled.type == kind
    assert filled.null_count == 0
    expected = model.impute(pl.from_arrow(given))[name].to_arrow()
    assert filled.to_pylist() == expected.cast(kind, safe=False).to_pylist()
    in_pandas = model.impute(given.to_pandas(types_mapper=pd.ArrowDtype))[name]
    assert in_pandas.dtype == pd.ArrowDtype(kind)
    assert pa.array(in_pandas).to_pylist() == filled.to_pylist()


def test_impute_decodes_runs(typed):
    model, lacking = typed
    plain = pa.table(lacking)
    runs = plain.set_column(1, "count", pc.run_end_encode(plain["count"]))
    assert model.impute(runs).equals(model.impute(plain))


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
def test_a_single_row_is_filled_as_it_is_in_a_batch(typed, convert):
    model, lacking = typed
    given = convert(lacking)
    alone, in_batch = model.impute(given[3:4]), model.impute(given)[3:4]
    assert list(alone.dtypes) == list(in_batch.dtypes)
    assert pa.table(alone).to_pylist() == pa.table(in_batch).to_pylist()


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame])
def test_a_column_without_any_value_gets_the_models_type(typed, convert):
    model, _ = typed
    X = convert({name: [True if name == "half" else None] for name in typed_table()})
    np.testing.assert_array_equal(
        model.transform(model.impute(X)), model.transform(typed_table()[-1:])
    )


def test_impute_fills_categoricals_decimals_and_dates_in_text():
    X = typed_table()[["half", "count", "day", "text"]]
    X = X.assign(
        band=pd.cut(X["count"], 2),
        day=X["day"].astype(str),
        count=X["count"].astype(object).map(Decimal),
    )
    model = fit(X, structure_learner=FixedStructure([("half", name) for name in X.columns[1:]]))
    lacking = X[99:101].astype({"text": pd.CategoricalDtype(["no", "yes"])})
    lacking.iloc[1, 1:] = None
    lacking["text"] = lacking["text"].cat.remove_unused_categories()
    filled = model.impute(lacking)
    assert filled["band"].dtype == X["band"].dtype
    np.testing.assert_array_equal(model.transform(filled), model.transform(X[99:101]))


def test_impute_takes_arrays_and_lists():
    X = gaussian_network(500, 3)
    model, lacking = fit(X), np.where(np.eye(3) == 1, np.nan, X[:3])
    expected = model.impute(pd.DataFrame(lacking)).to_numpy()
    assert np.isfinite(expected).all()
    for form in (lacking, lacking.tolist(), np.ma.masked_invalid(lacking)):
        np.testing.assert_array_equal(model.impute(form), expected, strict=True)
    rows = mixed().to_numpy()
    (filled,) = clone(model).fit(rows).impute([[None, 4.1, 4.0, False, 0.5]])
    assert filled.tolist() == ["cat", 4.1, 4.0, False, 0.5]


def test_a_row_of_a_frame_serves_as_evidence(table, model):
    column = table.columns[0]
    np.testing.assert_allclose(model.query(column, table.iloc[3]), model.query(column, table[3:4]))


def test_the_log_posterior_is_that_of_the_search_with_missing_values_as_states(table, model):
    assert fit(table, missing="unobserved").log_posterior_ == pytest.approx(model.log_posterior_)
