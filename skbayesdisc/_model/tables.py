"""Probability tables: the chance of a node's code, given its parents' codes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from skbayesdisc._base.arrays import CODE, Array, Floats
from skbayesdisc._data.row_keys import RowKeys, key_rows, sort_rows

# The weight of the marginal distribution in an ordinal table's prior, so that no cell is zero.
STRAY_SHARE = 0.005


class ProbabilityTable(Protocol):
    """A fitted table of any kind. Its fields are plain data, which is what gets stored."""

    shape: list[int]  # the number of states of each parent, then of the node
    alpha: float

    def log_probabilities(self, codes: Sequence[Array]) -> Floats:
        """Score each row; ``codes`` has an array for each parent, then the node's own."""

    def draw(self, codes: Sequence[Array], n_rows: int, rng: np.random.RandomState) -> Array:
        """Draw the node's code in each row, given an array for each parent."""

    def dense(self) -> Floats:
        """Return all probabilities, with an axis for each parent and the last for the node."""


@dataclass
class FreeTable:
    """The posterior mean of eq. 3, held as the counts of the cells that training filled."""

    shape: list[int]
    alpha: float
    pseudo_counts: Floats  # the Dirichlet prior's count for each state of the node
    cells: Array  # a row of parent codes, then the node's own code, for each count
    counts: Floats

    def log_probabilities(self, codes: Sequence[Array]) -> Floats:
        counts = []
        for members in (codes, codes[:-1]):
            stored, wanted = self._keyed_with_cells(members, len(codes[0]))
            counts.append(stored.weigh(self.counts)[wanted])
        return np.log(self._posterior_mean(codes, *counts))

    def draw(self, codes: Sequence[Array], n_rows: int, rng: np.random.RandomState) -> Array:
        stored, wanted = self._keyed_with_cells(codes, n_rows)
        order, starts = sort_rows(*stored)
        below = np.append(0, np.cumsum(self.counts[order]))
        first, totals = below[starts[:-1]][wanted], np.diff(below[starts])[wanted]
        # A posterior mean mixes the observed cells with the prior.
        point = rng.random_sample(n_rows) * (totals + self.pseudo_counts.sum())
        cell = order.take(below.searchsorted(first + point, "right") - 1, mode="clip")
        from_prior = self._draw_from_prior(codes, n_rows, rng)
        return np.where(point < totals, self.cells[cell, -1], from_prior).astype(CODE)

    def dense(self) -> Floats:
        counts = np.zeros(self.shape)
        counts[tuple(self.cells.T)] = self.counts
        codes = np.indices(self.shape, sparse=True)
        return self._posterior_mean(codes, counts, counts.sum(axis=-1, keepdims=True))

    def _prior_counts(self, codes: Sequence[Array]) -> Floats:
        return np.asarray(self.pseudo_counts[codes[-1]])

    def _draw_from_prior(
        self, codes: Sequence[Array], n_rows: int, rng: np.random.RandomState
    ) -> Array:
        return rng.choice(self.shape[-1], n_rows, p=self.pseudo_counts / self.pseudo_counts.sum())

    def _posterior_mean(self, codes: Sequence[Array], counts: Floats, totals: Floats) -> Floats:
        return np.asarray(
            (counts + self._prior_counts(codes)) / (totals + self.pseudo_counts.sum())
        )

    def _keyed_with_cells(self, codes: Sequence[Array], n_rows: int) -> tuple[RowKeys, Array]:
        """Key the stored cells and the query rows jointly, on the first ``len(codes)`` axes."""
        n_cells = len(self.cells)
        columns = [
            (np.concatenate([self.cells[:, axis], own]), self.shape[axis])
            for axis, own in enumerate(codes)
        ]
        keys = key_rows(n_cells + n_rows, columns)
        return RowKeys(keys.of_row[:n_cells], keys.size), keys.of_row[n_cells:]


@dataclass
class OrdinalTable(FreeTable):
    """A table whose prior mean is an ordered probit; ``pseudo_counts`` has the marginal prior."""

    thresholds: Floats  # between the ordered states, which come first
    effects: list[Floats]  # for each parent, the effect of each state on the latent variable

    def _prior_counts(self, codes: Sequence[Array]) -> Floats:
        return probit_shares(
            self.thresholds, self.effects, self.pseudo_counts, codes[:-1], codes[-1]
        )

    def _draw_from_prior(
        self, codes: Sequence[Array], n_rows: int, rng: np.random.RandomState
    ) -> Array:
        plain = super()._draw_from_prior(codes, n_rows, rng)
        hidden = _hidden_mean(self.effects, codes) + rng.standard_normal(n_rows)
        stays = (plain > len(self.thresholds)) | (rng.random_sample(n_rows) < STRAY_SHARE)
        return np.where(stays, plain, self.thresholds.searchsorted(hidden))


def probit_shares(
    thresholds: Floats,
    effects: Sequence[Floats],
    shares: Floats,
    parents: Sequence[Array],
    child: Array,
) -> Floats:
    """Redistribute the ordered states' total in ``shares`` by the probit. The codes broadcast."""
    ends, hidden = np.concatenate([[-np.inf], thresholds, [np.inf]]), _hidden_mean(effects, parents)
    n_ordered, plain = len(thresholds) + 1, shares.take(child)
    state = np.minimum(child, n_ordered - 1, dtype=np.intp)
    probit = (ndtr(ends[state + 1] - hidden) - ndtr(ends[state] - hidden)) * shares[
        :n_ordered
    ].sum()
    return np.where(child < n_ordered, (1 - STRAY_SHARE) * probit + STRAY_SHARE * plain, plain)


def _hidden_mean(effects: Sequence[Floats], parents: Sequence[Array]) -> Floats:
    return np.asarray(sum(own.take(codes) for own, codes in zip(effects, parents, strict=True)))
