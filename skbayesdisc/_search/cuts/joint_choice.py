"""The most probable joint policy over shortlists (sections 3.3 and 4)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np

from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import (
    CutVariable,
)
from skbayesdisc._search.context import SCAN_ROW_PASSES, Search
from skbayesdisc._search.cuts.candidates import candidate_grid, with_cuts
from skbayesdisc._search.cuts.grouping import best_groupings
from skbayesdisc._search.cuts.max_product import Factor, most_probable, plan_elimination
from skbayesdisc._search.cuts.scan import Scan

Shortlists = Mapping[int, Sequence[Policy]]


def shortlist(
    point: Point, size: int, max_candidates: int | None, objective: Objective, column: int
) -> list[Policy]:
    """Return the present policy, then policies that differ from it in different ways.

    The scan's runners-up suit the neighbours as they are. Equal shares, the same for
    every column, can pay off only if the neighbours change too.
    """
    variable, present = objective.variables[column], point.policies[column]
    if not isinstance(variable, CutVariable):
        return list(dict.fromkeys([present, *best_groupings(objective, point, column)]))[:size]
    boundaries = with_cuts(candidate_grid(variable, max_candidates), variable, present)
    scan = Scan(objective, point, column, boundaries, objective.variants_around(point, column))
    fitted = [scan.policy(option) for option in scan.options(size)]
    n_bins = variable.n_bins(present)
    counts = [n_bins, n_bins + 1, n_bins - 1, *range(n_bins + 2, n_bins + size)]
    neutral = [variable.start(count) for count in counts]
    others = [[p for p in dict.fromkeys(kind) if p != present] for kind in (neutral, fitted)]
    mixed = [kind[rank] for rank in range(size) for kind in others if rank < len(kind)]
    return list(dict.fromkeys([present, *mixed]))[:size]


def best_joint_choice(
    search: Search, point: Point, lists: Shortlists, max_clique_size: int, turn: int = 0
) -> dict[int, Policy]:
    """Return the best policy of each column that the cap on cliques lets vary.

    Discrete and fixed columns have no choice, so they join no clique and split the tree.
    """
    varying = [column for column, policies in lists.items() if len(policies) > 1]
    priority = np.random.RandomState(turn).permutation(varying).tolist()  # take turns at being held
    families = [(child, *parents) for child, parents in enumerate(point.parents)]
    order = plan_elimination(families, max_clique_size, priority)
    factors: list[Factor] = []
    for column in order:
        scores = [sum(search.objective.column_scores(column, p)) for p in lists[column]]
        factors.append(((column,), np.array(scores)))
    children = [family[0] for family in families if not set(family).isdisjoint(order)]
    task = partial(_family_factor, point, {column: lists[column] for column in order})
    factors += search.map(task, children, SCAN_ROW_PASSES)
    return {
        column: lists[column][choice] for column, choice in most_probable(factors, order).items()
    }


def _family_factor(point: Point, lists: Shortlists, objective: Objective, child: int) -> Factor:
    """Score a family under every combination of its members' policies."""
    parents = point.parents[child]
    scope = tuple(sorted(member for member in (child, *parents) if member in lists))
    scores = []
    for policies in product(*(lists[member] for member in scope)):
        trial = point.with_policies(dict(zip(scope, policies, strict=True)))
        scores.append(objective.scored(trial, child, parents).best)
    return scope, np.reshape(scores, [len(lists[member]) for member in scope])
