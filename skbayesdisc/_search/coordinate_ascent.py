"""Policy search one column at a time (section 3.3)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from sklearn.base import BaseEstimator

from skbayesdisc._arrays import TIE, Array
from skbayesdisc._checks import check_integer
from skbayesdisc._graph import moral_neighbours
from skbayesdisc._limits import MAX_CANDIDATES
from skbayesdisc._score.variables import CutVariable, Policy, Variable
from skbayesdisc._search.candidates import candidate_grid
from skbayesdisc._search.grouping import best_groupings
from skbayesdisc._search.refinement import refinements
from skbayesdisc._search.scan import Scan
from skbayesdisc._search.state import Stage, State

DEFAULT_CANDIDATES = 64
SCAN_ROW_PASSES = 50
_DRAFT_CANDIDATES = 32
_MAX_SWEEPS = 50
_MODEST_ALPHA = 1.0


class CoordinateAscent(BaseEstimator):  # type: ignore[misc]
    """Give each column in turn its best policy, with all others fixed.

    Columns that share no family are scanned side by side under joblib.

    Parameters
    ----------
    max_candidates : int or None, default=64
        A column with more midpoints than this is scanned on a grid of about this size,
        and each cut is then refined to the exact midpoint. None scans every midpoint.
    """

    def __init__(self, max_candidates: int | None = DEFAULT_CANDIDATES) -> None:
        self.max_candidates = max_candidates

    def search_policies(self, state: State) -> None:
        """Sweep over the columns of ``state`` until a sweep gains next to nothing."""
        ascend(state, self.max_candidates)

    def _check(self, variables: Sequence[Variable]) -> None:
        check_candidates(self.max_candidates, variables)


def check_candidates(max_candidates: int | None, variables: Sequence[Variable]) -> None:
    """Refuse a scan whose table would be too large."""
    check_integer("max_candidates", max_candidates, 1, MAX_CANDIDATES, optional=True)
    for variable in variables if max_candidates is None else ():
        n_midpoints = variable.column.n_values - 1
        if isinstance(variable, CutVariable) and n_midpoints > MAX_CANDIDATES:
            raise ValueError(
                f"Column {variable.name!r} has {n_midpoints} midpoints, and max_candidates="
                f"None scans at most {MAX_CANDIDATES}. Set max_candidates to a number."
            )


def ascend(state: State, max_candidates: int | None) -> None:
    """Run coordinate ascent in place."""
    if state.is_draft and max_candidates is not None:
        max_candidates = min(max_candidates, _DRAFT_CANDIDATES)
    task = partial(best_policy, max_candidates=max_candidates)
    colours = _colour_classes(state)
    negligible = state.tolerance / 2
    for _ in range(1 if state.is_draft else _MAX_SWEEPS):
        total_gain = 0.0
        for columns in colours:
            keys = {column: _scan_key(state, column) for column in columns}
            due = [column for column in columns if state.settled.get(column) != keys[column]]
            for column, (policy, gain) in zip(
                due, state.map(task, due, SCAN_ROW_PASSES), strict=True
            ):
                mark = state.marks[column]
                state.set_policy(column, policy)
                total_gain += gain
                if gain <= negligible:  # no reason to scan its blanket again
                    state.marks[column], state.settled[column] = mark, keys[column]
        if total_gain <= state.tolerance:
            state.settled = {c: _scan_key(state, c) for columns in colours for c in columns}
            break


def best_policy(state: State, column: int, max_candidates: int | None) -> tuple[Policy, float]:
    """Return a column's best policy and its gain; the present one if none gains."""
    variable = state.problem.variables[column]
    if not isinstance(variable, CutVariable):
        return _first_that_gains(state, column, best_groupings(state, column)[:1])
    grid, alphas = candidate_grid(variable, max_candidates), state.alphas_around(column)
    own = [state.policies[column].density]
    is_first = state.stage == Stage.FIRST_CUTS
    densities = own if is_first else range(len(variable.densities))
    found = _first_that_gains(state, column, _proposals(state, column, grid, alphas, densities))
    # A large alpha suits equal bins, and would hide a rare state from the scan.
    can_shrink = len(state.problem.dirichlet.alphas) > 1 and not is_first
    if can_shrink and alphas[column] > _MODEST_ALPHA and found[1] <= state.tolerance:
        modest = {child: min(alpha, _MODEST_ALPHA) for child, alpha in alphas.items()}
        other = _first_that_gains(state, column, _proposals(state, column, grid, modest, own))
        if other[1] > found[1] + TIE and _beats_one_bin(state, column, other[1]):
            return other
    return found


def _beats_one_bin(state: State, column: int, gain: float) -> bool:
    """Tell whether cuts that gain this much are more than forced ones."""
    uncut = state.with_policies({column: state.policies[column]._replace(split=())})
    return state.local_score(column) + gain > uncut.local_score(column)


def _proposals(
    state: State, column: int, grid: Array, alphas: Mapping[int, float], densities: Sequence[int]
) -> list[Policy]:
    """Scan a column; return the result with its cuts refined, then as it is."""
    scan = Scan(state, column, with_cuts(grid, state.policies[column]), alphas)
    (option,) = scan.options(densities)
    return [*(() if state.is_draft else refinements(scan, option, grid)), scan.policy(option)]


def _first_that_gains(
    state: State, column: int, policies: Sequence[Policy]
) -> tuple[Policy, float]:
    """Judge policies by the true objective, in which each family picks its alpha anew."""
    present, before = state.policies[column], state.local_score(column)
    for policy in policies:
        if policy != present:
            gain = state.with_policies({column: policy}).local_score(column) - before
            if gain > TIE:
                return policy, gain
    return present, 0.0


def with_cuts(grid: Array, policy: Policy) -> Array:
    """Add a policy's cuts to a grid, so that a scan can do no worse than the policy."""
    return np.array(sorted({*grid.tolist(), *policy.split}))


def _scan_key(state: State, column: int) -> int:
    families = state.families_of(column)
    marks = [state.marks[member] for child, parents in families for member in (child, *parents)]
    return hash((state.stage, *families, *marks))


def _colour_classes(state: State) -> list[list[int]]:
    """Split the free columns into sets whose members share no family."""
    neighbours = moral_neighbours(state.parents)
    classes: list[list[int]] = []
    for column in sorted(state.free_columns(), key=lambda column: -len(neighbours[column])):
        for members in classes:
            if neighbours[column].isdisjoint(members):
                members.append(column)
                break
        else:
            classes.append([column])
    return classes
