"""The points that the search starts from."""

from __future__ import annotations

from functools import partial

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._score.placement import keep_apart
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.context import SCAN_ROW_PASSES, Search
from skbayesdisc._search.cuts.ascent import Rescan


def starting_points(search: Search, n_init: int, rng: np.random.RandomState) -> list[Point]:
    """Return distinct starts without arcs: a few fixed ones, then random ones."""
    variables, target = search.objective.variables, search.objective.target
    thresholds = {} if target is None else _cuts_against_target(search, target)

    def policy(column: int, n_bins: int) -> Policy:
        if column in thresholds:
            return _filled_up(*thresholds[column], n_bins)
        return variables[column].start(n_bins)

    columns = range(len(variables))
    starts = [tuple(policy(c, n_bins) for c in columns) for n_bins in _tuning.STARTS[:n_init]]
    for _ in range(n_init - len(starts)):
        starts.append(tuple(policy(c, rng.randint(2, max(_tuning.STARTS))) for c in columns))
    return [Point(policies, ((),) * len(variables)) for policies in dict.fromkeys(starts)]


def _cuts_against_target(search: Search, target: int) -> dict[int, tuple[CutVariable, Policy]]:
    """Cut each column as if its only arc came from the target.

    Near copies mostly keep the cuts that they start with, since no scan moves those of both at
    once. They would miss a threshold against the target if it were not among them.
    """
    variables = search.objective.variables
    features = {i: v for i, v in enumerate(variables) if isinstance(v, CutVariable) and i != target}
    policies = tuple(variable.start(_tuning.STARTS[0]) for variable in variables)
    star = Point(policies, tuple(() if i == target else (target,) for i in range(len(variables))))
    rescan = Rescan(_tuning.DEFAULT_CANDIDATES, search.tolerance)
    found = search.map(partial(rescan.best_policy, star), list(features), SCAN_ROW_PASSES)
    return {i: (features[i], policy) for i, (policy, _) in zip(features, found, strict=True)}


def _filled_up(variable: CutVariable, given: Policy, n_bins: int) -> Policy:
    """Add the cuts into equal shares, except those within half a share of a given one."""
    column, prior = variable.column, variable.prior
    least = max(column.weight / (2 * n_bins), prior.charges.least_weight if prior.charges else 0)
    cuts = keep_apart(column, np.array(variable.start(n_bins).cuts), least, given.cuts)
    return Policy(tuple(sorted(cuts[: prior.max_bins - 1])))
