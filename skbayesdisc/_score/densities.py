"""Sc, the score of a column's values given their bins (eq. 9, 10 and section 3.1.1).

Every density scores a bin from running totals at its two ends, so one call scores a
policy and another every interval of a scan.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import (
    SMALLEST,
    Array,
    Floats,
    log_width,
    midpoint,
    share_of_way,
    x_log_x,
)
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._model import truncated
from skbayesdisc._score.dirichlet import log_rising

Totals = tuple[Array, ...]

# The paper's uniform prior on the values within a bin.
VALUE_PSEUDO_COUNT = 1.0
_LEAST_MASS = 1e-13


class Pieces(NamedTuple):
    """A density in pieces: their ends, relative masses, and (slope, curve) rows."""

    knots: Floats
    masses: Floats
    shapes: Floats


class Density(ABC):
    """One column's density within each of its bins."""

    name: str
    uses_positions = True  # else its totals depend on the boundaries alone
    constant = 0.0  # the part of Sc that no policy changes

    def __init__(self, column: SortedColumn) -> None:
        self.column = column

    @abstractmethod
    def totals(self, boundaries: Array, positions: Floats) -> Totals:
        """Return running totals, the weight first, at ``boundaries`` that lie at ``positions``."""

    @abstractmethod
    def bin_scores(self, start: Totals, stop: Totals) -> Floats:
        """Return Sc of the bins between two sets of totals, which broadcast.

        The result is finite but meaningless where a start is past its stop.
        """

    def pieces(self, boundaries: Array, bin_edges: Floats) -> Pieces:
        """Return the predictive density, with a knot at each of the bins' edges."""
        return _flat_pieces(bin_edges, np.ones(len(bin_edges) - 1))

    def score(self, totals: Totals) -> float:
        """Return Sc of the whole column, from the totals at its bins' ends."""
        scores = self.bin_scores(select(totals, slice(-1)), select(totals, slice(1, None)))
        return float(scores.sum()) + self.constant

    def _weight_below(self, boundaries: Array) -> Floats:
        return self.column.weight_below[boundaries].astype(np.float64)


def select(totals: Totals, index: slice | Array | tuple[slice | None, ...]) -> Totals:
    """Index each of the running totals."""
    return tuple([total[index] for total in totals])


class Uniform(Density):
    """Flat within each bin."""

    name = "uniform"

    def totals(self, boundaries: Array, positions: Floats) -> Totals:
        return self._weight_below(boundaries), positions

    def bin_scores(self, start: Totals, stop: Totals) -> Floats:
        return np.asarray((start[0] - stop[0]) * self._log_size(start[1], stop[1]))

    def _log_size(self, start: Floats, stop: Floats) -> Floats:
        return np.asarray(log_width(start, stop))


class Histogram(Uniform):
    """The column's own Bayesian histogram: flat, with widths measured in probability."""

    name = "histogram"

    def __init__(
        self, column: SortedColumn, knots: Floats, masses: Floats, log_marginal: float
    ) -> None:
        super().__init__(column)
        self.knots, self.masses, self.constant = knots, masses, log_marginal
        self._mass_below = np.append(0, np.cumsum(masses))

    def totals(self, boundaries: Array, positions: Floats) -> Totals:
        return self._weight_below(boundaries), self._cumulative(positions)

    def pieces(self, boundaries: Array, bin_edges: Floats) -> Pieces:
        return _split_histogram(self.knots, self.masses, bin_edges)

    def _cumulative(self, positions: Floats) -> Floats:
        piece = self.knots[1:-1].searchsorted(positions)
        share = share_of_way(positions, self.knots[piece], self.knots[piece + 1])
        return np.asarray(self._mass_below[piece] + share * self.masses[piece])

    def _log_size(self, start: Floats, stop: Floats) -> Floats:
        return np.log(np.maximum(stop - start, _LEAST_MASS))


class Mass(Density):
    """Probabilities of the distinct values in a bin. Only ranks matter, so groups may use it."""

    uses_positions = False

    def totals(self, boundaries: Array, positions: Floats) -> Totals:
        return self._weight_below(boundaries), boundaries

    def bin_scores(self, start: Totals, stop: Totals) -> Floats:
        return self.group_scores(
            np.maximum(stop[0] - start[0], 0), np.maximum(stop[1] - start[1], 1)
        )

    @abstractmethod
    def group_scores(self, weights: Array, n_values: Array) -> Floats:
        """Return Sc, less ``constant``, of groups with these weights and numbers of values."""


class Empirical(Mass):
    """The empirical distribution within each bin, so that no cut gains by fitting the marginal.

    It gives new values no mass, so prediction uses ``histogram``, which the search ignores.
    """

    name = "empirical"

    def __init__(self, column: SortedColumn, histogram: Histogram | None = None) -> None:
        super().__init__(column)
        self.histogram = histogram
        self.constant = float(x_log_x(column.value_weights()).sum())

    def group_scores(self, weights: Array, n_values: Array) -> Floats:
        return -x_log_x(weights)

    def bin_scores(self, start: Totals, stop: Totals) -> Floats:
        return -x_log_x(stop[0] - start[0])

    def pieces(self, boundaries: Array, bin_edges: Floats) -> Pieces:
        assert self.histogram is not None
        return self.histogram.pieces(boundaries, bin_edges)


