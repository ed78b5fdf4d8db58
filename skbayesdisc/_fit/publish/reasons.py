"""Say why each published cut is there."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from skbayesdisc._base.arrays import Array, Floats, first_best, x_log_x
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.publish import measure
from skbayesdisc._fit.publish.links import Links
from skbayesdisc._score.family import Coded

_NO_GAIN = 1e-4  # sums of large terms that cancel leave about this much


def cut_gains(links: Links, boundaries: Array) -> Floats:
    """Return the nats that each link loses without each cut."""
    gains = np.array([links.evidence([link], boundaries).of_each_cut() for link in links.all])
    return np.where(np.abs(gains) < _NO_GAIN, 0.0, gains)


def served_nodes(
    links: Links,
    boundaries: Array,
    gains: Floats,
    neighbours: Mapping[int, Coded],
    target: int | None,
    weights: Floats,
) -> list[int | None]:
    """Return the node that each cut serves most, or None if no link gains by it.

    That is the target if it has more of the cut, as merging weighs the two accounts. Else it is
    the neighbour whose states differ most between the cut's two bins.
    """
    serves_target = np.array([link.serves_target for link in links.all])
    is_shared = np.array([bool(link.members) for link in links.all])
    by_account = np.array(
        [gains[own & is_shared].sum(axis=0) for own in (~serves_target, serves_target)]
    )
    shares = np.array([1.0, measure.TARGET_DISCOUNT])
    totals = by_account.clip(0).sum(axis=1)
    others = [node for node in neighbours if node != target]
    column = links.variable.column
    contrasts = np.array([_contrasts(column, boundaries, neighbours[n], weights) for n in others])
    found: list[int | None] = []
    for k, (of_others, of_target) in enumerate(by_account.T.tolist()):
        if max(of_others, of_target) <= 0:
            found.append(None)
        elif (
            target is not None
            and of_target > 0
            and (
                not others
                or (
                    of_target > measure.NOTICEABLE_NATS
                    and of_target / totals[1] / shares[1] >= of_others / max(totals[0], 1e-9)
                )
                or of_target >= of_others
            )
        ):
            found.append(target)
        else:
            found.append(others[first_best(contrasts[:, k])] if others else target)
    return found


def _contrasts(column: SortedColumn, boundaries: Array, other: Coded, weights: Floats) -> Floats:
    """Return, for each cut, the log likelihood of the other's states that it adds."""
    n_bins, cells = len(boundaries) - 1, column.codes(boundaries).astype(np.intp) * other.n_states
    counts = np.bincount(cells + other.codes, weights, n_bins * other.n_states)
    counts = counts[: n_bins * other.n_states].reshape(n_bins, -1)

    def log_likelihood(rows: Array) -> Floats:
        return np.asarray(x_log_x(rows).sum(axis=1) - x_log_x(rows.sum(axis=1)))

    apart = log_likelihood(counts)
    return apart[:-1] + apart[1:] - log_likelihood(counts[:-1] + counts[1:])
