"""Find parents that matter only as a pair, as in XOR, which no single arc shows."""

from __future__ import annotations

import numpy as np

from skbayesdisc._arrays import TIE, Array, first_best
from skbayesdisc._graph import moral_neighbours
from skbayesdisc._search.arcs import ArcRules, Move
from skbayesdisc._search.state import State

# The search is cubic in the columns, so it ends after this many (row, pair) counts.
_MOST_COUNTS = 100_000_000
_ROWS_WORTH_OF_OVERHEAD = 1000


def add_parent_pairs(state: State, rules: ArcRules) -> None:
    """Give each node that has no arc its best pair of parents, if that gains."""
    if rules.max_parents < 2:
        return
    n_nodes = len(state.parents)
    counts_per_node = (len(state.problem.weights) + _ROWS_WORTH_OF_OVERHEAD) * n_nodes**2 // 2
    lone = [node for node, others in enumerate(moral_neighbours(state.parents)) if not others]
    untried = np.ones(n_nodes, bool)  # three lone nodes need trying only once
    for child in lone[::-1][: _MOST_COUNTS // counts_per_node]:  # a target comes last
        untried[child] = False
        if any(child in parents for parents in state.parents):
            continue
        climbed, before = state.parents, state.objective()
        for parent in _best_pair(state, child, np.flatnonzero(rules.addable[child] & untried)):
            state.parents = Move(parent, child).applied(state.parents)
        if state.objective() <= before + TIE:
            state.parents = climbed


def _best_pair(state: State, child: int, candidates: Array) -> tuple[int, ...]:
    rows, dirichlet = state.prepare_rows()[0], state.problem.dirichlet_by_node[child]
    best, best_score = tuple[int, ...](), -np.inf
    for position, first in enumerate(candidates[:-1].tolist(), 1):
        scores = dirichlet.scores_with_each_parent(rows, (first, child), candidates[position:])
        if scores.max() > best_score + TIE:
            best, best_score = (first, int(candidates[position + first_best(scores)])), scores.max()
    return best