class Multinomial(Mass):
    """A Dirichlet-multinomial over the distinct values in a bin."""

    name = "multinomial"

    def __init__(self, column: SortedColumn) -> None:
        super().__init__(column)
        self.constant = float(log_rising(column.value_weights(), VALUE_PSEUDO_COUNT).sum())

    def group_scores(self, weights: Array, n_values: Array) -> Floats:
        return -log_rising(weights, VALUE_PSEUDO_COUNT * n_values)

    def pieces(self, boundaries: Array, bin_edges: Floats) -> Pieces:
        # Masses on the training values are no density, and would copy the column into
        # the model. Spread them over quantile cells; a heavy value gets its own.
        column = self.column
        assert column.axis is not None
        n_pieces = int(min(_tuning.PREDICTIVE_PIECES, np.sqrt(column.weight) + 1))
        heavy = np.flatnonzero(column.value_weights() * n_pieces >= column.weight)
        inner = column.quantile_boundaries(np.arange(1, n_pieces) / n_pieces)
        cells = np.unique(np.concatenate([[0, column.n_values], inner, heavy, heavy + 1]))
        masses = np.diff(self._weight_below(cells) + VALUE_PSEUDO_COUNT * cells)
        return _split_histogram(column.axis.positions(cells), masses, bin_edges)


class Truncated(Uniform):
    """A normal or exponential density in each bin, its parameters integrated out."""

    def __init__(self, column: SortedColumn, name: str) -> None:
        super().__init__(column)
        assert column.axis is not None
        self.name = name
        self._half_range = max(column.axis.high / 2 - column.axis.low / 2, SMALLEST)
        self._origin = column.n_values // 2
        self._centre = float(column.axis.values[self._origin])
        # Treat a value as uniform over its cell, or a bin of ties would have infinite density.
        cells = self._standardise(column.axis.positions(np.arange(column.n_values + 1)))
        middles, weights = midpoint(cells[:-1], cells[1:]), column.value_weights()
        squares = middles**2 + np.diff(cells) ** 2 / 12
        self._sums = self._from_origin(weights * middles)
        self._squares = self._from_origin(weights * squares)

    def totals(self, boundaries: Array, positions: Floats) -> Totals:
        return (
            *super().totals(boundaries, positions),
            self._standardise(positions),
            self._sums[boundaries],
            self._squares[boundaries],
        )

    def bin_scores(self, start: Totals, stop: Totals) -> Floats:
        scores = super().bin_scores(start, stop)
        filled, moments = self._bin_moments(start, stop)
        scores[filled] += truncated.fit_shapes(*moments, curved=self.name == "normal")[0]
        return scores

    def pieces(self, boundaries: Array, bin_edges: Floats) -> Pieces:
        totals = self.totals(boundaries, bin_edges)
        filled, moments = self._bin_moments(
            select(totals, slice(-1)), select(totals, slice(1, None))
        )
        shapes = truncated.fit_shapes(*moments, curved=False)[1]
        if self.name == "normal":
            curved = truncated.fit_shapes(*moments, curved=True)[1]
            shapes = np.where(curved[:, 1:] < 0, curved, shapes)
        pieces = super().pieces(boundaries, bin_edges)
        pieces.shapes[filled] = shapes
        return pieces

    def _standardise(self, positions: Floats) -> Floats:
        return (positions / 2 - self._centre / 2) / self._half_range

    def _from_origin(self, terms: Floats) -> Floats:
        """Sum outwards from the median, so that outliers cannot swamp the other sums."""
        below = -np.cumsum(terms[: self._origin][::-1])[::-1]
        return np.concatenate([below, [0], np.cumsum(terms[self._origin :])])

    @staticmethod
    def _bin_moments(start: Totals, stop: Totals) -> tuple[Array, tuple[Floats, ...]]:
        """Mark the bins with rows; return their counts, and mean and variance of t."""
        filled = stop[0] > start[0]
        counts, widths, sums, squares = ((stop[i] - start[i])[filled] for i in (0, 2, 3, 4))
        middles = midpoint(start[2], stop[2])[filled]
        noise = 1e-12 * (np.abs(start[4]) + np.abs(stop[4]))[filled] + 1e-290
        # A bin too narrow for the precision of the running sums counts as flat.
        resolved = counts * widths**2 > noise
        widths = np.where(resolved, widths, 1)
        means = sums / counts
        variances = (squares / counts - means**2) / widths**2
        return filled, (
            counts,
            np.where(resolved, (means - middles) / widths, 0),
            np.where(resolved, variances, 1 / 12),
        )


class Coarsened(Density):
    """A column's density, for a variable that can be cut at some of its boundaries only."""

    def __init__(self, density: Density, kept: Array) -> None:
        super().__init__(density.column)
        self.name, self.constant = density.name, density.constant
        self.uses_positions = density.uses_positions
        self._density, self._kept = density, kept

    def totals(self, boundaries: Array, positions: Floats) -> Totals:
        return self._density.totals(self._kept[boundaries], positions)

    def bin_scores(self, start: Totals, stop: Totals) -> Floats:
        return self._density.bin_scores(start, stop)

    def pieces(self, boundaries: Array, bin_edges: Floats) -> Pieces:
        return self._density.pieces(self._kept[boundaries], bin_edges)


def _flat_pieces(knots: Floats, masses: Floats) -> Pieces:
    return Pieces(knots, masses, np.zeros((len(masses), 2)))


def _split_histogram(knots: Floats, masses: Floats, bin_edges: Floats) -> Pieces:
    """Add a knot at each inner edge, sharing out the mass of the piece that it splits."""
    fine = np.concatenate([bin_edges[:1], np.union1d(knots[1:-1], bin_edges[1:-1]), bin_edges[-1:]])
    piece = knots[1:-1].searchsorted(fine[1:])
    log_shares = log_width(fine[:-1], fine[1:]) - log_width(knots[piece], knots[piece + 1])
    return _flat_pieces(fine, masses[piece] * np.exp(np.clip(log_shares, -600, 0)))
