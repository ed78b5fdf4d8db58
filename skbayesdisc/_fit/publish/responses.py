"""Turn the target into the responses of the additive model."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from sklearn.metrics import pairwise_distances_argmin

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.publish.additive import Cells, Response
from skbayesdisc._fit.publish.constants import MOST_MODELLED_CLASSES
from skbayesdisc._score.normal_scores import thresholds_and_means

_BULK = -2, -1, 0, 1, 2  # in standard deviations


def responses(
    target: SortedColumn, is_ordered: bool, columns: Iterable[Cells], weights: Floats
) -> list[Response]:
    """Return the later of two classes; or else the normal score, and each class against the rest.

    A few whole numbers may be ratings or the names of classes, so they get both.
    """
    sizes, found = _positive(target.value_weights()), []
    if len(sizes) == 2:
        return [Response(target.by_row(np.array([False, True])), is_binary=True)]
    if is_ordered:
        scores = normal_scores(sizes)
        if target.axis is not None:
            scores = _with_gaps(scores, target.axis.values)
        scores -= np.average(scores, weights=sizes)
        scores /= np.sqrt(np.average(scores**2, weights=sizes))
        found.append(Response(target.by_row(scores), is_binary=False))
    if target.axis is None:
        pools = _pools(target.by_row(np.arange(len(sizes))), sizes, columns, weights)
        if len(names := np.unique(pools)) > 1:
            found += [Response(target.by_row(pools == name), is_binary=True) for name in names]
    return found


def normal_scores(weights: Floats) -> Floats:
    """Return the mean of a standard normal within each of some ordered states."""
    return thresholds_and_means(_positive(weights))[1]


def _positive(weights: Floats) -> Floats:
    """Raise the weights that were lost to rounding, as differences of running sums."""
    return np.asarray(np.maximum(weights, np.finfo(np.float64).eps * weights.sum()))


def _with_gaps(scores: Floats, values: Floats) -> Floats:
    """Make the scores linear in the values within each standard deviation.

    Ranks would close the gap that a jump leaves among the target's values, and so hide the jump.
    """
    knots = np.unique(scores.searchsorted(_BULK).clip(max=len(scores) - 1))
    if len(knots) < 2:
        return scores
    values = values / np.abs(values[[0, -1]]).max()  # so that no difference overflows
    # Beyond the bulk the line goes on at its mean slope, but no outlier passes its normal score.
    ends = [
        np.r_[2 * own[0] - own[-1], own, 2 * own[-1] - own[0]]
        for own in (values[knots], scores[knots])
    ]
    low, high = scores[knots[[0, -1]]]
    return np.asarray(
        np.interp(values, *ends).clip(np.minimum(scores, low), np.maximum(scores, high))
    )


def _pools(classes: Array, sizes: Floats, columns: Iterable[Cells], weights: Floats) -> Array:
    """Return each class's pool. Very many are pooled by their means in the columns' codes."""
    if len(sizes) <= MOST_MODELLED_CLASSES:
        return np.arange(len(sizes))
    from sklearn.cluster import kmeans_plusplus  # slow to import, and seldom needed

    sums = [np.bincount(classes, weights * own.codes / own.size, len(sizes)) for own in columns]
    means = np.round(np.array(sums) / sizes, 9).T
    centres, _ = kmeans_plusplus(means, MOST_MODELLED_CLASSES, sample_weight=sizes, random_state=0)
    return np.asarray(pairwise_distances_argmin(means, centres))
