"""The SQL gives what transform gives, on real databases.

PostgreSQL and MySQL take part if SKBAYESDISC_TEST_POSTGRES and SKBAYESDISC_TEST_MYSQL hold
connection strings, as in .ci/run.
"""

import copy
import datetime as dt
import sqlite3
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import sqlglot
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.io.databases import DATABASES, HOSTILE, hostile_table
from tests.tables import fit

ENCODINGS = ["ordinal", "onehot", "interval", "category", "woe"]


@pytest.fixture(scope="module")
def connections():
    opened = {}
    yield opened
    for database in opened.values():
        database.connection.close()


@pytest.fixture(scope="module", params=list(DATABASES))
def database(request, connections):
    if request.param not in connections:
        connections[request.param] = DATABASES[request.param]()
    return connections[request.param]


def only_on(*dialects):
    return pytest.mark.parametrize("database", dialects, indirect=True)


def objects(**columns):
    return pd.DataFrame({name: pd.Series(v, dtype=object) for name, v in columns.items()})


def around(values, dtype=np.float64):
    values = np.array(values, dtype)
    return np.concatenate(
        [np.nextafter(values, dtype(side)) for side in ("-inf", "inf")] + [values]
    )


TYPES = ["DOUBLE PRECISION", "INTEGER", "TEXT", "TEXT", "TEXT", "BOOLEAN", "TEXT", "REAL", "REAL"]


@pytest.fixture(scope="module")
def loans():
    """A model of many kinds of column, and its rows followed by some that it has not seen."""
    rng, n_rows = np.random.default_rng(0), 120
    X = pd.DataFrame(
        {
            "rate": rng.choice([*rng.normal(10, 3, 40).round(1), -999, -999, np.nan], n_rows),
            "age": pd.array(rng.integers(18, 80, n_rows)),
            "home": pd.Series(rng.choice(["own", "rent", None], n_rows), dtype=object),
            "job": rng.choice(list("abcdef"), n_rows),
            "grade": pd.Categorical(rng.choice(list("ABD"), n_rows), list("ABCDE"), ordered=True),
            "joint": pd.array(rng.random(n_rows) < 0.3),
            "name": [f"{chr(97 + i % 26) * 3}{chr(97 + i // 26)}" for i in range(n_rows)],
            "empty": np.nan,
            "term": rng.choice([36.0, 60.0, 0.5], n_rows),
        }
    )
    y = (X["rate"] > 10.5) | X["job"].isin(["a", "b"]) | (rng.random(n_rows) < 0.1)
    with pytest.warns(UserWarning, match="like identifiers"):
        model = fit(
            X,
            y,
            special_values={"rate": [-999]},
            fixed_cutpoints={"age": [30, 44.5, 60]},
            abstract_features=["job"],
            discrete_features=["term"],
        )
    assert len(model.cutpoints_["rate"])
    assert max(map(len, model.groups_["job"])) > 1
    rates = [*around(model.cutpoints_["rate"]), np.inf, -np.inf, np.nan]
    new = objects(
        age=[30, 31, None, 60],
        home=["Own", "own ", "", None],
        job=["z", None, "a", "c"],
        grade=["C", "E", None, "A"],
        joint=[None, True, False, None],
        name=["new", None, "", "aaaa"],
        empty=[1.0, np.nan, 0.0, np.nan],
        term=[48.0, np.nan, 0.5, 36.0],
    ).iloc[np.arange(len(rates)) % 4]
    later = pd.concat([X[:20], new.assign(rate=rates)[list(X)].astype(X.dtypes)])
    for name in ("home", "job", "grade", "name"):
        later[name] = later[name].astype(object).where(later[name].notna(), None)
    return model, later


@pytest.mark.parametrize("handle_unknown", ["ignore", "separate"])
@pytest.mark.parametrize("encode", ENCODINGS)
def test_every_encoding_of_seen_and_unseen_values(database, loans, encode, handle_unknown):
    model, X = loans
    database.load(X, TYPES)
    database.check(model, X, encode=encode, handle_unknown=handle_unknown)


