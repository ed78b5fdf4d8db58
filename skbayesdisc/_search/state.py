"""The public view of the search, which structure learners and policy searchers are given."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._score.point import Point
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.arcs.constraints import parents_from_edges
from skbayesdisc._search.context import Search


class State:
    """A point that a part may change, with columns known by name.

    ``search``, ``point`` and ``is_start``, which is true before the first DAG is learned, are
    for the built-in parts. The other members are public.
    """

    def __init__(self, search: Search, point: Point, *, is_start: bool = False) -> None:
        self.search, self.point, self.is_start = search, point, is_start

    @property
    def nodes(self) -> list[str]:
        """The names of all columns in the network."""
        objective = self.search.objective
        return [objective.names[node] for node in objective.node_of_column]

    @property
    def edges(self) -> list[tuple[str, str]]:
        """The present arcs, as (parent, child)."""
        names, nodes = self.search.objective.names, self.search.objective.node_of_column
        parents = [sorted(own, key=nodes.index) for own in self.point.parents]
        return [(names[parent], names[child]) for child in nodes for parent in parents[child]]

    @property
    def cutpoints(self) -> dict[str, Floats]:
        """The present cutpoints of each column whose cuts are searched."""
        objective, policies = self.search.objective, self.point.policies
        pairs = [(objective.variables[node], policies[node]) for node in objective.node_of_column]
        return {v.name: v.bin_edges(p)[1:-1] for v, p in pairs if isinstance(v, CutVariable)}

    def midpoints(self, name: str) -> Floats:
        """Return every place where a column can be cut."""
        variable = self._cut_variable(name)[1]
        return variable.positions(np.arange(1, variable.column.n_values))

    def set_cutpoints(self, name: str, cutpoints: Iterable[float]) -> None:
        """Cut a column at the midpoints that split its values as ``cutpoints`` do."""
        column, variable = self._cut_variable(name)
        cuts, prior = variable.cuts_at(np.array(list(cutpoints))), variable.prior
        if not prior.min_bins <= len(cuts) + 1 <= prior.max_bins:
            raise ValueError(
                f"These cutpoints give column {name!r} {len(cuts) + 1} non-empty bins; "
                f"give it {prior.min_bins} to {prior.max_bins}."
            )
        policy = self.point.policies[column]._replace(cuts=cuts)
        self.point = self.point.with_policies({column: policy})

    def set_edges(self, edges: Iterable[tuple[str, str]]) -> None:
        """Replace all arcs."""
        parents = parents_from_edges(edges, self.search.objective, "The structure learner's edges")
        self.point = self.point.with_parents(parents)

    def family_score(self, child: str, parents: Iterable[str]) -> float:
        """Return the node's Sd given these parents, less what an arc now costs for each."""
        objective = self.search.objective
        graph = parents_from_edges([(p, child) for p in parents], objective, "parents")
        node = objective.names.index(child)
        price = objective.arc_cost(self.point) * len(graph[node])
        return objective.scored(self.point, node, graph[node]).best - price

    def objective(self) -> float:
        """Return the log posterior."""
        return self.search.objective(self.point)

    def _cut_variable(self, name: str) -> tuple[int, CutVariable]:
        for column, variable in enumerate(self.search.objective.variables):
            if variable.name == name and isinstance(variable, CutVariable):
                return column, variable
        raise ValueError(f"Column {name!r} has no cuts to search; use one in `cutpoints`.")
