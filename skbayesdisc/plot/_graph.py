"""The DAG in matplotlib."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._base.checks import check_number, require
from skbayesdisc._base.names import position_of
from skbayesdisc._drawing import layout
from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc.plot._figures import PLAIN_TEXT, fitted

_POINTS_PER_INCH = 72


def plot_dag(
    model: BayesianMultivariateDiscretizer,
    *,
    around: str | int | None = None,
    min_gain: float | None = None,
    ax: Any = None,
) -> Any:
    """Draw the DAG in layers, with arcs as thick as the score that they add.

    The target is green. An arc is dashed if it rests on missing or special values, and has a
    hollow head if the data cannot decide its direction. The ``tiers`` of the structure learner run
    from top to bottom.

    Parameters
    ----------
    model : BayesianMultivariateDiscretizer
        A fitted model.
    around : name or position, default=None
        Draw only this node, its Markov blanket, and the arcs among them. The target is -1.
    min_gain : float, default=None
        Leave out the arcs whose ``gain`` in ``arc_summary`` is lower. All nodes stay.
    ax : Axes, default=None
        Where to draw, with labels that shrink to fit. By default a new figure is as large
        as the graph needs.

    Returns
    -------
    Axes
    """
    names = [node.name for node in fitted(model).network.nodes]
    focus = None if around is None else names[position_of(around, names, "around")]
    if focus is not None and focus not in model.dag_.nodes:
        raise ValueError(
            f"around={around!r} is an identifier, which the graph leaves out. Choose another."
        )
    if min_gain is not None:
        check_number("min_gain", min_gain, -np.inf, np.inf)
    tiers = getattr(model.structure_learner, "tiers", None)
    tiers = [
        [names[position] for position in sorted(position_of(c, names, "tiers") for c in tier)]
        for tier in (() if tiers is None else tiers)
    ]
    patches, path = (require(f"matplotlib.{name}", "plot") for name in ("patches", "path"))
    drawing = layout.lay_out(model.dag_._to_draw(focus, min_gain, tiers), _text_width)
    size = np.array([drawing.width, drawing.height])
    if ax is None:
        figure = require("matplotlib.pyplot", "plot").figure(figsize=size / _POINTS_PER_INCH)
        ax = figure.add_axes((0, 0, 1, 1))
    scale = min(ax.bbox.size / ax.figure.dpi * _POINTS_PER_INCH / size)
    ax.set(xlim=(0, drawing.width), ylim=(drawing.height, 0), aspect="equal")
    ax.set_axis_off()
    for arc in drawing.arcs:
        curve = path.Path(arc.curve, [path.Path.MOVETO] + [path.Path.CURVE4] * (len(arc.curve) - 1))
        # matplotlib measures dashes in line widths.
        dashes = (0, [length / arc.thickness for length in layout.DASHES])
        line = {"lw": arc.thickness * scale, "linestyle": dashes if arc.is_dashed else "solid"}
        ax.add_patch(patches.PathPatch(curve, fill=False, color=layout.INK, **line))
        outline = layout.ARROW_OUTLINE * scale
        ax.add_patch(patches.Polygon(arc.head, fc=arc.head_fill, ec=layout.INK, lw=outline))
    text = {"ha": "center", "va": "center", **PLAIN_TEXT}
    for box in drawing.boxes:
        style = f"round,pad=0,rounding_size={box.radius}" if box.radius else "square,pad=0"
        shape = ((box.x, box.y), box.width, layout.NODE_HEIGHT, style)
        ax.add_patch(
            patches.FancyBboxPatch(*shape, fc=box.fill, ec=layout.INK, lw=box.outline * scale)
        )
        centre = box.x + box.width / 2, box.y + layout.NODE_HEIGHT / 2
        ax.text(*centre, box.label, size=layout.FONT_SIZE * scale, color="black", **text)
    for y, words in drawing.legend:
        ax.text(
            drawing.width / 2, y, words, size=layout.LEGEND_SIZE * scale, color=layout.INK, **text
        )
    return ax


def _text_width(text: str) -> float:
    font = require("matplotlib.font_manager", "plot").FontProperties(size=layout.FONT_SIZE)
    measure = require("matplotlib.textpath", "plot").text_to_path.get_text_width_height_descent
    return float(measure(text, font, ismath=False)[0])