def test_sql_cannot_warn(loans):
    model = copy.copy(loans[0])
    assert model.to_sql("loans") == model.set_params(handle_unknown="ignore").to_sql("loans")


@pytest.mark.parametrize("encode", ENCODINGS)
def test_only_an_unseen_value_stops_the_query(database, loans, encode):
    model, X = loans
    database.load(X[:20], TYPES)
    database.check(model, X[:20], encode=encode, handle_unknown="error")
    for name, value in [("home", "boat"), ("grade", "C"), ("age", None), ("empty", 1.0)]:
        odd = X[:2].astype(object)
        odd.loc[1, name] = value
        database.load(odd, TYPES)
        strict = copy.copy(model).set_params(encode=encode, handle_unknown="error")
        with pytest.raises(Exception, match=rf"{name}\W+ has a value that fit did not see"):
            database.rows(strict.to_sql("loans", database.dialect))


def test_numbers_on_and_beside_any_cut(database):
    rng = np.random.default_rng(0)
    # SQLite 3.40 misreads the shortest form of the first.
    cuts = np.sort([0.002877, 0, 0.1, 2**53, *rng.normal(size=30) * 10 ** rng.uniform(-30, 30, 30)])
    X = pd.DataFrame({"x": [*around([*cuts, 0.3]), np.inf, -np.inf, np.nan]})
    database.load(X, ["DOUBLE PRECISION"])
    model = fit(X[:-3], fixed_cutpoints={"x": cuts}, special_values=[0.3])
    assert len(np.unique(database.check(model, X))) == len(cuts) + 3


@pytest.mark.parametrize("fitted_on", [np.float32, np.float64])
def test_a_float32_column_is_read_by_its_decimals(database, fitted_on):
    if database.dialect == "sqlite" and fitted_on is np.float64:
        pytest.skip("SQLite has no float32 columns")
    cuts, levels = [0.1, 0.7, 16.95, 2**24 + 3], [0.1, 0.7, 2.0]
    values = around([*cuts, 0.3], np.float32)
    X = pd.DataFrame({"x": values, "level": np.resize(np.float32([*levels, 0.2]), len(values))})
    model = fit(
        pd.DataFrame({"x": [0, 0.3, 1e8], "level": levels}, dtype=fitted_on),
        fixed_cutpoints={"x": cuts},
        special_values={"x": [0.3]},
        discrete_features=["level"],
    )
    database.load(X, ["REAL", "REAL"])
    assert [row[0] for row in database.check(model, X)[-5:]] == [0, 1, 2, 4, 5]


@only_on("mysql")
@pytest.mark.parametrize("kind", ["FLOAT", "FLOAT(7, 2)", "DOUBLE", "DOUBLE(7, 2)"])
def test_every_float_of_mysql_equals_its_decimal(database, kind):
    X = pd.DataFrame({"x": [1.14, 1.15, 10.3, 10.31, 0.7, 0.1]})
    model = fit(X, fixed_cutpoints={"x": [1.14, 10.3]}, special_values=[0.1, 0.7])
    database.load(X, [kind])
    assert database.check(model, X) == [[0], [1], [1], [2], [4], [3]]


def test_zero_is_no_infinity(database):
    X = pd.DataFrame({"x": [0, 1, 2, np.inf, -np.inf]})
    model = fit(X[1:], discrete_features=["x"])
    database.load(X[:3], ["DOUBLE PRECISION"])
    assert database.check(model, X[:3]) == [[-1], [1], [2]]


def test_decimals_and_large_integers(database):
    amounts = [Decimal(text) for text in ("0.35", "0.36", "0.70", "1.15", "1.16")]
    large = 2**60 + np.array([0, 1, 2, 128, 129])
    X = pd.DataFrame({"amount": amounts, "count": large, "code": large})
    cuts = {"amount": [0.35, 0.7, 1.15], "count": [2.0**60]}
    database.load(X, ["DECIMAL(10, 2)", "BIGINT", "BIGINT"])
    model = fit(X.iloc[[0, 1, 4]], fixed_cutpoints=cuts, discrete_features=["code"])
    assert database.check(model, X) == [[0, 0, 0], [1, 0, 1], [1, 0, -1], [2, 0, -1], [3, 1, 2]]


