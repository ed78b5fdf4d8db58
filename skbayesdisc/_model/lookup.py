"""Look up many probabilities in a network's tables, in sparse or dense form."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from skbayesdisc._base.arrays import CODE, SMALLEST, Array, Floats
from skbayesdisc._base.graph import ParentLists
from skbayesdisc._model.tables import ProbabilityTable

_MOST_DENSE_CELLS = 20_000_000  # of all tables together
_CELLS_PER_CALL = 5_000  # the overhead of one sparse lookup, in dense cells computed


class _Likelihoods:
    def __init__(self, values: Floats) -> None:
        self.shape, self._values = list(values.shape), values

    def log_probabilities(self, codes: Sequence[Array]) -> Floats:
        return np.asarray(np.log(np.maximum(self._values[tuple(codes)], SMALLEST)))

    def dense(self) -> Floats:
        return self._values


class Lookup:
    """A network's families and tables. A table is cached in dense form once it is used enough."""

    def __init__(
        self, parents: ParentLists, tables: Sequence[ProbabilityTable | _Likelihoods]
    ) -> None:
        self.parents = parents
        self.families = [(*own, child) for child, own in enumerate(parents)]
        self.n_states = [table.shape[-1] for table in tables]
        self._tables = tables
        self._dense: dict[int, Floats] = {}
        self._n_asked = [0] * len(tables)
        self._room = _MOST_DENSE_CELLS

    def with_likelihoods(self, likelihoods: Mapping[int, Floats]) -> Lookup:
        """Append a child to each of these nodes, with a table of (its states, the child's).

        To observe that child is to weigh the node's states by one column: Pearl's virtual evidence.
        """
        parents = [*self.parents, *([node] for node in likelihoods)]
        return Lookup(parents, [*self._tables, *map(_Likelihoods, likelihoods.values())])

    def log_probabilities(self, child: int, codes: Mapping[int, Array]) -> Floats:
        """Score the child's codes given its parents'. ``codes`` holds arrays that broadcast."""
        table, members = self._tables[child], [codes[member] for member in self.families[child]]
        if child not in self._dense:
            shape = np.broadcast_shapes(*{member.shape for member in members})
            self._n_asked[child] += math.prod(shape) + _CELLS_PER_CALL
            n_cells = math.prod(table.shape)
            if n_cells > min(self._n_asked[child], self._room) or len(members) > 32:
                flat = [np.broadcast_to(member, shape).astype(CODE).ravel() for member in members]
                return table.log_probabilities(flat).reshape(shape)
            self._room -= n_cells
            self._dense[child] = np.log(np.maximum(table.dense(), SMALLEST), order="C")
        dense = self._dense[child]
        steps = [
            np.multiply(member, stride // dense.itemsize, dtype=np.intp)
            for member, stride in zip(members, dense.strides, strict=True)
        ]
        # Adding the arrays with the fewest axes first keeps the early sums small.
        return np.asarray(dense.take(sum(sorted(steps, key=np.ndim))))
