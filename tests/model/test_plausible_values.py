"""``impute`` and ``sample`` give values that the columns can hold."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from skbayesdisc import FixedStructure
from skbayesdisc._storage.schema.node_fields import node_data, read_node
from tests.tables import fit

HALF = np.arange(120) // 60
DAYS = pd.Timestamp("2020") + pd.to_timedelta(500 * HALF + np.arange(120) % 50, "D")


@pytest.mark.parametrize("link", ["country", "latitude"])
def test_imputed_categories_can_occur_together(link):
    city = np.repeat(np.arange(4), [300, 240, 230, 230])
    X = pd.DataFrame(
        {
            "zip": np.array(["L69", "B10", "H20", "K50"])[city],
            "city": np.array(["Lyon", "Berlin", "Hamburg", "Köln"])[city],
            "latitude": np.array([45.8, 52.5, 53.6, 50.9])[city],
            "country": np.where(city, "Germany", "France"),
            "prefix": np.where(city, 49, 33),
        }
    )
    arcs = [("zip", "city"), ("city", link), ("country", "prefix")]
    arcs += [("latitude", "country")] * (link == "latitude")
    model = fit(X, structure_learner=FixedStructure(arcs), fixed_cutpoints={"latitude": [48]})
    rows = pd.concat([X[:3], X[-3:]]).astype(object)
    rows.iloc[0], rows.iloc[1, :4], rows.iloc[2, [1, 3]] = None, None, None
    filled = model.impute(rows).drop(columns="latitude")
    assert filled.iloc[0].tolist() in X[list(filled)].to_numpy().tolist()
    assert filled.iloc[1].tolist() == filled.iloc[2].tolist() == ["L69", "Lyon", "France", 33]
    assert model.impute(rows[:1])["city"][0] == filled["city"][0]


def test_one_of_several_indicators_is_set():
    X = pd.get_dummies(np.repeat(list("abc"), [400, 300, 300]), dtype=float)
    assert fit(X).impute(X[:1] * np.nan).to_numpy().sum() == 1


@pytest.mark.parametrize(
    ("values", "parameters"),
    [((1, 2), {}), ((-np.pi, np.e), {}), ((0.1, 0.7), {"fixed_cutpoints": {0: []}})],
)
def test_a_column_of_two_values_gets_the_likelier(values, parameters):
    X = pd.DataFrame({"sex": np.repeat(values, [49, 51])})
    model = fit(X, **parameters)
    assert model.impute(pd.DataFrame({"sex": [np.nan]}))["sex"][0] == values[1]


def in_arrow(X):
    return pa.Table.from_pandas(X, preserve_index=False)


def in_polars(X):
    return pl.from_arrow(in_arrow(X))


TIMES = {
    "datetime": DAYS[HALF * 60],
    "aware": DAYS[HALF * 60].tz_localize("Europe/Oslo"),
    "date": DAYS[HALF * 60].date,
    "duration": pd.to_timedelta(HALF * 50.5 - 1, "h"),
    "time": [dt.time(5 + half, 30) for half in HALF],
}
OTHERS = {
    "sparse": pd.arrays.SparseArray(HALF * 1.5, fill_value=0.0),
    "sparse text": pd.arrays.SparseArray(np.array(["a", "b"], object)[HALF]),
    "intervals": pd.arrays.IntervalArray.from_arrays(HALF / 3, HALF + 1.0, "left"),
    "intervals of days": pd.arrays.IntervalArray.from_arrays(DAYS[HALF], DAYS[HALF + 2]),
    "bytes": [b"ab"[half:] for half in HALF],
}


@pytest.mark.parametrize("discrete", [[], ["value"]], ids=["binned", "discrete"])
@pytest.mark.parametrize(
    ("kind", "convert"),
    [(kind, pd.DataFrame) for kind in TIMES | OTHERS]
    + [(kind, convert) for kind in TIMES for convert in (in_polars, in_arrow)],
)
def test_impute_restores_a_column_of_any_type(kind, convert, discrete):
    X = pd.DataFrame({"half": HALF == 1, "value": (TIMES | OTHERS)[kind]})
    lacking = X.assign(value=X["value"].where(np.arange(120) % 50 > 0))
    model = fit(convert(X), **({"discrete_features": discrete} if discrete else {}))
    assert model.impute(convert(lacking)).equals(convert(X))


@pytest.mark.parametrize("convert", [in_polars, in_arrow])
def test_decimals_stay_decimals(convert):
    prices = [Decimal(int(cents)) / 100 for cents in 5000 * HALF + np.arange(120)]
    X = pd.DataFrame({"half": HALF == 1, "price": prices})
    lacking = convert(X.assign(price=[None, *prices[1:]]))
    filled = fit(convert(X)).impute(lacking)
    assert filled.schema == lacking.schema
    assert filled[1:].equals(lacking[1:])
    assert 0.25 < float(str(filled["price"][0])) < 0.35


@pytest.mark.parametrize("convert", [pd.DataFrame, in_polars])
def test_dates_as_text_come_back_as_dates_in_every_batch(convert):
    X = pd.DataFrame({"half": HALF == 1, "day": DAYS.strftime("%d %b %Y")})
    model = fit(convert(X))
    batches = [X["day"][:2], [None, X["day"][1]], ["n/a", X["day"][1]]]
    whole, lacking, worded = (model.impute(convert(X[:2].assign(day=own))) for own in batches)
    assert whole["day"].dtype == lacking["day"].dtype
    assert whole["day"][1] == lacking["day"][1] == DAYS[1]
    assert worded.equals(lacking)


@pytest.fixture(scope="module")
def stepped():
    rng = np.random.default_rng(0)
    size = rng.gamma(3, size=800)
    X = pd.DataFrame(
        {
            "price": (10 * size).round(2),
            "narrow": size.round(1).astype(np.float32),
            "limit": 500 * (8 * size).astype(int),
            "tag": (5 * size).round() + 0.99,
            "monday": pd.Timestamp("2024") + pd.to_timedelta((9 * size).astype(int) * 7, "D"),
            "wait": pd.to_timedelta((30 * size).round(), "min"),
            "free": size,
        }
    )
    return X, fit(X)


def test_drawn_values_keep_their_step_and_their_bin(stepped):
    X, model = stepped
    rows = model.sample(2000, 0)
    assert rows["price"].equals(rows["price"].round(2))
    assert all(len(str(value).partition(".")[2]) == 1 for value in rows["narrow"].to_numpy())
    assert set(rows["limit"] % 500) == {0}
    assert {str(value)[-3:] for value in rows["tag"]} == {".99"}
    assert set(rows["monday"].dt.day_name()) == {"Monday"}
    assert rows["wait"].equals(rows["wait"].dt.round("min"))
    assert rows["free"].nunique() > 1900
    assert rows["limit"].nunique() > 0.8 * X["limit"].nunique()
    codes = model._model.network.draw_codes(2000, np.random.RandomState(0))
    np.testing.assert_array_equal(model.transform(rows).T, codes)


def test_the_step_is_stored_and_checked(stepped):
    _, model = stepped
    assert type(model).from_json(model.to_json()).sample(50, 0).equals(model.sample(50, 0))
    data = node_data(model._model.network.nodes[2])
    assert data["grid"][1:] == [500, 1]
    with pytest.raises(ValueError, match="invalid 'grid'"):
        read_node(data | {"grid": [0, 0, 1]})
