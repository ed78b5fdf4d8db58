"""The objective of eq. 15 with its priors, for any policies and DAG on one table."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from skbayesdisc._arrays import CODE, INDEX, Array, Floats, first_best
from skbayesdisc._data.row_keys import RowKeys, key_rows
from skbayesdisc._score.blanket import Blanket, Family
from skbayesdisc._score.dirichlet import DirichletPrior, Rows
from skbayesdisc._score.priors import StructurePrior
from skbayesdisc._score.variables import Policy, Variable

Parents = tuple[int, ...]

_MAX_REMEMBERED = 200_000
_MAX_REMEMBERED_EXTENSIONS = 4_000_000


@dataclass
class Problem:
    """The table and the priors: all that stays the same throughout one fit.

    ``memory`` holds scores under keys that name every policy they depend on. Threads
    share it, and what it holds or has lost never changes a result.
    """

    variables: list[Variable]
    weights: Floats
    dirichlet: DirichletPrior
    structure_prior: StructurePrior
    memory: dict[Any, Any] = field(default_factory=dict)
    extensions: dict[Any, tuple[Array, Floats]] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.variables, self.weights, self.dirichlet, self.structure_prior)

    @cached_property
    def dirichlet_by_node(self) -> list[DirichletPrior]:
        """The prior on each node's table.

        Many equally common states, such as months, need large alphas. Else idle parents
        would pay: they thin out the counts, which pulls the table towards equal shares.
        """
        wide = self.dirichlet.widened()
        return [wide if v.n_bins(v.start(1)) > 2 else self.dirichlet for v in self.variables]

    def remember(self, key: Any, value: Any) -> Any:
        """Store ``value``, within a bound on memory, and return it."""
        if len(self.memory) > _MAX_REMEMBERED:
            self.memory.clear()
        self.memory[key] = value
        return value


class Scorer:
    """Scores families under one policy for each column."""

    def __init__(self, problem: Problem, policies: Sequence[Policy]) -> None:
        self.problem = problem
        self.policies = list(policies)
        self.n_states = [v.n_states(p) for v, p in zip(problem.variables, policies, strict=True)]
        self.release()

    def release(self) -> None:
        """Free the codes, which are rebuilt on demand."""
        self._codes: list[Array | None] = [None] * len(self.policies)
        self.release_rows()

    def release_rows(self) -> None:
        """Free the copy of the codes that is laid out row by row."""
        self._by_row: tuple[Rows, Array] | None = None

    def set_policy(self, column: int, policy: Policy) -> None:
        """Change one column's policy."""
        if policy.split != self.policies[column].split:
            self._codes[column] = self._by_row = None
            self.n_states[column] = self.problem.variables[column].n_states(policy)
        self.policies[column] = policy

    def coded(self, column: int) -> tuple[Array, int]:
        """Return a column's codes and its number of states."""
        codes = self._codes[column]
        if codes is None:
            codes = self.problem.variables[column].codes(self.policies[column])
            self._codes[column] = codes
        return codes, self.n_states[column]

    def configurations(self, parents: Iterable[int]) -> tuple[RowKeys, int]:
        """Label rows by their parents' codes; also count the possible configurations."""
        columns = [self.coded(parent) for parent in parents]
        n_rows = len(self.problem.weights)
        return key_rows(n_rows, columns), math.prod([size for _, size in columns])

    def family_key(self, child: int, parents: Parents) -> tuple[Any, ...]:
        """Identify a family together with its members' discretizations."""
        return child, parents, *[self.policies[member].split for member in (child, *parents)]

    def family(self, child: int, parents: Parents) -> tuple[float, float, Floats]:
        """Return Sd at the family's best alpha, that alpha, and Sd at every alpha."""
        problem, key = self.problem, self.family_key(child, parents)
        known = problem.memory.get(key)
        if known is None:
            dirichlet = problem.dirichlet_by_node[child]
            scores = dirichlet.family_scores(
                *self.configurations(parents), self.coded(child), problem.weights
            )
            best = first_best(scores)
            known = float(scores[best]), dirichlet.alphas[best], scores
            problem.remember(key, known)
        return known

    def column_scores(self, column: int) -> tuple[float, float]:
        """Return a column's Sc and the log prior of its policy."""
        variable, policy = self.problem.variables[column], self.policies[column]
        known = self.problem.memory.get((column, policy))
        if known is None:
            known = variable.density_score(policy), variable.prior_score(policy)
            self.problem.remember((column, policy), known)
        return known

    def scores_with_each_parent(self, child: int, parents: Parents, wanted: Array) -> Floats:
        """Return Sd with each ``wanted`` column as one more parent, by column."""
        problem, key = self.problem, self.family_key(child, parents)
        rows, tags = self.prepare_rows()
        old_tags, scores = problem.extensions.get(key) or (tags, np.full(len(tags), np.nan))
        scores = np.where(old_tags == tags, scores, np.nan)
        stale = (wanted & np.isnan(scores)).nonzero()[0]
        if len(stale):
            scores[stale] = problem.dirichlet_by_node[child].scores_with_each_parent(
                rows, (*parents, child), stale
            )
            if len(problem.extensions) * len(tags) > _MAX_REMEMBERED_EXTENSIONS:
                problem.extensions.clear()
            problem.extensions[key] = tags, scores
        return scores

    def merged_rows(self, members: Parents) -> Rows:
        """Return a few columns with equal rows merged, which often leaves few rows."""
        kept, weights = self.filled_cells(members)
        codes = np.column_stack([self.coded(member)[0].take(kept) for member in members])
        return Rows(codes, np.array([self.n_states[m] for m in members], INDEX), weights)

    def filled_cells(self, members: Parents) -> tuple[Array, Floats]:
        """Return a row for each combination of codes that occurs, and its weight."""
        labels, _ = self.configurations(members)
        counts = labels.weigh(self.problem.weights)
        a_row = np.zeros(labels.size, np.int64)
        a_row[labels.of_row] = np.arange(len(labels.of_row))
        return a_row[counts > 0], counts[counts > 0]

    def blanket(
        self, column: int, families: Sequence[tuple[int, Parents, float]], boundaries: Array
    ) -> Blanket:
        """Count a column's (child, parents, alpha) families between ``boundaries``."""
        others = [
            Family(
                *self.configurations(parent for parent in parents if parent != column),
                alpha,
                None if child == column else self.coded(child),
            )
            for child, parents, alpha in families
        ]
        problem = self.problem
        sorted_column = problem.variables[column].column
        return Blanket(sorted_column, others, problem.dirichlet, problem.weights, boundaries)

    def prepare_rows(self) -> tuple[Rows, Array]:
        """Return the codes laid out row by row, and a tag for each column's discretization."""
        if self._by_row is None:
            codes = np.empty((len(self.problem.weights), len(self.policies)), CODE)
            columns = [self.coded(column)[0] for column in range(len(self.policies))]
            block = 1 << 15  # transposing in blocks stays within the processor's cache
            for start in range(0, len(codes), block):
                part = slice(start, start + block)
                codes[part] = np.array([column[part] for column in columns]).T
            rows = Rows(codes, np.array(self.n_states, INDEX), self.problem.weights)
            self._by_row = rows, np.array([hash(policy.split) for policy in self.policies])
        return self._by_row
