"""Structure learners: they improve the arcs while all policies stay fixed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from skbayesdisc._arrays import INDEX, TIE, Array, Floats, kernel, kernel_step
from skbayesdisc._checks import check_integer
from skbayesdisc._graph import arc_matrix, count_arcs
from skbayesdisc._search.arcs import ArcRules, Move, parents_from_edges, resolve_edges, toggled
from skbayesdisc._search.pairs import add_parent_pairs
from skbayesdisc._search.reordering import reorder
from skbayesdisc._search.state import Stage, State

_LIKELY_PARENTS = 8
_REORDER_ROWS = 60_000
_SKETCH_ROWS = 3000  # enough for a first DAG, which later rounds correct on all rows


class FixedStructure(BaseEstimator):  # type: ignore[misc]
    """Keep a given DAG, so that only the cutpoints are learned.

    Parameters
    ----------
    edges : list of (parent, child)
        Columns by name or position. With ``[]``, each column is cut on its own.
    """

    def __init__(self, edges: Any) -> None:
        self.edges = edges

    def learn_structure(self, state: State) -> None:
        """Set the arcs of ``state`` to ``edges``."""
        state.parents = self._arc_rules(state.nodes, state.n_states).required

    def _arc_rules(self, names: Sequence[str], n_states: Sequence[int]) -> ArcRules:
        required = parents_from_edges(self.edges, names, "FixedStructure's edges")
        return ArcRules(required, np.zeros((len(names), len(names)), bool), 0)


class HillClimbing(BaseEstimator):  # type: ignore[misc]
    """Add, remove or reverse the best arc at each step, with a tabu list.

    Parameters
    ----------
    max_parents : int or None, default=4
        The most parents that a node may have.
    required : list of (parent, child), default=None
        Arcs that the DAG must have. Columns are given by name or position.
    forbidden : list of (parent, child), default=None
        Arcs that it must not have. The opposite arcs stay allowed.
    tabu_length : int, default=10
        At a local optimum, try this many more steps to find a better one, leaving
        alone the pairs of nodes that as many last steps changed. 0 is plain greedy search.
    """

    def __init__(
        self,
        max_parents: int | None = 4,
        required: Any = None,
        forbidden: Any = None,
        tabu_length: int = 10,
    ) -> None:
        self.max_parents = max_parents
        self.required = required
        self.forbidden = forbidden
        self.tabu_length = tabu_length

    def learn_structure(self, state: State) -> None:
        """Climb from the arcs of ``state`` to a local optimum."""
        rules = self._arc_rules(state.nodes, state.n_states)
        state.parents = [
            tuple(sorted({*own, *required}))
            for own, required in zip(state.parents, rules.required, strict=True)
        ]
        if state.stage == Stage.FIRST_ARCS:
            _sketch(state, rules)
        elif state.is_draft:
            _climb(state, likely_arcs(state, rules), 0)
        else:
            _polish(state, rules, self.tabu_length)

    def _arc_rules(self, names: Sequence[str], n_states: Sequence[int]) -> ArcRules:
        check_integer("max_parents", self.max_parents, 0, optional=True)
        check_integer("tabu_length", self.tabu_length, 0)
        max_parents = len(names) if self.max_parents is None else self.max_parents
        rules = ArcRules.among(n_states, max_parents)
        if self.required is not None:
            rules.required[:] = parents_from_edges(self.required, names, "required")
        for parent, child in resolve_edges(self.forbidden, names, "forbidden"):
            if parent in rules.required[child]:
                raise ValueError(
                    f"The arc {names[parent]!r} -> {names[child]!r} is both required and "
                    "forbidden. Remove it from one of the two."
                )
            rules.addable[child, parent] = False
        for name, own in zip(names, rules.required, strict=True):
            if len(own) > max_parents:
                raise ValueError(
                    f"required gives {name!r} {len(own)} parents, but max_parents="
                    f"{max_parents}. Raise max_parents or require fewer arcs."
                )
        return rules


def toggle_gains(rules: ArcRules, state: State, child: int) -> Floats:
    """Return Sd's gain from adding or removing each parent; -inf where the rules forbid it."""
    parents = state.parents[child]
    if len(parents) < rules.max_parents:
        wanted = rules.addable[child].copy()
        for parent in parents:
            wanted[parent] = False
        scores = np.where(wanted, state.scores_with_each_parent(child, parents, wanted), -np.inf)
    else:
        scores = np.full(len(state.parents), -np.inf)
    for parent in parents:
        if parent not in rules.required[child]:
            scores[parent] = state.family(child, toggled(parents, parent))[0]
    return scores - state.family(child, parents)[0]


def all_toggle_gains(rules: ArcRules, state: State) -> Floats:
    """Return ``gains[child, parent]``."""
    nodes = range(len(state.parents))
    state.prepare_rows()
    return np.array(
        state.map(partial(toggle_gains, rules), nodes, 10 + rules.addable.sum() / len(nodes))
    )


