"""The input gate, on tables that are empty, too wide or not loaded."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pytest

from skbayesdisc._data.frames import read_frame
from tests.tables import fit

MIXED = pd.DataFrame(
    {
        "number": [1.5],
        "count": pd.array([1], "Int64"),
        "text": ["a"],
        "category": pd.Categorical(["a"]),
        "flag": [True],
        "time": pd.to_datetime(["2020-01-01"], utc=True),
        "duration": pd.to_timedelta(["1h"]),
    }
)


@pytest.mark.parametrize(
    "convert", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas, pd.DataFrame.to_numpy]
)
def test_zero_rows_are_read_on_request_only(convert):
    empty = convert(MIXED)[:0]
    frame = read_frame(empty, allow_empty=True)
    assert (frame.n_rows, len(frame.columns)) == (0, 7)
    with pytest.raises(ValueError, match="0 sample"):
        read_frame(empty)


def test_zero_columns_are_never_read():
    with pytest.raises(ValueError, match="0 feature"):
        read_frame(np.empty((0, 0)), allow_empty=True)


def test_a_wide_table_is_refused_before_any_column_is_read():
    unreadable = np.full((2, 2001), 1j)
    with pytest.raises(ValueError, match="2001 columns, and the limit is 2000"):
        fit(unreadable)


def test_an_arrow_table_that_a_filter_emptied_is_read():
    table = pa.Table.from_pandas(MIXED)
    for empty in (table.filter([False]), pa.Table.from_batches([], table.schema)):
        assert fit(table).transform(empty).shape == (0, 7)


LAZY = {
    "collect": lambda X: pl.from_pandas(X).lazy(),
    "compute": dd.from_pandas,
    "df": lambda X: pytest.importorskip("duckdb").from_df(X),
    "to_table": lambda X: pyarrow.dataset.dataset(pa.Table.from_pandas(X)),
}


@pytest.mark.parametrize("method", LAZY)
def test_a_lazy_frame_gets_the_advice_for_its_library(method):
    X = pd.DataFrame({"a": [1.5, 2.5]})
    lazy = LAZY[method](X)
    for name, arguments in {"X": [lazy], "y": [X, lazy]}.items():
        with pytest.raises(TypeError, match=rf"{name} is a lazy frame.*with {name}\.{method}\(\)"):
            fit(*arguments)
    assert fit(getattr(lazy, method)()).cutpoints_["a"].tolist() == [2]


def test_a_dask_series_is_no_target():
    with pytest.raises(TypeError, match=r"y\.compute\(\)"):
        fit([[1], [2]], dd.from_pandas(pd.Series([0, 1])))


def test_what_is_no_table_at_all_is_named():
    class Stream:
        def __arrow_c_stream__(self, requested_schema=None):
            return pa.table({"a": [1]}).__arrow_c_stream__(requested_schema)

    with pytest.raises(ValueError, match=r"X is a str\. Pass a data frame"):
        fit("loans.csv")
    with pytest.raises(ValueError, match=r"X is a Stream\. Pass pyarrow\.table\(X\)"):
        fit(Stream())
    assert fit(pa.table(Stream())).dag_.nodes == ["a"]
