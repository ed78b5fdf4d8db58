"""The published cuts are the best among the fine ones, or the places, under any constraint."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import FixedStructure, sample_posterior
from skbayesdisc._fit.publish import one_column
from tests.designs import all_pairs
from tests.naive import objective as naive
from tests.naive.merging import Merge
from tests.parts import BestSingleArc
from tests.tables import as_lists, assert_same_fit, fit, fit_fine, gaussian_network, mixed


def counted_table(seed):
    """Return each combination of x, a kind and an outcome, and how often it occurs."""
    rng = np.random.default_rng(seed)
    x, kind, y = np.array(list(product([*range(8), np.nan], range(3), range(2)))).T
    place = np.nan_to_num(x, nan=8).astype(int)
    rates = 1 / (1 + np.exp(2 - np.arange(9) / 4 + rng.normal(0, 0.6, 9)))
    chances = rng.dirichlet([2] * 9)[place] * rng.dirichlet([1] * 3, 9)[place, kind.astype(int)]
    weights = 1 + rng.multinomial(4000, chances * np.where(y, rates[place], 1 - rates[place]))
    X = pd.DataFrame({"x": x, "kind": np.array(list("abc"))[kind.astype(int)]})
    return X, pd.Series(y > 0, name="y"), weights


def fit_with_twin(monkeypatch, seed, has_target, min_cut_gain, limits=None, **parameters):
    """Return the published cuts, and the plain merge. Other tests vouch for effects and places."""
    X, y, weights = counted_table(seed)
    X = X.assign(x=X["x"] * 1.7 + 3)
    given = (X, y, weights) if has_target else (X.assign(y=y), None, weights)
    fine, seen, merge = (
        fit_fine(*given, tables="free", **parameters),
        [],
        one_column.merged_boundaries,
    )
    monkeypatch.setattr(
        one_column, "merged_boundaries", lambda *own: seen.append(own) or merge(*own)
    )
    options = {"min_cut_gain": min_cut_gain, "round_cuts": has_target and "auto"} | (limits or {})
    found = fit(*given, tables="free", **options, **parameters).cutpoints_["x"]
    assert len(fine.cutpoints_["x"]) >= 5
    twin = naive.Objective(as_lists(X.assign(y=y)), weights.tolist(), tables="free", **parameters)
    cuts, values = {"x": tuple(fine.cutpoints_["x"].tolist())}, np.unique(X["x"].dropna())
    (measure, *_, places), charges = seen[0], None
    effects = [
        (
            *(dict(zip(values, own[0], strict=False)) for own in (e.curvatures, e.by_cell)),
            e.whole_gain,
        )
        for e in measure.effects
    ]
    if has_target:
        assert len(effects) == 2
        every = places.boundaries
        cutpoints = [place.cutpoint for place in places.at(every)]
        charges = dict(zip(cutpoints, places.charges(every)[1:-1], strict=True))
        assert len(charges) == 7
    graph = fine.dag_.edges, fine.alphas_
    return tuple(found.tolist()), Merge(twin, "x", cuts, *graph, min_cut_gain, effects, charges)


@pytest.mark.parametrize("has_target", [False, True])
@pytest.mark.parametrize(
    ("seed", "parameters", "min_cut_gain"),
    all_pairs(range(3), [{}, {"expected_bins": 2}, {"alpha": 1}], [0.05, 0.2, 0.9]),
    ids=str,
)
def test_the_merge_equals_brute_force(monkeypatch, seed, has_target, min_cut_gain, parameters):
    found, merge = fit_with_twin(monkeypatch, seed, has_target, min_cut_gain, **parameters)
    assert found == merge.best(parameters.get("expected_bins", 4))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("max_bins", "share", "trend"),
    [(3, 0, 0), (16, 0.2, 0), (16, 0, 1), (16, 0, -1), (16, 0, "auto"), (4, 0.1, "auto")],
)
@pytest.mark.filterwarnings("ignore:The monotonic_cst of")
def test_the_constrained_merge_equals_brute_force(monkeypatch, seed, max_bins, share, trend):
    limits = {"max_bins": max_bins, "min_bin_share": share or "auto"}
    has_target = bool(trend or seed)
    limits |= {"monotonic_cst": {"x": trend}} if trend else {}
    found, merge = fit_with_twin(monkeypatch, seed, has_target, 0.2, limits)
    ways = {0: [{1, -1, 0}], "auto": [{1}, {-1}]}.get(trend, [{trend}])

    def is_allowed(cuts):
        keeps_trend = any(merge.directions(cuts) <= way for way in ways)
        return len(cuts) < max_bins and min(merge.shares(cuts)) >= share and keeps_trend

    best = merge.best(4, lambda cuts: len(cuts) < max_bins)
    assert found == (best if is_allowed(best) else merge.best(2, is_allowed))


def test_the_graph_is_that_of_the_fine_bins_and_all_else_uses_the_published():
    X = gaussian_network(5000, 5) * 3
    X[:, 1] += 2 * X[:, 0]
    model, fine = fit(X), fit_fine(X)
    assert model.dag_ == fine.dag_
    assert model.log_posterior_ == fine.log_posterior_
    assert model.n_bins_.sum() < fine.n_bins_.sum()
    given = fit(X, fixed_cutpoints=model.cutpoints_, structure_learner=FixedStructure(model.dag_))
    np.testing.assert_array_equal(given.transform(X), model.transform(X))
    for name in model.dag_.nodes:
        assert model.query(name).to_numpy() == pytest.approx(given.query(name).to_numpy())


@pytest.mark.parametrize(
    "parameters",
    [{}, {"monotonic_cst": "auto"}, {"abstract_features": ["kind"], "min_bin_share": 0.1}],
    ids=str,
)
def test_neither_the_order_of_rows_nor_of_columns_matters(parameters):
    X = mixed(3000, gaps=True)
    y = X.pop("flag")
    shuffled = X.sample(frac=1, random_state=0).iloc[:, ::-1]
    first, second = fit(X, y, **parameters), fit(shuffled, y[shuffled.index], **parameters)
    assert set(first.dag_.edges) == set(second.dag_.edges)
    np.testing.assert_array_equal(first.transform(X), second.transform(X.iloc[:, ::-1])[:, ::-1])


@pytest.mark.parametrize("learner", [FixedStructure([("day", "level")]), BestSingleArc()])
def test_dates_and_special_values_are_merged_under_any_learner(learner):
    rng = np.random.default_rng(0)
    days = rng.integers(2000, size=4000)
    X = pd.DataFrame(
        {"day": np.datetime64("2015-01-01") + days, "level": days + rng.normal(0, 60, 4000)}
    )
    X.loc[:99, "level"] = -1
    options = {"structure_learner": learner, "special_values": {"level": [-1]}}
    model, fine = fit(X, **options), fit_fine(X, **options)
    assert 3 <= len(model.cutpoints_["day"]) < len(fine.cutpoints_["day"]) / 2
    assert set((pd.DatetimeIndex(model.cutpoints_["day"]) + pd.Timedelta("1D")).day) == {1}
    assert model.summary().query("label == '-1'")["count"].tolist() == [100]


def test_given_cuts_a_baseline_and_a_named_density_are_left_alone():
    X = gaussian_network(3000, 2)
    X[:, 1] += 5 * X[:, 0]
    assert_same_fit(fit(X, density="uniform"), fit_fine(X, density="uniform"))
    assert_same_fit(fit(X, baseline="quantile"), fit_fine(X, baseline="quantile"))
    cuts = np.linspace(-1.234, 1.234, 9)
    model = fit(X, fixed_cutpoints={0: cuts})
    np.testing.assert_array_equal(model.cutpoints_["x0"], cuts)
    assert set(model.cut_summary().query("column == 'x0'")["reason"]) == {"given"}


@pytest.mark.filterwarnings("ignore:The chains have not mixed")
def test_the_posterior_is_over_fine_cuts_within_the_users_bounds():
    X = gaussian_network(400, 2)
    X[:, 1] += 9 * X[:, 0]
    for max_bins, least, most in [(16, 7, 15), (4, 2, 3)]:
        posterior = sample_posterior(fit(X, max_bins=max_bins), X, n_draws=20, random_state=0)
        assert least <= posterior.cutpoint_probabilities["x0"][1].sum().round(6) <= most


def test_each_kind_of_reason():
    rng = np.random.default_rng(0)
    dose, level = rng.random((2, 2000)) * 100
    X = pd.DataFrame(
        {
            "dose": dose,
            "level": level,
            "is_high": level > 70,
            "idle": rng.random(2000),
            "groups": rng.random(2000) + 100 * (rng.random(2000) < 0.3),
        }
    )
    cuts = fit(X, pd.Series(dose > 30, name="cured")).cut_summary()
    assert cuts["reason"].tolist() == ["cured", "is_high", "min_bins", "gap"]
    assert cuts["cut"].tolist() == [30, 70, 0.5, 50]
    # A cut that settles a flag gains its whole entropy, less the price of its table.
    entropy = -2000 * (0.3 * np.log(0.3) + 0.7 * np.log(0.7))
    assert cuts["gain"].tolist() == pytest.approx([entropy, entropy, 0, 0], rel=0.05)


def test_neighbouring_whole_numbers_have_no_gap_between_them():
    cuts = fit(np.repeat([0, 1, 2, 3], 50)[:, None]).cut_summary()
    assert cuts[["cut", "reason"]].to_numpy().tolist() == [[1.5, "min_bins"]]
