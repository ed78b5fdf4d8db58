"""The SQL gives what transform gives, on real databases.

PostgreSQL takes part if SKBAYESDISC_TEST_POSTGRES holds a connection string, as in .ci/run.
"""

import copy
import datetime as dt
import os
import sqlite3
import sys
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import pytest
import sqlglot
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.exceptions import NotFittedError

from skbayesdisc import BayesianMultivariateDiscretizer
from tests.tables import fit

ENCODINGS = ["ordinal", "onehot", "interval", "category", "woe"]
HOSTILE = [
    "it's",
    'say "no"',
    "'); DROP TABLE loans --",
    "back\\",
    "\\' OR 1 = 1 --",
    "two\nlines\r\n  and a tab\t",
    "/* `a` */ [b]",
    "%s ? :x $1 ${y} $$",
    "NULL",
    "é 日本 🙂",
]


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


class Database:
    def __init__(self, dialect, connection):
        self.dialect, self.connection = dialect, connection

    def load(self, X, types, table="loans"):
        """Store the rows under their number, which is named id."""
        columns = ", ".join(f"{quoted(name)} {kind}" for name, kind in zip(X, types, strict=True))
        for statement in (
            "DROP TABLE IF EXISTS staged",
            f"DROP TABLE IF EXISTS {quoted(table)}",
            f"CREATE TEMP TABLE staged (id INTEGER, {columns})",
        ):
            self.connection.execute(statement)
        marks = ", ".join(["%s" if self.dialect == "postgres" else "?"] * (X.shape[1] + 1))
        rows = zip(range(len(X)), *(map(self.stored, X[name].tolist()) for name in X), strict=True)
        cursor = self.connection if self.dialect == "duckdb" else self.connection.cursor()
        cursor.executemany(f"INSERT INTO staged VALUES ({marks})", list(rows))
        self.connection.execute(f"ALTER TABLE staged RENAME TO {quoted(table)}")

    def stored(self, value):
        if value is pd.NaT or value is pd.NA:
            return None
        if isinstance(value, pd.Timestamp):
            value = value.to_pydatetime()
        if isinstance(value, pd.Timedelta):
            value = value.to_pytimedelta()
        is_foreign = self.dialect == "sqlite" and isinstance(value, dt.date | Decimal)
        return str(value) if is_foreign else value

    def check(self, model, X, table="loans", **output):
        model = copy.copy(model).set_params(**{"handle_unknown": "separate"} | output)
        query = model.to_sql((table,), self.dialect, keep=["id"])
        cursor = self.connection.execute(f"{query} ORDER BY 1")
        assert [c[0] for c in cursor.description] == ["id", *model.get_feature_names_out()]
        found = [list(row[1:]) for row in cursor.fetchall()]
        expected = model.transform(X)
        expected = pd.DataFrame(expected.toarray() if model.encode == "onehot" else expected)
        assert found == expected.astype(object).where(expected.notna(), None).to_numpy().tolist()
        return found


@pytest.fixture(scope="module", params=["sqlite", "duckdb", "postgres"])
def database(request):
    if request.param == "sqlite":
        connection = sqlite3.connect(":memory:")
    elif request.param == "duckdb":
        connection = duckdb.connect()
    elif address := os.environ.get("SKBAYESDISC_TEST_POSTGRES"):
        import psycopg

        connection = psycopg.connect(address, autocommit=True, prepare_threshold=None)
        # The tests then see, and drop, only their own temporary tables.
        connection.execute("SET search_path = pg_temp")
    else:
        pytest.skip("SKBAYESDISC_TEST_POSTGRES is not set")
    if request.param != "sqlite":
        connection.execute("SET TimeZone = 'Pacific/Auckland'")
    yield Database(request.param, connection)
    connection.close()


def objects(**columns):
    return pd.DataFrame({name: pd.Series(v, dtype=object) for name, v in columns.items()})


def hostile_table(texts):
    """Fit takes a separator in both a column's name and its values for a misread file."""
    X = pd.DataFrame({name: np.roll(texts, i) for i, name in enumerate(texts)}, dtype=object)
    for name in (name for name in texts if {";", "\t"} & set(name)):
        X[name] = X[name].replace("[;\t]", "", regex=True)
    return X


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
        with pytest.raises(Exception, match=f"{name}'+ has a value that fit did not see"):
            database.connection.execute(strict.to_sql("loans", database.dialect)).fetchall()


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


def test_decimals_and_large_integers(database):
    amounts = [Decimal(text) for text in ("0.35", "0.36", "0.70", "1.15", "1.16")]
    large = 2**60 + np.array([0, 1, 2, 128, 129])
    X = pd.DataFrame({"amount": amounts, "count": large, "code": large})
    cuts = {"amount": [0.35, 0.7, 1.15], "count": [2.0**60]}
    database.load(X, ["DECIMAL(10, 2)", "BIGINT", "BIGINT"])
    model = fit(X.iloc[[0, 1, 4]], fixed_cutpoints=cuts, discrete_features=["code"])
    assert database.check(model, X) == [[0, 0, 0], [1, 0, 1], [1, 0, -1], [2, 0, -1], [3, 1, 2]]


