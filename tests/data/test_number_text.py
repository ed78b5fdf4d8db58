"""Numbers and dates in spellings that are not read get an error or a warning; labels get none."""

import pandas as pd
import pytest

from tests.tables import fit

SPANISH = ["enero", "febrero", "marzo", "abril", "mayo", "junio"]


def column(levels, repeats=3):
    return pd.DataFrame({"x": levels * repeats})


def spelled(spelling):
    return [spelling.format(n=100 + 25 * i, i=1 + i % 12, j=1 + i // 12) for i in range(60)]


@pytest.mark.parametrize(
    "spelling",
    [
        *("${n}.00", "₹{n}.00", "-₩{n}", "{n},00\xa0₽", "R$ {n},00", "US${n}", "{n},-"),
        *("EUR {n}.00", "EUR{n}.00", "USD {n},000", "Rs. {n}.50", "Rs.{n}.50", "kr {n},00"),
        *("{n}.00 zł", "{n} Kč", "{n} лв.", "{n}円", "{n}.00 EUR", "{n} m²"),
    ],
)
def test_money_in_any_currency_is_refused(spelling):
    with pytest.raises(ValueError, match=r"'x' holds numbers as text.*currency"):
        fit(column(spelled(spelling)))


@pytest.mark.parametrize("joint", ["-", "", "'"])
def test_a_month_with_two_digits_is_refused_as_they_may_be_a_year_or_a_day(joint):
    months = pd.date_range("2011", periods=40, freq="MS").strftime(f"%b{joint}%y").tolist()
    with pytest.raises(ValueError, match=rf"'x' holds dates.*Apr{joint}11.*to_datetime"):
        fit(column(months))


def test_a_month_may_be_joined_to_its_year_by_an_underscore():
    months = pd.date_range("2011", periods=40, freq="MS")
    cuts = [fit(column(own.tolist())).cutpoints_["x"] for own in (months.strftime("%B_%Y"), months)]
    assert cuts[0].tolist() == cuts[1].tolist()


DOUBTFUL = {
    "Spanish dates": [f"{day} de {month} 2018" for month in SPANISH for day in range(1, 29)],
    "Spanish months": [f"{month} {year}" for month in SPANISH for year in range(2015, 2019)],
    "joined months": [f"{month}-{year}" for month in SPANISH for year in range(2015, 2019)],
    "several currencies": [f"{code} {n}.50" for code in ("EUR", "USD", "GBP") for n in range(9)],
    "numbers among words": [*map(str, range(30)), *SPANISH, "ask", "later"],
    "seasons": [f"{year}-{year % 100 + 1:02}" for year in range(1960, 1990)],
} | {
    spelling: spelled(spelling)
    for spelling in [
        *("2019年{j}月{i}日", "201{j}-W{i:02}", "{j} ft {i} in", "{j}h {i}m", "{n} months"),
        *("EUR {n}", "Day {n}", "iOS {i}.{j}", "471{j}-{i:02}"),
    ]
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_many_categories_that_differ_mostly_in_digits_get_one_warning(case):
    X, n_levels = column(DOUBTFUL[case]), len(DOUBTFUL[case])
    message = f"'x' has {n_levels} categories that differ mostly in their digits.*discrete_features"
    with pytest.warns(UserWarning, match=message) as caught:
        assert fit(X).n_bins_.tolist() == [n_levels]
    assert len(caught) == 1
    for model in (fit(X, discrete_features=["x"]), fit(X.astype("category"))):
        assert model.n_bins_.tolist() == [n_levels]


@pytest.mark.parametrize(
    "levels",
    [
        *map(spelled, ["store_{n}", "SKU-{n}", "c{n}", "E{n}.01", "{j}.{i}.0"]),
        [f"Ward {n}" for n in range(20)],
        [f"{row}{seat}" for row in range(10) for seat in "abc"],
        [f"{a} {b} {len(a + b)}" for a in SPANISH for b in SPANISH],
    ],
    ids=lambda levels: levels[0],
)
def test_names_with_numbers_in_them_get_no_warning(levels):
    assert fit(column(levels)).n_bins_.tolist() == [len(levels)]


def test_dates_that_pass_for_identifiers_get_that_warning_alone_with_a_remedy():
    with pytest.warns(UserWarning, match="identifiers.*convert them if they hold dates") as caught:
        fit(column(DOUBTFUL["Spanish dates"], repeats=1))
    assert len(caught) == 1
