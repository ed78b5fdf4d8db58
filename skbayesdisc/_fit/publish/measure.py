"""The measure that merging maximises, in units of what one more bin costs.

It keeps two accounts, of the target and of all other columns, each relative to what the fine
bins hold. A strong neighbour then cannot drown a rare target.
"""

from __future__ import annotations

import numpy as np
from scipy.special import xlogy

from skbayesdisc._base.arrays import SMALLEST, Floats
from skbayesdisc._fit.publish.constants import NOTICEABLE_NATS, TARGET_DISCOUNT
from skbayesdisc._fit.publish.links import Link, Links


def accounts(links: Links, min_cut_gain: float) -> list[tuple[list[Link], float]]:
    """Return each account's links, with the share of its evidence that pays for a bin."""
    return [
        ([link for link in links.all if not link.serves_target], min_cut_gain),
        ([link for link in links.all if link.serves_target], min_cut_gain * TARGET_DISCOUNT),
    ]


def price_of_a_bin(fine_evidence: float, share: float) -> float:
    """Return the nats that a bin must add to an account."""
    return max(NOTICEABLE_NATS, share * fine_evidence)


def size_term(shares: Floats) -> Floats:
    """Return the term of each bin; with ``count_term``, it leans towards equal bins."""
    return np.log(np.maximum(shares, SMALLEST)) / NOTICEABLE_NATS


def count_term(n_bins: Floats | int) -> Floats:
    """Return the term for the number of bins."""
    return np.asarray(xlogy(n_bins, n_bins) / NOTICEABLE_NATS - n_bins)