@pytest.mark.parametrize("encode", ["ordinal", "category"])
def test_dates_and_times_to_the_microsecond(database, encode):
    cuts = pd.to_datetime(["1960-03-01 00:00:00.0", "2021-10-31 00:30:59.999999"])
    steps = pd.to_timedelta([-86400e6, -1, 0, 1, 3600e6], "us")
    naive = pd.Series([cut + step for cut in cuts for step in steps] + [pd.NaT])
    zoned = naive.dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin")  # its clocks go back then
    X = pd.DataFrame(
        {"naive": naive, "zoned": zoned, "day": naive.dt.date, "batch": naive, "wave": zoned}
    )
    model = fit(
        X[1:-1],
        fixed_cutpoints={"naive": cuts, "zoned": cuts.tz_localize("UTC"), "day": cuts},
        special_values={"naive": [naive[4]]},
        discrete_features=["batch", "wave"],
    )
    database.load(X, ["TIMESTAMP", "TIMESTAMPTZ", "DATE", "TIMESTAMP", "TIMESTAMPTZ"])
    database.check(model, X, encode=encode)


def test_dates_in_iso_text(database):
    X = pd.DataFrame({"at": pd.date_range("2021-01-01", periods=40).strftime("%Y-%m-%dT%H:%M:%SZ")})
    model = fit(X, fixed_cutpoints={"at": [pd.Timestamp("2021-01-10", tz="UTC")]})
    database.load(X, ["TEXT"])
    assert database.check(model, X) == [[0]] * 10 + [[1]] * 30


@pytest.mark.parametrize("spelling", ["%Y-%m", "%b %Y", "%Y/%m/%d", "%d %b %Y"])
def test_sqlite_stops_at_a_date_that_it_cannot_read(spelling):
    months = pd.date_range("2019", periods=40, freq="MS")
    X = pd.DataFrame({"at": [*months.strftime(spelling), "n/a", None]})
    model = fit(X, fixed_cutpoints={"at": [months[9]]})
    database = Database("sqlite", sqlite3.connect(":memory:"))
    database.load(X, ["TEXT"])
    with pytest.raises(sqlite3.OperationalError, match=r"at'+ has a date that is not spelled as"):
        database.check(model, X)
    database.load(X.assign(at=[*months.strftime("%Y-%m-%d"), "n/a", None]), ["TEXT"])
    assert database.check(model, X) == [[0]] * 10 + [[1]] * 30 + [[2]] * 2
    database.connection.close()


def test_durations_and_times_of_day(database):
    waits = pd.to_timedelta([-1, 0, 1, 86400e6 * 40, 86400e6 * 40 + 1, None], "us")
    clock = [dt.time(0), dt.time(9), dt.time(9, 0, 0, 1), dt.time(23, 59), dt.time(8), None]
    X = pd.DataFrame({"wait": waits, "clock": clock})
    model = fit(X, fixed_cutpoints={"wait": waits[[1, 3]], "clock": [pd.Timedelta("9h")]})
    if database.dialect == "sqlite":
        with pytest.raises(ValueError, match="'wait': the dialect 'sqlite' cannot express dura"):
            model.to_sql("loans")
    else:
        database.load(X, ["INTERVAL", "TIME"])
        assert database.check(model, X) == [[0, 0], [0, 0], [1, 1], [1, 1], [2, 0], [3, 2]]


def test_a_collation_does_not_join_categories(database):
    collation = "NOCASE"
    if database.dialect == "postgres":
        collation = "pg_temp.loose"
        database.connection.execute(
            f"CREATE COLLATION {collation} "
            "(provider = icu, locale = 'und-u-ks-level1', deterministic = false)"
        )
    X = pd.DataFrame({"kind": ["a", "A", "b", "B", "á"]})
    with pytest.warns(UserWarning, match="'kind'"):
        model = fit(X[:3])
    database.load(X, [f"TEXT COLLATE {collation}"])
    assert len(database.connection.execute("SELECT 1 FROM loans WHERE kind = 'b'").fetchall()) == 2
    assert database.check(model, X) == [[1], [0], [2], [-1], [-1]]


def test_padded_text_keeps_its_padding(database):
    X = pd.DataFrame({"state": ["NY ", "CAL", None]}, dtype=object)
    database.load(X, ["CHAR(3)"])
    assert database.check(fit(X[:2]), X) == [[1], [0], [-1]]


