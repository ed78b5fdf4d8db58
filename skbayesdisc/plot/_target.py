"""The target by bin: its mean or its classes' shares, and each bin's effect."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.checks import unfrozen
from skbayesdisc._data.column import level_text
from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc._io.encoding import UNSEEN, read_row_weights, to_codes, totals_by_code
from skbayesdisc._model.labels import distinct
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import ContinuousNode, Node
from skbayesdisc._settings import OutputSettings
from skbayesdisc._summaries.bin_table import COUNTED_AS_UNSEEN
from skbayesdisc._summaries.target_statistics import (
    Target,
    fitted_classes,
    fitted_effects,
    target_of,
)
from skbayesdisc.plot._code_labels import abridged, write_labels
from skbayesdisc.plot._figures import (
    BARS,
    CLASSES,
    CUTS,
    EFFECTS,
    FAINT_BARS,
    PLAIN_TEXT,
    chosen_columns,
    fitted,
    panels,
    strip_above,
)

# The axis spans at least this many standard deviations of the target on each side of its
# mean, or a column that tells nothing would look as steep as any other.
_LEAST_REACH = 0.1
_LEAST_EFFECT = 0.02  # the same for the effects, so that one of next to nothing looks flat
_WIDEST_SHOWN = 2  # times the range of the means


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
    information value. More classes, unless they are numbers, get a line each for their share,
    up to the seven commonest. The figures are those of ``model.summary(X, y)``.

    If ``y`` is the target of ``fit``, a strip above shows each bin's ``effect``: what it adds once
    the other columns are allowed for. Two bins with the same mean can differ there.

    Parameters
    ----------
    model : BayesianMultivariateDiscretizer
        A fitted model.
    X : data frame or array-like
        The rows, with the columns of ``fit``.
    y : array-like of shape (n_samples,)
        Numbers or classes. ``fit`` need not have seen it.
    columns : list of names or positions, default=None
        The columns to draw; by default all.
    sample_weight : array-like of shape (n_samples,), default=None
        A row of weight k counts as k copies of it.
    ax : Axes or array of Axes, default=None
        One for each column; by default a new figure.

    Returns
    -------
    ndarray of Axes
        One for each column. They hold the means, their twins the bars, and their
        ``child_axes`` the effects.
    """
    learned, model = fitted(model), unfrozen(model)
    data, output = model._read(X), OutputSettings.of(model)
    weights = read_row_weights(sample_weight, data)
    target = target_of(learned, y, weights, output.pos_label)
    chosen = chosen_columns(range(len(data)) if columns is None else columns, learned.features)
    nodes, data = [learned.features[p] for p in chosen], [data[p] for p in chosen]
    codes = to_codes(nodes, data, output.handle_unknown, COUNTED_AS_UNSEEN, stacklevel=3)
    effects = fitted_effects(learned, output.pos_label) if _is_fitted(target, learned) else []
    axes = panels(ax, len(nodes), (4.4, 4.6 if effects else 3.2))
    for panel, position, node, own in zip(axes, chosen, nodes, codes.T, strict=True):
        counts = totals_by_code(own, weights, node.n_states)
        n_shown = node.n_states + bool(counts[UNSEEN])
        _draw_counts(panel, counts[:n_shown], BARS if target.has_mean else FAINT_BARS)
        if target.has_mean:
            _draw_means(panel, node, own, target, n_shown)
            _write_titles(panel, node, own, target)
        else:
            _draw_shares(panel, node, own, target, n_shown)
        write_labels(panel, node, n_shown)
        if effects:
            _draw_effects(panel, node, effects[position], target)
    if not target.has_mean:
        _write_legend(axes[0], target, is_own_figure=ax is None)
    return axes


def _is_fitted(target: Target, model: FittedModel) -> bool:
    """Tell whether ``y`` may be the target of ``fit``, to which the effects belong."""
    classes = fitted_classes(model)
    if target.two_classes is not None:
        is_alike = list(target.two_classes.classes) == list(classes)
    else:
        is_alike = target.has_mean and len(classes) != 2
    # A y without a name is called "target", and fit adds "_" to a name that X has too.
    names = {name.rstrip("_") for name in (target.name, model.network.nodes[-1].name)}
    return is_alike and len(names - {"target"}) < 2


