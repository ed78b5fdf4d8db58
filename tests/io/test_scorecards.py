"""Weights of evidence, unseen values, and the bin table that a scorecard needs."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from skbayesdisc import BayesianMultivariateDiscretizer
from tests.tables import fit

# 2% of the 1,000 loans are bad: 14 of the 196 that rent, 6 of the 800 that own, and no boat's.
HOMES = pd.DataFrame({"home": np.repeat(["rent", "own", "boat"], [196, 800, 4])})
IS_BAD = np.isin(np.arange(1000), np.r_[:14, 200:206])
STATUS = np.where(IS_BAD, "bad", "good")
HOME_EVIDENCE = np.log([53 / 49, (794 / 980) / (6 / 20), (182 / 980) / (14 / 20)])
EACH_HOME = pd.DataFrame({"home": ["boat", "own", "rent"]})
GRADES = pd.CategoricalDtype(list("ABCDEFG"), ordered=True)
ENCODINGS = ["ordinal", "onehot", "onehot-dense", "interval", "category", "woe"]


@pytest.mark.parametrize("use_target", [True, False])
def test_transform_and_the_table_give_one_weight_of_evidence(use_target):
    model = fit(HOMES, IS_BAD, encode="woe", use_target=use_target)
    evidence = model.transform(EACH_HOME)[:, 0]
    assert evidence == pytest.approx(HOME_EVIDENCE)
    assert evidence[0] == pytest.approx(0.08, abs=0.005)  # four good loans prove little
    assert model.summary()["woe"][:3].tolist() == evidence.tolist()
    pd.testing.assert_frame_equal(
        model.summary(HOMES, IS_BAD).drop(columns="psi"), model.summary()[:3], check_dtype=False
    )


@pytest.mark.filterwarnings("ignore:.*sample_weight")
@pytest.mark.parametrize("weight", [1 / 1000, 7])
def test_the_scale_of_the_weights_does_not_change_the_evidence(weight):
    weights = np.full(1000, weight)
    model = fit(HOMES, IS_BAD, weights, encode="woe")
    assert model.transform(EACH_HOME)[:, 0] == pytest.approx(HOME_EVIDENCE)
    table = model.summary(HOMES, IS_BAD, sample_weight=weights)
    assert table["woe"].tolist() == pytest.approx(HOME_EVIDENCE)


@pytest.mark.parametrize(
    ("y", "pos_label", "event", "sign"),
    [
        (STATUS, None, "good", -1),
        (STATUS, "bad", "bad", 1),
        (IS_BAD, False, False, -1),
        (2 - IS_BAD, 1, 1, 1),
    ],
)
def test_pos_label_chooses_the_event_and_the_table_names_it(y, pos_label, event, sign):
    model = fit(HOMES, y, encode="woe", pos_label=pos_label)
    assert model.transform(EACH_HOME)[:, 0] == pytest.approx(sign * HOME_EVIDENCE)
    bad, good = [0, 6, 14], [4, 794, 182]
    events, non_events = (bad, good)[::sign]
    for table in (model.summary()[:3], model.summary(HOMES, y)):
        assert table["event"].tolist() == [event] * 3
        assert (table["events"].tolist(), table["non_events"].tolist()) == (events, non_events)
        assert table["target_mean"].tolist() == pytest.approx(np.divide(events, [4, 800, 196]))


@pytest.mark.parametrize(("container", "library"), [("pandas", pd), ("polars", pl)])
def test_weights_of_evidence_in_a_pipeline_and_in_storage(container, library):
    binning = BayesianMultivariateDiscretizer(encode="woe", pos_label="bad")
    pipeline = make_pipeline(binning, LogisticRegression(C=1e6)).set_output(transform=container)
    pipeline.fit(HOMES, STATUS)
    handed_on = pipeline[:-1].transform(HOMES)
    assert type(handed_on) is library.DataFrame
    assert list(handed_on.columns) == ["home"]
    assert pipeline.predict_proba(EACH_HOME)[1:, 0] == pytest.approx([6 / 800, 14 / 196], rel=0.05)
    for stored in (pickle.loads(pickle.dumps(binning)), binning.from_json(binning.to_json())):
        evidence = np.asarray(stored.transform(EACH_HOME))
        assert evidence.tolist() == np.asarray(binning.transform(EACH_HOME)).tolist()
        assert stored.inverse_transform(evidence).tolist() == EACH_HOME.to_numpy().tolist()


def test_codes_of_equal_evidence_invert_to_the_commonest():
    X = pd.DataFrame({"kind": list("aabbbbccc")})
    model = fit(X, [0, 1, 0, 0, 1, 1, 0, 0, 1], encode="woe")
    assert model.inverse_transform(model.transform(X))[:, 0].tolist() == list("bbbbbbccc")


@pytest.mark.parametrize("y", [None, np.arange(1000) % 3, np.arange(1000) / 7, np.ones(1000)])
def test_other_targets_are_pointed_to_target_encoder(y):
    model = BayesianMultivariateDiscretizer(encode="woe")
    with pytest.raises(ValueError, match=r"two classes.*TargetEncoder"):
        model.fit(HOMES, y)
    with pytest.raises(NotFittedError):
        model.transform(HOMES)


def test_a_model_of_an_older_format_must_be_fitted_again():
    text = (Path(__file__).parents[1] / "fixtures/model_v2.json").read_text(encoding="utf-8")
    model = BayesianMultivariateDiscretizer.from_json(text).set_params(encode="woe")
    with pytest.raises(ValueError, match=r"earlier release.*fit it again"):
        model.to_sql("loans")


@pytest.mark.parametrize("encode", ENCODINGS)
def test_a_pos_label_that_is_no_class_is_refused_in_any_encoding(encode):
    with pytest.raises(ValueError, match=r"pos_label='Bad' is not a class.*'bad', 'good'"):
        fit(HOMES, STATUS, encode=encode, pos_label="Bad")


def test_pos_label_is_checked_against_any_target_but_only_where_it_is_used():
    for y in (np.arange(1000) % 3, np.arange(1000) / 7):
        with pytest.raises(ValueError, match="pos_label='bad' is not a class"):
            fit(HOMES, y, pos_label="bad")
    fit(HOMES, ["good"] * 1000, pos_label="bad")
    as_stored = fit(HOMES, STATUS).set_params(pos_label="Bad")
    assert as_stored.transform(EACH_HOME)[:, 0].tolist() == [0, 1, 2]
    with pytest.raises(ValueError, match="pos_label='bad' is not a class"):
        fit(HOMES, STATUS, pos_label="bad").summary(HOMES, IS_BAD)


@pytest.mark.parametrize("handle_unknown", ["warn", "ignore", "separate"])
def test_an_unseen_value_is_no_evidence(handle_unknown, recwarn):
    X = HOMES.assign(rate=np.where(IS_BAD, 20.0, np.arange(1000) % 22))
    model = fit(X, IS_BAD, encode="woe", handle_unknown=handle_unknown)
    assert model.transform(pd.DataFrame({"home": ["tent"], "rate": [np.nan]})).tolist() == [[0, 0]]
    told = [w for w in recwarn if "get a weight of evidence of 0" in str(w.message)]
    assert [w.filename for w in told] == [__file__] * (2 if handle_unknown == "warn" else 0)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
@pytest.mark.parametrize("encode", ENCODINGS)
def test_separate_marks_what_fit_did_not_see_and_inverts_it_to_missing(convert, encode):
    X = pd.DataFrame({"home": ["own", "own", "rent"], "rate": [1.0, 1.0, 3.0]})
    model = fit(X, [0, 0, 1], fixed_cutpoints={"rate": [2]}, encode=encode)
    new = convert(pd.DataFrame({"home": ["tent", "rent", None], "rate": [3.0, np.nan, 3.0]}))
    binned = model.set_params(handle_unknown="separate").transform(new)
    woe = np.log((1 / 2) / 1.5)  # one event, padded with a non-event and half an event
    expected = {
        "ordinal": [[-1, 1], [1, -1]],
        "interval": [[None, "(2, inf)"], ["rent", None]],
        "category": [[None, "3"], ["rent", None]],
        "woe": [[0, woe], [woe, 0]],
    }.get(encode, [[0, 0, 0, 1], [0, 1, 0, 0]])
    dense = binned.toarray() if encode == "onehot" else np.asarray(binned)
    assert np.where(pd.isna(dense), None, dense)[:2].tolist() == expected
    assert encode != "onehot" or binned.nnz == 3
    restored = model.inverse_transform(binned)
    assert pd.isna(restored).tolist() == [[True, False], [False, True], [True, False]]
    assert restored[1, 0] == "rent"
    if encode != "woe":
        with pytest.raises(ValueError, match="Pass what transform returned"):
            model.set_params(handle_unknown="warn").inverse_transform(binned)


def test_a_missing_label_leaves_a_polars_column_text():
    model = fit(HOMES, encode="interval", handle_unknown="separate").set_output(transform="polars")
    for homes, labels in [(["tent", "own"], [None, "own"]), (["tent"], [None]), ([], [])]:
        binned = model.transform(pd.DataFrame({"home": homes}))["home"]
        assert (binned.dtype, binned.to_list()) == (pl.String, labels)


def test_an_unseen_level_of_an_order_goes_to_its_neighbour():
    X = pd.DataFrame({"grade": list("AAAAAABBFFF")}, dtype=GRADES)
    model = fit(X, [0, 0, 0, 0, 0, 1, 0, 1, 0, 1, 1])
    new = pd.DataFrame({"grade": ["C", "E", "G", "Z"]})
    with pytest.warns(UserWarning, match="nearest that fit saw. The other rows get the commonest"):
        assert model.transform(new)[:, 0].tolist() == [1, 2, 2, 0]
    assert model.set_params(handle_unknown="ignore").summary(new)["count"].tolist() == [0, 1, 2, 1]
    _, b, f = model.summary()["woe"][:3]
    assert model.set_params(encode="woe").transform(new)[:, 0].tolist() == [b, f, f, 0]
    assert not model.set_params(handle_unknown="separate").transform(new).any()
    assert model.summary(new)["count"].tolist() == [0, 0, 0, 4]
    with pytest.raises(ValueError, match="'C', 'E', 'G', 'Z', which fit did not see"):
        model.set_params(handle_unknown="error").transform(new)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
def test_a_new_category_gets_a_row_of_its_own_and_shows_as_drift(convert):
    model = fit(convert(HOMES), IS_BAD)
    later = convert(pd.DataFrame({"home": [*HOMES["home"], *["tent"] * 600]}))
    with pytest.warns(UserWarning, match="'tent'.*counted as 'unseen'") as caught:
        table = model.summary(later, np.append(IS_BAD, np.arange(600) < 60))
    assert caught[0].filename == __file__
    assert list(table["count"]) == [4, 800, 196, 600]
    unseen = {"code": -1, "label": "unseen", "events": 60, "target_mean": 0.1, "woe": 0, "iv": 0}
    assert {name: list(table[name])[-1] for name in unseen} == unseen
    before, now = np.array([4, 800, 196, 0.1]) / 1000, np.array([4, 800, 196, 600]) / 1600
    assert list(table["psi"]) == pytest.approx((now - before) * np.log(now / before))
    assert list(model.summary(convert(HOMES))["psi"]) == [0, 0, 0]


def test_a_category_named_unseen_keeps_its_label():
    model = fit(pd.DataFrame({"mail": ["seen", "unseen"]}), handle_unknown="separate")
    table = model.summary(pd.DataFrame({"mail": ["lost"]}))
    assert table["label"].tolist() == ["seen", "unseen", "unseen_2"]


def test_bins_have_their_bounds_and_other_codes_have_none():
    days = pd.date_range("1970-01-01", periods=4)
    X = pd.DataFrame({"age": [20, 40, -9, None], "day": days, "kind": list("abab")})
    cuts = {"age": [30], "day": days[[1]]}
    table = fit(X, fixed_cutpoints=cuts, special_values={"age": [-9]}).summary()
    none = [np.nan] * 2
    np.testing.assert_array_equal(table["lower"], [-np.inf, 30, *none, -np.inf, 86400, *none])
    np.testing.assert_array_equal(table["upper"], [30, np.inf, *none, 86400, np.inf, *none])


def test_many_categories_warn_only_if_chance_explains_their_information():
    rng = np.random.default_rng(0)
    noise, shop = rng.integers(300, size=2000), rng.integers(30, size=2000)
    X = pd.DataFrame({"shop": shop, "noise": noise}, dtype="category")
    y = rng.random(2000) < np.where(shop % 2, 0.1, 0.25)
    model = fit(X, y)
    for arguments in ((), (X, y)):
        with pytest.warns(UserWarning, match=r"Column\(s\) 'noise' have .* chance alone") as caught:
            table = model.summary(*arguments)
        assert caught[0].filename == __file__
        information = table.groupby("column")["iv"].sum()
        assert information["noise"] > information["shop"]
        stated = float(str(caught[0].message).split("about ")[1].split()[0])
        assert stated == pytest.approx(information["noise"], rel=0.25)


def test_a_text_code_is_a_state_that_is_never_grouped():
    X = pd.DataFrame({"job": np.tile(["clerk", "cook", "n/a", "nurse", "pilot"], 80)})
    y = X["job"].isin(["nurse", "pilot"])
    model = fit(X, y, abstract_features=["job"], special_values={"job": ["n/a"]})
    assert sorted(model.groups_["job"]) == [["clerk", "cook"], ["n/a"], ["nurse", "pilot"]]
    assert model.summary(X).set_index("label")["count"]["n/a"] == 80


@pytest.mark.parametrize(("pos_label", "trend"), [("bad", 1), ("good", -1), ("bad", "auto")])
def test_the_evidence_follows_a_monotone_trend_of_the_event(pos_label, trend):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"rate": np.sort(rng.integers(50, size=3000))})
    y = np.where(
        rng.random(3000) < np.take([0, 0.3, 0.1, 0.4, 0.7], X["rate"] // 10), "bad", "good"
    )

    def steps(**parameters):
        evidence = fit(X, y, encode="woe", pos_label=pos_label, **parameters).transform(X)
        return set(np.sign(np.diff(evidence[:, 0]))) - {0}

    assert steps() == {-1, 1}
    assert steps(monotonic_cst={"rate": trend}) == {-1 if pos_label == "bad" else 1}