def test_dates_and_times_to_the_microsecond(database):
    cuts = pd.to_datetime(["1960-03-01 00:00:00.0", "2021-10-31 00:30:59.999999"])
    steps = pd.to_timedelta([-86400e6, -1, 0, 1, 3600e6], "us")
    naive = pd.Series([cut + step for cut in cuts for step in steps] + [pd.NaT])
    zoned = naive.dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin")  # its clocks go back then
    X = pd.DataFrame(
        {"naive": naive, "zoned": zoned, "day": naive.dt.date, "batch": naive, "wave": zoned}
    )
    zoned_cuts, zoned_type = cuts.tz_localize("UTC"), "TIMESTAMPTZ"
    if database.dialect == "mysql":  # for which time zones are refused
        X, zoned_cuts, zoned_type = X.assign(zoned=naive, wave=naive), cuts, "TIMESTAMP"
    model = fit(
        X[1:-1],
        fixed_cutpoints={"naive": cuts, "zoned": zoned_cuts, "day": cuts},
        special_values={"naive": [naive[4]]},
        discrete_features=["batch", "wave"],
    )
    database.load(X, ["TIMESTAMP", zoned_type, "DATE", "TIMESTAMP", zoned_type])
    for encode in ("ordinal", "category"):
        database.check(model, X, encode=encode)


@only_on("sqlite", "duckdb", "postgres")
def test_dates_in_iso_text(database):
    X = pd.DataFrame({"at": pd.date_range("2021-01-01", periods=40).strftime("%Y-%m-%dT%H:%M:%SZ")})
    model = fit(X, fixed_cutpoints={"at": [pd.Timestamp("2021-01-10", tz="UTC")]})
    database.load(X, ["TEXT"])
    assert database.check(model, X) == [[0]] * 10 + [[1]] * 30


@pytest.mark.parametrize(
    ("database", "spelling"),
    [
        *[
            (d, s)
            for d in ("sqlite", "mysql")
            for s in ("%Y-%m", "%b %Y", "%d %b %Y", "%F 3:00 PM")
        ],
        ("sqlite", "%Y/%m/%d"),
        ("mysql", "%F 00:00:00,5"),
    ],
    indirect=["database"],
)
def test_a_date_that_the_database_cannot_read_stops_the_query(database, spelling):
    months = pd.date_range("2019", periods=40, freq="MS")
    X = pd.DataFrame({"at": [*months.strftime(spelling), "n/a", None]})
    model = fit(X, fixed_cutpoints={"at": [months[9] + pd.Timedelta(days=1)]})
    database.load(X, ["TEXT"])
    with pytest.raises(Exception, match=r"at\W+ has a date that is not spelled as"):
        database.rows(model.to_sql("loans", database.dialect))
    database.load(X.assign(at=[*months.strftime("%Y-%m-%d"), "n/a", "0000-00-00"]), ["TEXT"])
    assert database.check(model, X) == [[0]] * 10 + [[1]] * 30 + [[2]] * 2


@only_on("mysql")
def test_mysql_reads_dates_with_other_separators(database):
    X = pd.DataFrame({"at": ["2021/3/4", " 2021.03.04 9:00", "2021-03-04T09:00:00.000001"]})
    database.load(X, ["TEXT"])
    days = pd.DataFrame({"at": pd.date_range("2021-03-01", periods=9)})
    model = fit(days, fixed_cutpoints={"at": [pd.Timestamp("2021-03-04 09:00")]})
    assert database.check(model, X) == [[0], [0], [1]]


