"""Fit additive models of the target to a table, and keep each column's effect for the merge."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from skbayesdisc._base.arrays import SMALLEST, Array, Floats
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._fit.description import Bins
from skbayesdisc._fit.publish import constants
from skbayesdisc._fit.publish.additive import AdditiveModel, Cells
from skbayesdisc._fit.publish.places import Places
from skbayesdisc._fit.publish.responses import normal_scores, responses
from skbayesdisc._fit.publish.thresholds import sharpen
from skbayesdisc._score.ranked_table import RankedTable
from skbayesdisc._score.variables import Variable

_NEGLIGIBLE_SHARE = 1e-12  # of a column's curvature; a difference of running sums is no more exact


@dataclass(frozen=True)
class Effect:
    """One column's effect on each response, in one model."""

    column: SortedColumn
    boundaries: Array  # between the cells of ordinary values; the extra states' cells follow
    by_cell: Floats  # at [response, cell]
    curvatures: Floats  # the same
    importance: float  # the nats that it holds
    whole_gain: float  # the nats that all of the model's columns hold together

    def of_runs(self, boundaries: Array) -> Floats:
        """Score each run of values, at ``[stop, start]``. A cell's parts follow its rows."""
        wanted, known = (self.column.weight_below[own] for own in (boundaries, self.boundaries))
        below = [np.interp(wanted, known, np.append(0, own.cumsum())) for own in self._sums()]
        return self._score(np.array([own[:, None] - own for own in below]))

    def of_joins(self, groups: Array, size: int, mover: int) -> Floats:
        """Return the gain, never positive, of joining one group of categories to each other."""
        sums = np.array([np.bincount(groups, own, size) for own in self._sums()])
        apart = self._score(sums)
        return np.asarray(self._score(sums + sums[:, [mover]]) - apart - apart[mover])

    def described(self, bins: Bins, variable: Variable) -> Bins:
        """Add the importance to some bins, and each code's mean effect on the first response."""
        (of_values, of_extras) = np.split(self.by_cell[0], [len(self.boundaries) - 1])
        weights, codes = self.column.value_weights(), variable.value_codes(bins.policy)
        sums, sizes = (
            np.bincount(codes, own, variable.n_bins(bins.policy))
            for own in (weights * of_values.repeat(np.diff(self.boundaries)), weights)
        )
        effects = np.append(sums / np.maximum(sizes, SMALLEST), of_extras)
        return bins._replace(effects=effects, importance=self.importance)

    def _sums(self) -> Floats:
        """Return each response's curvatures, and then its effects times those, by ordinary cell."""
        both = np.concatenate([self.curvatures, self.curvatures * self.by_cell])
        return both[:, : len(self.boundaries) - 1]

    def _score(self, sums: Array) -> Floats:
        """Return a bin's log likelihood, up to a constant, if all its cells take their mean effect.

        That is minus half the sum of ``curvature * (effect - mean) ** 2`` over the cells.
        """
        curvatures, totals = np.split(sums, 2)
        least = max(_NEGLIGIBLE_SHARE * self.curvatures.sum(), SMALLEST)
        return np.asarray((totals / np.maximum(np.abs(curvatures), least) * totals).sum(axis=0) / 2)


def fit_effects(
    table: RankedTable, nodes: Sequence[int], places: Mapping[int, Places], linked: Collection[int]
) -> dict[int, list[Effect]]:
    """Return each node's effect given the others, and for ``linked`` ones then that on its own.

    Of columns that tell the same, the joint model may credit only one. The others' bins should
    still follow the target. Ordered nodes have ``places``, which gain the thresholds found.
    """
    assert table.target is not None
    target = table.variables[table.target]
    weights = table.weights * target.uncut.by_row(np.ones(target.uncut.n_values))

    def boundaries(node: int) -> Array:
        n_values = table.variables[node].column.n_values
        return places[node].boundaries if node in places else np.arange(n_values + 1)

    def cells(node: int) -> Cells:
        column, ends, scores = table.variables[node].column, boundaries(node), np.empty(0)
        if node in places:
            scores = normal_scores(column.weights_between(ends))
        return Cells(column.codes(ends), len(ends) - 1 + column.n_extras, scores)

    def fitted(members: Sequence[int]) -> list[Effect]:
        columns = [cells(node) for node in members]
        models = [AdditiveModel(columns, own, weights, least_nats) for own in outcomes]
        for position, node in enumerate(members):
            if node in places and sharpen(places[node], models, position):
                moved = cells(node)
                for model in models:
                    model.refit(position, moved)
        whole_gain = sum(model.gain() for model in models)
        by_model = (model.summaries() for model in models)
        return [
            Effect(table.variables[node].column, boundaries(node), *_stacked(own), whole_gain)
            for node, *own in zip(members, *by_model, strict=True)
        ]

    outcomes = responses(target.uncut, target.is_ordered, map(cells, nodes), weights)
    if not outcomes:
        return {}
    # Among many idle columns and classes, the luckiest pair would else pass for an effect.
    least_nats = max(constants.NOTICEABLE_NATS, math.log(len(nodes) * len(outcomes)))
    alone = {node: fitted([node]) for node in nodes if node in linked and len(nodes) > 1}
    pairs = zip(nodes, fitted(nodes), strict=True)
    return {node: [effect, *alone.get(node, ())] for node, effect in pairs}


def _stacked(by_response: Sequence[tuple[Floats, Floats, float]]) -> tuple[Floats, Floats, float]:
    effects, curvatures, importances = zip(*by_response, strict=True)
    return np.array(effects), np.array(curvatures), sum(importances)
