"""The most probable joint policy over shortlists (sections 3.3 and 4)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np
from sklearn.base import BaseEstimator

from skbayesdisc._arrays import TIE
from skbayesdisc._checks import check_integer
from skbayesdisc._limits import MAX_TABLE_CELLS
from skbayesdisc._score.variables import CutVariable, Policy, Variable
from skbayesdisc._search.candidates import candidate_grid
from skbayesdisc._search.coordinate_ascent import (
    DEFAULT_CANDIDATES,
    SCAN_ROW_PASSES,
    ascend,
    check_candidates,
    with_cuts,
)
from skbayesdisc._search.grouping import best_groupings
from skbayesdisc._search.max_product import Factor, most_probable, plan_elimination
from skbayesdisc._search.scan import Scan
from skbayesdisc._search.state import State

Shortlists = Mapping[int, Sequence[Policy]]

_MAX_PASSES = 10


class JunctionTreeSearch(BaseEstimator):  # type: ignore[misc]
    """Change many columns' policies at once, by max-product on a junction tree.

    After coordinate ascent, each column gets a shortlist of policies. The best joint
    choice among them is found exactly, and ascent resumes from there while that gains.

    Parameters
    ----------
    n_policies : int, default=6
        The length of a shortlist, the present policy included.
    max_clique_size : int, default=4
        The most columns that vary together in one clique. Where the graph needs more,
        some columns keep their policy for that pass.
    max_candidates : int or None, default=64
        As in ``CoordinateAscent``.
    """

    def __init__(
        self,
        n_policies: int = 6,
        max_clique_size: int = 4,
        max_candidates: int | None = DEFAULT_CANDIDATES,
    ) -> None:
        self.n_policies = n_policies
        self.max_clique_size = max_clique_size
        self.max_candidates = max_candidates

    def search_policies(self, state: State) -> None:
        """Alternate ascent and joint choices on ``state`` until they gain next to nothing."""
        ascend(state, self.max_candidates)
        task = partial(shortlist, size=self.n_policies, max_candidates=self.max_candidates)
        columns = state.free_columns()
        for turn in range(_MAX_PASSES if not state.is_draft else 0):
            before = state.objective()
            lists = dict(zip(columns, state.map(task, columns, SCAN_ROW_PASSES), strict=True))
            chosen = best_joint_choice(state, lists, self.max_clique_size, turn)
            if state.with_policies(chosen).objective() <= before + TIE:
                break
            for column, policy in chosen.items():
                state.set_policy(column, policy)
            ascend(state, self.max_candidates)
            if state.objective() <= before + state.tolerance:
                break

    def _check(self, variables: Sequence[Variable]) -> None:
        check_candidates(self.max_candidates, variables)
        check_integer("n_policies", self.n_policies, 1, 1000)
        check_integer("max_clique_size", self.max_clique_size, 1, 32)
        largest = min(self.max_clique_size, sum(variable.is_free for variable in variables))
        if int(self.n_policies) ** largest > MAX_TABLE_CELLS:
            raise ValueError(
                f"A clique could have {self.n_policies}**{largest} cells, and the limit is "
                f"{MAX_TABLE_CELLS}. Lower n_policies or max_clique_size."
            )


def shortlist(state: State, column: int, size: int, max_candidates: int | None) -> list[Policy]:
    """Return the present policy, then policies that differ from it in different ways.

    The scan's runners-up suit the neighbours as they are. Equal shares, the same for
    every column, can pay off only if the neighbours change too.
    """
    variable, present = state.problem.variables[column], state.policies[column]
    if not isinstance(variable, CutVariable):
        return list(dict.fromkeys([present, *best_groupings(state, column)]))[:size]
    boundaries = with_cuts(candidate_grid(variable, max_candidates), present)
    scan = Scan(state, column, boundaries, state.alphas_around(column))
    fitted = [scan.policy(option) for option in scan.options([present.density], size)]
    n_bins, last = variable.n_bins(present), len(variable.densities) - 1
    counts = [n_bins, n_bins + 1, n_bins - 1, *range(n_bins + 2, n_bins + size)]
    neutral = [variable.start(count, last) for count in counts]
    others = [[p for p in dict.fromkeys(kind) if p != present] for kind in (neutral, fitted)]
    mixed = [kind[rank] for rank in range(size) for kind in others if rank < len(kind)]
    return list(dict.fromkeys([present, *mixed]))[:size]


def best_joint_choice(
    state: State, lists: Shortlists, max_clique_size: int, turn: int = 0
) -> dict[int, Policy]:
    """Return the best policy of each column that the cap on cliques lets vary.

    Discrete and fixed columns have no choice, so they join no clique and split the tree.
    """
    varying = [column for column, policies in lists.items() if len(policies) > 1]
    priority = np.random.RandomState(turn).permutation(varying).tolist()  # take turns at being held
    families = [(child, *parents) for child, parents in enumerate(state.parents)]
    order = plan_elimination(families, max_clique_size, priority)
    factors: list[Factor] = []
    for column in order:
        variable = state.problem.variables[column]
        scores = [variable.density_score(p) + variable.prior_score(p) for p in lists[column]]
        factors.append(((column,), np.array(scores)))
    children = [family[0] for family in families if not set(family).isdisjoint(order)]
    task = partial(_family_factor, lists={column: lists[column] for column in order})
    factors += state.map(task, children, SCAN_ROW_PASSES)
    return {
        column: lists[column][choice] for column, choice in most_probable(factors, order).items()
    }


def _family_factor(state: State, child: int, lists: Shortlists) -> Factor:
    """Score a family under every combination of its members' policies."""
    parents, trial = state.parents[child], state.copy()
    scope = tuple(sorted(member for member in (child, *parents) if member in lists))
    scores = []
    for policies in product(*(lists[member] for member in scope)):
        for member, policy in zip(scope, policies, strict=True):
            trial.set_policy(member, policy)
        scores.append(trial.family(child, parents)[0])
    return scope, np.reshape(scores, [len(lists[member]) for member in scope])
