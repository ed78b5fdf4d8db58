"""The criterion that merging maximises, scaled so that each further bin has a penalty of 1.

Links fall into two accounts: those about the target, and all others. Each account's gain is scaled
by that of the fine bins, so a strong neighbour cannot outweigh a rare target.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy.special import xlogy

from skbayesdisc._base.arrays import SMALLEST, Array, Floats
from skbayesdisc._fit.publish.constants import NOTICEABLE_NATS, TARGET_DISCOUNT
from skbayesdisc._fit.publish.links import Link, Links


def accounts(links: Links, min_cut_gain: float) -> list[tuple[list[Link], float]]:
    """Return each account's links, and the share of its fine bins' gain that a bin must add."""
    return [
        ([link for link in links.all if not link.serves_target], min_cut_gain),
        ([link for link in links.all if link.serves_target], min_cut_gain * TARGET_DISCOUNT),
    ]


def price_of_a_bin(fine_gain: float, share: float) -> float:
    """Return the nats that a bin must add to an account."""
    return max(NOTICEABLE_NATS, share * fine_gain)


class Measure:
    """One column's measure, for runs of ordered values and for groups of categories alike."""

    def __init__(self, links: Links, min_cut_gain: float) -> None:
        self.links, self.column, self.min_cut_gain = links, links.variable.column, min_cut_gain

    @cached_property
    def prices(self) -> dict[Link, float]:
        """For each link, the penalty per bin of its account, in nats."""
        prices: dict[Link, float] = {}
        for own, share in accounts(self.links, self.min_cut_gain):
            prices |= dict.fromkeys(own, price_of_a_bin(self.links.fine_gain(own), share))
        return prices

    def of_bins(self, weights: Array, nats: Mapping[Link, Floats]) -> Floats:
        """Return the term of each bin, given its weight and its score in each link."""
        shares = np.maximum(weights / self.column.weight, SMALLEST)
        return np.log(shares) / NOTICEABLE_NATS + self.in_prices(nats)

    def of_counts(self, most: int, nats: Mapping[Link, Floats]) -> Floats:
        """Return the term for 0 to ``most`` bins. It cancels the size term if bins are equal."""
        counts = np.arange(most + 1.0)
        return np.asarray(xlogy(counts, counts) / NOTICEABLE_NATS - counts + self.in_prices(nats))

    def in_prices(self, nats: Mapping[Link, Floats]) -> Floats:
        """Sum the links' scores, each divided by its penalty per bin."""
        return np.asarray(sum(own / self.prices[link] for link, own in nats.items()))
