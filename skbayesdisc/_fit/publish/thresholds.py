"""Move a column's places onto the thresholds that the additive model shows between its cells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skbayesdisc._base.arrays import SMALLEST, Array, Floats
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.publish import constants
from skbayesdisc._fit.publish.additive import AdditiveModel, Term
from skbayesdisc._fit.publish.places import Places, around


def sharpen(places: Places, models: Sequence[AdditiveModel], position: int) -> bool:
    """Choose the side of each round value, and find each jump's exact place. Tell if any moved."""
    before, jumps = places.boundaries, []
    for model in models:
        if not (term := model.terms[position]).freedom:
            continue
        residuals, two_sided = _PartialResiduals(places.column, model, term), places.two_sided()
        moved = two_sided[residuals.side_with_greater_values(two_sided)]
        for boundary in moved.tolist():
            places.move_below_value(boundary)
        for step in np.flatnonzero(term.jumps).tolist():
            start, stop = before[[step, step + 2]].tolist()
            if not ((start < moved) & (moved <= stop)).any():  # else that value is the jump
                nats = residuals.split_gains(start, np.arange(start + 1, stop), stop)
                jumps.append((start + 1, nats))
        jumps += residuals.jumps_within_cells(before, term.effect)
    # Where several responses jump near one place, the clearest decides.
    for first, nats in sorted(jumps, key=lambda jump: -jump[1].max().round(6)):
        places.pin_threshold(first, nats)
    return not np.array_equal(before, places.boundaries)


class _PartialResiduals:
    """What the other columns leave of the response, as running sums over a column's values."""

    def __init__(self, column: SortedColumn, model: AdditiveModel, term: Term) -> None:
        gradients, curvatures = model.derivatives()
        totals = gradients + curvatures * term.effect.take(term.cells.codes)
        self._column = column
        self._sizes, self._totals = (
            np.append(0, own.take(column.order).cumsum())[column.starts]
            for own in (curvatures, totals)
        )

    def split_gains(self, start: Array | int, cuts: Array, stop: Array | int) -> Floats:
        """Return the nats gained by giving a run of values one level on each side of a cut."""
        (below, low), (above, high) = self._run(start, cuts), self._run(cuts, stop)
        return np.asarray(
            below / np.maximum(below + above, SMALLEST) * above * (high - low) ** 2 / 2
        )

    def jumps_within_cells(self, boundaries: Array, effect: Floats) -> list[tuple[int, Floats]]:
        """Return the first boundary and the split gains of each cell that holds a jump.

        The walk spreads such a jump over two steps, of which neither need stand out. A split of the
        cell then shows the whole rise between its two neighbours, and on a trend only a quarter.
        """
        effect, found = effect[: len(boundaries) - 1], []
        rises = effect[2:] - effect[:-2]
        sizes = np.abs(np.pad(rises, 1)).round(9)
        for cell in 1 + np.flatnonzero((sizes[1:-1] > sizes[:-2]) & (sizes[1:-1] >= sizes[2:])):
            start, stop = boundaries[cell : cell + 2].tolist()
            nats = self.split_gains(start, np.arange(start + 1, stop), stop)
            if nats.max(initial=0) > constants.INNER_JUMP_NATS:
                cut = start + 1 + int(nats.argmax())
                rise = self._run(cut, stop)[1] - self._run(start, cut)[1]
                found += [(start + 1, nats)] * bool(rise / rises[cell - 1] > constants.CLEAR_SHARE)
        return found

    def side_with_greater_values(self, cuts: Array) -> Array:
        """Mark the cuts whose last value is clearly like the rows above it, as one carat is.

        On a smooth trend it lies midway between the equally many rows on its two sides.
        """
        start = np.minimum(around(self._column, cuts - 1)[0], cuts - 2)
        stop = np.maximum(around(self._column, cuts)[1], cuts + 1)
        runs = (start, cuts - 1), (cuts - 1, cuts), (cuts, stop)
        low, own, high = (self._run(*run)[1] for run in runs)
        gains = self.split_gains(start, cuts - 1, stop) - self.split_gains(start, cuts, stop)
        is_nearer = (own - low) * (high - low) > constants.CLEAR_SHARE * (high - low) ** 2
        return np.asarray(is_nearer & (gains > constants.ODD_SIDE_NATS))

    def _run(self, start: Array | int, stop: Array | int) -> tuple[Floats, Floats]:
        """Return the curvature of some runs of values, and their mean."""
        sizes, totals = (own[stop] - own[start] for own in (self._sizes, self._totals))
        return sizes, np.divide(totals, sizes, out=np.zeros(np.shape(sizes)), where=sizes > 0)
