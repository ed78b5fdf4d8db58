"""Plots draw the right things, and the graph stays legible."""

import io
import pickle
import re
from itertools import combinations
from types import SimpleNamespace

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.patches import FancyBboxPatch, PathPatch
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline

from skbayesdisc import sample_posterior
from skbayesdisc._dag import DAG
from skbayesdisc.plot import plot_cutpoints, plot_dag, plot_history, plot_pair, plot_target
from tests.tables import fit, gaussian_network, mixed


@pytest.fixture(autouse=True)
def render_and_close():
    yield
    figures = [plt.figure(number) for number in plt.get_fignums()]
    plt.close("all")
    for figure in figures:
        figure.draw_without_rendering()


def test_each_histogram_shows_its_cuts_and_posterior(table, model):
    posterior = sample_posterior(model, table, n_draws=2, random_state=0)
    axes = plot_cutpoints(model, table, posterior=posterior)
    for ax, (name, cuts) in zip(axes, model.cutpoints_.items(), strict=True):
        assert ax.get_xlabel() == name
        assert [line.get_xdata()[0] for line in ax.lines] == cuts.tolist()
        assert sum(bar.get_height() for bar in ax.patches) == table[name].count()
    drawn = axes[0].figure.axes[len(axes)].patches[0].get_data().values
    assert drawn.sum() == pytest.approx(posterior.cutpoint_probabilities["size"][1].sum())


def test_skewed_constant_empty_and_time_columns():
    days = pd.date_range("2020", periods=300, tz="Asia/Tokyo")
    amounts = np.append(np.random.default_rng(0).lognormal(0, 2, 299), np.inf)
    X = pd.DataFrame(
        {"amount": amounts, "one": 1.0, "none": np.nan, "day": days, "wait": days - days[0]}
    )
    assert [ax.get_xscale() for ax in plot_cutpoints(fit(X), X)] == ["symlog"] + ["linear"] * 4


def test_given_axes_are_used(table, model):
    _, axes = plt.subplots(2, 2)
    assert plot_cutpoints(model, table, columns=["size"], ax=axes[0, 0])[0] is axes[0, 0]
    assert plot_dag(model, ax=axes[0, 1]) is axes[0, 1]
    assert len(plot_pair(model, table, "kind", "size", ax=axes[1, 0]).lines) == 3 + len(
        model.cutpoints_["size"]
    )
    assert (
        plot_history(model, ax=axes[1, 1]).lines[0].get_ydata().tolist() == model.history_.tolist()
    )
    with pytest.raises(ValueError, match="1 Axes for 3 columns"):
        plot_cutpoints(model, table, ax=axes[0, 0])


def test_a_frozen_model_is_drawn_like_the_model(table, model):
    def lines(model):
        axes = [
            *plot_cutpoints(model, table, columns=["size"]),
            *plot_target(model, table, table["flag"], columns=["size"]),
            plot_pair(model, table, "kind", "size"),
            plot_history(model),
        ]
        return [line.get_xydata().tolist() for ax in axes for line in ax.lines]

    frozen = FrozenEstimator(FrozenEstimator(model))
    assert lines(frozen) == lines(model)
    assert texts(plot_dag(frozen)) == texts(plot_dag(model))


def drawn_texts(figure):
    """List what a figure shows as plain text; mathematics is drawn letter by letter."""
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg := io.StringIO(), format="svg")
    return re.findall(r"<text[^>]*>([^<]+)</text>", svg.getvalue())


@pytest.mark.parametrize("parse_math", [True, False])
def test_categories_stay_text_on_axes_that_are_shared_before_or_after(parse_math):
    labels = ["$5-$10", r"\$1 or $2", "US$"]
    X = pd.DataFrame({"price": labels})
    with plt.rc_context({"text.parse_math": parse_math}):
        figure, axes = plt.subplots(1, 3)
        axes[1].sharex(axes[0])
        plot_pair(fit(X), X, 0, 0, ax=axes[0])
        axes[2].sharey(axes[0])
        shown = drawn_texts(figure)
    assert [shown.count(label) for label in labels] == [4, 4, 4]


def test_names_are_never_read_as_mathematics():
    bad = r"$\nonsense{$"
    X = mixed().rename(columns={"size": bad}).replace("bee", bad)
    model = fit(X)
    assert plot_cutpoints(model, X)[0].get_xlabel() == bad
    assert bad in drawn_texts(plot_pair(model, X, "kind", bad).figure)
    assert bad in [text.get_text() for text in plot_dag(model).texts]