def test_durations_and_times_of_day(database):
    waits = pd.to_timedelta([-1, 0, 1, 86400e6 * 40, 86400e6 * 40 + 1, None], "us")
    clock = [dt.time(0), dt.time(9), dt.time(9, 0, 0, 1), dt.time(23, 59), dt.time(8), None]
    X = pd.DataFrame({"wait": waits, "clock": clock})
    model = fit(X, fixed_cutpoints={"wait": waits[[1, 3]], "clock": [pd.Timedelta("9h")]})
    if database.dialect in ("sqlite", "mysql"):
        with pytest.raises(ValueError, match=r"'wait': the dialect '\w+' cannot express dura"):
            model.to_sql("loans", database.dialect)
    else:
        database.load(X, ["INTERVAL", "TIME"])
        assert database.check(model, X) == [[0, 0], [0, 0], [1, 1], [1, 1], [2, 0], [3, 2]]


@only_on("duckdb", "postgres")
def test_months_and_years_are_as_long_as_the_driver_makes_them(database):
    lengths = ["40 years", "-40 years", "23 months 3 days 1 microsecond", "1 year -400 days"]
    database.load(pd.DataFrame({"wait": lengths}), ["INTERVAL"])
    X = pd.DataFrame(database.rows("SELECT wait FROM loans ORDER BY id"), columns=["wait"])
    cuts = sorted([*X["wait"], *X["wait"] - pd.Timedelta(1, "us")])
    assert database.check(fit(X, fixed_cutpoints={"wait": cuts}), X) == [[7], [1], [5], [3]]


def test_a_collation_does_not_join_categories(database):
    collation = "utf8mb4_general_ci" if database.dialect == "mysql" else "NOCASE"
    if database.dialect == "postgres":
        collation = "pg_temp.loose"
        database.execute(
            f"CREATE COLLATION {collation} "
            "(provider = icu, locale = 'und-u-ks-level1', deterministic = false)"
        )
    X = pd.DataFrame({"kind": ["a", "A", "b", "B", "á"]})
    with pytest.warns(UserWarning, match="'kind'"):
        model = fit(X[:3])
    database.load(X, [f"TEXT COLLATE {collation}"])
    assert len(database.rows("SELECT 1 FROM loans WHERE kind = 'b'")) == 2
    assert database.check(model, X) == [[1], [0], [2], [-1], [-1]]


@only_on("mysql")
@pytest.mark.parametrize("collation", ["utf8mb4_unicode_ci", "latin1_swedish_ci"])
def test_text_in_any_character_set(database, collation):
    cities = ["Zürich", "Zurich", "Genève\\Genf", "ZÜRICH"]
    X = pd.DataFrame(dict.fromkeys(["latin1", "utf16", "utf8mb4"], cities))
    database.load(X, [f"TEXT CHARACTER SET {name}" for name in X])
    model = fit(X[:3])
    database.connection.set_character_set(collation.split("_")[0], collation)
    try:
        assert database.check(model, X) == [[code] * 3 for code in (2, 1, 0, -1)]
        database.check(model, X, encode="interval")
        database.load(X[:3], ["TEXT"] * 3)
        labels = model.set_params(encode="interval", handle_unknown="error").to_sql(
            "loans", "mysql"
        )
        assert database.rows(f"SELECT latin1 FROM ({labels}) AS b WHERE latin1 LIKE 'G%'") == [
            ("Genève\\Genf",)
        ]
    finally:
        database.connection.set_character_set("utf8mb4")


def test_padded_text_keeps_its_padding(database):
    X = pd.DataFrame({"state": ["NY ", "CAL", None]}, dtype=object)
    database.load(X, ["VARCHAR(3)" if database.dialect == "mysql" else "CHAR(3)"])
    assert database.check(fit(X[:2]), X) == [[1], [0], [-1]]


@pytest.mark.parametrize(
    ("encode", "line_break"),
    [("interval", " "), ("onehot", "\n"), ("interval", sqlglot.Generator().SENTINEL_LINE_BREAK)],
)
def test_hostile_names_and_categories_stay_text(database, encode, line_break):
    texts = [text.replace("\n", line_break) for text in HOSTILE]
    X = hostile_table(texts)
    if database.dialect == "mysql":  # whose names cannot hold an emoji, nor end in white space
        X = X.rename(columns=lambda name: name.replace("🙂", "☺").rstrip())
        X = X.replace("🙂", "☺", regex=True) if encode == "onehot" else X
    table = "".join(HOSTILE[:4]) + "."
    database.load(X, ["TEXT"] * len(texts), table)
    model = fit(X, discrete_features=list(X))
    database.check(model, X, table, encode=encode, handle_unknown="error")


