"""Let the search see only a sample of a long table, and carry its result over to all rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import INDEX, Array, Floats
from skbayesdisc._data.options import Role
from skbayesdisc._data.table import SortedColumn, sort_column
from skbayesdisc._fit.problem import build_variable
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import CutVariable, Variable
from skbayesdisc._settings import ScoreSettings


def sampled(whole: Objective, roles: Sequence[Role], settings: ScoreSettings) -> Objective:
    """Return the objective on at most ``subsample`` distinct rows, with the same nodes."""
    if len(whole.weights) <= settings.most_rows:
        return whole
    rows, weights = _draw(whole, int(settings.most_rows))
    place_of = np.full(len(whole.weights), -1, np.int32)
    place_of[rows] = np.arange(len(rows))
    role_of = dict(zip(whole.node_of_column, roles, strict=True))
    variables = [
        build_variable(role_of[node], _thinned(own.uncut, place_of, weights), weights, settings)
        for node, own in enumerate(whole.variables)
    ]
    return whole.on_table(variables, weights)


def on_all_rows(
    whole: Objective, searched: Objective, points: Sequence[Point]
) -> tuple[Objective, list[Point]]:
    """Give the whole table the kinds of table and the cuts that the search ended with."""
    if searched.weights is whole.weights:
        return searched, list(points)
    triples = zip(whole.variables, searched.variables, points[0].policies, strict=True)
    policies = {node: _carried(*triple) for node, triple in enumerate(triples)}
    return whole.with_kinds(searched.other_kinds), [p.with_policies(policies) for p in points]


def _draw(whole: Objective, n_rows: int) -> tuple[Array, Floats]:
    """Pick rows and their weights by priority sampling (Duffield, Lund & Thorup, 2007).

    Rows are sorted by a hash of their values, so their ranks serve as uniform random numbers. The
    inclusion probability is proportional to a row's weight times its class boost, up to 1.
    """
    boosts = _class_boosts(whole)
    sizes = whole.weights * boosts
    priorities = sizes * (len(sizes) / np.arange(1, len(sizes) + 1))
    needed = np.unique(np.concatenate([_needed_rows(own.uncut) for own in whole.variables]))
    n_drawn, priorities[needed] = max(n_rows - len(needed), 0), 0
    by_priority = np.argsort(-priorities, kind="stable")
    threshold = priorities[by_priority[min(n_drawn, len(sizes) - 1)]]
    rows = np.union1d(needed, by_priority[:n_drawn])
    # Inverse-probability weights, times the sampling rate of the row's class, so that the sample
    # does not overstate how many rows were observed.
    weights = np.maximum(sizes[rows], threshold) / np.maximum(boosts[rows], threshold)
    return rows, weights


def _class_boosts(whole: Objective) -> Floats:
    """Return each row's oversampling factor, which exceeds 1 for rare classes of the target."""
    target = None if whole.target is None else whole.variables[whole.target].column
    if target is None or target.axis is not None or not target.n_values:
        return np.ones(len(whole.weights))
    least = _tuning.RARE_CLASS_SHARE * target.weight / target.n_values
    by_code = np.append(np.maximum(least / target.value_weights(), 1), np.ones(target.n_extras))
    return np.asarray(by_code[target.codes(np.arange(target.n_values + 1))])


def _needed_rows(column: SortedColumn) -> Array:
    """Return a row of each category, or of both extremes, so that any policy carries over."""
    starts = column.starts[:-1]
    return np.asarray(column.order[starts if column.axis is None else starts[[0, -1]]])


def _thinned(column: SortedColumn, place_of: Array, weights: Floats) -> SortedColumn:
    """Restrict a column to the sampled rows (``place_of >= 0``), and rank its values again."""
    places = place_of.take(column.order)
    kept = np.flatnonzero(places >= 0)
    n_ordinary = kept.searchsorted(column.starts[-1])
    values = column.values_at(kept[:n_ordinary])
    is_new = np.diff(values, prepend=-1) > 0
    held, ranks = values[is_new], np.empty(len(kept), INDEX)
    extras = len(held) + column.extra_ends.searchsorted(kept[n_ordinary:], "right")
    ranks[places[kept]] = np.append(is_new.cumsum() - 1, extras)
    axis = column.axis and replace(column.axis, values=column.axis.values[held])
    n_special, every_row = column.n_extras - column.has_missing, np.arange(len(kept) + 1)
    return sort_column(ranks, len(held), n_special, axis, weights, every_row.astype(INDEX))


def _carried(whole: Variable, sample: Variable, policy: Policy) -> Policy:
    if not whole.is_searched:
        return whole.start(1)
    if not isinstance(whole, CutVariable):
        return policy
    assert isinstance(sample, CutVariable)
    cuts = whole.cuts_at(sample.bin_edges(policy)[1:-1])
    added = whole.cuts_at(sample.positions(np.array(policy.added, np.int64)))
    # The sample may lack the few rows beyond a far gap.
    return Policy(tuple(sorted({*cuts, *whole.far_gaps.tolist()})), added=added)
