"""Two columns against each other, with the grid of their cuts."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.names import position_of
from skbayesdisc._data.column import Column
from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc._io.encoding import read_row_weights
from skbayesdisc._model.nodes import ContinuousNode, Node
from skbayesdisc.plot._figures import CUTS, POINTS, fitted, panels
from skbayesdisc.plot._scales import FEW_VALUES, Placement, label_codes, place_numbers

_MOST_POINTS = 5000
_JITTER = 0.3  # of the gap between two values
# Made-up data often come from a small seed, and jitter from the same one would follow them.
_SEED = 0x9E3779B97F4A7C15


def plot_pair(
    model: BayesianMultivariateDiscretizer,
    X: Any,
    a: str | int,
    b: str | int,
    *,
    y: Any = None,
    sample_weight: Any = None,
    ax: Any = None,
) -> Any:
    """Draw column ``b`` against column ``a``, with the grid of their cuts.

    Categories, and numbers with few distinct values, are jittered within their bins.

    Parameters
    ----------
    model : BayesianMultivariateDiscretizer
        A fitted model.
    X : data frame or array-like
        The rows, with the columns of ``fit``. Up to 5,000 are drawn.
    a, b : name or position
        The columns across and up. Either may be discrete, or the target if ``y`` is given.
    y : array-like of shape (n_samples,), default=None
        The target's values.
    sample_weight : array-like of shape (n_samples,), default=None
        Each point's area is in proportion to its weight.
    ax : Axes, default=None
        By default a new figure.

    Returns
    -------
    Axes
    """
    nodes, data = fitted(model).network.nodes, model._read(X, y)
    weights, names = read_row_weights(sample_weight, data), [n.name for n in nodes[: len(data)]]
    if len(data) < len(nodes) and nodes[-1].name in (a, b):
        raise ValueError(f"{nodes[-1].name!r} is the target. Pass its values as y.")
    first, second = position_of(a, names, "a"), position_of(b, names, "b")
    (ax,) = panels(ax, 1, (5.5, 4.2))
    rng = np.random.default_rng(_SEED)
    across = _place(ax.xaxis, nodes[first], data[first], weights, rng)
    up = _place(ax.yaxis, nodes[second], data[second], weights, rng)
    is_shown = ~np.isnan(across.positions) & ~np.isnan(up.positions) & (weights > 0)
    rows = rng.permutation(np.flatnonzero(is_shown))[:_MOST_POINTS]
    if len(rows):
        areas = 10 * weights[rows] / weights[rows].mean()
        opacity = float(np.clip(25 / np.sqrt(len(rows)), 0.3, 0.8))
        ax.scatter(
            across.positions[rows], up.positions[rows], areas, POINTS, alpha=opacity, linewidths=0
        )
    for draw, cuts in ((ax.axvline, across.cuts), (ax.axhline, up.cuts)):
        for cut in cuts:
            draw(cut, color=CUTS, linewidth=0.9)
    return ax


def _place(
    axis: Any, node: Node, column: Column, weights: Floats, rng: np.random.Generator
) -> Placement:
    jitter = rng.uniform(-_JITTER, _JITTER, len(weights))
    if not isinstance(node, ContinuousNode):
        label_codes(axis, node.name, node.states)
        codes, unknown = node.encode(column)
        if unknown is not None:
            jitter[unknown] = np.nan
        return Placement(codes + jitter, np.arange(0.5, node.n_states - 1, dtype=np.float64))
    placed = place_numbers(axis, node, column, weights)
    values, cuts = placed.positions, placed.cuts
    distinct = np.unique(values[~np.isnan(values)])
    if not 1 < len(distinct) <= FEW_VALUES:
        return placed
    # The room on each side ends at the nearest cut, so that no point changes its bin.
    edges, bins = np.concatenate([[-np.inf], cuts, [np.inf]]), cuts.searchsorted(values)
    reach = _JITTER * np.diff(distinct).min()
    low, high = np.maximum(values - reach, edges[bins]), np.minimum(values + reach, edges[bins + 1])
    return Placement(low + (high - low) * (jitter / _JITTER + 1) / 2, cuts)
