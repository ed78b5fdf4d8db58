"""Seeded properties: a value lies within its label, and its container changes no code."""

import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.tables import fit

pytestmark = pytest.mark.filterwarnings("ignore:X .* feature names")


def seeded(n_examples):
    return settings(max_examples=n_examples, deadline=None, derandomize=True, database=None)


def ends_of(label, parse):
    """Return a label's ends, with None for an open one."""
    # A duration's own comma follows the word "day" or "days".
    low, high = label[1:-1].replace("day,", "days").replace("days,", "days").split(", ")
    return None if low == "-inf" else parse(low), None if high == "inf" else parse(high)


def assert_true_labels(model, values, parse, meaning):
    for value, label in zip(values, model.transform(values[:, None]).ravel(), strict=True):
        low, high = ends_of(label, parse)
        assert low is None or low < meaning(value), label
        assert high is None or meaning(value) <= high, label


def fit_finely(values):
    return fit(values[:, None], min_bins=6, density="uniform", n_init=1, encode="interval")


DECIMALS = st.builds(lambda n, e: float(f"{n}e{e}"), st.integers(-9999, 9999), st.integers(-9, 4))


@seeded(100)
@given(st.lists(DECIMALS | st.floats(allow_nan=False), min_size=2, max_size=8), st.booleans())
def test_any_number_lies_within_its_label(numbers, is_narrow):
    with np.errstate(over="ignore"):
        values = np.array(numbers, "float32" if is_narrow else "float64")
    model = fit_finely(values)
    written = [ends_of(label, float)[1] for label in model.summary()["label"][:-1]]
    assert written == model.cutpoints_["x0"].tolist()
    for dtype in ("float64", "float32"):
        with np.errstate(over="ignore"):
            near = np.array([*written, *values], dtype)
            probes = np.concatenate([near, np.nextafter(near, np.inf), np.nextafter(near, -np.inf)])
        assert_true_labels(model, probes, float, lambda v: float(v if v.is_integer() else str(v)))


@seeded(100)
@given(st.lists(DECIMALS | st.floats(-1e300, 1e300), min_size=2, max_size=2, unique=True))
def test_a_cut_is_the_midpoint_up_to_rounding(pair):
    for cut in fit_finely(np.array(pair)).cutpoints_["x0"]:
        error = abs(Fraction(cut) - sum(map(Fraction, pair)) / 2)
        assert error <= 20 * np.spacing(max(map(abs, pair)))


def nanoseconds(text):
    if text.endswith(" s"):
        return Fraction(text[:-2]) * 10**9
    return pd.Timedelta(text.lstrip("-")).as_unit("ns").value * (-1 if text[0] == "-" else 1)


@seeded(100)
@given(
    st.lists(st.integers(-20_000, 20_000), min_size=2, max_size=8),
    st.sampled_from(["M8[D]", "M8[h]", "M8[s]", "M8[us]", "m8[D]", "m8[s]", "m8[us]", "m8[ns]"]),
)
def test_any_time_lies_within_its_label(ticks, dtype):
    model = fit_finely(np.array(ticks, dtype))
    cuts, is_date = model.cutpoints_["x0"], dtype[0] == "M"
    steps = np.array([-1, 0, 1], "m8[ns]" if dtype == "m8[ns]" else "m8[us]")
    probes = np.append((cuts[:, None] + steps).ravel(), np.array(ticks, dtype))
    if is_date:
        assert_true_labels(model, probes, np.datetime64, lambda value: value)
    else:
        assert_true_labels(model, probes, nanoseconds, lambda v: int(v.astype("m8[ns]").view("i8")))


def in_pandas(first, *others):
    def convert(values):
        series = pd.Series(values, dtype=first)
        for dtype in others:
            series = series.astype(dtype)
        return series.to_frame("x0")

    return convert


def in_polars(dtype):
    return lambda values: pl.DataFrame({"x0": values}, strict=False).cast(dtype)


def in_arrow(dtype, encode=lambda array: array, table=pa.table):
    return lambda values: table({"x0": encode(pa.array(values, dtype))})


def arrow_forms(dtype):
    return [
        in_arrow(dtype),
        in_arrow(dtype, table=pa.record_batch),
        lambda values: in_arrow(dtype)(values).to_pandas(types_mapper=pd.ArrowDtype),
    ]


def masked(dtype):
    def convert(values):
        filled = np.array([0 if value is None else value for value in values], dtype)
        return np.ma.array(filled, mask=[value is None for value in values])[:, None]

    return convert


def as_objects(kind):
    return lambda values: [[None if value is None else kind(value)] for value in values]


