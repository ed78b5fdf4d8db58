"""Each column's histogram, with its cuts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._data.column import Column
from skbayesdisc._data.frames import read_series
from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc._io.encoding import read_row_weights
from skbayesdisc._model.nodes import ContinuousNode
from skbayesdisc.plot._cut_labels import label_cuts
from skbayesdisc.plot._figures import BARS, CUTS, POSTERIOR, chosen_columns, fitted, panels
from skbayesdisc.plot._scales import FEW_VALUES, MOST_BARS, place_numbers, plotted

_COMMON_SHARE = 0.8  # the values that hold this share of the rows show how a column is rounded


def plot_cutpoints(
    model: BayesianMultivariateDiscretizer,
    X: Any,
    *,
    columns: Sequence[str | int] | None = None,
    posterior: Any = None,
    sample_weight: Any = None,
    ax: Any = None,
) -> Any:
    """Draw each continuous column's histogram with its cuts.

    Each cut's value stands above it; of more cuts than fit, only some are labelled.
    Far outliers are left out, and a note at that end counts the rows and cuts beyond it.

    Parameters
    ----------
    model : BayesianMultivariateDiscretizer
        A fitted model.
    X : data frame or array-like
        The rows to draw, with the columns of ``fit``.
    columns : list of names or positions, default=None
        The columns to draw; by default all continuous ones.
    posterior : result of ``sample_posterior``, default=None
        Adds the expected number of cuts within each bar.
    sample_weight : array-like of shape (n_samples,), default=None
        A row of weight k counts as k copies of it.
    ax : Axes or array of Axes, default=None
        One for each column; by default a new figure.

    Returns
    -------
    ndarray of Axes
        One for each column.
    """
    nodes, data = fitted(model).features, model._read(X)
    weights = read_row_weights(sample_weight, data)
    if columns is None and not model.cutpoints_:
        raise ValueError("There is no continuous column to draw. Try plot_dag or summary().")
    chosen = []
    for position in chosen_columns(list(model.cutpoints_) if columns is None else columns, nodes):
        node = nodes[position]
        if not isinstance(node, ContinuousNode):
            raise ValueError(
                f"Column {node.name!r} is discrete and has no cuts. Leave it out of columns."
            )
        chosen.append((node, data[position]))
    axes = panels(ax, len(chosen), (3.6, 2.7))
    for panel, (node, column) in zip(axes, chosen, strict=True):
        _draw_histogram(panel, node, column, weights, posterior)
    return axes


def _draw_histogram(
    ax: Any, node: ContinuousNode, column: Column, weights: Floats, posterior: Any
) -> None:
    placed = place_numbers(ax.xaxis, node, column, weights, notes_inside=True)
    is_shown = ~np.isnan(placed.positions)
    ax.set_ylabel("rows")
    if not is_shown.any():
        return
    scale, values = ax.xaxis.get_transform(), placed.positions[is_shown]
    edges = _ending_at_cuts(_bar_edges(ax.xaxis, values), placed.cuts, values)
    heights = np.histogram(values, edges, weights=weights[is_shown])[0]
    if ax.get_xscale() != "linear":  # the bars differ in width, so their areas show the rows
        widths = np.diff(scale.transform(edges))
        heights *= np.median(widths) / widths
        ax.set_ylabel("density of rows")
    ax.bar(edges[:-1], heights, np.diff(edges), align="edge", color=BARS)
    if heights.max() > 10 * np.quantile(heights[heights > 0], 0.75):
        ax.set_yscale("log")  # a spike would flatten the rest
    for cut in placed.cuts:
        ax.axvline(cut, color=CUTS, linewidth=0.9)
    if len(placed.cuts):
        label_cuts(ax, node, placed.cuts)
    if posterior is not None and node.name in posterior.cutpoint_probabilities:
        places, probabilities = posterior.cutpoint_probabilities[node.name]
        places = plotted(node, read_series(node.name, places).floats())
        # A bar can hold several cuts at once, so this sum is no probability.
        expected = np.histogram(places, edges, weights=probabilities)[0]
        twin = ax.twinx()
        twin.stairs(expected, edges, color=POSTERIOR, fill=True, alpha=0.45)
        twin.set_ylim(0, 1.05 * max(1, expected.max()))
        twin.set_ylabel("expected cuts in the bar", color=POSTERIOR)


def _bar_edges(axis: Any, values: Floats) -> Floats:
    """Return edges that lie halfway between the steps to which the values are rounded."""
    distinct, counts = np.unique(values, return_counts=True)
    low, high = axis.get_view_interval()
    if len(distinct) < 2:
        return np.asarray(distinct[0] + np.array([-0.05, 0.05]) * (high - low))
    n_bars = int(np.clip(2 * np.sqrt(len(values)), 10, MOST_BARS))
    step, mode = _rounding_step(distinct, counts), distinct[counts.argmax()]
    if axis.get_scale() == "linear":
        width = step * _round_up((distinct[-1] - distinct[0]) / n_bars / step)
        origin = mode - step / 2
        first, last = np.floor((distinct[[0, -1]] - origin) / width)
        edges = origin + width * np.arange(first, last + 2)
    else:
        scale, step = axis.get_transform(), np.diff(distinct).min()
        start, stop = scale.transform(distinct[[0, -1]] + [-step / 2, step / 2])
        edges = scale.inverted().transform(np.linspace(start, stop, n_bars + 1))
        edges += step / 2 - (edges - mode) % step
    # Rounding must not leave an extreme value outside.
    edges[0], edges[-1] = min(edges[0], distinct[0]), max(edges[-1], distinct[-1])
    is_apart = np.append(True, np.diff(edges) > step / 2)
    return np.asarray(np.append(edges[is_apart][:-1], edges[-1]))


def _ending_at_cuts(edges: Floats, cuts: Floats, values: Floats) -> Floats:
    """End a bar at a cut that lies on its highest value, so that it shows on the right side."""
    edges = edges.copy()
    for cut in cuts[np.isin(cuts, values)]:
        after = edges.searchsorted(cut, "right")
        if after < len(edges) - 1 and not ((cut < values) & (values < edges[after])).any():
            edges[after] = np.nextafter(cut, np.inf)
    return edges


def _rounding_step(distinct: Floats, counts: Array) -> float:
    """Return the usual gap between the common values; a few finer ones do not count."""
    if len(distinct) <= FEW_VALUES:
        return float(np.diff(distinct).min())
    others = np.sort(counts)[-2::-1]  # the commonest value, often 0, may hold most rows alone
    least = others[others.cumsum().searchsorted(_COMMON_SHARE * others.sum())]
    return float(np.quantile(np.diff(distinct[counts >= least]), 0.5, method="lower"))


def _round_up(ratio: float) -> float:
    """Return the next of 1, 2, 5, 10, 20, ..., so that heaps at round numbers recur evenly."""
    power = 10 ** np.floor(np.log10(max(ratio, 1)))
    return float(next(power * digit for digit in (1, 2, 5, 10) if power * digit >= ratio))
