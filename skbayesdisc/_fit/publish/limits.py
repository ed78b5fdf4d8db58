"""What the user asks of a column's published bins."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import Array
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.publish.trend import Trend
from skbayesdisc._score.placement import ROUNDING


class Limits(NamedTuple):
    """Bounds on the number and the size of the bins, and the trend of the target over them."""

    min_bins: int
    usual_bins: int  # merging stops here, unless another limit asks for fewer
    max_bins: int
    least_weight: float
    trend: Trend | None
    sliver_share: float = 0.0  # a smaller bin is charged, if no ``min_bin_share`` is given

    def is_too_light(self, weights: Array) -> Array:
        """Mark the bins that break ``min_bin_share``."""
        return weights < self.least_weight * ROUNDING

    def allow(self, column: SortedColumn, boundaries: Array) -> bool:
        """Tell whether these bins satisfy ``max_bins``, ``min_bin_share`` and the trend."""
        return (
            len(boundaries) - 1 <= self.max_bins
            and not np.any(self.is_too_light(column.weights_between(boundaries)))
            and (self.trend is None or self.trend.holds(boundaries))
        )

    def check_given(self, name: str, boundaries: Array) -> None:
        """Refuse cuts that a user gives, if they break the trend."""
        if self.trend is not None and self.trend.is_broken_by(boundaries):
            raise ValueError(
                f"The given bins of column {name!r} break its monotonic_cst. Join the bins "
                "between which the target's mean turns, or set that column's monotonic_cst to 0."
            )
