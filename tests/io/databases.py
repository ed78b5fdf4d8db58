"""Real databases behind one interface, and text that is hard to quote for them."""

import copy
import datetime as dt
import os
import sqlite3
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import pytest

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


def hostile_table(texts):
    """Fit takes a separator in both a column's name and its values for a misread file."""
    X = pd.DataFrame({name: np.roll(texts, i) for i, name in enumerate(texts)}, dtype=object)
    for name in (name for name in texts if {";", "\t"} & set(name)):
        X[name] = X[name].replace("[;\t]", "", regex=True)
    return X


class Database:
    """A connection whose tables are temporary, so that tests can share a server."""

    dialect, quote, placeholder = "", '"', "?"

    def __init__(self):
        self.connection = self.connect()

    def execute(self, statement):
        return self.connection.execute(statement)

    def rows(self, query):
        return list(self.execute(query).fetchall())

    def cursor(self):
        return self.connection.cursor()

    def quoted(self, name):
        return self.quote + name.replace(self.quote, 2 * self.quote) + self.quote

    def own_type(self, kind):
        return kind

    def drop(self, table):
        self.execute(f"DROP TABLE IF EXISTS {self.quoted(table)}")

    def load(self, X, types, table="loans"):
        """Store the rows under their number, which is named id."""
        columns = [f"{self.quoted(n)} {self.own_type(t)}" for n, t in zip(X, types, strict=True)]
        self.drop("staged")
        self.drop(table)
        self.execute(f"CREATE TEMPORARY TABLE staged (id INTEGER, {', '.join(columns)})")
        marks = ", ".join([self.placeholder] * (X.shape[1] + 1))
        rows = zip(range(len(X)), *(map(self.stored, X[name].tolist()) for name in X), strict=True)
        self.cursor().executemany(f"INSERT INTO staged VALUES ({marks})", list(rows))
        self.execute(f"ALTER TABLE staged RENAME TO {self.quoted(table)}")

    def stored(self, value):
        if value is pd.NaT or value is pd.NA:
            return None
        if isinstance(value, pd.Timestamp):
            return value.to_pydatetime()
        return value.to_pytimedelta() if isinstance(value, pd.Timedelta) else value

    def check(self, model, X, table="loans", **output):
        model = copy.copy(model).set_params(**{"handle_unknown": "separate"} | output)
        query = model.to_sql((table,), self.dialect, keep=["id"])
        cursor = self.execute(f"{query} ORDER BY 1")
        assert [c[0] for c in cursor.description] == ["id", *model.get_feature_names_out()]
        found = [list(row[1:]) for row in cursor.fetchall()]
        expected = model.transform(X)
        expected = pd.DataFrame(expected.toarray() if model.encode == "onehot" else expected)
        assert found == expected.astype(object).where(expected.notna(), None).to_numpy().tolist()
        return found


class SQLite(Database):
    dialect = "sqlite"

    def connect(self):
        return sqlite3.connect(":memory:")

    def stored(self, value):
        value = super().stored(value)
        return str(value) if isinstance(value, dt.date | Decimal) else value


class DuckDB(Database):
    dialect = "duckdb"

    def connect(self):
        return duckdb.connect().execute("SET TimeZone = 'Pacific/Auckland'")

    def cursor(self):
        return self.connection  # its cursors have temporary tables of their own


class Postgres(Database):
    dialect, placeholder = "postgres", "%s"

    def connect(self):
        address = _address("SKBAYESDISC_TEST_POSTGRES")
        import psycopg

        connection = psycopg.connect(address, autocommit=True, prepare_threshold=None)
        # The tests then see, and drop, only their own temporary tables.
        connection.execute("SET search_path = pg_temp")
        connection.execute("SET TimeZone = 'Pacific/Auckland'")
        return connection


class MySQL(Database):
    dialect, quote, placeholder = "mysql", "`", "%s"

    def connect(self):
        options = dict(pair.split("=", 1) for pair in _address("SKBAYESDISC_TEST_MYSQL").split())
        import pymysql

        return pymysql.connect(**options | {"port": int(options.get("port", 0))}, autocommit=True)

    def execute(self, statement):
        cursor = self.cursor()
        cursor.execute(statement)
        return cursor

    def own_type(self, kind):
        return {"REAL": "FLOAT", "TIMESTAMP": "DATETIME(6)"}.get(kind, kind)

    def drop(self, table):
        self.execute(f"DROP TEMPORARY TABLE IF EXISTS {self.quoted(table)}")

    def stored(self, value):
        if isinstance(value, float):  # it has neither NaN nor infinity
            return None if np.isnan(value) else float(np.nan_to_num(value))
        return super().stored(value)


def _address(variable):
    return os.environ.get(variable) or pytest.skip(f"{variable} is not set")


DATABASES = {kind.dialect: kind for kind in (SQLite, DuckDB, Postgres, MySQL)}
