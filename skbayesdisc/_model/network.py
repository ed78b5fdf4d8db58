"""The fitted Bayesian network over the codes, and the joint density that it gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from skbayesdisc._base.arrays import CODE, Array, Floats
from skbayesdisc._base.checks import MAX_TABLE_CELLS
from skbayesdisc._base.graph import topological_order
from skbayesdisc._data.column import Column
from skbayesdisc._model.class_counts import ClassCounts
from skbayesdisc._model.inference import HIDDEN, Inference
from skbayesdisc._model.lookup import Lookup
from skbayesdisc._model.nodes import Node
from skbayesdisc._model.tables import ProbabilityTable
from skbayesdisc._model.target_profile import TargetProfile


@dataclass
class Table:
    """A node's parents, and its probabilities given theirs."""

    parents: list[int]
    probabilities: ProbabilityTable
    # For each parent, the nats that the log likelihood would lose without it.
    arc_gains: Floats = field(default_factory=lambda: np.empty(0))
    # Parents whose arcs are due to missing or special values; then those due to joint missingness.
    missing_parents: list[int] = field(default_factory=list)
    shared_missing_parents: list[int] = field(default_factory=list)
    given_parents: list[int] = field(default_factory=list)  # the user ruled the opposite arcs out
    cut_parents: list[int] = field(default_factory=list)  # the cuts were chosen under these
    omits_missing: bool = False  # whether no member has a state for its missing values


@dataclass
class Network:
    """The input columns' nodes, then the target's if there is one, with their tables."""

    nodes: list[Node]
    tables: list[Table]

    def __post_init__(self) -> None:
        if len({table.omits_missing for table in self.tables}) > 1:
            raise ValueError("invalid 'omits_missing'")  # the tables' shapes would not agree

    def in_graph(self) -> list[int]:
        """Return the nodes of the DAG: all but the ignored identifiers."""
        return [i for i, node in enumerate(self.nodes) if type(node) is not Node]

    def states(self, node: int) -> list[str]:
        """Return the labels of the codes that the tables know, which may lack that of missing."""
        return self.nodes[node].states[: self.tables[node].probabilities.shape[-1]]

    def lookup(self) -> Lookup:
        """Return the graph and the tables, as inference reads them."""
        return Lookup([t.parents for t in self.tables], [t.probabilities for t in self.tables])

    def observed_codes(self, node: int, codes: Array, unknown: Array | None) -> Array:
        """Replace by HIDDEN the codes of ``unknown`` values, and codes that the tables lack."""
        is_hidden = codes >= len(self.states(node))
        return np.where(
            is_hidden if unknown is None else is_hidden | unknown, HIDDEN, codes.astype(np.int32)
        )

    def log_density(self, columns: Sequence[Column]) -> Floats:
        """Return each row's log density, with unobserved nodes marginalised out."""
        total = np.zeros(len(columns[0].data))
        observed = [np.broadcast_to(HIDDEN, len(total))] * len(self.nodes)
        for position, (node, column) in enumerate(zip(self.nodes, columns, strict=False)):
            codes, unknown = node.encode(column)
            total += node.log_emission(column, codes, unknown)
            observed[position] = self.observed_codes(position, codes, unknown)
        return total + Inference(self.lookup(), observed).log_probability()

    def probability_table(self, child: int) -> Floats:
        """Return the posterior mean, with an axis for each parent and the last for the node."""
        table = self.tables[child]
        shape = table.probabilities.shape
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
    target_profile: TargetProfile = field(default_factory=TargetProfile)
    warnings: list[str] = field(default_factory=list)  # those that ``fit`` gave

    @property
    def features(self) -> list[Node]:
        """The input columns' nodes."""
        return self.network.nodes[: self.n_features]

    @property
    def has_target(self) -> bool:
        """Whether the last node is ``y``."""
        return len(self.network.nodes) > self.n_features
