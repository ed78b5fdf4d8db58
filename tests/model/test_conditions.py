"""Sets, ranges and labels as what a query is given."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pytest

from skbayesdisc import FixedStructure
from tests.tables import fit

ARCS = [("age", "ill"), ("town", "ill"), ("age", "grade"), ("ill", "day"), ("ill", "level")]
GRADES = ["low", "fair", "high"]


@pytest.fixture(scope="module")
def people():
    rng, n = np.random.default_rng(0), 2000
    age, town = rng.integers(20, 85, n), rng.integers(4, size=n)
    ill = rng.random(n) < age / 130 + 0.3 * (town > 1)
    return pd.DataFrame(
        {
            "age": np.where(np.arange(n) % 50 == 0, -1, age),
            "town": np.where(np.arange(n) % 20 == 0, None, np.array(list("abcd"))[town]),
            "grade": pd.Categorical.from_codes((age + 15 * ill) // 40, GRADES, ordered=True),
            "day": pd.Timestamp("2020") + pd.to_timedelta(rng.integers(60, size=n) + 40 * ill, "D"),
            "level": np.where(rng.random(n) < 0.2, 0, rng.normal(ill)),
            "ill": ill,
        }
    )


@pytest.fixture(scope="module")
def clinic(people):
    return fit(
        people,
        structure_learner=FixedStructure(ARCS),
        special_values={"age": [-1]},
        abstract_features=["town"],
        fixed_cutpoints={"age": [30, 45, 60, 75]},
    )


@pytest.fixture(scope="module")
def drawn(clinic):
    rows = clinic.sample(300_000, 0)
    return rows, pd.DataFrame(clinic.transform(rows), columns=rows.columns)


def enumerated(model, likelihoods):
    """Return the posterior of ``ill``, from the whole joint table and a weight for each code."""
    tables, names = model._model.network.tables, model.dag_.nodes
    operands = [x for c, t in enumerate(tables) for x in (t.probabilities.dense(), [*t.parents, c])]
    operands += [x for name, own in likelihoods.items() for x in (own, [names.index(name)])]
    joint = np.einsum(*operands, [names.index("ill")])
    return joint / joint.sum()


def test_whole_bins_and_groups_equal_enumeration(clinic):
    assert clinic.groups_["town"] == [["a", "b"], ["c", "d"]]
    ages = [slice(31, 60), pd.Interval(30, 60), {"31 to 45", "(45, 60]"}, set(range(31, 61))]
    ages.append({pd.Interval(30, 50), pd.Interval(40, 60), 55})
    found = clinic.query(
        "ill", {"age": ages, "town": {"c", "d", None}, "grade": slice("fair", None)}
    )
    likelihoods = {"age": [0, 1, 1, 0, 0, 0], "town": [0, 1, 1], "grade": [0, 1, 1]}
    np.testing.assert_allclose(found, [enumerated(clinic, likelihoods)] * 5, rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "condition", "expression"),
    [
        ("age", slice(50, 70), "50 <= age <= 70"),
        ("age", slice(None, 31), "0 <= age <= 31"),
        ("age", pd.Interval(44, 46, "left"), "44 <= age < 46"),
        ("age", pd.Interval(59.5, 62, "neither"), "59.5 < age < 62"),
        ("age", {-1, 21, 80, 81}, "age in (-1, 21, 80, 81)"),
        ("town", frozenset("abd"), "town in ('a', 'b', 'd')"),
        ("level", slice(0, 1.3), "0 <= level <= 1.3"),
        ("level", pd.Interval(0, np.inf), "level > 0"),
        ("day", slice("2020-02-01", dt.date(2020, 3, 3)), "'2020-02-01' <= day <= '2020-03-03'"),
        (
            "day",
            pd.Interval(pd.Timestamp("2020-02-08"), pd.Timestamp("2020-02-12")),
            "'2020-02-08' < day <= '2020-02-12'",
        ),
    ],
)
def test_a_bin_counts_by_its_share_of_drawn_values(clinic, drawn, name, condition, expression):
    rows, codes = drawn
    shares = rows.eval(expression).groupby(codes[name]).mean().to_numpy()
    found = clinic.query("ill", {name: condition, "grade": "fair"}).to_numpy()[0]
    expected = enumerated(clinic, {name: shares, "grade": [0, 1, 0]})
    np.testing.assert_allclose(found, expected, atol=0.004)


def test_each_row_may_have_its_own_kind_of_evidence(clinic):
    ages = [slice(50, 70), 33, None, {25, 80}, "76 or more", slice(50, 70), slice(200, 300), -1]
    alone = np.vstack([clinic.query("ill", {"age": age}) for age in ages])
    frame = pd.DataFrame({"age": ages}, index=range(5, 13))
    np.testing.assert_allclose(clinic.query("ill", {"age": tuple(ages)}), alone)
    np.testing.assert_allclose(clinic.query("ill", frame).loc[frame.index], alone)
    np.testing.assert_allclose(alone[6], alone[4])  # beyond all values, as a single one would be
    bands = pd.cut(pd.Series([55, np.nan]), [49, 70]).to_frame("age")
    np.testing.assert_allclose(clinic.query("ill", bands), alone[[0, 2]])


@pytest.mark.parametrize("missing", ["state", "unobserved"])
@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
def test_the_models_labels_are_evidence(people, missing, convert):
    X = convert(people[:400].assign(level=people["level"].where(people.index % 7 > 0)))
    model = fit(X, missing=missing, abstract_features=["town"], special_values={"age": [-1]})
    expected = model.query("ill", X).to_numpy()
    for encode in ("category", "interval"):
        labels = model.set_params(encode=encode).set_output(transform="pandas").transform(X)
        np.testing.assert_allclose(model.query("ill", labels), expected)
        np.testing.assert_allclose(model.query("ill", pl.from_pandas(labels)), expected)
    printed = model.query("day", {"ill": True})
    back = model.query("ill", {"day": list(printed.columns)})["True"].to_numpy()
    joint = back * model.query("day").to_numpy()[0]
    np.testing.assert_allclose(joint / joint.sum(), printed.to_numpy()[0])


def test_categories_that_are_numbers_times_or_intervals():
    step = np.arange(400) % 4
    X = pd.DataFrame(
        {
            "step": step * 10,
            "day": pd.Timestamp("2020") + pd.to_timedelta(step, "D"),
            "wait": pd.to_timedelta(step * 20 - 20, "h"),
            "band": pd.cut(step, [-1, 0, 1, 2, 3]),
            "ill": step % 3 == 1,
        }
    )
    star = FixedStructure([("ill", name) for name in X.columns[:4]])
    model = fit(X, discrete_features=list(X), structure_learner=star)
    for name, condition in [
        ("step", pd.Interval(0, 25)),
        ("day", slice("2020-01-02", pd.Timestamp("2020-01-03 12:00"))),
        ("wait", slice(dt.timedelta(hours=-19), dt.timedelta(hours=39))),
        ("band", {pd.Interval(0, 1), pd.Interval(1, 2)}),
    ]:
        found = model.query("ill", {name: condition}).to_numpy()[0]
        np.testing.assert_allclose(found, enumerated(model, {name: [0, 1, 1, 0]}))
    assert model.query("ill", X[["band"]])["True"][1] > 0.9


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"age": slice(70, 50)}, "'age' got the range .* empty"),
        ({"age": slice(50, 70, 5)}, "has a step"),
        ({"age": slice(np.nan, 70)}, "'age' got the range"),
        ({"age": slice("young", None)}, "'age' held numbers"),
        ({"age": set()}, "set for column 'age' is empty"),
        ({"age": list(map(slice, range(10_001)))}, "10,001 different sets or ranges"),
        ({"day": slice(1, 2)}, "'day' held datetimes"),
        ({"town": slice("a", "c")}, "'town' has no order"),
        ({"town": {"a", "z"}}, "'town' has 'z'"),
        ({"grade": slice("low", "top")}, "no order in which 'top'"),
    ],
)
def test_a_bad_condition_gets_a_clear_error(clinic, given, message):
    with pytest.raises(ValueError, match=message):
        clinic.query("ill", given)


@pytest.mark.parametrize("fitted", ["float32", "float64"])
def test_a_float32_on_a_cut_keeps_its_bin_outside_its_frame(fitted):
    X = pd.DataFrame({"x": np.arange(200) % 4 / 10, "y": np.arange(200) % 4 // 2}, dtype=fitted)
    model, narrow = fit(X, fixed_cutpoints={"x": [0.1]}), X.astype("float32")
    rows = [narrow.iloc[1], narrow.astype("Float32").iloc[1], {"x": slice(narrow["x"][1])}]
    if fitted == "float32":  # these have been widened on the way
        rows += [X.astype({"y": float}).iloc[1], X.iloc[1].to_dict(), {"x": {X["x"][1].item()}}]
    for row in rows:
        np.testing.assert_allclose(model.query("y", row), model.query("y", narrow[1:2]))


def test_too_large_a_result_is_refused():
    model = fit(np.arange(2000)[:, None] % 1000, discrete_features=[0])
    with pytest.raises(ValueError, match=r"1,000,000 rows of 1,000 columns.*fewer rows"):
        model.query(0, np.zeros((10**6, 1)))
    with pytest.raises(ValueError, match=r"fewer than 1,000,000,000 cells\. Lower n_samples"):
        model.sample(10**10)
