"""The criterion that merging maximises, scaled so that each further bin has a penalty of 1.

It adds up *accounts*: the column's gain in the network (eq. 16), and with a target, that of each
of its effects. An account's *price* is the number of its nats that pay for one bin.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import xlogy

from skbayesdisc._base.arrays import SMALLEST, Array, Floats
from skbayesdisc._fit.publish.constants import NOTICEABLE_NATS, TARGET_DISCOUNT
from skbayesdisc._fit.publish.effects import Effect
from skbayesdisc._fit.publish.links import Links


class Measure:
    """One column's measure, for runs of ordered values and for groups of categories alike."""

    def __init__(self, links: Links, min_cut_gain: float, effects: Sequence[Effect]) -> None:
        self.links, self.column, self.min_cut_gain = links, links.variable.column, min_cut_gain
        self.effects = effects

    @cached_property
    def prices(self) -> Floats:
        """The network's price, and then that of each effect."""
        gains = [self.links.fine_gain(), *(effect.whole_gain for effect in self.effects)]
        prices: Floats = np.maximum(self.min_cut_gain * np.array(gains), NOTICEABLE_NATS)
        if self.effects:
            # The joint model's price is the same for all columns, so bins go where they predict.
            # A smoothed effect holds little noise, so one nat for each response is enough.
            n_responses = len(self.effects[0].by_cell)
            prices[1] = max(TARGET_DISCOUNT * self.min_cut_gain * gains[1], n_responses)
        return prices

    def of_bins(self, weights: Array, nats: Sequence[Floats] = ()) -> Floats:
        """Return the term of each bin, given its weight and its nats in each account."""
        sizes = np.log(np.maximum(weights / self.column.weight, SMALLEST)) / NOTICEABLE_NATS
        return sum((own / price for own, price in zip(nats, self.prices, strict=False)), sizes)

    def of_counts(self, network_nats: Floats) -> Floats:
        """Return the term for each number of bins. It cancels the size term if bins are equal."""
        counts = np.arange(len(network_nats))
        sizes = xlogy(counts, counts) / NOTICEABLE_NATS
        return np.asarray(sizes - counts + network_nats / self.prices[0])
