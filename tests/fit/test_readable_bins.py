"""Tables on which the best-scoring cuts are not those that a person could explain."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mutual_info_score

from tests.tables import fit, fit_fine


def labels(model, column):
    table = model.set_params(encode="category").summary()
    return table[table["column"] == column]["label"].tolist()


def test_heaped_near_copies_get_a_few_round_bins():
    rng = np.random.default_rng(0)
    amount = np.where(
        rng.random(8000) < 0.3,
        rng.choice([5000, 10_000, 20_000], 8000),
        (rng.lognormal(9.4, 0.6, 8000) / 25).round() * 25,
    )
    X = pd.DataFrame({"amount": amount, "balance": (amount * rng.lognormal(0, 0.1, 8000)).round()})
    y = rng.random(8000) < 0.05
    assert fit_fine(X, y).n_bins_.min() > 12
    model = fit(X, y)
    assert model.n_bins_.max() <= 7
    assert model.summary().query("column != 'target'")["share"].min() > 0.05
    named = [np.round([cuts - 0.5, cuts + 0.5]) for cuts in model.cutpoints_.values()]
    assert (np.hstack(named) % 500 <= 1).any(axis=0).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_strong_neighbour_does_not_drown_a_rare_target(seed):
    rng = np.random.default_rng(seed)
    grade = np.minimum(rng.geometric(0.12, 20_000), 30)
    rate = 5 + 0.8 * grade + rng.normal(0, 0.2, 20_000)
    y = rng.random(20_000) < np.select([rate > 24, rate > 18], [0.2, 0.05], 0.005)
    X = pd.DataFrame({"rate": rate, "grade": [f"g{own:02}" for own in grade]})
    cuts, blind = (fit(X, target, max_bins=6).cutpoints_["rate"] for target in (y, None))
    told = [mutual_info_score(y, np.searchsorted(own, rate)) for own in (blind, cuts, [18, 24])]
    assert len(cuts) <= 5
    assert told[0] < 0.9 * told[2] < told[1]
    assert np.abs(cuts[:, None] - [18, 24]).min(axis=0).max() < 2 * 0.8  # within two grades


@pytest.mark.parametrize("seed", range(3))
def test_groups_that_book_together_get_no_bins_of_their_own(seed):
    rng = np.random.default_rng(seed)
    lead, price = rng.exponential(80, 3000).round(), rng.lognormal(4.6, 0.3, 3000).round()
    for first in range(0, 300, 60):
        lead[first : first + 60], price[first : first + 60] = lead[first], price[first]
    X, y = pd.DataFrame({"lead": lead, "price": price}), rng.random(3000) < lead.clip(0, 300) / 400
    assert fit_fine(X, y).summary()["share"].min() < 0.04
    model = fit(X, y)
    for name, codes in zip(X, model.transform(X).T, strict=True):
        n_values = X[name].groupby(codes).nunique().to_numpy()
        assert n_values.min() > 1
        assert (n_values[1:-1] > 3).all()


@pytest.mark.parametrize("round_cuts", [True, "auto"])
def test_a_step_among_crowded_values_keeps_its_digits(round_cuts):
    rng = np.random.default_rng(0)
    uptime = 100 - rng.lognormal(-2.3, 1.2, 5000)
    y = rng.random(5000) < np.where(uptime > 99.9, 0.05, 0.4)
    assert fit(uptime[:, None], y, round_cuts=round_cuts).cutpoints_["x0"].tolist() == [99.9]


def test_a_sharp_threshold_that_is_not_round_stays_exact():
    x = np.random.default_rng(0).uniform(0, 300, 20_000)
    assert fit(x[:, None], x > 137.4).cutpoints_["x0"].tolist() == [137.4]


def test_widened_floats_get_short_labels():
    x = np.float32(np.random.default_rng(0).uniform(5, 25, 3000).round(1)).astype(np.float64)
    assert labels(fit(x[:, None], x > 17.05), "x0") == ["17 or less", "over 17"]


def test_labels_name_values_that_the_bin_holds():
    term = np.random.default_rng(0).choice([36, 60], 160)
    X = pd.DataFrame({"term": term, "count": [*range(1, 16), 999] * 10})
    model = fit(X, X["count"] > 3)
    assert labels(model, "term") == ["36", "60"]
    assert labels(model, "count") == ["3 or less", "4 to 15", "999"]


def test_no_label_includes_a_special_value():
    days = np.arange(-30, 31).repeat(5)
    model = fit(days[:, None], days > 0, special_values=[0])
    assert labels(model, "x0") == ["-1 or less", "1 or more", "0"]


@pytest.mark.parametrize("min_cut_gain", [0, "auto"])
def test_the_least_share_binds_groups_of_categories(min_cut_gain):
    rng = np.random.default_rng(0)
    job = rng.choice(13, 6000, p=[0.4, 0.35, 0.22, *[0.003] * 10])
    y = rng.random(6000) < np.take([0.1, 0.3, 0.5, *[0.02, 0.98] * 5], job)
    X = pd.DataFrame({"job": [f"job {own}" for own in job]})
    options = {"abstract_features": ["job"], "min_cut_gain": min_cut_gain}
    assert fit(X, y, **options).summary()["share"].min() < 0.05
    shares = fit(X, y, min_bin_share={"job": 0.05}, **options).summary().query("column == 'job'")
    assert len(shares) >= 3
    assert shares["share"].min() >= 0.05


def test_a_cut_that_a_neighbour_pays_for_is_not_credited_to_the_target():
    rng = np.random.default_rng(0)
    stage = rng.integers(3, size=6000)
    age, y = 10 * stage + rng.uniform(20, 30, 6000), rng.random(6000) < 0.2 + 0.08 * stage
    cuts = fit(pd.DataFrame({"age": age, "stage": stage.astype(str)}), y).cut_summary()
    assert cuts["reason"].tolist() == ["stage", "stage"]


def test_among_few_values_all_labels_name_values():
    age = np.repeat([17.5, 22, 27, 32, 37, 42], 200)
    model = fit(age[:, None], np.repeat(list("aabccd"), 200), encode="category")
    assert model.summary()["label"][:4].tolist() == ["22 or less", "27", "32 to 37", "42"]


@pytest.mark.filterwarnings("ignore:.*match y value for value")
def test_a_value_of_many_digits_does_not_name_its_bin():
    score = np.repeat(np.log([0.3, 1.2, 9.0]), 200)
    model = fit(score[:, None], np.repeat(list("abc"), 200))
    assert labels(model, "x0") == ["-0.5 or less", "over -0.5 to 1", "over 1"]
