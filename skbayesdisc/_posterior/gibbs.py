"""One Markov chain: exact draws of whole policies, and Metropolis moves on arcs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.graph import Move
from skbayesdisc._posterior.grids import Grid
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.ranked_table import Scored
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.cuts.scan import Scan
from skbayesdisc._search.cuts.segmentation import draw_index, draw_path, summed_prefixes

_ARC_PROPOSALS_PER_NODE = 6
_REMEMBERED_CELLS = 20_000_000
# A table that serves one draw only is built on so many boundaries, as it costs their square.
_BOUNDARIES_PER_DRAW = 48


class Draw(NamedTuple):
    """A point of the posterior."""

    point: Point
    variants: tuple[int, ...]
    log_posterior: float


class Conditional:
    """The posterior over one column's policies, given all else."""

    def __init__(
        self, objective: Objective, point: Point, column: int, grid: Grid, variants: Sequence[int]
    ) -> None:
        self._scan = scan = Scan(
            objective, point, column, grid.boundaries, dict(enumerate(variants))
        )
        self._own = scan.own_scores() + grid.log_multiplicity[:, None]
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
        return Policy(tuple(self._scan.boundaries[path[1:-1]].tolist()))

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
    """Sweeps from ``point``. With ``constraints``, arcs and each family's variant move too."""

    objective: Objective
    point: Point
    grids: Mapping[int, Grid]
    constraints: Constraints | None
    rng: np.random.Generator

    def __post_init__(self) -> None:
        self._variants = [self._scored(node).variant for node in range(len(self.point.parents))]
        self._conditionals: dict[object, Conditional] = {}
        self._n_cells = 0

    def draws(self) -> Iterator[Draw]:
        """Yield the point after each sweep, without end."""
        while True:
            if self.constraints is not None:
                self._move_arcs(self.constraints)
            for column in self.grids:
                policy = self._for_a_draw(column).draw(self.rng)
                self.point = self.point.with_policies({column: policy})
            yield Draw(self.point, tuple(self._variants), self.objective(self.point))

    def log_transition(self, target: Sequence[Policy]) -> list[float]:
        """Return, by column, the log probability that the next sweep leads to ``target``."""
        point, terms = self.point, []
        for column in self.grids:
            terms.append(self._conditional(point, column).log_probability(target[column]))
            point = point.with_policies({column: target[column]})
        return terms

    def _scored(self, node: int) -> Scored:
        return self.objective.scored(self.point, node, self.point.parents[node])

    def _for_a_draw(self, column: int) -> Conditional:
        """Return the conditional; on a thinned grid if its neighbours' cuts will soon move."""
        point, grid = self.point, self.grids[column]
        others = {m for child, parents in point.families_of(column) for m in (child, *parents)}
        if len(grid.boundaries) <= _BOUNDARIES_PER_DRAW or others & self.grids.keys() == {column}:
            return self._conditional(point, column)
        thinned = grid.thinned(point.policies[column].cuts, _BOUNDARIES_PER_DRAW, self.rng)
        return Conditional(self.objective, point, column, thinned, self._variants)

    def _conditional(self, point: Point, column: int) -> Conditional:
        families = point.families_of(column)
        others = [m for child, parents in families for m in (child, *parents) if m != column]
        variants = [self._variants[child] for child, _ in families]
        key = (*families, *variants, *[point.policies[member] for member in others])
        if key not in self._conditionals:
            if self._n_cells > _REMEMBERED_CELLS:
                self._conditionals, self._n_cells = {}, 0
            new = Conditional(self.objective, point, column, self.grids[column], self._variants)
            self._conditionals[key] = new
            self._n_cells += new.n_cells + 4 * (len(families) + 1) * len(self.objective.weights)
        return self._conditionals[key]

    def _move_arcs(self, constraints: Constraints) -> None:
        """Move arcs with the variants summed out, then draw the variants afresh."""
        rng, n_nodes = self.rng, len(self.point.parents)
        for _ in range(_ARC_PROPOSALS_PER_NODE * n_nodes):
            parents = self.point.parents
            # Both kinds of proposal are symmetric, so the ratio of posteriors decides.
            if rng.random() < 0.75:
                move = Move(*rng.integers(n_nodes, size=2).tolist())
            elif arcs := [(p, c) for c, own in enumerate(parents) for p in own]:
                move = Move(*arcs[rng.integers(len(arcs))], reverse=True)
            else:
                continue
            if not constraints.allows(move, parents):
                continue
            if self.objective.gain(self.point, move, np.logaddexp.reduce) > -rng.exponential():
                self.point = self.point.after(move)
        self._variants = [draw_index(self._scored(node).by_variant, rng) for node in range(n_nodes)]
