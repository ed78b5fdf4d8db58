"""Turn the target into the responses of the additive model."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from sklearn.cluster import kmeans_plusplus
from sklearn.metrics import pairwise_distances_argmin

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.publish.additive import Cells, Response
from skbayesdisc._fit.publish.constants import MOST_MODELLED_CLASSES
from skbayesdisc._score.normal_scores import thresholds_and_means


def responses(
    target: SortedColumn, is_ordered: bool, columns: Iterable[Cells], weights: Floats
) -> list[Response]:
    """Return the later of two classes; or else the normal score, and each class against the rest.

    A few whole numbers may be ratings or the names of classes, so they get both.
    """
    sizes, found = target.value_weights(), []
    if len(sizes) == 2:
        return [Response(target.by_row(np.array([False, True])), is_binary=True)]
    if is_ordered:
        scores = thresholds_and_means(sizes)[1]
        scores /= np.sqrt(np.average(scores**2, weights=sizes))
        found.append(Response(target.by_row(scores), is_binary=False))
    if target.axis is None:
        pools = _pools(target.by_row(np.arange(len(sizes))), sizes, columns, weights)
        if len(names := np.unique(pools)) > 1:
            found += [Response(target.by_row(pools == name), is_binary=True) for name in names]
    return found


def _pools(classes: Array, sizes: Floats, columns: Iterable[Cells], weights: Floats) -> Array:
    """Return each class's pool. Very many are pooled by their means in the columns' codes."""
    if len(sizes) <= MOST_MODELLED_CLASSES:
        return np.arange(len(sizes))
    sums = [np.bincount(classes, weights * own.codes / own.size, len(sizes)) for own in columns]
    means = np.round(np.array(sums) / sizes, 9).T
    centres, _ = kmeans_plusplus(means, MOST_MODELLED_CLASSES, sample_weight=sizes, random_state=0)
    return np.asarray(pairwise_distances_argmin(means, centres))
