"""The target's mean by bin."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array
from skbayesdisc._base.checks import unfrozen
from skbayesdisc._data.column import level_text
from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc._io.categories import plain_labels
from skbayesdisc._io.encoding import UNSEEN, read_row_weights, to_codes, totals_by_code
from skbayesdisc._model.labels import distinct
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode, Node
from skbayesdisc._settings import OutputSettings
from skbayesdisc._summaries.bin_table import COUNTED_AS_UNSEEN, with_unseen
from skbayesdisc._summaries.target_statistics import Target, target_of
from skbayesdisc.plot._figures import BARS, CUTS, PLAIN_TEXT, chosen_columns, fitted, panels
from skbayesdisc.plot._scales import label_codes

# The axis spans at least this many standard deviations of the target on each side of its
# mean, or a column that tells nothing would look as steep as any other.
_LEAST_REACH = 0.1
_WIDEST_SHOWN = 2  # times the range of the means
_LONGEST_LABEL = 24  # characters
_MOST_SLANTED = 12  # more labels than this touch unless they stand upright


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

    A vertical line is a mean's 95% confidence interval; a very wide one runs off the axis.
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
    learned, model = fitted(model), unfrozen(model)
    data, output = model._read(X), OutputSettings.of(model)
    weights = read_row_weights(sample_weight, data)
    target = target_of(learned, y, weights, output.pos_label)
    chosen = chosen_columns(range(len(data)) if columns is None else columns, learned.features)
    nodes, data = [learned.features[p] for p in chosen], [data[p] for p in chosen]
    codes = to_codes(nodes, data, output.handle_unknown, COUNTED_AS_UNSEEN, stacklevel=3)
    axes = panels(ax, len(nodes), (4.4, 3.2))
    for panel, node, own in zip(axes, nodes, codes.T, strict=True):
        counts = totals_by_code(own, weights, node.n_states)
        n_shown = node.n_states + bool(counts[UNSEEN])
        _draw_counts(panel, counts[:n_shown])
        _draw_means(panel, node, own, target, n_shown)
        _write_titles(panel, node, own, target)
        _write_labels(panel, node, n_shown)
    return axes


def _draw_counts(ax: Any, counts: Array) -> None:
    twin = ax.twinx()
    twin.bar(np.arange(len(counts)), counts, color=BARS, alpha=0.6)
    twin.set_ylabel("rows")
    ax.set_zorder(twin.get_zorder() + 1)  # a twin would else cover the means
    ax.patch.set_visible(False)


def _draw_means(ax: Any, node: Node, codes: Array, target: Target, n_shown: int) -> None:
    means = target.means(codes, node.n_states)[:n_shown]
    # Only bins follow one another, so only they are joined by a line.
    n_bins = len(node.representatives) if isinstance(node, ContinuousNode) else 0
    ax.plot(means, "o", color=CUTS, markersize=4)
    ax.plot(means[:n_bins], color=CUTS, linewidth=1.2)
    overall = target.means(np.zeros_like(codes), 1)[0]
    ax.axhline(overall, color=CUTS, linewidth=0.8, linestyle=":")
    lows, highs = target.intervals(codes, node.n_states)[:, :n_shown]
    if target.weights.any():
        variance = np.average((target.values - overall) ** 2, weights=target.weights)
        ax.update_datalim([(0, overall + side * _LEAST_REACH * variance**0.5) for side in (-1, 1)])
        # The interval of a few rows would flatten all the rest, so the widest run off the axis.
        is_narrow = highs - lows <= _WIDEST_SHOWN * np.ptp(ax.dataLim.intervaly)
        ax.update_datalim([(0, end) for end in (*lows[is_narrow], *highs[is_narrow])])
        ax.autoscale(axis="y")
        ax.set_ylim(ax.get_ylim())
    ax.vlines(np.arange(n_shown), lows, highs, color=CUTS, linewidth=1, alpha=0.6)


def _write_titles(ax: Any, node: Node, codes: Array, target: Target) -> None:
    meaning, classes = f"mean of {target.name}", target.two_classes
    if classes is not None:
        information = classes.statistics(target.class_counts(codes, node.n_states))["iv"].sum()
        ax.set_title(f"information value {information:.3f}", size="medium")
        if isinstance(classes.event, str) or classes.pos_label is not None:
            meaning = f"share of {level_text(classes.event)}"
    ax.set_ylabel(meaning, color=CUTS, **PLAIN_TEXT)


def _write_labels(ax: Any, node: Node, n_shown: int) -> None:
    label_codes(ax.xaxis, node.name, with_unseen(_short_labels(node))[:n_shown])
    for label in ax.get_xticklabels() if n_shown > _MOST_SLANTED else ():
        label.set(rotation=90, ha="right", va="center", rotation_mode="anchor")


def _short_labels(node: Node) -> list[str]:
    """Fit each category or group on one line. A bin's label stays whole, as its ends matter."""
    labels = plain_labels(node)
    if not isinstance(node, DiscreteNode):
        return labels
    labels = list(labels)
    commonest = node.decode(np.arange(node.n_states)).tolist()
    for code, group in enumerate(node.groups()):
        if len(labels[code]) > _LONGEST_LABEL:
            first, more = level_text(commonest[code]), f" +{len(group) - 1} more" * (len(group) > 1)
            # Long names tend to differ at one of their ends.
            half = (_LONGEST_LABEL - len(more) - 1) // 2
            is_short = len(first) + len(more) <= _LONGEST_LABEL
            labels[code] = (first if is_short else f"{first[:half]}…{first[-half:]}") + more
    return distinct(labels)
