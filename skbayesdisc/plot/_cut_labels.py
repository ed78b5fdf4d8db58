"""The value of each cut, written above a histogram."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.isotonic import isotonic_regression

from skbayesdisc._base.arrays import Floats
from skbayesdisc._model.nodes import ContinuousNode
from skbayesdisc._summaries.cut_table import cut_labels, plain_cuts
from skbayesdisc.plot._figures import CUTS, PLAIN_TEXT, strip_above
from skbayesdisc.plot._scales import plotted

_FONT_SIZE, _LEADER = 8, 7  # points
_CHARACTER_WIDTH, _LINE_HEIGHT = 0.65, 1.25  # times the font size
_SURE_WIDTH = 0.85  # of the panel's present width, as the layout may still narrow it
_LONGEST_MOVE = 0.15  # of the axis; a level label that is further from its cut is hard to trace
_LONGEST_EXACT = 10  # characters


def label_cuts(ax: Any, node: ContinuousNode, shown: Floats) -> None:
    """Label the ``shown`` cuts: level if there is room, else upright, else only some of them."""
    cuts = plotted(node, node.cutpoints)
    labels = np.array(_short_labels(node))[np.isin(cuts, shown)]
    width = ax.get_position().width * ax.figure.bbox.width * 72 / ax.figure.dpi
    em = _FONT_SIZE / (_SURE_WIDTH * width)  # as a share of the axis
    widths = np.array([len(label) + 1 for label in labels]) * _CHARACTER_WIDTH * em
    scale = ax.xaxis.get_transform()
    places = np.interp(scale.transform(shown), np.sort(scale.transform(ax.get_xlim())), [0, 1])
    is_upright = widths.sum() > 1 or np.abs(_spread(places, widths) - places).max() > _LONGEST_MOVE
    if is_upright:
        step = -(-len(labels) // max(int(1 / (_LINE_HEIGHT * em)), 1))
        shown, labels, places = shown[::step], labels[::step], places[::step]
        widths = np.full(len(labels), _LINE_HEIGHT * em)
    height = max(map(len, labels)) * _CHARACTER_WIDTH if is_upright else _LINE_HEIGHT
    strip = strip_above(ax, (_LEADER + height * _FONT_SIZE) / 72)  # a title then clears the labels
    strip.set_axis_off()
    for label, cut, moved in zip(labels, shown, _spread(places, widths), strict=True):
        strip.annotate(
            label,
            (cut, 1),
            (moved, _LEADER),
            ax.get_xaxis_transform(),
            ("axes fraction", "offset points"),
            {
                "arrowstyle": "-",
                "color": CUTS,
                "lw": 0.6,
                "relpos": (0.5, 0),
                "shrinkA": 0,
                "shrinkB": 0,
                "patchA": None,
            },
            ha="center",
            va="bottom",
            rotation=90 * is_upright,
            size=_FONT_SIZE,
            color=CUTS,
            **PLAIN_TEXT,
        )


def _spread(places: Floats, widths: Floats) -> Floats:
    """Move labels as little as possible, in least squares, so that none overlap within 0 to 1."""
    packed = widths.cumsum() - widths / 2
    slack = isotonic_regression(places - packed)
    return np.asarray(packed + slack.clip(0, max(1 - widths.sum(), 0)))


def _short_labels(node: ContinuousNode) -> list[str]:
    """Write the cuts in the axis's unit, and long ones only as exactly as tells them apart."""
    if node.kind == "datetime":
        exact = cut_labels(node)
        forms = [[label[:length] for label in exact] for length in (10, 16, 19)]
    else:
        cuts = plain_cuts(node).tolist()
        exact = cut_labels(node) if node.kind == "number" else [f"{cut:.15g}" for cut in cuts]
        forms = [[f"{cut:.{digits}g}" for cut in cuts] for digits in range(4, 16)]
    rounded = next((form for form in forms if len(set(form)) == len(form)), exact)
    return [
        label if len(label) <= max(_LONGEST_EXACT, len(short) + 1) else f"≈{short}"
        for label, short in zip(exact, rounded, strict=True)
    ]
