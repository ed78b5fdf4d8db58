"""One Markov chain: exact draws of whole policies, and Metropolis moves on arcs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skbayesdisc._arrays import Array, Floats
from skbayesdisc._score.objective import Parents
from skbayesdisc._score.variables import Policy
from skbayesdisc._search.arcs import ArcRules, Move
from skbayesdisc._search.scan import Scan
from skbayesdisc._search.segmentation import draw_index, draw_path, summed_prefixes
from skbayesdisc._search.state import State

_ARC_PROPOSALS_PER_NODE = 6
_REMEMBERED_CELLS = 20_000_000


class Grid(NamedTuple):
    """The boundaries where a column may be cut, and how many midpoints each stands for."""

    boundaries: Array
    log_multiplicity: Floats


class Draw(NamedTuple):
    """A point of the posterior."""

    policies: tuple[Policy, ...]
    parents: tuple[Parents, ...]
    alphas: tuple[float, ...]
    log_posterior: float


class Conditional:
    """The posterior over one column's policies, given all else."""

    def __init__(self, state: State, column: int, grid: Grid, alphas: Sequence[float]) -> None:
        self._scan = scan = Scan(state, column, grid.boundaries, dict(enumerate(alphas)))
        self._density = state.policies[column].density
        self._own = scan.own_scores(self._density) + grid.log_multiplicity[:, None]
        self.n_cells = 2 * self._own.size
        self._by_count = np.full(scan.max_bins + 1, -np.inf)
        self._log_masses = self._by_count.copy()
        for counts, shared, by_count in scan.shared_scores():
            self._tables = counts, shared, summed_prefixes(shared, self._own, counts[-1])
            self._by_count[counts] = by_count
            self._log_masses[counts] = self._tables[2][-1, counts] + by_count
        self._log_masses[: scan.variable.prior.min_bins] = -np.inf

    def draw(self, rng: np.random.Generator) -> Policy:
        """Draw the number of bins, then the cuts."""
        n_bins = draw_index(self._log_masses, rng)
        shared, total = self._tables_for(n_bins)
        path = draw_path(shared, self._own, total, n_bins, rng)
        return Policy(tuple(self._scan.boundaries[path[1:-1]].tolist()), self._density)

    def log_probability(self, policy: Policy) -> float:
        """Return the log probability that ``draw`` gives ``policy``."""
        path = self._scan.boundaries.searchsorted(self._scan.variable.boundaries(policy))
        bins = path[1:], path[:-1]
        shared, _ = self._tables_for(len(path) - 1)
        score = (shared[bins] + self._own[bins]).sum() + self._by_count[len(path) - 1]
        return float(score - np.logaddexp.reduce(self._log_masses))

    def _tables_for(self, n_bins: int) -> tuple[Floats, Floats]:
        if n_bins not in self._tables[0]:  # under BDeu each count has tables of its own
            shared = self._scan.blanket.interval_scores(n_bins)
            self._tables = (
                range(n_bins, n_bins + 1),
                shared,
                summed_prefixes(shared, self._own, n_bins),
            )
        return self._tables[1:]


@dataclass
class Chain:
    """Sweeps from ``state``. With ``rules``, arcs and each family's alpha move too."""

    state: State
    grids: Mapping[int, Grid]
    rules: ArcRules | None
    alphas: list[float]
    rng: np.random.Generator

    def __post_init__(self) -> None:
        self._conditionals: dict[object, Conditional] = {}
        self._n_cells = 0

    def draws(self) -> Iterator[Draw]:
        """Yield the point after each sweep, without end."""
        state = self.state
        while True:
            if self.rules is not None:
                self._move_arcs(self.rules)
            for column in self.grids:
                state.set_policy(column, self._conditional(state, column).draw(self.rng))
            alphas = tuple(self.alphas)
            yield Draw(tuple(state.policies), tuple(state.parents), alphas, state.objective())

    def log_transition(self, target: Sequence[Policy]) -> float:
        """Return the log probability that the next sweep ends at ``target``."""
        state, total = self.state.copy(), 0.0
        for column in self.grids:
            total += self._conditional(state, column).log_probability(target[column])
            state.set_policy(column, target[column])
        return total

    def _conditional(self, state: State, column: int) -> Conditional:
        key = (
            column,
            *[
                (
                    child,
                    parents,
                    self.alphas[child],
                    *[state.policies[m] for m in (child, *parents) if m != column],
                )
                for child, parents in state.families_of(column)
            ],
        )
        if key not in self._conditionals:
            if self._n_cells > _REMEMBERED_CELLS:
                self._conditionals, self._n_cells = {}, 0
            conditional = Conditional(state, column, self.grids[column], self.alphas)
            self._conditionals[key] = conditional
            self._n_cells += conditional.n_cells + 4 * len(key) * len(state.problem.weights)
        return self._conditionals[key]

    def _move_arcs(self, rules: ArcRules) -> None:
        """Move arcs with the alphas summed out, then draw the alphas afresh."""
        state, rng, n_nodes = self.state, self.rng, len(self.state.parents)
        for _ in range(_ARC_PROPOSALS_PER_NODE * n_nodes):
            # Both kinds of proposal are symmetric, so the ratio of posteriors decides.
            if rng.random() < 0.75:
                move = Move(*rng.integers(n_nodes, size=2).tolist())
            elif arcs := [(p, c) for c, own in enumerate(state.parents) for p in own]:
                move = Move(*arcs[rng.integers(len(arcs))], reverse=True)
            else:
                continue
            if not rules.allows(move, state.parents):
                continue
            if state.gain_of(move, np.logaddexp.reduce) > -rng.exponential():
                state.parents = move.applied(state.parents)
        self.alphas = [
            prior.alphas[draw_index(state.family(node, state.parents[node])[2], rng)]
            for node, prior in enumerate(state.problem.dirichlet_by_node)
        ]