@pytest.mark.parametrize(
    ("database", "setting", "value"),
    [
        ("postgres", "standard_conforming_strings", "off"),
        ("mysql", "sql_mode", "NO_BACKSLASH_ESCAPES"),
    ],
    indirect=["database"],
)
def test_a_backslash_is_text_under_either_setting(database, setting, value):
    X = pd.DataFrame({"kind": HOSTILE})
    database.load(X, ["TEXT"])
    database.execute(f"SET {setting} = '{value}'")
    try:
        database.check(fit(X, discrete_features=["kind"]), X, encode="interval")
    finally:
        database.execute(f"SET {setting} = DEFAULT")


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.text("'\"\\ \n\r\t\b%$-;abnéU0", max_size=6), min_size=2, max_size=12))
def test_any_text_is_a_category(database, texts):
    X = pd.DataFrame({"kind": texts})
    database.load(X, ["TEXT"])
    database.check(fit(X[1:], discrete_features=["kind"]), X, encode="interval")


def test_an_absent_column_is_an_error_and_no_string(database):
    database.load(pd.DataFrame({"other": ["a"]}), ["TEXT"])
    query = fit(pd.DataFrame({"kind": ["a", "b"]})).to_sql("loans", database.dialect)
    with pytest.raises(Exception, match="kind"):
        database.execute(query)


@pytest.mark.parametrize(
    ("database", "limit"), [("sqlite", 2000), ("postgres", 1664)], indirect=["database"]
)
def test_the_widest_query_runs_and_a_wider_one_is_refused(database, limit):
    X = pd.DataFrame({"x": [1, 2]})
    database.load(X, ["INTEGER"])
    model = fit(X, fixed_cutpoints={"x": [1]})
    widest = model.to_sql("loans", database.dialect, keep=["id"] * (limit - 1))
    assert len(database.rows(widest)[0]) == limit
    with pytest.raises(Exception, match=f"too many columns|at most {limit}"):
        database.rows(widest.replace("SELECT", "SELECT 1,"))
    with pytest.raises(
        ValueError, match=f"{limit + 1} columns.* allows {limit}.*other than one-hot"
    ):
        model.set_params(encode="onehot").to_sql(
            "loans", database.dialect, keep=["id"] * (limit - 1)
        )


@pytest.mark.filterwarnings("ignore::UserWarning")  # that the two may be one category
@pytest.mark.parametrize("answers", [["Yes", "yes"], ["Été", "été"]])
def test_each_indicator_can_be_selected_by_its_name_or_is_refused(database, answers):
    X = pd.DataFrame({"a": answers})
    database.load(X, ["TEXT"])
    model = fit(X, encode="onehot")
    if database.dialect == "mysql" or (database.dialect != "postgres" and "Yes" in answers):
        with pytest.raises(ValueError, match=r"differ only in case.*onehot_names='code'"):
            model.to_sql("loans", database.dialect)
        model.set_params(onehot_names="code")
    names = ", ".join(map(database.quoted, model.get_feature_names_out()))
    query = model.to_sql("loans", database.dialect, keep=["id"])
    assert database.rows(f"SELECT {names} FROM ({query}) AS b ORDER BY id") == [(1, 0), (0, 1)]


def test_a_dot_separates_a_schema_from_its_table():
    connection = sqlite3.connect(":memory:")
    connection.executescript("CREATE TABLE loans (x0); INSERT INTO loans VALUES (1), (3)")
    query = fit([[1], [3]], fixed_cutpoints={0: [2]}).to_sql("main.loans")
    assert connection.execute(query).fetchall() == [(0,), (1,)]
    connection.close()