def _draw_counts(ax: Any, counts: Array, color: str) -> None:
    twin = ax.twinx()
    twin.bar(np.arange(len(counts)), counts, color=color, alpha=0.6)
    twin.set_ylabel("rows")
    ax.set_zorder(twin.get_zorder() + 1)  # a twin would else cover the means
    ax.patch.set_visible(False)


def _draw_points(ax: Any, node: Node, values: Floats, color: str) -> None:
    # Only bins follow one another, so only they are joined by a line.
    n_bins = len(node.representatives) if isinstance(node, ContinuousNode) else 0
    ax.plot(values, "o", color=color, markersize=4)
    ax.plot(values[:n_bins], color=color, linewidth=1.2)


def _draw_means(ax: Any, node: Node, codes: Array, target: Target, n_shown: int) -> None:
    _draw_points(ax, node, target.means(codes, node.n_states)[:n_shown], CUTS)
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


def _drawn_classes(target: Target) -> list[int]:
    """Return the positions of the commonest classes, as many as there are colours."""
    sizes = np.bincount(target.class_of_row, target.weights, len(target.classes))
    return sorted(np.argsort(-sizes, kind="stable")[: len(CLASSES)].tolist())


def _draw_shares(ax: Any, node: Node, codes: Array, target: Target, n_shown: int) -> None:
    by_class = [target.against_rest(position) for position in _drawn_classes(target)]
    for own, color in zip(by_class, CLASSES, strict=False):
        _draw_points(ax, node, own.means(codes, node.n_states)[:n_shown], color)
    # The shares alone set the range, so that wide intervals run off the axis.
    top = ax.dataLim.y1 if ax.dataLim.y1 > 0 else 1
    ax.set_ylim(-0.04 * top, 1.08 * top)
    for own, color in zip(by_class, CLASSES, strict=False):
        ends = own.intervals(codes, node.n_states)[:, :n_shown]
        ax.vlines(np.arange(n_shown), *ends, color=color, linewidth=1, alpha=0.4)
    ax.set_ylabel("share of each class")


def _write_legend(ax: Any, target: Target, *, is_own_figure: bool) -> None:
    labels = distinct(abridged(level_text(target.classes[p])) for p in _drawn_classes(target))
    title = target.name
    if len(labels) < len(target.classes):
        title += f": the {len(labels)} commonest of {len(target.classes)} classes"
    n_across = int(ax.figure.get_figwidth() // 2) if is_own_figure else 1
    # The texts are set afterwards, since a legend may skip those that start with "_".
    legend = (ax.figure if is_own_figure else ax).legend(
        ax.lines[: 2 * len(labels) : 2],
        ["class"] * len(labels),
        loc="outside upper center" if is_own_figure else "best",
        ncols=n_across,
        title=title,
        fontsize="small",
    )
    for text, label in zip([legend.get_title(), *legend.texts], [title, *labels], strict=True):
        text.set(text=label, **PLAIN_TEXT)


def _draw_effects(ax: Any, node: Node, effects: Floats, target: Target) -> None:
    strip = strip_above(ax, height=min(0.3 * ax.bbox.height / ax.figure.dpi, 0.75), gap=0.08)
    _draw_points(strip, node, effects, EFFECTS)
    strip.axhline(0, color=EFFECTS, linewidth=0.8, linestyle=":")
    low, high = min(effects.min(), -_LEAST_EFFECT), max(effects.max(), _LEAST_EFFECT)
    strip.set_ylim(low - (high - low) / 8, high + (high - low) / 8)
    strip.tick_params(labelbottom=False, bottom=False, labelsize="small")
    unit = "std. dev." if target.two_classes is None else "log odds"
    strip.set_ylabel(f"effect\n({unit})", color=EFFECTS, size="small")
    strip.text(
        1.02,
        0.5,
        "given the\nother\ncolumns",
        color=EFFECTS,
        size="small",
        va="center",
        transform=strip.transAxes,
    )


def _write_titles(ax: Any, node: Node, codes: Array, target: Target) -> None:
    meaning, classes = f"mean of {target.name}", target.two_classes
    if classes is not None:
        information = classes.statistics(target.class_counts(codes, node.n_states))["iv"].sum()
        ax.set_title(f"information value {information:.3f}", size="medium")
        if isinstance(classes.event, str) or classes.pos_label is not None:
            meaning = f"share of {level_text(classes.event)}"
    ax.set_ylabel(meaning, color=CUTS, **PLAIN_TEXT)
