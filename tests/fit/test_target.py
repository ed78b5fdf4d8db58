"""A target draws the cuts of the columns that predict it."""

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import FixedStructure, HillClimbing
from skbayesdisc._fit.publish import effects
from tests.naive import objective as naive
from tests.parts import BestSingleArc
from tests.tables import as_lists, fit, fit_fine, skeleton, xor


def eight_values(seed):
    """Return a table in which eight equal shares of x are its eight values."""
    rng = np.random.default_rng(seed)
    x = np.arange(8.0).repeat(60)
    z = rng.random(480) < np.where(x > 1, 0.8, 0.2)
    y = np.where(rng.random(480) < x / 9, "yes", rng.choice(["no", "maybe"], 480))
    return pd.DataFrame({"x": x, "z": z}), pd.Series(y, name="y")


@pytest.mark.parametrize("parameters", [{}, {"alpha": 1}, {"density": "uniform"}], ids=str)
def test_the_objective_is_the_networks_posterior_with_a_target_too(parameters):
    X, y = eight_values(0)
    model = fit_fine(X, y, tables="free", **parameters)
    twin = naive.Objective(as_lists(X.assign(y=y)), tables="free", **parameters)
    point = model.cutpoints_, model.dag_.edges
    assert model.log_prior_ == pytest.approx(twin.log_prior(*point))
    assert model.log_likelihood_ == pytest.approx(twin.log_likelihood(*point))
    in_table = fit(X.assign(y=y), **parameters)
    assert fit(X, y, **parameters).log_posterior_ == pytest.approx(in_table.log_posterior_)


@pytest.mark.parametrize("parameters", [{"density": "uniform"}, {"min_cut_gain": 0}], ids=str)
def test_without_merging_the_target_is_a_column_like_any_other(parameters):
    X, y = eight_values(0)
    model, plain = fit(X, y == "yes", **parameters), fit(X.assign(y=y == "yes"), **parameters)
    assert model.cutpoints_["x"].tolist() == plain.cutpoints_["x"].tolist()
    assert not model._model.target_profile.effects


def test_columns_that_do_not_predict_the_target_keep_their_medians():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1000, 20))
    model = fit(X, rng.random(1000) < np.where(X[:, 0] > 1, 0.8, 0.3))
    assert skeleton(model.dag_.edges) == skeleton([("x0", model.dag_.nodes[-1])])
    for column in range(1, 20):
        assert model.cutpoints_[f"x{column}"] == [0]


def test_workers_change_nothing(monkeypatch):
    X, y = near_copies_with_a_threshold(0)
    monkeypatch.setattr("skbayesdisc._fit.publish.publisher._ROWS_WORTH_OF_OVERHEAD", -1e6)
    assert fit(X, y, n_jobs=2).set_params(n_jobs=None).to_json() == fit(X, y).to_json()


def near_copies_with_a_threshold(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=5000)
    X = np.column_stack([x, x + rng.normal(0, 0.02, 5000)])
    return X, rng.random(5000) < np.where(x > 2, 0.5, 0.1)


@pytest.mark.parametrize("seed", range(4))
def test_near_copies_both_keep_a_threshold_against_the_target(seed):
    for cuts in fit(*near_copies_with_a_threshold(seed)).cutpoints_.values():
        assert np.abs(cuts - 2).min() < 0.1


def test_a_column_that_is_kept_apart_from_the_target_is_not_merged_for_it():
    apart = HillClimbing(forbidden=[("x0", "target"), ("target", "x0")])
    cuts = fit(*near_copies_with_a_threshold(0), structure_learner=apart).cut_summary()
    assert set(cuts[cuts["reason"] == "target"]["column"]) == {"x1"}


@pytest.mark.parametrize("seed", range(3))
def test_a_threshold_survives_where_the_target_has_several_parents(seed):
    """In the target's own table, a further bin of one parent multiplies the cells."""
    rng, n = np.random.default_rng(seed), 3000
    age, late = rng.integers(18, 75, n), rng.poisson(0.7, n)
    income = rng.lognormal(10 + np.minimum(age, 45) / 50, 0.4)
    risk = 1.2 * (late >= 2) + 1.0 * (age < 25) - 1.5 * np.log(income / 45_000) - 1.8
    X = pd.DataFrame({"age": age, "income": income, "late": late})
    assert 24.5 in fit(X, risk + rng.logistic(size=n) > 0).cutpoints_["age"]


@pytest.mark.parametrize("bounds", [{"max_bins": 3}, {"min_bins": 12}, {"min_bin_share": 0.2}])
def test_starts_keep_the_bounds_on_bins(bounds):
    class Idle:
        def search_policies(self, state):
            seen.extend(state.cutpoints.items())

    seen, (X, y) = [], near_copies_with_a_threshold(0)
    fit_fine(X, y, policy_searcher=Idle(), n_init=5, **bounds)
    assert seen
    for name, cuts in seen:
        shares = np.bincount(np.searchsorted(cuts, X[:, int(name[1])])) / len(X)
        assert bounds.get("min_bins", 2) <= len(shares) <= bounds.get("max_bins", 16)
        assert shares.min() >= bounds.get("min_bin_share", 0)


