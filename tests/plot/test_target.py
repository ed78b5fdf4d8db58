"""The intervals, the unseen values, the labels and the classes of plot_target."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skbayesdisc.plot import plot_target
from tests.tables import fit

X = pd.DataFrame({"home": np.repeat(["boat", "own", "rent"], [4, 800, 196])})
IS_BAD = np.isin(np.arange(1000), np.r_[4:10, 900:914])


@pytest.fixture(autouse=True)
def close():
    yield
    plt.close("all")


def intervals(ax):
    return np.array([segment[:, 1] for segment in ax.collections[0].get_segments()])


@pytest.mark.parametrize("weight", [1, 1 / 1000, 3])
@pytest.mark.parametrize("pos_label", ["bad", "good"])
def test_a_rate_has_wilsons_interval(pos_label, weight):
    y, copies = np.where(IS_BAD, "bad", "good"), max(weight, 1)
    (ax,) = plot_target(fit(X, pos_label=pos_label), X, y, sample_weight=np.full(1000, weight))
    expected = [
        stats.binomtest(copies * rows.sum(), copies * len(rows)).proportion_ci(method="wilson")
        for _, rows in pd.Series(y == pos_label).groupby(X["home"])
    ]
    np.testing.assert_allclose(intervals(ax), expected, atol=1e-12)
    assert ax.get_ylabel() == f"share of {pos_label}"


def test_a_mean_has_students_interval():
    y = pd.Series(np.random.default_rng(0).normal(1e6, 2, 1000))
    (ax,) = plot_target(fit(X), X, y)
    expected = [
        stats.ttest_1samp(rows, 0).confidence_interval() for _, rows in y.groupby(X["home"])
    ]
    np.testing.assert_allclose(intervals(ax), expected, rtol=0, atol=1e-6)


def test_the_interval_of_a_few_rows_does_not_flatten_the_rest():
    (ax,) = plot_target(fit(X), X, IS_BAD)
    boat, _, rent = intervals(ax)
    assert rent[1] < ax.get_ylim()[1] < boat[1] / 3


def test_unseen_values_get_a_place_of_their_own():
    (ax,) = plot_target(fit(X[4:], handle_unknown="ignore"), X, IS_BAD)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["own", "rent", "unseen"]
    assert [bar.get_height() for bar in ax.figure.axes[1].patches] == [800, 196, 4]


def test_long_groups_do_not_overprint():
    jobs = [f"{letter * 3} assistant to the regional manager" for letter in "abcdefghijklmnopqrst"]
    names = [f"{job} in the {side}" for job in jobs for side in ("east", "west", "north")]
    table = pd.DataFrame({"job": np.repeat(names, 5)})
    y = np.arange(300) // 15
    model = fit(table, y, abstract_features=["job"], min_bins=20, max_bins=20)
    (ax,) = plot_target(model, table, y)
    ax.figure.draw_without_rendering()
    labels = ax.get_xticklabels()
    assert len({label.get_text() for label in labels}) == 20
    boxes = [label.get_window_extent() for label in labels]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert ax.get_window_extent().height > ax.figure.bbox.height / 3


def test_a_shortened_group_is_named_after_its_commonest_member():
    table = pd.DataFrame({"job": ["actuarial assistant"] * 20 + ["welder"] * 200 + ["vet"] * 200})
    y = table["job"] == "vet"
    (ax,) = plot_target(fit(table, y, abstract_features=["job"], max_bins=2), table, y)
    assert {label.get_text() for label in ax.get_xticklabels()} == {"welder +1 more", "vet"}


def test_each_of_many_classes_has_its_share_and_its_interval():
    names = ["$a$", "_b", "c"]
    y = np.where(IS_BAD, names[0], np.resize(names[1:], 1000))
    model = fit(X, y)
    (ax,) = plot_target(model, X, y)
    table = model.summary(X, y)
    for name, points, bars in zip(names, ax.lines[::2], ax.collections, strict=True):
        assert points.get_ydata().tolist() == table[f"share_{name}"].tolist()
        wilson = stats.binomtest(int((y[-196:] == name).sum()), 196).proportion_ci(method="wilson")
        assert bars.get_segments()[2][:, 1] == pytest.approx(wilson)
    (legend,) = ax.figure.legends
    assert [(text.get_text(), text.get_parse_math()) for text in legend.texts] == [
        (name, False) for name in names
    ]
    colors = [handle.get_color() for handle in legend.legend_handles]
    assert colors == [points.get_color() for points in ax.lines[::2]]


def test_of_hundreds_of_classes_the_commonest_are_drawn():
    y = [f"class {n}" for n in np.r_[:300, np.arange(700) % 7 + 100]]
    (ax,) = plot_target(fit(X), X, y, ax=plt.subplots()[1])
    assert ax.get_legend().get_title().get_text() == "target: the 7 commonest of 300 classes"
    assert [text.get_text() for text in ax.get_legend().texts] == y[100:107]
