"""The predictive density of a continuous column within its bins."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from skbayesdisc._base.arrays import LARGEST, Array, Floats, log_width, share_of_way
from skbayesdisc._model.truncated import log_normaliser

_TAIL_SHARE_OF_RANGE = 0.1
_DRAW_CELLS = 256


@dataclass
class PiecewiseDensity:
    """Pieces between ``knots``, and a heavy tail beyond each end.

    The masses in each bin sum to 1, an outer bin's tail included.
    """

    name: str
    knots: Floats
    masses: Floats
    shapes: Floats  # (slope, curve) of the log density across each piece
    tail_masses: Floats
    infinities: Floats  # where -inf and +inf are scored

    def log_density(self, values: Floats) -> Floats:
        """Return the log density of each value given its bin."""
        values = np.where(np.isinf(values), self.infinities[(values > 0) * 1], values)
        low, high = self.knots[0], self.knots[-1]
        inside = np.clip(values, low, high)
        piece = self.knots[1:-1].searchsorted(inside)
        heights = np.log(self.masses) - log_width(self.knots[:-1], self.knots[1:])
        scores = (heights - log_normaliser(self.shapes))[piece]
        if self.shapes.any():
            t = share_of_way(inside, self.knots[piece], self.knots[piece + 1]) - 0.5
            scores += t * (self.shapes[piece, 0] + t * self.shapes[piece, 1])
        # Each tail is scale / (scale + distance)**2, which is finite in logs anywhere.
        log_scale = log_width(low, high) + np.log(_TAIL_SHARE_OF_RANGE)
        for mass, rows, sign, end in zip(
            self.tail_masses, (values < low, values > high), (-1, 1), (low, high), strict=True
        ):
            log_distance = log_width(sign * end, sign * values[rows])
            scores[rows] = np.log(mass) + log_scale - 2 * np.logaddexp(log_scale, log_distance)
        return np.asarray(scores)

    def draw(self, low: float, high: float, size: int, rng: np.random.RandomState) -> Floats:
        """Draw from the bin ``(low, high]``, leaving out the tails."""
        pieces, cells = self._cells(low, high)
        index, cell = np.divmod(
            rng.choice(cells.size, size, p=cells.ravel() / cells.sum()), _DRAW_CELLS
        )
        share = (cell + rng.random_sample(size)) / _DRAW_CELLS
        values = self.knots[pieces[index]] * (1 - share) + self.knots[pieces[index] + 1] * share
        return np.asarray(np.clip(values, np.nextafter(low, LARGEST), high))

    def share_below(self, value: float, low: float, high: float) -> float:
        """Return the share of the draws from the bin ``(low, high]`` that lie below a value."""
        pieces, cells = self._cells(low, high)
        starts, stops = self.knots[pieces], self.knots[pieces + 1]
        way = share_of_way(np.clip(value, starts, stops), starts, stops)
        covered = np.clip(way[:, None] * _DRAW_CELLS - np.arange(_DRAW_CELLS), 0, 1)
        return float((covered * cells).sum() / cells.sum())

    def _cells(self, low: float, high: float) -> tuple[Array, Floats]:
        """Return a bin's pieces, and for each the masses of equally wide cells."""
        pieces = np.flatnonzero((self.knots[:-1] >= low) & (self.knots[1:] <= high))
        t = (np.arange(_DRAW_CELLS) + 0.5) / _DRAW_CELLS - 0.5
        exponents = self.shapes[pieces] @ [t, t**2]
        cells = np.exp(exponents - exponents.max(axis=1, keepdims=True))
        return pieces, cells * (self.masses[pieces, None] / cells.sum(axis=1, keepdims=True))
