"""Keep cuts that exist only to meet ``min_bins`` from splitting off a row or two.

Without a rule, such a cut makes a sliver, or seeks out a chance dependence.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import TIE, Array, Floats


class FairShares(NamedTuple):
    """Each bin must hold ``least_weight``, unless it is one that the data asks for."""

    least_weight: float
    wanted: Array  # the best path if there were no ``min_bins``

    def unfair_bins(self, weight_below: Floats) -> Array:
        """Mark ``[stop, start]`` of each bin that breaks the rule."""
        unfair = weight_below[:, None] < weight_below + self.least_weight
        unfair[self.wanted[1:], self.wanted[:-1]] = False
        return np.asarray(unfair)

    def least_beside(self, cuts: Array) -> Floats:
        """Return what the two bins beside each cut must hold; wanted cuts move freely."""
        return np.where(np.isin(cuts, self.wanted), 0.0, self.least_weight)


def fair_shares(
    weight_below: Floats, wanted: Array, min_bins: int, *, is_exhaustive: bool
) -> Iterator[FairShares]:
    """Yield rules, the strictest first, for cutting the bins of ``wanted`` into ``min_bins``."""
    n_forced = min_bins - (len(wanted) - 1)
    n_pieces = np.arange(2, n_forced + 2)
    pieces = np.diff(weight_below[wanted])[:, None] / n_pieces
    # Each forced cut in turn goes to the bin whose equal pieces then stay heaviest.
    equal_share = np.sort(pieces[n_pieces <= np.diff(wanted)[:, None]])[-n_forced]
    for share in (
        (_tuning.LEAST_SHARE,) if is_exhaustive else (_tuning.FAIR_SHARE, _tuning.LEAST_SHARE)
    ):
        least_weight = np.floor(share * equal_share + TIE)
        if least_weight >= 2:
            yield FairShares(least_weight, wanted)