def test_no_label_overlaps_and_no_arc_passes_behind_a_node():
    X = pd.DataFrame(gaussian_network(1000, 37)).rename(columns=lambda i: "W" * (i % 9) + str(i))
    model = fit(X.assign(alone=1.0))
    ax = plot_dag(model)
    boxes = [patch.get_bbox() for patch in ax.patches if isinstance(patch, FancyBboxPatch)]
    arcs = [patch.get_path() for patch in ax.patches if isinstance(patch, PathPatch)]
    assert (len(boxes), len(arcs)) == (38, len(model.dag_.edges))
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    for box, text in zip(boxes, ax.texts, strict=False):
        assert text.get_window_extent().transformed(ax.transData.inverted()).width < box.width
    points = np.vstack(
        [curve(np.linspace(0, 1, 30)) for arc in arcs for curve, _ in arc.iter_bezier()]
    )
    assert not any(box.padded(-0.01).count_contains(points) for box in boxes)


def histogram(values, cuts=(), **options):
    X = pd.DataFrame({"x": values})
    return plot_cutpoints(fit(X, fixed_cutpoints={"x": list(cuts)}), X, **options)[0]


def heights(ax):
    return np.array([bar.get_height() for bar in ax.patches])


def texts(ax):
    return [text.get_text() for text in ax.texts]


def test_outliers_are_counted_at_the_ends_and_do_not_squeeze_the_cuts():
    ax = histogram([-999, *np.linspace(4, 9, 200), 32, 59, np.inf], [5, 7, 20])
    assert ax.get_xlim() == pytest.approx((4, 9), abs=0.5)
    assert [line.get_xdata()[0] for line in ax.lines] == [5, 7]
    assert texts(ax) == ["← 1 row", "3 rows, 1 cut →"]
    assert heights(ax).sum() == 200


@pytest.mark.parametrize(
    ("terms", "codes", "notes"),
    [
        ([36, 60], [999999] * 4, ["4 rows →"]),
        ([360] * 30 + [480], [999999] * 4, ["4 rows →"]),
        ([12, 36, 60, 120, 360, 480], [-99999, 99999, 999999], ["← 1 row", "2 rows →"]),
        (range(20, 481, 20), [999998, 999999] * 2, ["4 rows →"]),
        ([0] * 30 + [1, 2, 3, 12], [], []),
    ],
)
def test_far_codes_among_few_values_are_counted_at_the_ends(terms, codes, notes):
    ax = histogram([*terms] * 30 + codes)
    assert texts(ax) == notes
    assert np.ptp(terms) < np.ptp(ax.get_xlim()) <= 2 * np.ptp(terms)
    assert heights(ax).sum() == 30 * len(terms)


@pytest.mark.parametrize("step", [1, 0.1, 12])
def test_a_few_finer_values_do_not_make_the_bars_alias(step):
    ax = histogram(step * np.append(np.repeat(np.arange(90), 10), [3.1, 7.13]))
    assert np.ptp(heights(ax)[1:-1]) <= 1


def test_bars_on_a_log_scale_do_not_alias_on_whole_numbers():
    numbers = np.exp(np.linspace(np.log(0.501), 9, 20_000)).round()  # flat on a log scale
    ax = histogram(np.append(numbers, np.zeros(5000)))
    assert ax.get_xscale() == "symlog"
    assert ax.get_xlim()[0] < 0
    flat = heights(ax)[2:]  # the scale is linear up to 1
    assert flat.max() < 1.1 * flat.min()


def test_weights_set_the_bars_and_the_points():
    X, weights = pd.DataFrame({"x": [1, 2, 3, 500]}), [1, 2, 3, 0]
    assert heights(histogram(X["x"], sample_weight=weights)).tolist() == [1, 2, 3]
    points = plot_pair(fit(X), X, 0, 0, sample_weight=weights).collections[0]
    assert points.get_sizes()[points.get_offsets()[:, 0].argsort()].tolist() == [5, 10, 15]


def test_the_sum_of_cut_probabilities_is_not_called_a_probability():
    posterior = SimpleNamespace(cutpoint_probabilities={"x": ([5.1, 5.2], np.array([0.9, 0.8]))})
    twin = histogram(np.arange(100), posterior=posterior).figure.axes[1]
    assert twin.get_ylabel() == "expected cuts in the bar"
    assert twin.get_ylim()[1] > twin.patches[0].get_data().values.max() == pytest.approx(1.7)


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo", "America/Lima"])
@pytest.mark.parametrize(
    "days",
    [
        ["2020-01-01", "2021-01-01", "9999-12-31"],
        ["0001-01-03", "9999-12-31"],
        ["9999-12-29", "9999-12-30", "9999-12-31"],
        ["9999-12-31"] * 2,
    ],
)
def test_dates_are_drawn_up_to_the_end_of_the_calendar(days, zone):
    values = pd.Series(np.array(days, "M8[us]"))
    ax = histogram(values.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else values)
    assert heights(ax).sum() == len(days)


def test_dates_follow_the_epoch_of_matplotlib(monkeypatch):
    monkeypatch.setattr(mdates, "_epoch", "0000-12-31T00:00:00")  # set_epoch works only once
    days = pd.date_range("2020-03-01", periods=50)
    ax = histogram(days, days[[10]])
    assert mdates.num2date(ax.lines[0].get_xdata()[0]).date() == days[10].date()
    assert [mdates.num2date(end).year for end in ax.get_xlim()] == [2020, 2020]


