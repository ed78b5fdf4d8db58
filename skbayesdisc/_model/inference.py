"""Answer questions about rows in which some nodes are hidden.

Given the observed nodes, the hidden ones split into conditionally independent parts. This module
finds those parts, groups the rows that share one, and solves each group.
"""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from skbayesdisc._base.arrays import CODE, Array, Floats
from skbayesdisc._base.checks import MAX_TABLE_CELLS
from skbayesdisc._base.graph import child_lists, topological_order
from skbayesdisc._data.row_keys import key_rows
from skbayesdisc._model import particles
from skbayesdisc._model.elimination import Part, Plan, Solution, eliminate, plan_elimination
from skbayesdisc._model.lookup import Lookup

HIDDEN = -1  # in place of a code
MOST_EXACT_CELLS = 4_000_000  # in the cliques of one row; sampling is quicker from about here
_BATCH_CELLS = 500_000  # larger batches fall out of the processor's cache
_CELLS_PER_STEP = 50_000  # the overhead per node of splitting a batch of rows, in cells
_MANY_BATCHES = 10  # splits seldom end with fewer, so solving apart wins if it costs no more
_MOST_SPLIT_CELLS = 10**10  # larger cliques would take too many splits


class Inference:
    """One question to a network. ``observed`` has each node's code in each row, or HIDDEN.

    ``wanted`` maps each node whose marginal is needed to a number ``n``: where the node is hidden,
    it is conditioned on being in one of its first ``n`` states. With ``rng``, each row's marginals
    are the indicators of one joint draw from its posterior.
    """

    def __init__(
        self,
        lookup: Lookup,
        observed: Sequence[Array],
        wanted: Mapping[int, int] | None = None,
        rng: np.random.RandomState | None = None,
    ) -> None:
        self._lookup, self._observed, self._wanted = lookup, observed, wanted or {}
        self._rng = rng
        self._children = child_lists(lookup.parents)
        self._is_estimated = False

    def log_probability(self) -> Floats:
        """Return the log probability of each row's observed codes."""
        result = np.zeros(len(self._observed[0]))
        for block, codes in self._blocks():
            total, is_left = result[block], self._is_relevant(codes)
            for part, rows, solution in self._solutions(codes, is_left.copy()):
                total[rows] += solution.log_sum
                is_left[np.array(part.children)[:, None], rows] = False
            for child, family in enumerate(self._lookup.families):
                rows = np.flatnonzero(is_left[child])
                members = {member: codes[member].take(rows) for member in family}
                total[rows] += self._lookup.log_probabilities(child, members)
        return result

    def marginals(self) -> Iterator[tuple[int, Array, Floats]]:
        """Yield a wanted node, rows where it is hidden, and its posterior as (rows, states)."""
        for block, codes in self._blocks():
            for _, rows, solution in self._solutions(codes, self._is_relevant(codes)):
                for node, chances in solution.marginals.items():
                    is_hidden = codes[node, rows] == HIDDEN
                    yield node, block.start + rows[is_hidden], chances.T[is_hidden]

    def _blocks(self) -> Iterator[tuple[slice, Array]]:
        """Yield the codes, nodes by rows, in pieces whose marginals fit in memory."""
        n_states = self._lookup.n_states
        step = max(MAX_TABLE_CELLS // sum(n_states), 1)
        is_certain = [size == 1 and node not in self._wanted for node, size in enumerate(n_states)]
        for start in range(0, len(self._observed[0]), step):
            block = slice(start, start + step)
            codes = np.array([own[block] for own in self._observed], np.int32)
            codes[is_certain] = 0
            yield block, codes
        if self._is_estimated:
            warnings.warn(
                f"Some rows leave so much of this graph unobserved that an exact answer needs over "
                f"{MOST_EXACT_CELLS:,} cells. They were estimated from {particles.N_PARTICLES} "
                "seeded draws. For exact answers, give more columns, or fit with a lower "
                "max_parents or max_bins.",
                UserWarning,
                stacklevel=5,
            )

    def _is_relevant(self, codes: Array) -> Array:
        """Mark the nodes that are observed or wanted, and their ancestors. The rest sum to 1."""
        is_relevant = codes != HIDDEN
        is_relevant[list(self._wanted)] = True
        for child in reversed(topological_order(self._lookup.parents)):
            for parent in self._lookup.parents[child]:
                is_relevant[parent] |= is_relevant[child]
        return np.asarray(is_relevant)

    def _solutions(
        self, codes: Array, is_relevant: Array
    ) -> Iterator[tuple[Part, Array, Solution]]:
        """Solve rows in batches, eliminating every node that is hidden in any row of the batch.

        If the cliques get large, the batch is split by whether one of their nodes is hidden.
        If its rows hide few neighbouring nodes, they are solved apart.
        """
        is_hidden = codes == HIDDEN
        waiting = [(np.arange(len(codes)), np.arange(codes.shape[1]))]
        while waiting:
            nodes, rows = waiting.pop()
            in_any_row = np.asarray(is_relevant[:, rows].any(axis=1))
            hidden = nodes[is_hidden[nodes[:, None], rows].any(axis=1) & in_any_row[nodes]]
            for part in self._parts(hidden.tolist(), in_any_row):
                members = np.array(part.hidden)
                cells = members[:, None], rows
                own = rows[(is_hidden[cells] & is_relevant[cells]).any(axis=0)]
                plan = plan_elimination(self._lookup, part, _MOST_SPLIT_CELLS)
                if not len(own):
                    continue
                way = self._cheapest_way(part, plan, is_hidden, own)
                if isinstance(way, np.ndarray):
                    waiting += [(members, own[way]), (members, own[~way])]
                elif way == "apart":
                    yield from self._apart(members, codes, is_relevant, own)
                else:
                    yield part, own, self._solve(part, plan, codes, own)

    def _cheapest_way(
        self, part: Part, plan: Plan | None, is_hidden: Array, rows: Array
    ) -> Literal["together", "apart"] | Array:
        """Choose how to solve a batch; a mask means to split its rows. Costs are in cells."""
        if plan is None:
            return "apart"
        overhead = _CELLS_PER_STEP * len(plan.cliques)
        together = plan.n_cells * len(rows) if plan.n_cells <= MOST_EXACT_CELLS else math.inf
        if together <= overhead:
            return "together"
        apart = _CELLS_PER_STEP // 2 * self._n_linked(part, is_hidden, rows)
        if apart > _MANY_BATCHES * overhead:
            saving, hides = self._best_split(plan, is_hidden, rows)
            if saving > overhead or (saving and together == math.inf):
                return hides
        return "apart" if apart < together else "together"

    def _n_linked(self, part: Part, is_hidden: Array, rows: Array) -> int:
        """Count the hidden cells that share a family with another. The rest are solved in bulk."""
        hidden = is_hidden[:, rows]
        is_linked = np.zeros_like(hidden)
        for child in part.children:
            members = list(self._lookup.families[child])
            is_linked[members] |= hidden[members].sum(axis=0) > 1
        return int((is_linked & hidden)[list(part.hidden)].sum())

    def _best_split(self, plan: Plan, is_hidden: Array, rows: Array) -> tuple[float, Array]:
        """Return the most cells that setting one node's hidden rows apart saves, and those rows."""
        sizes, cells = self._lookup.n_states, defaultdict[int, float](float)
        for clique in plan.cliques:
            size = math.prod([sizes[node] for node in clique])
            for node in clique:
                cells[node] += size * (1 - 1 / sizes[node])
        hides = is_hidden[np.array([*cells])[:, None], rows]
        savings = np.array(list(cells.values())) * (~hides).sum(axis=1) * hides.any(axis=1)
        return savings.max(), hides[savings.argmax()]

    def _apart(
        self, nodes: Array, codes: Array, is_relevant: Array, rows: Array
    ) -> Iterator[tuple[Part, Array, Solution]]:
        """Find each row's own parts among ``nodes``, and solve each for all rows that have it."""
        rows_of_part = defaultdict(list)
        for row in rows.tolist():
            hidden = nodes[(codes[nodes, row] == HIDDEN) & is_relevant[nodes, row]]
            for part in self._parts(hidden.tolist(), is_relevant[:, row]):
                rows_of_part[part].append(row)
        for part, own in rows_of_part.items():
            plan = plan_elimination(self._lookup, part, MOST_EXACT_CELLS)
            yield part, np.array(own), self._solve(part, plan, codes, np.array(own))

    def _parts(self, hidden: Sequence[int], is_relevant: Array) -> Iterator[Part]:
        """Yield connected components of hidden nodes; if any are wanted, only those with one."""
        left = set(hidden)
        while left:
            members, children = [left.pop()], set()
            for node in members:
                for child in (node, *self._children[node]):
                    if child not in children and is_relevant[child]:
                        children.add(child)
                        members += (found := left.intersection(self._lookup.families[child]))
                        left -= found
            if not self._wanted or self._wanted.keys() & members:
                yield Part(tuple(sorted(members)), tuple(sorted(children)))

    def _solve(self, part: Part, plan: Plan | None, codes: Array, rows: Array) -> Solution:
        """Solve a part once for each distinct row, in batches of a bounded size."""
        lookup, wanted = self._lookup, self._wanted.keys() & part.hidden
        members = sorted({member for child in part.children for member in lookup.families[child]})
        codes = codes[np.array(members)[:, None], rows]
        sizes = [lookup.n_states[member] + 1 for member in members]
        firsts = inverse = np.arange(len(rows))
        if len(rows) > 1 and self._rng is None:  # equal rows need draws of their own
            firsts, inverse = _distinct(list(zip(codes - HIDDEN, sizes, strict=True)))
        step, found = max(_BATCH_CELLS // plan.n_cells, 1) if plan else 1, []
        for start in range(0, len(firsts), step):
            given = dict(zip(members, codes[:, firsts[start : start + step]], strict=True))
            possible = {node: self._possible(node, given.pop(node)) for node in part.hidden}
            if plan:
                found.append(eliminate(lookup, part, plan, given, possible, wanted, self._rng))
            else:
                found.append(particles.estimate(lookup, part, given, possible, wanted, self._rng))
                self._is_estimated = True
        return Solution(
            np.concatenate([own.log_sum for own in found])[inverse],
            {n: np.hstack([own.marginals[n] for own in found])[:, inverse] for n in wanted},
        )

    def _possible(self, node: int, codes: Array) -> Array:
        """Mark the states that a node may have, by rows."""
        states = np.arange(self._lookup.n_states[node])[:, None]
        return np.where(codes == HIDDEN, states < self._wanted.get(node, np.inf), states == codes)


def _distinct(columns: Sequence[tuple[Array, int]]) -> tuple[Array, Array]:
    """Return one row of each set of equal rows, and for each row the number of its set."""
    n_rows = len(columns[0][0])
    keys = key_rows(n_rows, [(codes.astype(CODE), size) for codes, size in columns])
    return np.unique(keys.of_row, return_index=True, return_inverse=True)[1:]
