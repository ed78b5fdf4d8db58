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

    def joins(groups: Array, n_bins: int) -> Joins:
        return Joins(blanket, variable.density, n_bins, groups)

    def rank(groups: Array) -> float:
        trial = point.with_policies({column: GroupedVariable.policy(groups)})
        return -round(objective.local_score(trial, column), 6)  # rounded, so that ties stay ties

    prior = variable.prior
    apart = _heaviest_apart(
        variable.column.value_weights(), max(_tuning.OPEN_GROUPS, prior.max_bins)
    )
    merged = _merges(joins(apart, present.max() + 1))
    allowed = [groups for groups in merged if prior.min_bins <= groups.max() + 1 <= prior.max_bins]
    best = sorted(allowed, key=rank)[: _tuning.POLISHED_GROUPINGS]
    moved = [_moved(joins(own, own.max() + 1)) for own in [present, *best]]
    polished = sorted([*moved, np.array(variable.plain.groups)], key=rank)
    return list(dict.fromkeys(map(GroupedVariable.policy, polished)))


def _merges(joins: Joins) -> list[Array]:
    """Return a partition of every size. A value that has no group yet takes the next free one."""
    weights, groups = joins.blanket.column.value_weights(), joins.groups
    waiting = [value for value in np.argsort(weights, kind="stable") if groups[value] < 0]
    gains = np.full((joins.spare + 1,) * 2, -np.inf)
    gains[:-1] = [joins.gains(group) for group in range(joins.spare)]
    partitions = [] if waiting else [groups.copy()]
    while gains.max() > -np.inf:
        kept, absorbed = divmod(first_best(gains.ravel()), len(gains))
        joins.join(kept, absorbed)
        gains[absorbed] = gains[:, absorbed] = -np.inf
        if waiting:
            joins.move(waiting.pop(), absorbed)
            gains[absorbed] = gains[:, absorbed] = joins.gains(absorbed)
        gains[kept] = gains[:, kept] = joins.gains(kept)
        if not waiting:
            partitions.append(np.unique(groups, return_inverse=True)[1])
    return partitions


def _heaviest_apart(weights: Array, n_groups: int) -> Array:
    """Give each of the heaviest values a group of its own, and the other values none."""
    heaviest, groups = (
        np.sort(np.argsort(-weights, kind="stable")[:n_groups]),
        np.full(len(weights), -1),
    )
    groups[heaviest] = np.arange(len(heaviest))
    return groups


def _moved(joins: Joins) -> Array:
    """Move single values to other groups until none gains; no group empties."""
    groups = joins.groups
    for _ in range(len(groups)):
        before = groups.copy()
        for value, home in enumerate(before):
            if np.count_nonzero(groups == home) > 1:
                joins.move(value, joins.spare)
                gains = joins.gains(joins.spare)
                is_better = gains.max() > gains[home] + TIE
                joins.join(first_best(gains) if is_better else home, joins.spare)
        if (groups == before).all():
            break
    return groups
