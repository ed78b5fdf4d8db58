"""Give finer bins to the columns that free tables left with few, and look for arcs again.

Under a free table a weak dependence pays for only two bins, and those hide too much of it for
the last stage to find the arc. Under an ordinal table, bins are nearly free.
"""

from __future__ import annotations

import math

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.placement import keep_apart
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import CutVariable, Variable
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.arcs.last_stage import finish_arcs
from skbayesdisc._search.context import Search


def with_finer_bins(search: Search, start: Point, constraints: Constraints) -> Point:
    """Repeat the last stage on finer bins, and keep them where they have an arc and do no harm."""
    objective, point, losses = search.objective, start, dict[int, float]()
    for column, variable in enumerate(objective.variables):
        policy = _filled_up(variable, start.policies[column])
        finer = point.with_policies({column: policy})
        if not policy.added or _largest_table(objective, finer, column) > _tuning.MOST_LAST_CELLS:
            continue
        if (loss := objective.rise(finer, point)) < _tuning.FINER_TRIED_NATS:
            point, losses[column] = finer, loss
    if not losses:
        return start
    point = finish_arcs(search, point, constraints)
    for column, loss in losses.items():
        own = point.with_policies({column: start.policies[column]})
        if point.is_alone(column):
            point = own
        elif loss >= _tuning.FINER_KEPT_NATS:
            point = search.accept(point, own, _tuning.FINER_KEPT_NATS)
    return search.accept(start, point, 0)


def _filled_up(variable: Variable, own: Policy) -> Policy:
    """Add the cuts into equal shares, except those within half a share of the column's own."""
    # A baseline says where the cuts belong, so its prior places none at equal shares.
    if not (isinstance(variable, CutVariable) and variable.prior.places_forced_cuts):
        return own
    column, prior = variable.column, variable.prior
    n_bins = min(_tuning.FINER_BINS, prior.max_bins)
    if variable.n_bins(own) >= min(_tuning.COARSE_BINS, n_bins):
        return own
    least = max(column.weight / (2 * n_bins), prior.charges.least_weight if prior.charges else 0)
    shares = column.quantile_boundaries(np.arange(1, n_bins) / n_bins)
    cuts = keep_apart(column, shares, least, own.cuts)[: prior.max_bins - 1]
    return Policy(tuple(sorted(cuts)), added=tuple(cuts[len(own.cuts) :]))


def _largest_table(objective: Objective, point: Point, column: int) -> int:
    return max(math.prod(objective.family(point, *own).shape) for own in point.families_of(column))
