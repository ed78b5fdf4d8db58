"""What to_sql refuses, and what it writes for the databases that the tests cannot run."""

import sys

import numpy as np
import pandas as pd
import pytest
import sqlglot
from sklearn.exceptions import NotFittedError

from skbayesdisc import BayesianMultivariateDiscretizer
from tests.io.databases import HOSTILE, hostile_table
from tests.tables import fit


def literals(expression):
    return {leaf.name for leaf in expression.find_all(sqlglot.exp.Literal)}


@pytest.fixture(scope="module")
def hostile_model():
    texts = [text for text in HOSTILE if "${" not in text]
    X = hostile_table(texts)
    X = X.assign(x=np.arange(len(X)) / 10, day=pd.date_range("2020", periods=len(X)))
    return fit(X, discrete_features=texts, handle_unknown="separate"), texts


@pytest.mark.parametrize("dialect", ["spark", "databricks", "redshift", "snowflake", "trino"])
def test_other_dialects_parse_back_to_the_same_names_and_categories(hostile_model, dialect):
    model, texts = hostile_model
    (query,) = sqlglot.parse(model.to_sql("loans", dialect), dialect)
    assert query.named_selects == list(model.feature_names_in_)
    assert literals(query.selects[0]) >= set(texts)


def test_bigquery_takes_any_category_but_not_any_name():
    name = "it's <50% & é"
    X = pd.DataFrame({name: HOSTILE, "x": np.arange(10), "day": pd.date_range("2020", periods=10)})
    model = fit(X, discrete_features=[name], handle_unknown="separate")
    (query,) = sqlglot.parse(model.to_sql(("a.b:c", "d", "e"), "bigquery"), "bigquery")
    assert query.named_selects == list(X)
    assert literals(query.selects[0]) >= set(HOSTILE)
    model = fit(X[["x"]], fixed_cutpoints={"x": [4]}, encode="onehot")
    with pytest.raises(ValueError, match=r"Column 'x'.*'x_\(-inf, 4\]'.*onehot_names='code'"):
        model.to_sql("loans", "bigquery")
    query = model.set_params(onehot_names="code").to_sql("loans", "bigquery")
    assert sqlglot.parse_one(query, "bigquery").named_selects == ["x_0", "x_1"]


@pytest.mark.parametrize("dialect", ["spark", "databricks"])
def test_spark_counts_any_interval_in_seconds_and_checks_its_dates(dialect):
    X = pd.DataFrame(
        {"wait": pd.to_timedelta([1, 2], "D"), "day": pd.date_range("2021", periods=2)}
    )
    model = fit(X, fixed_cutpoints={"wait": [X["wait"][0]], "day": [X["day"][0]]})
    query = model.to_sql("t", dialect)
    assert "CAST(CAST(`t`.`wait` AS INTERVAL DAY TO SECOND) AS DECIMAL(24, 6)) * 1000000" in query
    assert "RAISE_ERROR(" in query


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
        ({"é": [1, 2], "É": [1, 2]}, {}, "spark", "'é' and 'É' differ only in case"),
        ({"a.b": [1, 2]}, {}, "bigquery", r"Column 'a.b'.*because of its '\.'"),
        ({"é" * 301: [1, 2]}, {}, "bigquery", "over 300 characters"),
        ({"é" * 128: [1, 2]}, {}, "mysql", "over 255 bytes"),
        ({" a": [1, 2]}, {}, "mysql", "because of its ' '"),
        ({"a": ["🙂", "z"]}, {"encode": "onehot"}, "mysql", "because of its '🙂'.*onehot_names"),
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


@pytest.mark.filterwarnings("ignore::UserWarning")  # that they may be one category
def test_redshift_refuses_only_categories_that_it_would_join():
    with pytest.raises(ValueError, match=r"Column 'a'.*'NY', 'NY ', which differ only in trailing"):
        fit(pd.DataFrame({"a": ["NY", "NY ", "CA"]})).to_sql("loans", "redshift")
    assert "' NY'" in fit(pd.DataFrame({"a": ["NY", " NY", "CA ", "NY"]})).to_sql("t", "redshift")


@pytest.mark.parametrize(
    ("table", "keep", "message"),
    [
        (None, None, "table must be"),
        ("a.b.c.d", None, "table must be"),
        ("a.", None, "The table 'a.'.*an empty name"),
        ("a", "id", "keep must be a list"),
        ("a", ["x0"], "keep lists 'x0'"),
        ("a", ["X0"], "'X0' and 'x0' differ only in case.*from keep"),
        ("a", ["id", "ID"], "'id' and 'ID' differ only in case.*from keep"),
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