NUMBER_FORMS = [
    *map(in_pandas, ["float64", "float32", "Float32", "Float64", object]),
    in_pandas("float32", pd.SparseDtype("float32")),
    *map(in_polars, [pl.Float32, pl.Float64]),
    *arrow_forms(pa.float32()),
    in_arrow(pa.float32(), pc.run_end_encode),
    masked("float32"),
    masked(">f4"),
    lambda values: np.array(values, ">f4")[:, None],
    lambda values: pd.DataFrame({"x0": np.array(values, ">f4")}),
    lambda values: np.array(values, ">f8").view([("x0", ">f8")]),
    as_objects(np.float32),
    as_objects(lambda value: Decimal(str(value))),
]
WHOLE_FORMS = [
    *map(in_pandas, ["Int8", "Int64", "float16", "int16[pyarrow]"]),
    in_polars(pl.Int8),
    masked("int32"),
]
DECLARED_FORMS = [in_pandas("float32", "category"), in_arrow(pa.float32(), pc.dictionary_encode)]
TEXT_FORMS = [
    *map(in_pandas, [object, "string", "category"]),
    *map(in_polars, [pl.String, pl.Categorical]),
    *arrow_forms(pa.string_view()),
    *arrow_forms(pa.binary_view()),
    *arrow_forms(pa.large_string()),
    in_arrow(pa.string(), pc.dictionary_encode),
    in_arrow(pa.string_view(), pc.dictionary_encode),
    in_arrow(pa.string(), pc.run_end_encode),
    as_objects(str),
]
FLAG_FORMS = [
    *map(in_pandas, [object, "boolean", "category"]),
    in_polars(pl.Boolean),
    *arrow_forms(pa.bool_()),
    masked(bool),
]
DAY_FORMS = [
    *map(in_pandas, [object, "M8[s]", "M8[ns]", "period[D]"]),
    *map(in_polars, [pl.Date, pl.Datetime("ms")]),
    *arrow_forms(pa.date32()),
    *arrow_forms(pa.date64()),
    masked("M8[D]"),
    masked(">M8[D]"),
    as_objects(str),
]
TENTHS = [n / 10 for n in range(-30, 30)]
CASES = {
    "decimals": (TENTHS, NUMBER_FORMS, {}),
    "whole numbers": (range(-100, 100), NUMBER_FORMS + WHOLE_FORMS, {}),
    "numeric categories": (TENTHS, NUMBER_FORMS + DECLARED_FORMS, {"discrete_features": [0]}),
    "text": (["a", "b c", "é", "日本", "longer than twelve bytes"], TEXT_FORMS, {}),
    "flags": ([False, True], FLAG_FORMS, {}),
    "days": (pd.date_range("1969-10-01", periods=200).date, DAY_FORMS, {}),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("seed", range(2))  # without and with a missing value
def test_a_column_gives_the_same_codes_in_every_container(case, seed):
    pool, forms, parameters = CASES[case]
    values = random.Random(seed).choices(pool, k=40) + [None] * (seed % 2)
    probes = [*values, *pool]
    parameters = {"encode": "interval", "handle_unknown": "ignore", "n_init": 1, **parameters}
    plain = forms[0]
    model = fit(plain(values), **parameters)
    expected = model.transform(plain(probes))
    for form in forms[1:]:
        np.testing.assert_array_equal(model.transform(form(probes)), expected)
        other = fit(form(values), **parameters)
        np.testing.assert_array_equal(other.transform(plain(probes)), expected)


@pytest.mark.parametrize("form", NUMBER_FORMS + DECLARED_FORMS)
def test_float32_categories_match_after_a_cast_to_float64(form):
    X, cast = form([0.1, 0.2, 0.7]), np.float32([[0.1], [0.2], [0.7]]).astype("float64")
    for fitted, new in [(X, cast), (cast, X)]:
        assert fit(fitted, discrete_features=[0]).transform(new).ravel().tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "y",
    [
        pa.array(["a", "b", None], pa.string_view()),
        pa.chunked_array([["a"], ["b", None]], pa.string_view()),
        pa.array(["a", "b", None]).dictionary_encode(),
        pa.record_batch({"target": ["a", "b", None]}),
    ],
)
def test_an_arrow_target_is_read_like_a_column(y):
    assert fit([[1], [1], [1]], y).summary()["label"].tolist()[1:] == ["a", "b", "missing"]


@pytest.mark.parametrize(
    "form",
    [
        *arrow_forms(pa.decimal128(10, 2)),
        in_arrow(pa.decimal128(38, 30)),
        in_arrow(pa.decimal256(60, 40)),
        in_arrow(pa.decimal128(10, 2), pc.dictionary_encode),
        in_arrow(pa.decimal128(10, 2), pc.run_end_encode),
        *map(in_polars, [pl.Decimal(10, 2), pl.Decimal(38, 30)]),
    ],
)
def test_a_decimal_that_equals_a_cut_lies_below_it(form):
    cuts = np.arange(-300, 300) / 100
    model = fit(np.array([[0], [np.nan]]), fixed_cutpoints={0: cuts})
    X = form([*(Decimal(str(cut)) for cut in cuts), None])
    assert model.transform(X).ravel().tolist() == [*range(600), 601]


def dictionary(indices, entries, ordered=False):
    return pa.DictionaryArray.from_arrays(pa.array(indices, pa.int8()), entries, ordered=ordered)


@pytest.mark.parametrize("convert", [pa.table, lambda t: t.to_pandas(types_mapper=pd.ArrowDtype)])
def test_chunks_may_have_dictionaries_of_their_own_that_hold_a_null(convert):
    chunks = [
        dictionary([2, 1], ["low", None, "high"], ordered=True),
        dictionary([None], ["low", None, "high"], ordered=True),
        dictionary([1, 2, 0], [None, "top", "low"], ordered=True),
    ]
    X = convert(pa.table({"x0": pa.chunked_array(chunks)}))
    model = fit(X)
    assert model.categories_["x0"].tolist() == ["low", "high", "top"]
    assert model.transform(X).ravel().tolist() == [1, 3, 3, 2, 0, 3]
