"""The evenly spaced numbers on which a column's values lie, such as cents or whole minutes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import EXACT_INTEGERS, Floats

_MOST_DECIMALS = 12
_MOST_UNITS = 1e12  # with more digits, any float is within rounding noise of a decimal
_ROUNDING_NOISE = 4 * np.finfo(np.float64).eps


class Grid(NamedTuple):
    """The numbers ``(origin + k * step) / scale``. Whole fields give each its nearest float."""

    origin: float
    step: float
    scale: float

    @classmethod
    def of(cls, values: Floats) -> Grid | None:
        """Return the coarsest decimal grid that holds some distinct values, if there is one."""
        if len(values) < 2 or (size := np.abs(values).max()) >= EXACT_INTEGERS / 2:
            return None
        for scale in (10.0**decimals for decimals in range(_MOST_DECIMALS + 1)):
            is_short = size * scale < _MOST_UNITS
            units = np.rint(values * scale)
            if (abs(values * scale - units) <= is_short * _ROUNDING_NOISE * abs(units)).all():
                step = float(np.gcd.reduce(np.diff(units).astype(np.int64)))
                return cls(float(units[0]), step, scale) if step else None
            if not is_short:
                break
        return None

    def nearest(self, values: Floats) -> Floats:
        """Return the ``k`` of the nearest number on the grid."""
        return np.asarray(np.rint((values * self.scale - self.origin) / self.step))

    def at(self, index: Floats) -> Floats:
        """Return the number for each ``k``."""
        return (self.origin + index * self.step) / self.scale

    def rounded(self, values: Floats, low: float, high: float) -> Floats:
        """Round values within ``(low, high]``; leave them if the grid has no number there."""
        index = self.nearest(values)
        rounded = self.at(index + (self.at(index) <= low) - (self.at(index) > high))
        return np.where((low < rounded) & (rounded <= high), rounded, values)
