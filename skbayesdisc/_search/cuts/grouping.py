"""Abstraction of an unordered column: group its values by merges and moves."""

from __future__ import annotations

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import TIE, Array, first_best
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import GroupedVariable
from skbayesdisc._search.cuts.joins import Joins


def best_groupings(objective: Objective, point: Point, column: int) -> list[Policy]:
    """Return good partitions of a column's values given its blanket, best first.

    Merging the closest pair again and again gives a partition of each size. Single
    values of the best of these, and of the present one, then move while that gains.
    """
    variable, present = objective.variables[column], np.array(point.policies[column].groups)
    assert isinstance(variable, GroupedVariable)
    variants = objective.variants_around(point, column)
    blanket = objective.blanket(point, column, np.arange(len(present) + 1), variants)

    def joins(groups: Array) -> Joins:
        return Joins(blanket, variable.density, groups.max() + 1)

    def rank(groups: Array) -> float:
        trial = point.with_policies({column: GroupedVariable.policy(groups)})
        return -round(objective.local_score(trial, column), 6)  # rounded, so that ties stay ties

    prior = variable.prior
    merged = [g for g in _merges(joins(present)) if prior.min_bins <= g.max() + 1 <= prior.max_bins]
    best = sorted(merged, key=rank)[: _tuning.POLISHED_GROUPINGS]
    polished = sorted((_moved(joins(groups), groups) for groups in [present, *best]), key=rank)
    return list(dict.fromkeys(map(GroupedVariable.policy, polished)))


def _merges(joins: Joins) -> list[Array]:
    """Return a partition of every size."""
    groups = np.arange(joins.n_values)
    gains = np.array([joins.gains(groups, group) for group in groups.tolist()])
    partitions = [groups.copy()]
    for _ in range(joins.n_values - 1):
        kept, absorbed = divmod(first_best(gains.ravel()), joins.n_values)
        groups[groups == absorbed] = kept
        gains[absorbed] = gains[:, absorbed] = -np.inf
        gains[kept] = gains[:, kept] = joins.gains(groups, kept)
        partitions.append(np.unique(groups, return_inverse=True)[1])
    return partitions


def _moved(joins: Joins, groups: Array) -> Array:
    """Move single values to other groups until none gains; no group empties."""
    groups, spare = groups.copy(), int(groups.max()) + 1
    for _ in range(joins.n_values):
        before = groups.copy()
        for value, home in enumerate(before):
            if np.count_nonzero(groups == home) > 1:
                groups[value] = spare
                gains = joins.gains(groups, spare)
                groups[value] = first_best(gains) if gains.max() > gains[home] + TIE else home
        if (groups == before).all():
            break
    return groups
