"""Parameters through JSON, and what loading needs of the machine."""

import datetime as dt
import json
import pickle
import zoneinfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from skbayesdisc import BayesianMultivariateDiscretizer
from skbayesdisc._data import times
from skbayesdisc._data.frames import read_series
from skbayesdisc._storage import parameters
from tests.tables import fit


def round_trip(value):
    return parameters.decode(json.loads(json.dumps(parameters.encode(value, "bounds"))))


@pytest.mark.parametrize(
    "values",
    [
        np.float32([0.1, 0.7]),
        pd.Series([0.1, 0.7], dtype="float32"),
        pd.Index([0.1, 0.7], dtype="float32"),
        pl.Series([0.1, 0.7], dtype=pl.Float32),
        pa.array([0.1, 0.7], pa.float32()),
        pd.date_range("2020", periods=2, tz="Asia/Tokyo"),
        [pd.Timedelta(1500, "ns")],
        [dt.time(8, 30)],
        (pd.NaT, pd.Timestamp("2020-01-01")),
    ],
)
def test_cuts_and_bounds_mean_the_same_after_json(values):
    before, after = (read_series("x", v) for v in (values, round_trip(values)))
    assert after.kind == before.kind
    np.testing.assert_array_equal(after.floats(), before.floats())


@pytest.mark.parametrize("shape", [(-1,), (-1, 2)])
def test_one_long_name_does_not_pad_the_others(shape):
    names = np.array(["q" * 1000] + ["a"] * 999, object).reshape(shape)
    loaded = round_trip(names)
    assert loaded.tolist() == names.tolist()
    assert loaded.nbytes < 10_000


@pytest.mark.parametrize(
    "data",
    [
        {"ndarray": ["q" * 20_000] + ["a"] * 6000},
        {"ndarray": [["q" * 20_000]] + [[1]] * 6000},
        {"time64": ["datetime64[s],(1000,)f8", 0]},
    ],
)
def test_a_small_text_that_asks_for_much_memory_is_refused(data):
    with pytest.raises(ValueError, match=r"an array of 6001 texts|no type of time"):
        parameters.decode(data)


def test_a_missing_time_zone_database_is_not_called_damage(monkeypatch):
    model = fit(pd.DataFrame({"day": pd.date_range("2020", periods=3, tz="Europe/Paris")}))
    text, pickled = model.to_json(), pickle.dumps(model)

    def not_found(name):
        raise zoneinfo.ZoneInfoNotFoundError(name)

    monkeypatch.setattr(times, "ZoneInfo", not_found)
    with pytest.raises(ValueError, match=r"'Europe/Paris' is not in.*upgrade tzdata"):
        BayesianMultivariateDiscretizer.from_json(text)
    monkeypatch.setattr(times, "available_timezones", set)
    for load, stored in [
        (BayesianMultivariateDiscretizer.from_json, text),
        (pickle.loads, pickled),
    ]:
        with pytest.raises(ImportError, match=r"'Europe/Paris'.*pip install tzdata"):
            load(stored)


@pytest.mark.parametrize("bits", ["MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64"])
def test_a_random_state_goes_on_where_it_was(bits):
    generator = np.random.RandomState(getattr(np.random, bits)(7))
    generator.normal(), generator.randint(9)  # each keeps half of a draw for the next
    text = fit([[1], [2]]).set_params(random_state=generator).to_json()
    # Many JSON tools hold every number as a float.
    rounded = json.dumps(json.loads(text, parse_int=lambda digits: int(float(digits))))
    loaded = BayesianMultivariateDiscretizer.from_json(rounded).random_state
    for draw in (lambda rng: rng.normal(size=3), lambda rng: rng.randint(999, size=9)):
        np.testing.assert_array_equal(draw(loaded), draw(generator))


def test_a_random_state_of_which_a_release_stored_only_the_keys_opens_as_none():
    keys = ["bit_generator", "state", "has_uint32", "uinteger", "has_gauss", "gauss"]
    assert parameters.decode({"RandomState": keys}) is None


@pytest.mark.parametrize("change", [{"buffer_pos": -9}, {"bit_generator": "seed"}])
def test_a_damaged_random_state_is_refused(change):
    state = np.random.RandomState(np.random.Philox(0)).get_state(legacy=False) | change
    with pytest.raises(ValueError, match=r"invalid position|no bit generator"):
        parameters.decode({"RandomState": parameters.encode(state, "random_state")})


def test_a_series_is_a_list_or_a_dict_where_pandas_is_missing(monkeypatch):
    monkeypatch.setattr(parameters, "find_spec", lambda name: None)
    assert round_trip(pd.Series(["a", "b"])) == ["a", "b"]
    assert round_trip(pd.Series([3, 4], [2, 0])) == {2: 3, 0: 4}
