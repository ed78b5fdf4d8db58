"""Every kind of table and dtype, and what changes between fit and transform."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.naive_bayes import CategoricalNB
from sklearn.pipeline import make_pipeline

from skbayesdisc import BayesianMultivariateDiscretizer
from tests.tables import assert_same_fit, fit, mixed


def polars_with(**types):
    return lambda X: pl.from_pandas(X).cast(types)


FORMS = {
    "object": lambda X: X.astype(object),
    "string": lambda X: X.astype({"kind": "string"}),
    "category": lambda X: X.astype({"kind": pd.CategoricalDtype(["zebra", "cat", "bee", "ant"])}),
    "nullable": lambda X: X.convert_dtypes(),
    "arrow": lambda X: X.convert_dtypes(dtype_backend="pyarrow"),
    "pd.NA": lambda X: X.astype(object).where(X.notna(), pd.NA),
    "decimal": lambda X: X.assign(size=[Decimal(str(v)) for v in X["size"]]),
    "sparse column": lambda X: X.astype({"size": pd.SparseDtype()}),
    "polars": polars_with(),
    "polars NaN": lambda X: pl.from_pandas(X).with_columns(pl.col("size").fill_null(np.nan)),
    "polars Categorical": polars_with(kind=pl.Categorical),
    "polars Enum": polars_with(kind=pl.Enum(["ant", "bee", "cat", "dog"])),
    # Through text, since older polars truncates a float that it casts.
    "polars Decimal": lambda X: polars_with(size=pl.String)(X).cast({"size": pl.Decimal(10, 2)}),
    "pyarrow": pa.Table.from_pandas,
    "pyarrow batch": pa.RecordBatch.from_pandas,
    "object array": lambda X: X.to_numpy(),
    "list of lists": lambda X: X.to_numpy().tolist(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_gives_the_same_result(form, table, model):
    X = FORMS[form](table)
    if form == "polars Enum":  # it has an order, which ordinal tables use
        model = fit(table.astype({"kind": pd.CategoricalDtype(ordered=True)}))
    other = fit(X)
    np.testing.assert_array_equal(other.transform(X), model.transform(table))
    assert other.log_posterior_ == pytest.approx(model.log_posterior_)
    assert [values.tolist() for values in other.categories_.values()] == [
        ["ant", "bee", "cat"],
        [False, True],
    ]


def test_masked_values_are_missing():
    X = np.ma.masked_greater(np.arange(40.0)[:, None], 30)
    assert_same_fit(fit(X), fit(X.filled(np.nan)))


def test_polars_times_equal_pandas_times():
    days = pd.date_range("2020-01-01", periods=60, unit="us")
    X = pd.DataFrame(
        {
            "naive": days,
            "aware": days.tz_localize("Asia/Tokyo"),
            "span": days - days[0],
            "date": days.date,
        }
    )
    X.loc[3, ["naive", "span"]] = pd.NaT
    assert_same_fit(fit(pl.from_pandas(X)), fit(X))
    assert fit(pl.from_pandas(X)).sample(5, 0).schema == pl.from_pandas(X).schema


def test_an_ordered_category_keeps_its_order():
    levels = ["low", "mid", "high"]
    for X in (
        pd.DataFrame({"x": pd.Categorical(levels, levels, ordered=True)}),
        pl.DataFrame({"x": levels}, schema={"x": pl.Enum(levels)}),
    ):
        assert fit(X).categories_["x"].tolist() == levels


@pytest.mark.parametrize("chosen", [["n"], [1], [-1], [False, True], np.array([False, True])])
def test_discrete_features_by_name_position_or_mask(chosen):
    X = pd.DataFrame({"x": np.arange(30.0), "n": np.arange(30) % 3 + 2**60})
    model = fit(X, discrete_features=chosen)
    assert model.categories_["n"].tolist() == [2**60, 2**60 + 1, 2**60 + 2]
    assert list(model.cutpoints_) == ["x"]


@pytest.mark.parametrize(
    ("y", "name", "is_continuous"),
    [
        (pd.Series(np.arange(300) % 3, name="label"), "label", False),
        (pl.Series("label", np.arange(300.0) % 3), "label", False),
        (np.arange(300) % 50, "target", False),
        (pd.DataFrame({"price": np.arange(300) * 7}), "price", True),
        (pd.Series(np.linspace(0, 1, 300), name="size"), "size_", True),
        (list("ab" * 150), "target", False),
    ],
)
def test_the_target_is_one_more_node(table, y, name, is_continuous):
    model = fit(table, y)
    assert model.dag_.nodes == [*table, name]
    assert model.summary()["label"].iloc[-1].endswith("inf)") == is_continuous
    assert model.transform(table).shape == table.shape
    assert name not in model.cutpoints_
    assert fit(table, y, use_target=False).dag_.nodes == list(table)


@pytest.mark.parametrize(
    ("column", "value", "shown"),
    [("kind", "dog", "'dog'"), ("kind", None, "missing"), ("size", np.nan, "missing")],
)
def test_unknown_values_follow_handle_unknown(column, value, shown):
    X = mixed()
    y, new = X.pop("flag"), X.head(3).assign(**{column: value})
    pipeline = make_pipeline(BayesianMultivariateDiscretizer(), CategoricalNB()).fit(X, y)
    model, position = pipeline[0], list(X).index(column)
    commonest = np.bincount(model.transform(X)[:, position]).argmax()
    with pytest.warns(UserWarning, match=f"{column}.*{shown}"):
        assert (model.transform(new)[:, position] == commonest).all()
    model.set_params(handle_unknown="ignore")
    assert len(pipeline.predict(new)) == 3
    with pytest.raises(ValueError, match=f"{column}.*{shown}.*handle_unknown"):
        model.set_params(handle_unknown="error").transform(new)
    assert np.isfinite(model.score(new))


def test_near_duplicate_categories_are_kept_apart_with_a_warning():
    with pytest.warns(UserWarning, match="'city'.*'Oslo', 'Oslo ', 'oslo'"):
        model = fit(pd.DataFrame({"city": ["Oslo", "oslo", "Oslo ", "Rome"]}))
    assert model.n_bins_.tolist() == [4]


@pytest.mark.parametrize(
    "twin", ["La\nPaz", "La  Paz", "La Paz\0", "\x1b[31mLa Paz", "La Paz\u200b"]
)
def test_categories_that_look_the_same_get_a_warning(twin):
    with pytest.warns(UserWarning, match="'x0'.*invisible.*'La Paz'"):
        assert fit([["La Paz"], [twin]]).n_bins_.tolist() == [2]


@pytest.mark.parametrize("special", [["n/a"], {"job": ["n/a"]}])
def test_a_placeholder_that_is_declared_special_gets_no_warning(special):
    X = pd.DataFrame({"job": ["cook", "n/a", "pilot", "?"]})
    assert fit(X[:3], special_values=special).categories_["job"][-1] == "n/a"
    with pytest.warns(UserWarning, match=r"'job' has '\?', kept.*special_values"):
        fit(X, special_values=special)
    with pytest.raises(ValueError, match=r"'job' holds numbers as text.*'n/a'.*na_values"):
        fit(X.assign(job=["1.5", "n/a", "2.5", "4"]), special_values=special)


def test_identifiers_are_left_out():
    X = mixed(2000)
    with_ids = X.assign(
        id=[f"id-{i}" for i in range(2000)], mail=[f"{i}@example.org" for i in range(2000)]
    )
    with pytest.warns(UserWarning, match="'id', 'mail'"):
        model = fit(with_ids)
    assert_same_fit(model, fit(X))
    assert not model.transform(with_ids)[:, 5:].any()
    assert "example.org" not in model.to_json()


@pytest.mark.parametrize("spoil", ["?", "n/a", "1,5", "1,200", "12%", "$3", "<0.5", "12 kg"])
@pytest.mark.parametrize("library", [pd, pl])
def test_numbers_read_as_text_are_refused(spoil, library):
    X = library.DataFrame({"price": [f"{i / 7:.2f}" for i in range(200)] + [spoil]})
    with pytest.raises(ValueError, match="'price'") as error:
        fit(X)
    assert repr(spoil) in str(error.value)
    assert fit(X, discrete_features=["price"]).n_bins_.tolist() == [201]


@pytest.mark.parametrize(
    "levels",
    [
        ["1", "2", "3"],
        ["<0", ">=200", "none"],
        ["1st", "2nd", "3rd"],
        ["0-9", "10-19"],
        [1, "a"],
        ["1.1", "1.2", "2.0"],
        ["1.1", "1.10", "1.2", "beta"],
        ["1.0.0", "1.2.3", "2.0.1"],
        ["1", "2", "3", "4+"],
        ["1", "2", "3", "unknown"],
        ["100", "100A", "101", "102"],
        [f"{100 + i}A" for i in range(30)],
        sorted([f"{100 + i}{suffix}" for i in range(30) for suffix in ("", "A")]),
        [f"{250 + i}.01" for i in range(30)] + ["E888", "V27"],
        [f"{i * 2001:05}" for i in range(30)],
        [f"2021-03-{day:02}" for day in range(1, 21)] + ["unknown"],
    ],
)
def test_labels_with_digits_are_categories(levels):
    assert fit(pd.DataFrame({"x": levels * 5})).categories_["x"].tolist() == levels


@pytest.mark.parametrize(
    "levels",
    [
        [f"{i}K" for i in range(30)],
        [f"{i / 4}A" for i in range(30)],
        [f"{i / 4}" for i in range(30)],
        [*map(str, range(200)), "12O", "Q1"],
        ["1.200.000", "2.400.000"],
        ["1.5", "2.5", "unknown"],
    ],
)
def test_amounts_are_not_taken_for_labels(levels):
    with pytest.raises(ValueError, match="'x' holds numbers as text"):
        fit(pd.DataFrame({"x": levels * 5}))


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ([1, 2, "1", "2", "U"], "1, '1', 2, '2'"),
        ([1.0, "1", "U"], "1.0, '1'"),
        ([2, "2.0", "U"], "2, '2.0'"),
        ([True, "TRUE", "U"], "True, 'TRUE'"),
    ],
)
def test_a_value_that_is_also_text_gets_a_warning(values, named):
    column = pd.Series(values * 5, name="grade", dtype=object)
    for arguments in ([column.to_frame()], [np.ones((len(column), 1)), column]):
        with pytest.warns(UserWarning, match=f"'grade' has the same values.*{named}"):
            fit(*arguments)


def test_text_in_a_numeric_column_is_refused_after_fit(table, model):
    with pytest.raises(ValueError, match=r"'size' held numbers.*'\?'"):
        model.transform(table.head(2).assign(size=["1.5", "?"]))


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda X: X[["kind", "weight", "size", "flag", "noise"]], "'weight', 'size'"),
        (lambda X: X.drop(columns="noise"), "- noise"),
        (lambda X: X.rename(columns={"size": "length"}), "- length"),
    ],
)
def test_changed_columns_are_named(table, convert, change, named):
    model = fit(convert(table))
    for method in (model.transform, model.score):
        with pytest.raises(ValueError, match=named):
            method(convert(change(table)))


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (sparse.eye(3).tocsr(), "Sparse.*toarray"),
        (np.ones((3, 2)) * 1j, "Complex.*'x0'"),
        (pd.DataFrame({"z": [1j, 2]}), "Complex.*'z'"),
        (np.empty((0, 2)), "empty.*at least one row"),
        (pd.DataFrame(), "empty"),
        (np.ones(3), "1D.*reshape"),
        ([[1, 2], [3]], "equal length"),
        (pa.table({"a": [1]}).to_reader(), "stream.*read_all"),
        (pl.LazyFrame({"a": [1]}), "lazy.*collect"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "duplicate.*'a'"),
        (pd.DataFrame({"a": [[1], [2]]}), "'a' holds the list"),
        (pl.DataFrame({"a": [[1], [2]]}), "'a' holds the list"),
        (
            pd.DataFrame(
                {"t": [dt.datetime(2020, 1, 1), dt.datetime(2020, 1, 1, tzinfo=dt.timezone.utc)]}
            ),
            "'t' mixes",
        ),
    ],
)
def test_unusable_input_names_the_cause(X, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fit(X)


def test_swapped_columns_of_a_record_batch_are_caught(table):
    batch = pa.RecordBatch.from_pandas(table[["size", "weight"]])
    with pytest.raises(ValueError, match="'weight', 'size'"):
        fit(batch).transform(batch.select(["weight", "size"]))


SURVIVAL = np.array([(True, 5.0), (False, 9.0)], [("event", "?"), ("time", "f8")])


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (SURVIVAL, r"^y has the fields 'event', 'time'.*y\['event'\]"),
        (SURVIVAL[:, None], "^y has the fields"),
        (SURVIVAL.tolist(), "^y has shape"),
        (pd.Series([["a"], ["a", "b"]]), "'y' holds the list"),
        (sparse.csr_array([[1], [0]]), r"y\.toarray"),
    ],
)
def test_an_unusable_target_is_named_with_advice_that_works(y, cause):
    with pytest.raises((TypeError, ValueError), match=f"{cause}.*use_target=False"):
        fit([[1], [2]], y)
    assert fit([[1], [2]], y, use_target=False).dag_.nodes == ["x0"]


@pytest.mark.parametrize("y", [[np.nan] * 3, [None] * 3])
def test_a_target_without_any_value_is_reported(y):
    with pytest.warns(UserWarning, match="y has only missing values"):
        assert fit([[1], [2], [3]], y).dag_.edges == []


def test_a_target_of_one_field_is_named_after_it():
    assert fit([[1], [2]], SURVIVAL[["event"]]).dag_.nodes == ["x0", "event"]


@pytest.mark.parametrize("labels", [["a", "b"], [2020, 2021]])
def test_a_labelled_mask_goes_by_its_labels_also_through_json(labels, monkeypatch):
    X = pd.DataFrame(np.arange(20).reshape(10, 2) % 5, columns=labels)
    mask = pd.Series([True, False], labels[::-1])
    model = fit(X, discrete_features=mask)
    loaded = BayesianMultivariateDiscretizer.from_json(model.to_json())
    pd.testing.assert_series_equal(loaded.discrete_features, mask)
    monkeypatch.setattr("skbayesdisc._storage.parameters.find_spec", lambda name: None)
    without_pandas = BayesianMultivariateDiscretizer.from_json(model.to_json())
    for estimator in (model, loaded, without_pandas):
        assert list(estimator.fit(X).categories_) == estimator.dag_.nodes[1:]


def test_swapped_columns_are_caught_when_labels_are_numbers():
    X = pd.DataFrame({2020: np.arange(9), 2021: np.arange(9) * 100})
    model = fit(X)
    with pytest.raises(ValueError, match="'2021', '2020'"):
        model.transform(X[[2021, 2020]])
    np.testing.assert_array_equal(model.transform(pd.DataFrame(X.to_numpy())), model.transform(X))


def test_inverse_transform_catches_swapped_columns(table):
    model = fit(table).set_output(transform="pandas")
    with pytest.raises(ValueError, match="same order"):
        model.inverse_transform(model.transform(table).iloc[:, ::-1])


@pytest.mark.parametrize(
    "convert",
    [
        lambda v: pl.DataFrame({"x0": v}),
        lambda v: pd.DataFrame({"x0": pd.array(v, "Int64")}),
        lambda v: [[x] for x in v],
    ],
)
def test_huge_integers_stay_distinct_beside_a_gap(convert):
    values = [2**60, 2**60 + 1, 2**60 + 2]
    model = fit(convert([*values, None]), discrete_features=[0])
    assert model.categories_["x0"].tolist() == values
    assert model.transform(convert(values)).ravel().tolist() == [0, 1, 2]


def test_categories_of_another_type_are_refused(table):
    y = np.arange(len(table)) % 3
    with pytest.raises(
        ValueError, match="'target' held values such as 0 in fit, but now holds '0'"
    ):
        fit(table, y).score(table, y.astype(str))


def test_the_same_categories_match_in_any_form():
    days = pd.date_range("2020", periods=3, tz="UTC")
    X = pd.DataFrame(
        {
            "day": days,
            "tenth": [0.1, 0.2, 0.3],
            "rank": pd.Categorical([3, 2, 1], [3, 2, 1], ordered=True),
        }
    )
    other = X.assign(day=days.tz_convert("Asia/Tokyo")).astype({"tenth": "float32"})
    for form in (other, pa.table(other), pa.table(X).to_pandas(types_mapper=pd.ArrowDtype)):
        assert fit(X, discrete_features=[0, 1]).transform(form).T.tolist() == [[0, 1, 2]] * 3
        assert fit(form).categories_["rank"].tolist() == [3, 2, 1]


def test_masks_of_structured_arrays_are_kept():
    rows = np.array([(1.0, 0), (2.0, 86400), (3.0, 0)], [("a", "f8"), ("day", "M8[s]")])
    X = np.ma.array(rows, mask=[(0, 0), (1, 0), (0, 1)])
    assert fit(X).transform(X).tolist() == [[0, 0], [2, 1], [1, 2]]


def test_times_of_day_are_cut_like_durations():
    X = pl.DataFrame({"at": [dt.time(hour) for hour in range(24)] * 3})
    assert fit(X, X["at"] > dt.time(8)).cutpoints_["at"].tolist() == [dt.timedelta(hours=8)]


def test_weights_count_when_columns_are_typed():
    y = np.arange(30)
    assert fit(y[:, None], y, np.full(30, 3)).summary()["label"].iloc[-1] == "29"
    assert list(fit([[1.5], [2.5], ["?"]], sample_weight=[1, 1, 0]).cutpoints_) == ["x0"]


def test_signs_and_seat_numbers_are_labels():
    seats = pd.DataFrame({"seat": [f"{row}{letter}" for row in range(10) for letter in "ABC"]})
    assert fit(seats, ["+1", "-1"] * 15).n_bins_.tolist() == [30]


def test_days_in_a_time_zone_are_labelled_in_local_time():
    X = pd.DataFrame({"day": pd.date_range("2021", periods=365, tz="Europe/Berlin")})
    model = fit(X, (X["day"] > "2021-06-30").to_numpy())
    assert model.summary()["label"][0] == "(-inf, 2021-06-30 00:00:00+02:00]"
