"""The table of every cut, with the reason for it."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._io.rows import frame_library
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import ContinuousNode


def cut_summary(model: FittedModel) -> Any:
    """Tabulate the cuts of the input columns."""
    nodes = [n for n in model.features if isinstance(n, ContinuousNode) and len(n.cutpoints)]
    names, cuts, reasons, gains = list[str](), list[Any](), list[str | None](), list[float]()
    for node in nodes:
        n_cuts = len(node.cutpoints)
        names += [node.name] * n_cuts
        shown = node.shown(node.cutpoints)
        # Python's own durations end at microseconds.
        cuts += list(shown) if shown.dtype == "m8[ns]" else shown.tolist()
        reasons += node.cut_reasons or [None] * n_cuts
        gains += node.cut_gains.tolist() or [np.nan] * n_cuts
    needs_objects = len({(node.kind, node.time_zone) for node in nodes}) > 1 or any(
        isinstance(cut, np.timedelta64) for cut in cuts
    )
    library = frame_library(model)
    if model.library != "polars":
        cut = library.Series(cuts, dtype=object if needs_objects else None if cuts else float)
        table = {"column": names, "cut": cut, "reason": reasons, "gain": np.array(gains)}
        return library.DataFrame(table)
    return library.DataFrame(
        [
            library.Series("column", names, library.String),
            library.Series(
                "cut", cuts, library.Object if needs_objects else None if cuts else float
            ),
            library.Series("reason", reasons, library.String),
            library.Series("gain", np.array(gains), nan_to_null=True),
        ]
    )