@pytest.mark.parametrize(
    ("encode", "line_break"),
    [("interval", " "), ("onehot", "\n"), ("interval", sqlglot.Generator.SENTINEL_LINE_BREAK)],
)
def test_hostile_names_and_categories_stay_text(database, encode, line_break):
    texts = [text.replace("\n", line_break) for text in HOSTILE]
    X = hostile_table(texts)
    table = "".join(HOSTILE[:4]) + "."
    database.load(X, ["TEXT"] * len(texts), table)
    model = fit(X, discrete_features=texts)
    database.check(model, X, table, encode=encode, handle_unknown="error")


def test_a_backslash_is_text_under_either_setting_of_postgres(database):
    if database.dialect != "postgres":
        pytest.skip("only PostgreSQL has the setting")
    X = pd.DataFrame({"kind": HOSTILE})
    database.load(X, ["TEXT"])
    with database.connection.transaction():
        database.connection.execute("SET LOCAL standard_conforming_strings = off")
        database.check(fit(X, discrete_features=["kind"]), X, encode="interval")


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
        database.connection.execute(query)


def test_a_dot_separates_a_schema_from_its_table():
    connection = sqlite3.connect(":memory:")
    connection.executescript("CREATE TABLE loans (x0); INSERT INTO loans VALUES (1), (3)")
    query = fit([[1], [3]], fixed_cutpoints={0: [2]}).to_sql("main.loans")
    assert connection.execute(query).fetchall() == [(0,), (1,)]
    connection.close()


@pytest.mark.parametrize(
    "dialect", ["spark", "databricks", "bigquery", "mysql", "redshift", "snowflake", "trino"]
)
def test_other_dialects_parse_back_to_the_same_names_and_categories(dialect):
    texts = [text for text in HOSTILE if "${" not in text]
    X = hostile_table(texts)
    X = X.assign(x=np.arange(len(X)) / 10, day=pd.date_range("2020", periods=len(X)))
    model = fit(X, discrete_features=texts, handle_unknown="separate")
    (query,) = sqlglot.parse(model.to_sql("loans", dialect), dialect)
    assert query.named_selects == list(X)
    literals = {leaf.name for leaf in query.selects[0].find_all(sqlglot.exp.Literal)}
    assert literals >= set(texts)


def test_spark_finds_no_variable_in_a_category():
    query = fit(pd.DataFrame({"kind": ["${a}", "b", "b"]})).to_sql("loans", "spark")
    assert "CONCAT('$', '{a}')" in query


@pytest.mark.parametrize(
    ("columns", "parameters", "dialect", "message"),
    [
        ({"a": ["x\0y", "z", "z"]}, {}, "sqlite", r"Column 'a'.*'x\\x00y', which holds NUL"),
        ({"": [1, 2]}, {}, "duckdb", "Column '':.*an empty name"),
        ({"a": ["é" * 31, "z"]}, {"encode": "onehot"}, "postgres", "63 bytes.*onehot_names"),
        ({"${a}": [1, 2]}, {}, "spark", "as a variable"),
        ({"a": [1, 2], "A": [1, 2]}, {}, "duckdb", "'a' and 'A' differ only in case"),
        ({"a": [True, "z"]}, {}, "postgres", "Column 'a'.*several types"),
        ({"a": [1, 2]}, {"handle_unknown": "error"}, "trino", "handle_unknown='error'"),
        ({"a": pd.date_range("2020", periods=2, tz="UTC")}, {}, "mysql", "time zones"),
        ({"a": pd.to_timedelta([1, 2], "s")}, {"discrete_features": [0]}, "duckdb", "durations"),
        ({"a": [1, 2]}, {}, "postgresql", "dialect must be.*'postgres'"),
    ],
)
def test_what_a_dialect_cannot_express_is_refused_by_name(columns, parameters, dialect, message):
    model = fit(pd.DataFrame(columns), **parameters)
    with pytest.raises(ValueError, match=message):
        model.to_sql("loans", dialect)


@pytest.mark.parametrize(
    ("table", "keep", "message"),
    [
        (None, None, "table must be"),
        ("a.b.c.d", None, "table must be"),
        ("a.", None, "The table 'a.'.*an empty name"),
        ("a", "id", "keep must be a list"),
        ("a", ["x0"], "keep lists 'x0'"),
    ],
)
def test_wrong_arguments_are_refused(table, keep, message):
    with pytest.raises(ValueError, match=message):
        fit([[1], [2]]).to_sql(table, keep=keep)


def test_it_says_what_it_needs(monkeypatch):
    with pytest.raises(NotFittedError):
        BayesianMultivariateDiscretizer().to_sql("loans")
    monkeypatch.setitem(sys.modules, "sqlglot", None)
    with pytest.raises(ImportError, match='"sql" extra'):
        fit([[1], [2]]).to_sql("loans")