def effects_of(model, column):
    return model.summary().query("column == @column")["effect"].to_numpy()


@pytest.mark.parametrize("seed", range(3))
def test_stones_of_a_whole_carat_go_with_the_dearer_ones(seed):
    rng, n = np.random.default_rng(seed), 6000
    carat = rng.lognormal(-0.3, 0.55, n)
    for whole in (1, 2):  # cutters keep a stone from falling just short
        carat = np.where((0.88 * whole < carat) & (carat < whole), whole, carat)
    carat = carat.round(2)
    X = pd.DataFrame(
        {"carat": carat, "width": (6.4 * carat ** (1 / 3) + rng.normal(0, 0.1, n)).round(2)}
    )
    price = np.exp(
        1.6 * np.log(carat) + 0.3 * (carat >= 1) + 0.2 * (carat >= 2) + rng.normal(0, 0.2, n)
    )
    cuts = fit(X, price).cutpoints_["carat"]
    assert np.searchsorted(cuts, 1) > np.searchsorted(cuts, carat[carat < 1].max())
    assert not {1, 2} & set(cuts)


def test_a_smooth_trend_seldom_moves_a_common_value_above_its_cut():
    cuts = []
    for rng in map(np.random.default_rng, range(5)):
        heaped, spread = rng.integers(1, 20, 2000) * 1000, rng.integers(100, 2000, 2000) * 10
        amount = np.append(heaped, spread)
        cuts += fit(amount[:, None], rng.random(4000) < amount / 25_000).cutpoints_["x0"].tolist()
    assert np.mean(np.array(cuts) % 1000 == 0) > 0.8  # by chance, half would be


@pytest.mark.parametrize("seed", range(3))
def test_the_thinnest_get_a_bin_beside_a_strong_neighbour(seed):
    rng, n = np.random.default_rng(seed), 5000
    index = rng.lognormal(3.27, 0.17, n).round(1)
    X = pd.DataFrame({"index": index, "weight": (index * rng.normal(1.7, 0.06, n) ** 2).round()})
    edge = np.quantile(index, 0.01)
    model = fit(X, pd.Series(rng.random(n) < np.where(index <= edge, 0.6, 0.1), name="died"))
    first = model.cut_summary().iloc[0]
    assert (first["column"], first["reason"]) == ("index", "died")
    assert first["cut"] == pytest.approx(edge, abs=0.5)


@pytest.mark.parametrize("learner", [FixedStructure([]), BestSingleArc()], ids=["fixed", "own"])
def test_cuts_follow_the_target_under_any_learner(learner):
    rng = np.random.default_rng(0)
    x, z = rng.uniform(0, 100, (2, 2000))
    X, y = pd.DataFrame({"x": x, "z": z, "copy": z + rng.normal(0, 1, 2000)}), x > 80
    assert fit(X, y, structure_learner=learner).cutpoints_["x"].tolist() == [80]
    assert fit(X, y, structure_learner=learner, use_target=False).cutpoints_["x"].tolist() == [50]


def test_a_threshold_that_only_the_other_columns_reveal_stays_exact():
    rng = np.random.default_rng(0)
    x, z = rng.uniform(0, 300, 6000), rng.integers(20, size=6000)
    y = z + 0.2 * (x > 137.4) + rng.normal(0, 0.02, 6000)
    model = fit(pd.DataFrame({"x": x, "z": z.astype(str)}), y, structure_learner=FixedStructure([]))
    assert model.cutpoints_["x"] == pytest.approx([137.4], abs=0.2)


def test_the_cuts_of_an_interaction_stay_exact():
    X = xor(4000, 0, cuts=(0.37, 0.62))
    cuts = fit(X[["a", "b"]], X["c"]).cutpoints_
    assert (cuts["a"].tolist(), cuts["b"].tolist()) == ([0.37], [0.62])


def test_an_effect_shows_what_the_rates_hide():
    rng = np.random.default_rng(0)
    a, noise = rng.normal(size=(2, 4000))
    X = pd.DataFrame({"a": a, "b": a + 0.5 * noise, "idle": rng.random(4000)})
    model = fit(X, 2 * X["b"] - 2 * a + rng.normal(0, 1, 4000))
    assert np.ptp(model.summary().query("column == 'a'")["target_mean"]) < 0.4
    assert (np.diff(effects_of(model, "a")) < 0).all()
    assert np.ptp(effects_of(model, "a")) > 4
    assert not effects_of(model, "idle").any()


def shops(spread):
    rng = np.random.default_rng(0)
    shop, risks = rng.integers(400, size=3000), rng.normal(0, spread, 400)
    X = pd.DataFrame({"shop": [f"shop {own}" for own in shop], "x": rng.random(3000)})
    return X, pd.Series(risks[shop] + rng.logistic(size=3000) > 1, name="y"), risks[shop]


