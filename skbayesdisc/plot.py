"""Pictures of a fitted model. They need matplotlib, from the "plot" extra."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skbayesdisc._data.frames import read_series
from skbayesdisc._drawing import layout, scales
from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc._extras import require
from skbayesdisc._model.nodes import ContinuousNode
from skbayesdisc._names import position_of

__all__ = ["plot_cutpoints", "plot_dag", "plot_history", "plot_pair"]

_DATA, _CUT, _POSTERIOR = "#7fb2dc", "#c62828", "#2e7d32"
_MOST_POINTS = 5000
_POINTS_PER_INCH = 72


def plot_cutpoints(
    model: BayesianMultivariateDiscretizer,
    X: Any,
    *,
    columns: Sequence[str | int] | None = None,
    posterior: Any = None,
    ax: Any = None,
) -> Any:
    """Draw each continuous column's histogram with its cuts.

    Parameters
    ----------
    model : BayesianMultivariateDiscretizer
        A fitted model.
    X : data frame or array-like
        The rows to draw, with the columns of ``fit``.
    columns : list of names or positions, default=None
        The columns to draw; by default all continuous ones.
    posterior : result of ``sample_posterior``, default=None
        Adds the probability of a cut within each bar.
    ax : Axes or array of Axes, default=None
        One for each column; by default a new figure.

    Returns
    -------
    ndarray of Axes
        One for each column.
    """
    data, nodes = model._read(X), model._model.features
    names = [node.name for node in nodes]
    chosen = [
        position_of(c, names, "columns") for c in (model.cutpoints_ if columns is None else columns)
    ]
    if not chosen:
        raise ValueError("There is no continuous column to draw. Try plot_dag or summary().")
    axes = _grid_of_axes(len(chosen)) if ax is None else np.ravel(ax)[: len(chosen)]
    if len(axes) < len(chosen):
        raise ValueError(
            f"ax holds {len(axes)} Axes for {len(chosen)} columns. Pass more, or choose columns."
        )
    for panel, position in zip(axes, chosen, strict=True):
        node = nodes[position]
        if not isinstance(node, ContinuousNode):
            raise ValueError(
                f"Column {node.name!r} is discrete and has no cuts. Leave it out of columns."
            )
        _draw_histogram(panel, node, data[position], posterior)
    return axes


def plot_pair(
    model: BayesianMultivariateDiscretizer,
    X: Any,
    a: str | int,
    b: str | int,
    *,
    y: Any = None,
    ax: Any = None,
) -> Any:
    """Draw column ``b`` against column ``a``, with the grid of their cuts.

    Either may be discrete, or the target if ``y`` is given. Returns the Axes.
    """
    data = model._read(X, y)
    nodes = model._model.network.nodes[: len(data)]
    first, second = (position_of(c, [n.name for n in nodes], p) for c, p in ((a, "a"), (b, "b")))
    ax = ax or _grid_of_axes(1, (5.5, 4.2))[0]
    across, vertical_cuts = scales.place_column(ax.xaxis, nodes[first], data[first])
    up, horizontal_cuts = scales.place_column(ax.yaxis, nodes[second], data[second])
    rows = np.random.default_rng(0).permutation(len(across))[:_MOST_POINTS]
    opacity = float(np.clip(25 / np.sqrt(len(rows)), 0.3, 0.8))
    ax.scatter(across[rows], up[rows], s=10, color="#2b6ca3", alpha=opacity, linewidths=0)
    for draw, cuts in ((ax.axvline, vertical_cuts), (ax.axhline, horizontal_cuts)):
        for cut in cuts:
            draw(cut, color=_CUT, linewidth=0.9)
    return ax


def plot_history(model: BayesianMultivariateDiscretizer, *, ax: Any = None) -> Any:
    """Draw the objective after each round of the winning start. Returns the Axes."""
    check_is_fitted(model)
    ax = ax or _grid_of_axes(1, (4.5, 3))[0]
    ax.plot(np.arange(1, model.n_iter_ + 1), model.history_, marker="o")
    ax.set(xlabel="round", ylabel="log posterior (nats)")
    ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    ax.ticklabel_format(axis="y", useOffset=False, style="plain")
    return ax


def plot_dag(model: BayesianMultivariateDiscretizer, *, ax: Any = None) -> Any:
    """Draw the DAG in layers, with arcs as thick as the score that they add.

    By default the figure is as large as the graph needs. In a given ``ax``, the labels
    shrink to fit. Returns the Axes.
    """
    check_is_fitted(model)
    patches, path = (require(f"matplotlib.{name}", "plot") for name in ("patches", "path"))
    dag = model.dag_
    drawing = layout.lay_out(dag.nodes, dag._gains, dag._continuous, _text_width)
    size = np.array([drawing.width, drawing.height])
    if ax is None:
        figure = require("matplotlib.pyplot", "plot").figure(figsize=size / _POINTS_PER_INCH)
        ax = figure.add_axes((0, 0, 1, 1))
    scale = min(ax.bbox.size / ax.figure.dpi * _POINTS_PER_INCH / size)
    ax.set(xlim=(0, drawing.width), ylim=(drawing.height, 0), aspect="equal")
    ax.set_axis_off()
    for arc in drawing.arcs:
        curve = path.Path(arc.curve, [path.Path.MOVETO] + [path.Path.CURVE4] * (len(arc.curve) - 1))
        ax.add_patch(
            patches.PathPatch(curve, fill=False, color=layout.INK, lw=arc.thickness * scale)
        )
        ax.add_patch(patches.Polygon(arc.head, color=layout.INK, lw=0))
    text = {"ha": "center", "va": "center", **scales.PLAIN_TEXT}
    for box in drawing.boxes:
        style = f"round,pad=0,rounding_size={box.radius}" if box.radius else "square,pad=0"
        shape = ((box.x, box.y), box.width, layout.NODE_HEIGHT, style)
        ax.add_patch(patches.FancyBboxPatch(*shape, fc=box.fill, ec=layout.INK, lw=0.7 * scale))
        centre = box.x + box.width / 2, box.y + layout.NODE_HEIGHT / 2
        ax.text(*centre, box.label, size=layout.FONT_SIZE * scale, color="black", **text)
    foot = drawing.width / 2, drawing.height - layout.FONT_SIZE
    ax.text(*foot, drawing.legend, size=drawing.legend_size * scale, color=layout.INK, **text)
    return ax


def _text_width(text: str) -> float:
    font = require("matplotlib.font_manager", "plot").FontProperties(size=layout.FONT_SIZE)
    measure = require("matplotlib.textpath", "plot").text_to_path.get_text_width_height_descent
    return float(measure(text, font, ismath=False)[0])


def _grid_of_axes(n_axes: int, size: tuple[float, float] = (3.6, 2.4)) -> Any:
    n_across = 2 if n_axes == 4 else min(n_axes, 3)
    n_down = -(-n_axes // n_across)
    _, axes = require("matplotlib.pyplot", "plot").subplots(
        n_down,
        n_across,
        figsize=(size[0] * n_across, size[1] * n_down),
        squeeze=False,
        layout="constrained",
    )
    for unused in axes.flat[n_axes:]:
        unused.remove()
    return axes.ravel()[:n_axes]


def _draw_histogram(ax: Any, node: ContinuousNode, column: Any, posterior: Any) -> None:
    values, cuts = scales.place_column(ax.xaxis, node, column)
    values = values[~np.isnan(values)]
    ax.set_ylabel("rows")
    if not len(values):
        return
    edges = scales.histogram_edges(ax.xaxis, values)
    counts, _, _ = ax.hist(values, edges, color=_DATA)
    if counts.max() > 10 * np.quantile(counts[counts > 0], 0.75):  # a spike would flatten the rest
        ax.set_yscale("log")
    for cut in cuts:
        ax.axvline(cut, color=_CUT, linewidth=0.9)
    if posterior is not None and node.name in posterior.cutpoint_probabilities:
        places, probabilities = posterior.cutpoint_probabilities[node.name]
        places = scales.plotted(node, read_series(node.name, places).floats())
        twin = ax.twinx()
        twin.stairs(
            np.histogram(places, edges, weights=probabilities)[0],
            edges,
            color=_POSTERIOR,
            fill=True,
            alpha=0.45,
        )
        twin.set_ylim(0, max(1.05, twin.get_ylim()[1]))
        twin.set_ylabel("probability of a cut", color=_POSTERIOR)
