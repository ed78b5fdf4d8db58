"""Put a fitted column on a matplotlib axis, in a scale and a range that keep it readable."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.checks import require
from skbayesdisc._data import times
from skbayesdisc._data.column import Column
from skbayesdisc._model.nodes import ContinuousNode
from skbayesdisc.plot._figures import PLAIN_TEXT

# A column with no more distinct values than this is drawn whole, on a linear scale.
FEW_VALUES = 20
MOST_BARS = 60
_MARGIN = 0.04
# Up to this many values at each end are codes, if they lie so many spans away from the others.
_MOST_CODES, _CODE_SPANS = 3, 20
# A log scale pays if the middle half of the rows fills little of a linear axis, and if the
# large values are many times the small ones.
_SKEWED_SHARE, _SKEWED_RATIO = 0.15, 30
# What fits a panel: labels in all, lines at full size, characters in a row and in a line.
_MOST_LABELS, _MOST_LARGE_LINES, _ROW_LENGTH, _LINE_LENGTH = 60, 20, 36, 28


@dataclass(frozen=True)
class Placement:
    """A continuous column on an axis."""

    positions: Floats  # for each row; NaN if it is in no bin, or lies beyond the range shown
    cuts: Floats  # those within the range


def plotted(node: ContinuousNode, values: Floats) -> Floats:
    """Convert to matplotlib's units: days since its epoch for dates, and seconds for durations."""
    if node.kind == "datetime":
        epoch: float = require("matplotlib.dates", "plot").date2num(times.EPOCH)
        return values / times.DAY + epoch
    return values / (1e6 if node.kind == "duration" else 1)


def place_numbers(
    axis: Any, node: ContinuousNode, column: Column, weights: Floats, *, notes_inside: bool = False
) -> Placement:
    """Set up an axis for the range that matters, and note at its ends what lies beyond."""
    axis.set_label_text(node.name + " (seconds)" * (node.kind == "duration"), **PLAIN_TEXT)
    is_binned = (node.encode(column)[0] < len(node.representatives)) & (weights > 0)
    values = np.where(is_binned, plotted(node, node.numbers(column)), np.nan)
    cuts, (first, last) = plotted(node, node.cutpoints), _drawable_range(node)
    drawable = values[(first <= values) & (values <= last)]
    if node.kind != "datetime":
        _choose_scale(axis, drawable)
    low, high = first, last
    if len(drawable):
        low, high = _range_that_matters(axis, drawable, cuts)
        low, high = max(low, first), min(high, last)
        getattr(axis.axes, f"set_{axis.axis_name}lim")(low, high)
    if node.kind == "datetime":
        # Ticks are sought up to a range's width beyond it, and there a zone's offset can overflow.
        has_room = not len(drawable) or first < 2 * low - high < 2 * high - low < last
        _use_dates(axis, node.time_zone if has_room else None)
        axis.set_label_text(node.name + " (UTC)" * bool(node.time_zone and not has_room))
    for end, rows, hidden in ((0, values < low, cuts < low), (1, values > high, cuts > high)):
        _note_beyond(axis, end, weights[rows].sum(), hidden.sum(), is_inside=notes_inside)
    values[(values < low) | (values > high)] = np.nan
    return Placement(values, cuts[(low <= cuts) & (cuts <= high)])


