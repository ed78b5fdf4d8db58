"""The default bins are ones that a person would accept."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris

from skbayesdisc import CoordinateAscent, FixedStructure
from skbayesdisc._search.cuts import ascent
from tests.tables import fit, gaussian_network, skeleton


def cuts_of(values, y=None, **parameters):
    return fit(np.array(values, float)[:, None], y, **parameters).cutpoints_["x0"].tolist()


def heaped_incomes(n_rows=4000):
    rng = np.random.default_rng(0)
    income = rng.lognormal(11, 0.5, n_rows)
    step = rng.choice([1, 1000, 5000, 10_000], n_rows, p=[0.15, 0.25, 0.3, 0.3])
    owns = rng.random(n_rows) < 1 / (1 + (60_000 / income) ** 2)
    return pd.DataFrame({"income": np.round(income / step) * step, "owns": owns})


@pytest.mark.parametrize("with_target", [False, True])
def test_two_far_groups_get_one_cut_in_their_gap(with_target):
    values = np.append(np.arange(100), np.arange(1000, 1100))
    assert cuts_of(values, values > 500 if with_target else None) == [500]


def test_each_of_several_far_groups_gets_its_bin():
    assert cuts_of(np.add.outer([0, 1000, 2000], np.arange(100)).ravel()) == [500, 1500]


@pytest.mark.parametrize("n_ages", [1000, 20_000])
@pytest.mark.parametrize("stray", [[], [1e9]])
def test_a_far_repeated_value_gets_a_bin_of_its_own(n_ages, stray):
    ages = np.random.default_rng(0).uniform(18, 80, n_ages)
    values = [*ages, *[-999] * 10, *stray]
    (cut,) = cuts_of(values)
    assert -999 < cut < 18
    assert cut % 500 == 0
    first, second = cuts_of(values, np.array(values) > 50)
    assert first < 18
    assert second == pytest.approx(50, abs=0.2)


def test_a_stray_outlier_gets_no_bin():
    assert cuts_of([*range(200), 1e6, 2e6]) == [100.5]


def test_a_clear_gap_is_cut_before_the_median():
    assert cuts_of([*range(70), *range(170, 300)]) == [100]


@pytest.mark.parametrize("with_target", [False, True])
def test_iris_is_cut_once_between_setosa_and_the_others(with_target):
    X, y = load_iris(return_X_y=True)
    cuts = fit(X, y if with_target else None).cutpoints_["x2"]
    assert cuts[cuts < 3].tolist() == [2.5]


def test_heaps_at_round_numbers_get_no_bins():
    X = heaped_incomes()
    shares = fit(X).summary().query("column == 'income'")["share"]
    assert 3 <= len(shares) <= 7
    assert shares.min() > 0.04
    assert len(cuts_of(X["income"])) == 1


def test_idle_bells_are_all_cut_at_their_medians():
    X = np.random.default_rng(0).normal(100, 20, (5000, 3)).round()
    for cuts in fit(X).cutpoints_.values():
        assert cuts == pytest.approx([100], abs=1)


@pytest.mark.parametrize("min_bins", [2, 3, 4, 7])
def test_a_column_without_arcs_gets_equal_shares(min_bins):
    values = np.random.default_rng(0).lognormal(size=840)
    codes = np.searchsorted(cuts_of(values, min_bins=min_bins, round_cuts=False), values)
    assert np.bincount(codes).tolist() == [840 // min_bins] * min_bins


def test_very_many_bins_stay_even_and_their_scans_small(monkeypatch):
    sizes, scan = [], ascent.Scan
    monkeypatch.setattr(ascent, "Scan", lambda *given: sizes.append(len(given[3])) or scan(*given))
    values = np.random.default_rng(0).random(6000)
    codes = np.searchsorted(cuts_of(values, min_bins=150, max_bins=150), values)
    assert np.bincount(codes).min() >= 20
    assert 150 < max(sizes) < 1000


def test_a_tiny_column_is_cut_in_its_gaps():
    cuts = cuts_of([2, 2, 3, 4, 20, 21, 23, 80, 85])
    assert cuts
    assert set(cuts) <= {10, 50}


@pytest.mark.parametrize("seed", range(3))
def test_equally_common_letters_fall_into_the_two_groups_that_matter(seed):
    rng = np.random.default_rng(seed)
    letters = rng.permutation(list("abcdef") * 200)
    flag = rng.random(1200) < np.where(np.isin(letters, list("ace")), 0.9, 0.1)
    model = fit(pd.DataFrame({"letter": letters, "flag": flag}), abstract_features=["letter"])
    assert model.groups_["letter"] == [list("ace"), list("bdf")]


@pytest.mark.parametrize("seed", range(4))
def test_pairs_of_near_copies_get_no_arcs_between_them(seed):
    rng = np.random.default_rng(seed)
    X = rng.random((500, 4)).repeat(2, axis=1) + rng.normal(0, 0.01, (500, 8))
    assert skeleton(fit(X).dag_.edges) == skeleton((f"x{i}", f"x{i + 1}") for i in (0, 2, 4, 6))


@pytest.mark.parametrize("prior", ["auto", "marginal", "k2", "bdeu"])
def test_a_strong_baseline_of_equal_bins_invents_no_arcs(prior):
    baseline = {"baseline": "quantile", "expected_bins": 10, "baseline_strength": 10}
    for X in np.random.default_rng(0).normal(size=(5, 1000, 6)):
        assert fit(X, dirichlet_prior=prior, **baseline).dag_.edges == []


def test_a_column_that_collapses_can_still_gain_an_arc():
    x, chance = np.random.default_rng(0).random((2, 2000))
    X = pd.DataFrame({"x": x, "y": chance < np.where(np.abs(x - 0.4) < 0.02, 0.95, 0.4)})
    model = fit(X, min_bins=1)
    assert len(model.dag_.edges) == 1
    assert model.cutpoints_["x"] == pytest.approx([0.38, 0.42], abs=0.005)
    assert cuts_of(x, min_bins=1) == []


@pytest.mark.parametrize(
    ("prior", "alpha", "expected_bins"),
    list(product(["auto", "marginal", "bdeu"], ["auto", 0.5, 1, 2], [2, 8])),
)
def test_every_point_of_an_ordinary_grid_gives_sensible_bins(prior, alpha, expected_bins):
    X = heaped_incomes(2000).assign(idle=np.random.default_rng(1).normal(size=2000))
    model = fit(X, dirichlet_prior=prior, alpha=alpha, expected_bins=expected_bins)
    assert skeleton(model.dag_.edges) == skeleton([("income", "owns")])
    assert model.cutpoints_["idle"] == [0]
    assert 2 <= model.n_bins_[0] <= 7
    assert model.summary()["share"].min() > 0.03


def rare_band(n_inside):
    x = np.arange(4000.0)
    inside = (x >= 1700) & (x < 1700 + n_inside)
    return x, inside | (np.random.default_rng(0).random(4000) < 0.02)


def test_a_sliver_must_earn_its_place():
    every = {
        "policy_searcher": CoordinateAscent(None),
        "structure_learner": FixedStructure([(0, 1)]),
        "round_cuts": False,
    }
    x, y = (part[1000:2500] for part in rare_band(12))
    assert cuts_of(x, y, min_bin_share=0, **every) == [1699.5, 1711.5]
    assert np.diff([1000, *cuts_of(x, y, **every), 2500]).min() >= 15
    assert cuts_of(*rare_band(30)) == [1699.5, 1729.5]


@pytest.mark.parametrize("density", ["auto", "uniform"])
@pytest.mark.parametrize("share", [0.02, 0.1, 0.3, 0.5])
def test_min_bin_share_is_a_hard_floor(density, share):
    x, y = rare_band(30)
    x[:10], x[-1500:] = -1e6, 3000  # a far value and a heap, which the floor overrules
    cuts = cuts_of(x, y, density=density, min_bin_share=share, min_bins=min(4, int(1 / share)))
    assert np.bincount(np.searchsorted(cuts, x)).min() >= share * len(x)
    assert len(cuts) + 1 >= min(4, int(0.625 / share) + 1)


@pytest.mark.parametrize(("scale", "shift", "round_cuts"), [(7, -3, False), (1000, 0, "auto")])
def test_codes_survive_a_change_of_units_that_keeps_round_numbers_round(scale, shift, round_cuts):
    X = gaussian_network(600, 5)
    codes = [fit(own, round_cuts=round_cuts).transform(own) for own in (X, scale * X + shift)]
    np.testing.assert_array_equal(*codes)