@pytest.mark.parametrize("has_target", [False, True])
def test_random_labels_are_not_grouped_to_flatter(has_target):
    X, y, _ = shops(0)
    given = (X, y) if has_target else (X.assign(y=y),)
    model = fit(*given, abstract_features=["shop"])
    assert model.dag_.edges == []
    assert model.summary(given[0], y).query("column == 'shop'")["iv"].sum() < 0.02


def test_categories_are_grouped_by_their_effects_without_an_arc():
    X, y, risks = shops(1)
    model = fit(X, y, abstract_features=["shop"], structure_learner=FixedStructure([]))
    assert np.corrcoef(effects_of(model, "shop")[model.transform(X)[:, 0]], risks)[0, 1] > 0.6


def test_a_wide_table_of_noise_gets_no_effects_and_hides_no_predictor():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 300))
    model = fit(X, X[:, 7] + rng.normal(size=200), structure_learner=FixedStructure([]))
    assert np.flatnonzero(model.column_summary()["importance"]).tolist() == [7]


def test_hundreds_of_classes_get_a_bounded_number_of_models(monkeypatch):
    rng, fitted = np.random.default_rng(0), []
    X = rng.uniform(0, 100, (3000, 2))
    y = pd.Categorical(rng.permutation(200)[(2 * X[:, 0]).astype(int)])
    model_of = effects.AdditiveModel
    monkeypatch.setattr(effects, "AdditiveModel", lambda *own: fitted.append(1) or model_of(*own))
    model = fit(X, y, structure_learner=FixedStructure([]))
    assert len(fitted) == 12
    assert model.summary().query("column == 'x0'")["share"].max() < 0.2
    assert model.cutpoints_["x1"].tolist() == [50]


def test_weights_count_as_copies_and_rows_without_a_target_as_nothing():
    rng = np.random.default_rng(0)
    X, weights = rng.normal(size=(600, 2)).round(1), rng.integers(1, 3, 600)
    y = np.where(X[:, 0] < 1.5, X.sum(axis=1) + rng.normal(size=600), np.nan)
    options = {"structure_learner": FixedStructure([])}
    weighted = fit(X, y, weights, **options)
    copied = fit(X.repeat(weights, axis=0), y.repeat(weights), **options)
    pd.testing.assert_frame_equal(weighted.summary(), copied.summary())
    assert (np.diff(effects_of(weighted, "x0")) > 0).all()


@pytest.mark.parametrize("threshold", [7, 23, 26, 37, 62, 78, 91])
def test_a_jump_on_a_trend_stays_exact_for_a_numeric_target(threshold):
    rng = np.random.default_rng(threshold)
    x = rng.integers(100, size=2000)
    y = 2 * (x > threshold) + x / x.std() + rng.normal(0, 0.2, 2000)
    assert threshold + 0.5 in fit(x[:, None], y).cutpoints_["x0"]


def test_an_interaction_keeps_the_odd_side_of_a_round_number():
    a, b = np.random.default_rng(0).integers(18, 70, (2, 2000))
    cuts = fit(np.column_stack([a, b]), (a >= 30) ^ (b > 50)).cutpoints_
    assert (cuts["x0"].tolist(), cuts["x1"].tolist()) == ([29.5], [50.5])


@pytest.mark.filterwarnings("ignore:.*sample_weight")
@pytest.mark.parametrize(
    "weights", [10 * 0.9 ** np.arange(600), np.full(600, 1e12)], ids=["decay", "huge"]
)
def test_extreme_weights_leave_the_effects_finite(weights):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(600, 2))
    model = fit(X, X[:, 0] + rng.normal(0, 0.1, 600), weights, structure_learner=FixedStructure([]))
    assert np.ptp(effects_of(model, "x0")) > 1


def test_values_a_few_floats_apart_are_counted_as_they_are_transformed():
    k = np.random.default_rng(0).integers(60, size=1000)
    X = (2**60 + 256 * k)[:, None]
    model = fit(X, k + np.random.default_rng(1).normal(size=1000))
    counts = model.summary().query("column == 'x0'")["count"]
    assert np.bincount(model.transform(X)[:, 0]).tolist() == counts.tolist()


@pytest.mark.parametrize("has_target", [False, True])
def test_each_given_cut_has_its_reason_also_around_empty_bins(has_target):
    x = np.linspace(-2, 2, 200)
    model = fit(x[:, None], x > 1 if has_target else None, fixed_cutpoints={0: [0, 40, 50]})
    assert type(model).from_json(model.to_json()).cut_summary()["reason"].tolist() == ["given"] * 3


def test_a_far_gap_keeps_its_cut_beside_a_still_wider_one():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(9.5, 10.2, 900), rng.uniform(13, 13.4, 50), np.full(50, 1e6)])
    model = fit(x[:, None], rng.random(1000) < 0.5)
    assert np.bincount(model.transform(x[:, None])[:, 0]).tolist() == [900, 50, 50]