def label_codes(axis: Any, name: str, labels: Sequence[str]) -> None:
    """Set up an axis on which code ``k`` lies at ``k``."""
    axis.set_label_text(name, **PLAIN_TEXT)
    ticks = range(0, len(labels), -(-len(labels) // _MOST_LABELS))
    texts = [
        label if len(label) <= _LINE_LENGTH else textwrap.fill(label, _LINE_LENGTH, max_lines=3)
        for label in (labels[tick] for tick in ticks)
    ]
    is_dense = len(texts) * max(text.count("\n") + 1 for text in texts) > _MOST_LARGE_LINES
    style: dict[str, Any] = {"size": 5 if is_dense else "small", **PLAIN_TEXT}
    if axis.axis_name == "x" and len(texts) * (max(map(len, texts)) + 1) > _ROW_LENGTH:
        slant = {"rotation": 50, "ha": "right", "rotation_mode": "anchor"}
        style |= {"rotation": 90} if is_dense else slant
    # Axes that share this one get its texts but not their style, so dollar signs are escaped.
    if require("matplotlib", "plot").rcParams["text.parse_math"]:
        texts, style["parse_math"] = [text.replace("$", r"\$") for text in texts], True
    shared = getattr(axis.axes, f"get_shared_{axis.axis_name}_axes")()
    for axes in shared.get_siblings(axis.axes):
        getattr(axes, f"{axis.axis_name}axis").set_ticks(ticks, texts, **style)
    getattr(axis.axes, f"set_{axis.axis_name}lim")(-0.5, len(labels) - 0.5)


def _drawable_range(node: ContinuousNode) -> list[float]:
    """Return where matplotlib's calendar ends, or where its arithmetic would overflow."""
    ends = np.array([-1e300, 1e300])
    if node.kind == "datetime":
        ends = times.to_microseconds(times.from_microseconds(ends, "datetime", None))
    return list(plotted(node, ends))


def _without_codes(values: Floats) -> Floats:
    """Drop values such as 999999, which are too few for a quantile to find among few others."""
    distinct = np.unique(values)
    if len(distinct) < 3:
        return values
    # The core leaves out a few values at each end, but at most an eighth of the rows.
    inner = distinct.take([_MOST_CODES, len(distinct) - 1 - _MOST_CODES], mode="clip")
    low = min(inner[0], np.quantile(values, 1 / 8, method="lower"))
    high = max(inner[1], np.quantile(values, 7 / 8, method="higher"))
    reach = _CODE_SPANS * (high - low or np.abs(distinct[distinct != low] - low).min())
    return np.asarray(values[(low - reach <= values) & (values <= high + reach)])


def _without_outliers(values: Floats) -> Floats:
    """Drop what lies further from the middle 90% of the distinct values than half their span."""
    values = _without_codes(values)
    distinct = np.unique(values)  # so that a very common value does not hide all the others
    if len(distinct) <= FEW_VALUES:
        return values
    low, high = np.quantile(distinct, [0.05, 0.95])
    reach = (high - low) / 2
    return np.asarray(values[(low - reach <= values) & (values <= high + reach)])


def _range_that_matters(axis: Any, values: Floats, cuts: Floats) -> tuple[float, float]:
    scale = axis.get_transform()
    kept = _without_outliers(values) if axis.get_scale() == "linear" else values
    distinct, scaled_cuts = np.unique(scale.transform(kept)), scale.transform(cuts)
    span = np.ptp(distinct) or max(1, abs(distinct[0]) / 1e3)
    # A cut is worth a wider range, unless that would squeeze the rest into under half of it.
    is_near = (distinct[0] - span / 2 <= scaled_cuts) & (scaled_cuts <= distinct[-1] + span / 2)
    shown = np.append(distinct, scaled_cuts[is_near])
    margin = max(_MARGIN * span, np.diff(distinct).min(initial=span) / 2)
    low, high = scale.inverted().transform(np.array([shown.min() - margin, shown.max() + margin]))
    return float(low), float(high)


def _note_beyond(axis: Any, end: int, n_rows: float, n_cuts: int, *, is_inside: bool) -> None:
    counts = {"row": n_rows, "cut": n_cuts}
    text = ", ".join(f"{n:,.10g} {word}{'s' * int(n != 1)}" for word, n in counts.items() if n)
    if not text:
        return
    place: dict[str, Any] = {"x": end, "y": 1.01, "ha": ("left", "right")[end], "va": "bottom"}
    if is_inside:
        axis.axes.set_ymargin(0.15)
        backdrop = {"color": axis.axes.get_facecolor(), "alpha": 0.8, "pad": 1}
        place |= {"x": (0.02, 0.98)[end], "y": 0.97, "va": "top", "bbox": backdrop}
    if axis.axis_name == "y":
        place = {"x": 1.01, "y": end, "ha": "left", "va": ("bottom", "top")[end], "rotation": 90}
    text = f"{text} →" if end else f"← {text}"
    axis.axes.text(s=text, transform=axis.axes.transAxes, size="small", **place, **PLAIN_TEXT)


def _use_dates(axis: Any, time_zone: str | None) -> None:
    dates, zone = require("matplotlib.dates", "plot"), times.zone_from_name(time_zone or "UTC")
    axis.set_major_locator(locator := dates.AutoDateLocator(zone, minticks=2, maxticks=6))
    axis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))


def _choose_scale(axis: Any, values: Floats) -> None:
    ticker = require("matplotlib.ticker", "plot")
    linear_part = _linear_part_if_skewed(values)
    if linear_part is None:
        is_whole = bool((values % 1 == 0).all())
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10], integer=is_whole))
        return
    getattr(axis.axes, f"set_{axis.axis_name}scale")("symlog", linthresh=linear_part, linscale=0.7)
    first, last = np.log10([linear_part, np.abs(values).max()])
    stride = np.ceil((last - first) / (3 if values.min() < 0 else 5))
    # The first label keeps a whole stride away from that of 0.
    powers: Array = 10 ** np.arange(first + stride - 1, np.floor(last) + 0.5, stride)
    axis.set_major_locator(ticker.FixedLocator([*-powers[::-1], 0, *powers]))
    axis.set_label_text(axis.get_label_text() + " (log scale)")


def _linear_part_if_skewed(values: Floats) -> float | None:
    """Return the power of ten at which a log scale should start, if one is called for."""
    kept = _without_outliers(values)
    distinct = np.unique(kept)
    if len(distinct) <= FEW_VALUES or np.ptp(kept) <= MOST_BARS * np.diff(distinct).min():
        return None  # each value can have a bar of its own
    is_squeezed = np.ptp(np.quantile(kept, [0.25, 0.75])) < _SKEWED_SHARE * np.ptp(kept)
    small = np.quantile(np.abs(kept[kept != 0]), 0.1)
    if is_squeezed and np.abs(kept).max() > _SKEWED_RATIO * small:
        return float(10 ** np.floor(np.log10(small)))
    return None
