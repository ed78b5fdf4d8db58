"""The fitted Bayesian network over the codes, and the joint density that it gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from skbayesdisc._base.arrays import CODE, Array, Floats
from skbayesdisc._base.graph import topological_order
from skbayesdisc._base.limits import MAX_TABLE_CELLS
from skbayesdisc._data.column import Column
from skbayesdisc._model.class_counts import ClassCounts
from skbayesdisc._model.nodes import Node
from skbayesdisc._model.tables import ProbabilityTable


@dataclass
class Table:
    """A node's parents, and its probabilities given theirs."""

    parents: list[int]
    probabilities: ProbabilityTable
    # For each parent, the nats that the log likelihood would lose without it.
    arc_gains: Floats = field(default_factory=lambda: np.empty(0))
    gap_parents: list[int] = field(default_factory=list)  # their arcs rest on shared gaps
    cut_parents: list[int] = field(default_factory=list)  # the cuts were chosen under these


@dataclass
class Network:
    """The input columns' nodes, then the target's if there is one, with their tables."""

    nodes: list[Node]
    tables: list[Table]

    def in_graph(self) -> list[int]:
        """Return the nodes of the DAG: all but the ignored identifiers."""
        return [i for i, node in enumerate(self.nodes) if type(node) is not Node]

    def log_density(self, columns: Sequence[Column]) -> Floats:
        """Return each row's log density; a target that ``columns`` lacks is summed out."""
        encoded = [node.encode(column) for node, column in zip(self.nodes, columns, strict=False)]
        codes = [node_codes for node_codes, _ in encoded]
        total = np.zeros(len(codes[0]))
        for node, column, (node_codes, unknown) in zip(self.nodes, columns, encoded, strict=False):
            total += node.log_emission(column, node_codes, unknown)
        unknowns = [unknown for _, unknown in encoded] + [None]

        def log_probability(child: int, all_codes: list[Array]) -> Floats:
            table = self.tables[child]
            members = [all_codes[member] for member in (*table.parents, child)]
            scores = table.probabilities.log_probabilities(members)
            if (unknown := unknowns[child]) is not None:
                scores[unknown] = 0  # its code is only a stand-in, for the children's sake
            return scores

        hidden = len(columns)
        touching = [i for i, table in enumerate(self.tables) if hidden in (i, *table.parents)]
        for child in set(range(len(self.nodes))) - set(touching):
            total += log_probability(child, codes)
        if len(touching) > 1:
            summed = np.full(len(total), -np.inf)
            for state in range(self.nodes[hidden].n_states):
                filled = [*codes, np.full(len(total), state, CODE)]
                summed = np.logaddexp(summed, sum(log_probability(c, filled) for c in touching))
            total += summed
        return total

    def probability_table(self, child: int) -> Floats:
        """Return the posterior mean, with an axis for each parent and the last for the node."""
        table = self.tables[child]
        shape = [self.nodes[member].n_states for member in (*table.parents, child)]
        if math.prod(shape) > MAX_TABLE_CELLS or len(shape) > 32:
            raise ValueError(
                f"The probability table of {self.nodes[child].name!r} has {math.prod(shape):.3g} "
                f"cells, and the limit for exports is {MAX_TABLE_CELLS}. Fit with a lower "
                "max_parents or max_bins, or give the node fewer parents."
            )
        return table.probabilities.dense()

    def draw_codes(self, n_rows: int, rng: np.random.RandomState) -> list[Array]:
        """Draw every node's codes, parents first."""
        codes = [np.zeros(n_rows, CODE) for _ in self.nodes]
        for child in topological_order([table.parents for table in self.tables]):
            table = self.tables[child]
            codes[child] = table.probabilities.draw([codes[p] for p in table.parents], n_rows, rng)
        return codes


@dataclass
class FittedModel:
    """All that ``fit`` learns. Every fitted attribute follows from it."""

    network: Network
    n_features: int
    has_names: bool
    headers: list[str]  # the columns' own labels, if a frame had some that are not text
    library: str
    log_likelihood: float
    log_prior: float
    history: Floats
    class_counts: ClassCounts | None = None

    @property
    def features(self) -> list[Node]:
        """The input columns' nodes."""
        return self.network.nodes[: self.n_features]

    @property
    def has_target(self) -> bool:
        """Whether the last node is ``y``."""
        return len(self.network.nodes) > self.n_features