def test_jitter_follows_neither_the_other_axis_nor_the_data():
    X = pd.DataFrame({"u": np.random.default_rng(0).random(500), "a": "p", "b": "q"})
    model = fit(X)
    for pair in ("ab", "ua", "au"):
        points = plot_pair(model, X, *pair).collections[0].get_offsets()
        assert abs(np.corrcoef(points.T)[0, 1]) < 0.2


def test_few_numbers_are_jittered_within_their_bins():
    X = pd.DataFrame({"answer": np.tile([1, 2, 3], 50)})
    ax = plot_pair(fit(X, fixed_cutpoints={0: [2]}), X, 0, 0)
    across = ax.collections[0].get_offsets()[:, 0]
    assert (len(np.unique(across)), (across <= 2).sum()) == (150, 100)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
def test_the_target_plot_shows_the_summary(table, convert):
    X, y = convert(table[["size", "kind"]]), np.where(table["weight"] > 3, "heavy", r"$\light{$")
    weights = np.arange(len(y)) % 3
    model = fit(X, fixed_cutpoints={"size": [1, 3]})
    size, kind = plot_target(model, X, y, sample_weight=weights)
    summary = model.summary(X, y, sample_weight=weights)[:4]
    assert size.lines[0].get_ydata().tolist() == list(summary["target_mean"])
    assert heights(size.figure.axes[2]).tolist() == list(summary["count"])
    assert size.get_title() == f"information value {summary['iv'].sum():.3f}"
    assert size.get_ylabel() == "share of heavy"
    labels = [label.get_text() for label in size.get_xticklabels()]
    assert labels == ["1 or less", "over 1 to 3", "over 3", "missing"]
    assert [len(ax.lines[1].get_xdata()) for ax in (size, kind)] == [3, 0]


def test_a_column_that_tells_little_looks_flat():
    X = pd.DataFrame({"kind": np.repeat(["a", "b"], 1000)})
    (ax,) = plot_target(fit(X), X, np.r_[:1000, 1:1001])
    assert np.ptp(ax.lines[0].get_ydata()) < 0.05 * np.ptp(ax.get_ylim())


def test_the_graph_marks_the_target_and_arcs_from_missing_values_and_can_show_one_blanket():
    X = pd.DataFrame(np.eye(4), columns=list("abcd"))
    model = fit(X, pd.Series([0, 1, 0, 1], name="y"))
    assert "green: the target" in model.dag_._repr_svg_()
    assert "dash" not in model.dag_._repr_svg_()
    gains = dict.fromkeys([("a", "b"), ("b", "y"), ("y", "c"), ("d", "c")], 1.0)
    model.dag_ = DAG(model.dag_.nodes, gains, "abcd", [("d", "c")], "y")
    ax = plot_dag(model, around=-1)
    assert texts(ax)[:4] == list("bcdy")
    assert texts(ax)[-1].startswith("dashed arc")
    arcs = [patch for patch in ax.patches if isinstance(patch, PathPatch)]
    assert [arc.get_linestyle() != "solid" for arc in arcs] == [False, False, True]
    fills = [box.get_facecolor() for box in ax.patches if isinstance(box, FancyBboxPatch)]
    assert fills[0] == fills[1] == fills[2] != fills[3]
    svg = model.dag_._repr_svg_()
    assert (svg.count("stroke-dasharray"), svg.count("dashed arc")) == (1, 1)
    assert not any("dashed" in text for text in texts(plot_dag(model, around="a")))


def test_a_graph_pickled_without_the_newer_marks_is_drawn():
    dag = DAG("ab", {("a", "b"): 1.0}, "a")
    expected = dag._repr_svg_()
    del dag._missing_arcs, dag._given_arcs, dag._target
    assert pickle.loads(pickle.dumps(dag))._repr_svg_() == expected


def test_wrong_arguments_are_refused_with_a_remedy(table, model):
    with pytest.raises(TypeError, match="From a Pipeline, pass that step"):
        plot_dag(make_pipeline(model))
    with pytest.raises(ValueError, match="around refers to the unknown column 'sise'"):
        plot_dag(model, around="sise")
    with pytest.raises(ValueError, match="columns must list"):
        plot_target(model, table, table["flag"], columns="size")
    with pytest.raises(ValueError, match=r"'flag' is the target\. Pass its values as y"):
        plot_pair(fit(table[["size"]], table["flag"]), table[["size"]], "size", "flag")


def test_the_rows_on_a_cut_are_drawn_below_it():
    rain = np.append(np.zeros(600), np.random.default_rng(0).lognormal(1, 1.5, 400).round(1) + 0.3)
    (ax,) = plot_cutpoints(fit(rain[:, None], rain > 0), rain[:, None])
    dry = ax.patches[0]
    assert dry.get_x() < 0
    assert dry.get_x() + dry.get_width() == pytest.approx(0)
