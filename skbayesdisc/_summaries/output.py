"""A summary as a frame of the library that the model was fitted with."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from skbayesdisc._io.rows import frame_library
from skbayesdisc._model.network import FittedModel


def summary_frame(model: FittedModel, table: Mapping[str, Any]) -> Any:
    """Return a polars frame, with null for NaN, if ``fit`` got one, and else a pandas frame."""
    frame = frame_library(model).DataFrame(table)
    return frame.fill_nan(None) if model.library == "polars" else frame