def likely_arcs(state: State, rules: ArcRules) -> ArcRules:
    """Narrow the rules to the arcs that looked best when all were last weighed."""
    if state.likely_arcs is None:
        gains = all_toggle_gains(rules, state)
        ranked = np.argsort(-gains.round(6), axis=1, kind="stable")[:, :_LIKELY_PARENTS]
        likely = np.zeros(gains.shape, bool)
        np.put_along_axis(likely, ranked, True, axis=1)
        state.likely_arcs = likely | (likely.T & (gains > 0))
    present = arc_matrix(state.parents)
    return replace(rules, addable=rules.addable & (state.likely_arcs | present | present.T))


def _sketch(state: State, rules: ArcRules) -> None:
    """Find a first DAG, and reorder it before the cuts adapt to wrongly turned arcs."""
    is_long = len(state.problem.weights) > 1.5 * _SKETCH_ROWS
    sample = state.on_first_rows(_SKETCH_ROWS) if is_long else state
    _climb(sample, likely_arcs(sample, rules), 0)
    if sample.is_worth_trying("reorder"):
        _reorder(sample, likely_arcs(sample, rules))
    add_parent_pairs(sample, rules)
    state.parents, state.likely_arcs = sample.parents, sample.likely_arcs


def _polish(state: State, rules: ArcRules, tabu_length: int) -> None:
    """Climb over the likelier arcs, and over all of them once those gain no more."""
    before = state.objective()
    _climb(state, likely_arcs(state, rules), tabu_length)
    if state.is_worth_trying("reorder"):
        _reorder(state, likely_arcs(state, rules))
    if state.objective() <= before + state.tolerance:
        assert state.likely_arcs is not None
        state.likely_arcs = state.likely_arcs | (all_toggle_gains(rules, state) > 0)
        _climb(state, rules, 0)


def _reorder(state: State, rules: ArcRules) -> None:
    before, climbed = state.objective(), state.parents
    sample = state.on_first_rows(_REORDER_ROWS)
    state.parents = reorder(sample, rules, all_toggle_gains(rules, sample))
    if state.parents != climbed:
        _climb(state, rules, 0)
    if state.objective() <= before + TIE:
        state.parents = climbed


def _climb(state: State, rules: ArcRules, tabu_length: int) -> None:
    gains = all_toggle_gains(rules, state)
    arcs, prior = arc_matrix(state.parents), state.problem.structure_prior
    tabu_until = np.zeros(gains.shape, np.int64)
    best, deficit, step, n_failures = state.parents, 0.0, 0, 0
    while True:
        n_arcs = count_arcs(state.parents)
        prices = prior.cost(n_arcs), prior.cost(max(n_arcs - 1, 0))
        parent, child, reverse, gain = _best_move(
            gains, arcs, np.zeros_like(arcs), *prices, tabu_until, step, deficit + TIE
        )
        if parent < 0 or (gain <= deficit + TIE and n_failures >= tabu_length):
            break
        move = Move(parent, child, reverse)
        deficit -= state.gain_of(move)
        state.parents = move.applied(state.parents)
        for node in move.changed():
            gains[node] = toggle_gains(rules, state, node)
            arcs[node, parent + child - node] ^= True
        step += 1
        tabu_until[parent, child] = tabu_until[child, parent] = step + tabu_length
        if deficit < -TIE:
            best, deficit, n_failures = state.parents, 0.0, 0
        elif (n_failures := n_failures + 1) > tabu_length:
            break
    state.parents = best


@kernel
def _best_move(
    gains: Floats,
    arcs: Array,
    above: Array,
    cost: float,
    refund: float,
    tabu_until: Array,
    step: int,
    aspiration: float,
) -> tuple[int, int, bool, float]:
    """Find the best acyclic move; a tabu one counts if it gains over ``aspiration``."""
    _mark_ancestors(above, arcs)
    best = (-1, -1, False, -np.inf)
    for child in range(len(arcs)):
        for parent in range(len(arcs)):
            least = aspiration if step < tabu_until[child, parent] else -np.inf
            gain = gains[child, parent] + (refund if arcs[child, parent] else -cost)
            if gain > best[3] + TIE and gain > least and not above[parent, child]:
                best = (parent, child, False, gain)
            if not arcs[child, parent]:
                continue
            gain = gains[child, parent] + gains[parent, child]
            if gain > best[3] + TIE and gain > least:
                has_detour = False
                for other in range(len(arcs)):
                    has_detour |= arcs[child, other] and above[other, parent]
                if not has_detour:
                    best = (parent, child, True, gain)
    return best


@kernel_step
def _mark_ancestors(above: Array, arcs: Array) -> None:
    """Fill in ``above[node, ancestor]``, by a depth-first walk up the arcs."""
    n_nodes = len(arcs)
    next_parent, stack = np.zeros(n_nodes, INDEX), np.zeros(n_nodes, INDEX)
    for root in range(n_nodes):
        stack[0], depth = root, 0
        while depth >= 0:
            node = stack[depth]
            parent = np.int64(next_parent[node])
            while parent < n_nodes and not arcs[node, parent]:
                parent += 1
            next_parent[node] = parent
            if parent == n_nodes:
                depth -= 1
            elif next_parent[parent] < n_nodes:
                depth += 1
                stack[depth] = parent
            else:
                for other in range(n_nodes):
                    above[node, other] |= above[parent, other]
                above[node, parent] = True
                next_parent[node] += 1
