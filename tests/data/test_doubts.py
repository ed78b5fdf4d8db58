"""Survey weights, dates as numbers, copies of the target, and separators in names."""

import io
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest

from skbayesdisc import BayesianMultivariateDiscretizer
from skbayesdisc._data.frames import read_frame, read_target, read_weights
from skbayesdisc._data.roles import assign_roles
from skbayesdisc._settings import ColumnSettings
from tests.tables import fit

RNG = np.random.default_rng(0)
DAYS = pd.Series(pd.Timestamp("2020") + pd.to_timedelta(RNG.integers(9 * 10**7, size=200), "s"))
PRICE = RNG.lognormal(5, 1, 200).round(2)
IS_BAD = RNG.random(200) < 0.3
KIND = RNG.integers(4, size=200)


def check(X, y=None, sample_weight=None, **parameters):
    """Run the checks of ``fit`` without its search; any warning is an error in these tests."""
    frame = read_frame(X)
    target = None if y is None else read_target(y, frame)
    settings = ColumnSettings.of(BayesianMultivariateDiscretizer(**parameters))
    assign_roles(frame, target, read_weights(sample_weight, frame.n_rows), settings)


@pytest.mark.parametrize("n_values", [(3, 4, 5), (12, 12, 12), (60, 40, 30), (5, 60, 10**5)])
def test_survey_weights_get_the_factor_that_removes_their_arcs(n_values):
    rng = np.random.default_rng(0)
    X, weights = rng.integers(n_values, size=(1000, 3)), rng.integers(50_000, 300_000, 1000)
    with pytest.warns(UserWarning, match="look like a survey's") as caught:
        check(X, sample_weight=weights)
    factor = float(re.search(r"sample_weight by (.*)\.$", str(caught[0].message))[1])
    assert factor == pytest.approx(weights.sum() / (weights @ weights), rel=0.005)
    assert not fit(X, sample_weight=weights * factor).dag_.edges


@pytest.mark.parametrize("n_values", [9, 10**6])
def test_fit_warns_once_of_survey_weights(n_values):
    X = np.random.default_rng(0).integers(n_values, size=(150, 2))
    with pytest.warns(UserWarning, match="multiply sample_weight by 0.001") as caught:
        model = BayesianMultivariateDiscretizer(max_bins=3).fit(X, sample_weight=1000)
    assert [warning.filename for warning in caught] == [__file__]
    assert model._model.warnings == [str(caught[0].message)]


@pytest.mark.parametrize("n_rows", [500, 100_000])
@pytest.mark.parametrize("form", ["full", "banded", "nested", "dropped column"])
def test_a_table_of_counts_is_no_survey(form, n_rows):
    a, b, c, d = np.random.default_rng(0).integers([30, 3, 3, 2], size=(n_rows, 4)).T
    columns = {"banded": [a, a + b, a + b + c], "nested": [a, a // 5, b, c]}
    counts = pd.DataFrame(np.transpose(columns.get(form, [a, b, c, d]))).value_counts()
    X = counts.index.to_frame().to_numpy()
    check(X[:, :3] if form == "dropped column" else X, sample_weight=counts.to_numpy())


@pytest.mark.parametrize("layout", ["%Y%m%d", "%Y%m", "%Y%m%d%H%M%S", "%d%m%Y", "%m%d%Y"])
@pytest.mark.parametrize("strays", [[], [np.nan, 0, 10**15]])
def test_dates_as_whole_numbers_get_their_format(layout, strays):
    X = pd.DataFrame({"opened": [*DAYS.dt.strftime(layout).astype("int64"), *strays]})
    with pytest.warns(UserWarning, match=f"'opened'.*look like dates.*format='{layout}'"):
        check(X)
    check(X, discrete_features=["opened"])
    check(X, fixed_cutpoints={"opened": [X["opened"][0]]})


@pytest.mark.parametrize(
    "values",
    [
        RNG.integers(20_200_101, 20_211_231, 200),
        np.arange(20_210_101, 20_210_301),
        np.arange(200_001, 200_015),
        np.arange(190, 210) * 1000,
        np.arange(1990, 2020),
        np.arange(20_210_101, 20_210_121) + 0.25,
    ],
)
def test_other_large_numbers_are_no_dates(values):
    check(values[:, None])


@pytest.mark.parametrize(
    ("copy", "y"),
    [
        (IS_BAD, IS_BAD),
        (np.where(IS_BAD, "default", "paid"), IS_BAD * 1),
        (np.where(np.arange(200) % 9, 2.0 - IS_BAD, np.nan), IS_BAD),
        (np.array([7.5, 1, 30, 2])[KIND], np.array(list("abcd"))[KIND]),
        (PRICE, PRICE),
        (PRICE.astype(np.float32), np.log(PRICE)),
        (-100 * PRICE, np.where(IS_BAD, np.nan, PRICE)),
        (DAYS, DAYS),
    ],
)
def test_a_copy_of_the_target_is_named(copy, y):
    X = pd.DataFrame({"age": np.arange(200) % 50, "outcome": copy})
    with pytest.warns(UserWarning, match=r"Column\(s\) 'outcome' match y"):
        check(X, y)


@pytest.mark.parametrize(
    ("column", "y"),
    [
        (PRICE, PRICE > 150),
        (PRICE > 150, PRICE),
        (KIND, KIND > 1),
        (PRICE, PRICE + RNG.normal(size=200)),
        (np.tile(PRICE, 3), np.tile(PRICE[::-1], 3)),  # one to one, since whole rows repeat
        (IS_BAD[:10], IS_BAD[:10]),
        (np.arange(200) == 7, np.arange(200) == 7),
        (np.where(IS_BAD, 1, np.nan), IS_BAD),
        (np.ones(200), np.ones(200)),
    ],
)
def test_a_strong_predictor_or_a_match_by_chance_is_no_copy(column, y):
    check(column[:, None], y)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("separator", ";|\t")
def test_a_separator_within_a_column_is_read(convert, separator):
    name, tags = f"genre{separator}tags", [f"Action{separator}Comedy", f"Drama{separator}War"]
    column, years = {name: tags * 3}, {"year": range(6)}
    for X in (column | years, years | column):
        assert list(fit(convert(X)).categories_[name]) == tags
    assert list(fit(convert(column), discrete_features=[name]).categories_[name]) == tags
    with pytest.raises(ValueError, match=r"several columns.*discrete_features"):
        fit(convert(column))


@pytest.mark.parametrize(
    "text", ["a;b,,\n1;x,,\n2;y,,\n", "a;b, cm;c\n1;2;x\n3;4;y\n", "a;b, cm;c\n1;2,5;x\n3;4,5;y\n"]
)
def test_unsplit_lines_are_refused_though_commas_made_columns(text):
    with pytest.raises(ValueError, match="sep=';'"):
        fit(pd.read_csv(io.StringIO(text)))
