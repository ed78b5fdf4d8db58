"""Times as text, and times at the ends of their types."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from tests.tables import assert_same_fit, fit

DAYS = pd.Series(pd.date_range("2021-02-20", periods=40), name="day")
MOMENTS = DAYS + np.arange(40) * np.timedelta64(35, "m")
MONTHS = pd.Series(pd.date_range("2019-02", periods=40, freq="MS"), name="day")
LATE = np.arange(40) >= 15


@pytest.mark.parametrize(
    ("values", "spelling"),
    [
        (DAYS, "%Y-%m-%d"),
        (DAYS, " %Y/%m/%d "),
        (DAYS, "%d-%b-%Y"),
        (DAYS, "%B %d, %Y"),
        (DAYS, "%a, %d %b %Y"),
        (DAYS, "%A, %B %dth, %Y"),
        (DAYS, "%b. %d,  %Y"),
        (DAYS, "%d%b%Y"),
        (DAYS, "%Y-%b-%d"),
        *((MONTHS, spelling) for spelling in ["%Y-%m", "%Y/%m", "%m/%Y", "%b %Y", "%Y %B"]),
        (MOMENTS.dt.tz_localize("UTC"), "%a, %d %b %Y %H:%M:%S GMT"),
        (MOMENTS, "%Y-%m-%d %H:%M"),
        (MOMENTS, "%d %b %Y %I:%M %p"),
        (MOMENTS + pd.Timedelta(120, "ms"), "%Y-%m-%dT%H:%M:%S.%f"),
        (MOMENTS.dt.tz_localize("UTC"), "%Y-%m-%dT%H:%M:%SZ"),
        (MOMENTS.dt.tz_localize("-03:30"), "%Y-%m-%d %H:%M:%S%z"),
    ],
)
def test_dates_as_text_are_dates_in_fit_and_transform(values, spelling):
    X = values.where(values.index != 3).to_frame()
    text = X["day"].dt.strftime(spelling).to_frame()
    model, expected = fit(text, LATE), fit(X, LATE)
    assert model.summary().equals(expected.summary())
    for form in (text, text.astype("category"), text.fillna("?"), pl.from_pandas(text), X):
        np.testing.assert_array_equal(model.transform(form), expected.transform(X))
    np.testing.assert_array_equal(model.score_samples(text[:1]), expected.score_samples(X[:1]))


@pytest.mark.parametrize("spelling", ["%YQ%q", "%Y-Q%q", "Q%q %Y"])
def test_quarters_as_text_are_their_first_days(spelling):
    quarters = pd.Series(pd.period_range("2001", periods=40, freq="Q"), name="day")
    text, first_days = quarters.dt.strftime(spelling), quarters.dt.to_timestamp()
    assert_same_fit(fit(text.to_frame(), LATE), fit(first_days.to_frame(), LATE))


@pytest.mark.parametrize(
    ("fraction", "microseconds"),
    [(".5", 500_000), (",05", 50_000), (".125", 125_000), (".000005", 5), (".123456789", 123_456)],
)
def test_fractions_of_a_second_keep_their_place_value(fraction, microseconds):
    cuts = {"day": [f"2021-03-01 00:00:07{fraction}"], "clock": [f"00:00:07{fraction}"]}
    model = fit(DAYS.to_frame().assign(clock=MOMENTS.dt.time), fixed_cutpoints=cuts)
    assert model.cutpoints_["day"].tolist() == [dt.datetime(2021, 3, 1, 0, 0, 7, microseconds)]
    assert model.cutpoints_["clock"].tolist() == [dt.timedelta(0, 7, microseconds)]


def test_offsets_that_change_in_summer_are_read_as_instants():
    X = MOMENTS.dt.tz_localize("UTC").to_frame()
    text = X["day"].dt.tz_convert("Europe/Paris").astype(str).to_frame()
    assert_same_fit(fit(text, LATE), fit(X, LATE))


@pytest.mark.parametrize(("zone", "end"), [("-0330", "20:30:01-03:30]"), ("Z", "00:00:01+00:00]")])
def test_arrows_spellings_of_an_offset_are_understood(zone, end):
    X = pa.table({"at": pa.array([0, 2], pa.timestamp("s", zone))})
    assert fit(X).summary()["label"][0].endswith(end)


def test_times_of_day_as_text_are_durations():
    text = MOMENTS.dt.strftime("%H:%M").to_frame()
    assert_same_fit(fit(text, LATE), fit(MOMENTS.dt.time.to_frame(), LATE))


def test_the_target_and_parameters_take_dates_as_text():
    X, text = LATE[:, None], DAYS.astype(str)
    assert fit(X, text).summary().equals(fit(X, DAYS).summary())
    model = fit(
        text.to_frame(), fixed_cutpoints={"day": ["2021-03-01"]}, bounds={0: ("2021-01-01", None)}
    )
    assert model.bin_edges_[0].tolist()[:2] == [dt.datetime(2021, 1, 1), dt.datetime(2021, 3, 1)]


def test_dates_that_are_declared_categories_stay_text():
    X = DAYS.astype(str).to_frame()
    for model in (fit(X.astype("category")), fit(X, discrete_features=["day"])):
        assert model.categories_["day"].tolist() == X["day"].tolist()


@pytest.mark.parametrize(
    "odd",
    ["03/04/2021", "04-Mar-21", "2021-02-30", "2021-03-04 25:00", "2021-03-04T10:00Z", "soon"],
)
def test_a_date_without_a_certain_reading_is_named(odd):
    X = pd.DataFrame({"day": [*DAYS.astype(str), odd]})
    with pytest.raises(ValueError, match=f"'day'.*'{odd}'.*to_datetime"):
        fit(X)
    with pytest.raises(ValueError, match=f"'day' held datetimes.*'{odd}'"):
        fit(X[:-1]).transform(X)


@pytest.mark.parametrize("as_objects", [False, True])
@pytest.mark.parametrize(
    ("values", "ends"),
    [
        (DAYS, pd.Series([pd.Timestamp.min, pd.Timestamp.max])),
        (DAYS - DAYS[0], pd.Series([pd.Timedelta.min, pd.Timedelta.max])),
        (DAYS, pd.Series(np.array([-(2**62), 2**62], "M8[s]"))),
        (DAYS - DAYS[0], pd.Series(np.array([-(2**62), 2**62], "m8[s]"))),
    ],
)
def test_the_ends_of_a_time_type_fall_in_the_outer_bins(values, ends, as_objects):
    model = fit(values.to_numpy()[:, None], LATE)
    X = [[end] for end in ends.to_numpy()] if as_objects else ends.to_numpy()[:, None]
    assert model.transform(X).ravel().tolist() == [0, model.n_bins_[0] - 1]
    assert fit(X).transform(X).ravel().tolist() == [0, 1]


@pytest.mark.parametrize(
    ("values", "label"),
    [
        (np.array(["2020-01", "2020-03"], "M8[M]"), "(-inf, 2020-01-31]"),
        (np.array(["12000-01-01", "12000-01-03"], "M8[D]"), "(-inf, 12000-01-02 00:00:00]"),
        (np.array([1, 2], "m8[15m]"), "(-inf, 0:22:30]"),
        (np.array([10**15, 10**15 + 1], "m8[us]"), "(-inf, 1000000000.0000005 s]"),
    ],
)
def test_times_in_any_unit_get_exact_labels(values, label):
    assert fit(values[:, None], round_cuts=False).summary()["label"][0] == label
