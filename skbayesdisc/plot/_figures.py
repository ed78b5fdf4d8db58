"""What all plots share: the check of the model, the colours, and the panels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from skbayesdisc._base.checks import require, unfrozen
from skbayesdisc._base.names import as_list, position_of
from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import Node

BARS, POINTS, CUTS, POSTERIOR = "#7fb2dc", "#2b6ca3", "#c62828", "#2e7d32"
EFFECTS, FAINT_BARS = "#6a3d9a", "#d0d0d0"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
CLASSES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
# Users' text is never to be read as mathematics or as LaTeX.
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def fitted(model: object) -> FittedModel:
    """Return what a discretizer has learned, also through a ``FrozenEstimator``."""
    model = unfrozen(model)
    if not isinstance(model, BayesianMultivariateDiscretizer):
        raise TypeError(
            f"model must be a BayesianMultivariateDiscretizer; got a {type(model).__name__}. "
            "From a Pipeline, pass that step, as pipeline[i], with the rows that reach it."
        )
    return model._fitted()


def panels(ax: Any, n_panels: int, size: tuple[float, float]) -> Any:
    """Return an array of the Axes given, or of new ones of ``size`` inches each."""
    if ax is not None:
        if np.size(ax) < n_panels:
            raise ValueError(
                f"ax holds {np.size(ax)} Axes for {n_panels} columns. Pass more, or choose columns."
            )
        return np.ravel(ax)[:n_panels]
    n_across = 2 if n_panels == 4 else min(n_panels, 3)
    n_down = -(-n_panels // n_across)
    _, axes = require("matplotlib.pyplot", "plot").subplots(
        n_down,
        n_across,
        figsize=(size[0] * n_across, size[1] * n_down),
        squeeze=False,
        layout="constrained",
    )
    for unused in axes.flat[n_panels:]:
        unused.remove()
    return axes.ravel()[:n_panels]


def strip_above(ax: Any, height: float, gap: float = 0) -> Any:
    """Return a child Axes on top of ``ax``, with the same x axis.

    Sizes are in inches, since a layout engine cannot settle a margin that grows with the panel.
    """
    transforms, figure = require("matplotlib.transforms", "plot"), ax.figure
    if figure.get_layout_engine() is None:  # nothing else would make room
        taken = min((gap + height) * figure.dpi / ax.bbox.height, 0.5)
        ax.set_position(ax.get_position().shrunk(1, 1 - taken))
    above = figure.dpi_scale_trans + transforms.ScaledTranslation(0, 1, ax.transAxes)
    place = transforms.blended_transform_factory(ax.transAxes, above)
    return ax.inset_axes([0, gap, 1, height], transform=place, sharex=ax)


def chosen_columns(columns: Any, nodes: Sequence[Node]) -> list[int]:
    """Return the positions of the columns that the parameter ``columns`` lists."""
    listed = as_list(columns) if np.iterable(columns) and not isinstance(columns, str) else []
    if not listed:
        raise ValueError(f"columns must list at least one name or position; got {columns!r}.")
    return [position_of(column, [node.name for node in nodes], "columns") for column in listed]
