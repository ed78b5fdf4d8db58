"""Put a fitted column on a matplotlib axis, in a scale that keeps it readable."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._arrays import Array, Floats
from skbayesdisc._data import times
from skbayesdisc._data.column import Column
from skbayesdisc._extras import require
from skbayesdisc._model.nodes import ContinuousNode, Node

# Users' text is never to be read as mathematics or as LaTeX.
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_UNITS = {"number": 1.0, "datetime": times.DAY, "duration": 1e6}
_MOST_TICK_LABELS = 25
# A column is skewed if its middle 80% of values fills less than this share of its range.
_SKEWED_SHARE = 0.25


def plotted(node: ContinuousNode, values: Floats) -> Floats:
    """Convert to matplotlib's units: days for dates, and seconds for durations."""
    return values / _UNITS[node.kind]


def place_column(axis: Any, node: Node, column: Column) -> tuple[Array, Array]:
    """Set up an axis; return where each row lies on it (NaN if nowhere), and the cuts."""
    is_duration = isinstance(node, ContinuousNode) and node.kind == "duration"
    axis.set_label_text(node.name + " (seconds)" * is_duration, **PLAIN_TEXT)
    if not isinstance(node, ContinuousNode):
        codes, unknown = node.encode(column)
        ticks = range(0, node.n_states, -(-node.n_states // _MOST_TICK_LABELS))
        is_crowded = axis.axis_name == "x" and sum(len(node.states[t]) + 2 for t in ticks) > 45
        slant = {"rotation": 60, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
        axis.set_ticks(ticks, [node.states[tick] for tick in ticks], **PLAIN_TEXT, **slant)
        spread = codes + np.random.default_rng(0).uniform(-0.3, 0.3, len(codes))
        if unknown is not None:
            spread[unknown] = np.nan
        return spread, np.arange(1, node.n_states) - 0.5
    values = plotted(node, node.numbers(column))
    values[np.isinf(values)] = np.nan
    if node.kind == "datetime":
        dates = require("matplotlib.dates", "plot")
        zone = times.zone_from_name(node.time_zone or "UTC")
        axis.set_major_locator(locator := dates.AutoDateLocator(zone, minticks=2, maxticks=6))
        axis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))
    else:
        _choose_scale(axis, values[~np.isnan(values)])
    return values, plotted(node, node.cutpoints)


def histogram_edges(axis: Any, values: Floats) -> Array:
    """Return bars that are equally wide on screen, and that do not alias on rounded data."""
    distinct, scale = np.unique(values), axis.get_transform()
    if len(distinct) < 2:
        return np.asarray(distinct[0] + np.array([-0.5, 0.5]) * max(1, abs(distinct[0]) / 1e3))
    n_bars, gap = int(np.clip(2 * np.sqrt(len(values)), 10, 60)), np.diff(distinct).min()
    low, high = scale.transform(distinct[[0, -1]])
    if axis.get_scale() != "linear" or high - low > 1e4 * gap:
        edges = scale.inverted().transform(np.linspace(low, high, n_bars + 1))
        return np.concatenate([distinct[:1], edges[1:-1], distinct[-1:]])
    width = gap * np.ceil((high - low) / gap / n_bars)
    return np.arange(low - gap / 2, high + width, width)


def _choose_scale(axis: Any, values: Floats) -> None:
    ticker = require("matplotlib.ticker", "plot")
    distinct = np.unique(values)
    if len(distinct) > 20:
        low, high = np.quantile(values, [0.1, 0.9])
        is_skewed = high - low < _SKEWED_SHARE * (distinct[-1] - distinct[0])
        typical = np.quantile(np.abs(values[values != 0]), 0.1)
        if is_skewed and np.abs(distinct).max() > 30 * typical:
            linear_part = 10 ** np.floor(np.log10(typical))
            getattr(axis.axes, f"set_{axis.axis_name}scale")(
                "symlog", linthresh=linear_part, linscale=0.7
            )
            top = np.log10(np.abs(distinct).max() / linear_part)
            powers = linear_part * 10 ** np.arange(
                0, top + 1, np.ceil(top / (3 if distinct[0] < 0 else 5))
            )
            axis.set_major_locator(ticker.FixedLocator([*-powers[::-1], 0, *powers]))
            axis.set_label_text(axis.get_label_text() + " (log scale)")
            return
    is_whole = bool((distinct % 1 == 0).all())
    axis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10], integer=is_whole))
