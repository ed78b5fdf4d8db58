"""The target's mean by bin."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array
from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc._io.encoding import read_row_weights, to_codes
from skbayesdisc._io.plain_labels import plain_labels
from skbayesdisc._io.target_statistics import Target, target_of
from skbayesdisc._model.nodes import ContinuousNode, Node
from skbayesdisc._settings import OutputSettings
from skbayesdisc.plot._figures import BARS, CUTS, PLAIN_TEXT, chosen_columns, fitted, panels
from skbayesdisc.plot._scales import label_codes

# The axis spans at least this many standard deviations of the target on each side of its
# mean, or a column that tells nothing would look as steep as any other.
_LEAST_REACH = 0.1


def plot_target(
    model: BayesianMultivariateDiscretizer,
    X: Any,
    y: Any,
    *,
    columns: Sequence[str | int] | None = None,
    sample_weight: Any = None,
    ax: Any = None,
) -> Any:
    """Draw the target's mean in each bin or category, over bars that count the rows.

    A dotted line marks the mean of all rows. For two classes, the title gives the column's
    information value. The figures are those of ``model.summary(X, y)``.

    Parameters
    ----------
    model : BayesianMultivariateDiscretizer
        A fitted model.
    X : data frame or array-like
        The rows, with the columns of ``fit``.
    y : array-like of shape (n_samples,)
        Numbers, or two classes. ``fit`` need not have seen it.
    columns : list of names or positions, default=None
        The columns to draw; by default all.
    sample_weight : array-like of shape (n_samples,), default=None
        A row of weight k counts as k copies of it.
    ax : Axes or array of Axes, default=None
        One for each column; by default a new figure.

    Returns
    -------
    ndarray of Axes
        One for each column. They hold the means, and their twins the bars.
    """
    learned, data = fitted(model), model._read(X)
    weights = read_row_weights(sample_weight, data)
    target = target_of(learned, y, weights)
    chosen = chosen_columns(range(len(data)) if columns is None else columns, learned.features)
    nodes = [learned.features[position] for position in chosen]
    codes = to_codes(nodes, [data[p] for p in chosen], OutputSettings.of(model).handle_unknown)
    axes = panels(ax, len(nodes), (4.4, 3.2))
    for panel, node, own in zip(axes, nodes, codes.T, strict=True):
        _draw_counts(panel, np.bincount(own, weights, node.n_states))
        _draw_means(panel, node, own, target)
    return axes


def _draw_counts(ax: Any, counts: Array) -> None:
    twin = ax.twinx()
    twin.bar(np.arange(len(counts)), counts, color=BARS, alpha=0.6)
    twin.set_ylabel("rows")
    ax.set_zorder(twin.get_zorder() + 1)  # a twin would else cover the means
    ax.patch.set_visible(False)


def _draw_means(ax: Any, node: Node, codes: Array, target: Target) -> None:
    statistics = target.by_code(codes, node.n_states)
    means = statistics["target_mean"]
    # Only bins follow one another, so only they are joined by a line.
    n_bins = len(node.representatives) if isinstance(node, ContinuousNode) else 0
    ax.plot(means, "o", color=CUTS, markersize=4)
    ax.plot(means[:n_bins], color=CUTS, linewidth=1.2)
    (overall,) = target.by_code(np.zeros_like(codes), 1)["target_mean"]
    ax.axhline(overall, color=CUTS, linewidth=0.8, linestyle=":")
    if target.weights.any():
        variance = np.average((target.values - overall) ** 2, weights=target.weights)
        ax.update_datalim([(0, overall + side * _LEAST_REACH * variance**0.5) for side in (-1, 1)])
        ax.autoscale(axis="y")
    is_share = isinstance(target.event, str)
    meaning = f"share of {target.event}" if is_share else f"mean of {target.name}"
    ax.set_ylabel(meaning, color=CUTS, **PLAIN_TEXT)
    label_codes(ax.xaxis, node.name, plain_labels(node))
    if "iv" in statistics:
        ax.set_title(f"information value {statistics['iv'].sum():.3f}", size="medium")
