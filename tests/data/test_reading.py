"""The input gate, on tables that are empty or too wide."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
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
