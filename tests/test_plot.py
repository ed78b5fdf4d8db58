"""Plots draw the right things, and the graph stays legible."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import FancyBboxPatch, PathPatch

from skbayesdisc import sample_posterior
from skbayesdisc.plot import plot_cutpoints, plot_dag, plot_history, plot_pair
from tests.tables import fit, gaussian_network, mixed


@pytest.fixture(autouse=True)
def render_and_close():
    yield
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")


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


def test_names_are_never_read_as_mathematics():
    bad = r"$\nonsense{$"
    X = mixed().rename(columns={"size": bad}).replace("bee", bad)
    model = fit(X)
    assert plot_cutpoints(model, X)[0].get_xlabel() == bad
    assert bad in [label.get_text() for label in plot_pair(model, X, "kind", bad).get_xticklabels()]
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
