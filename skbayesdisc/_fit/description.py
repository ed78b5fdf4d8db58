"""Describe a column in its published bins, without its training rows."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import LARGEST, Array, Floats, midpoint
from skbayesdisc._data import times
from skbayesdisc._data.column import Level
from skbayesdisc._data.options import Role
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._model import labels, plain_labels
from skbayesdisc._model.grid import Grid
from skbayesdisc._model.nodes import Common, ContinuousNode, DiscreteNode, Node
from skbayesdisc._model.piecewise import PiecewiseDensity
from skbayesdisc._score.densities import VALUE_PSEUDO_COUNT
from skbayesdisc._score.point import Policy
from skbayesdisc._score.variables import BinnedVariable, Variable

_LEAST_PIECE_MASS = 1e-280


class Bins(NamedTuple):
    """A column's bins or groups, as users get them."""

    policy: Policy
    cutpoints: Floats = np.empty(0)  # in the column's units, after any rounding
    fine: Array = np.empty(0, np.int64)  # the search's cutpoints, or its code of each category
    reasons: Sequence[str] = ()  # for each cut, if they are known
    gains: Floats = np.empty(0)
    effects: Floats = np.empty(0)  # of each code, in the additive model of the target
    importance: float = 0.0  # the nats that those hold

    @classmethod
    def of(cls, variable: Variable, policy: Policy) -> Bins:
        """Take a policy as it is, neither merged nor rounded."""
        if not isinstance(variable, BinnedVariable) or variable.column.axis is None:
            return cls(policy)
        cutpoints = variable.bin_edges(policy)[1:-1]
        return cls(policy, cutpoints, cutpoints)


def describe(
    role: Role, variable: Variable, bins: Bins, counts: Array, *, has_missing: bool | None = None
) -> Node:
    """Return the fitted node of a column whose codes have these ``counts``.

    By default it has a code for missing values if the rows have any.
    """
    column = role.column
    if role.is_ignored:
        return Node(column.name, ["any"], counts, False, "", False)
    could_have_more = variable.is_searched and variable.column.n_values > role.max_bins
    at_max_bins = could_have_more and variable.n_bins(bins.policy) == role.max_bins
    if has_missing is None:
        has_missing = variable.column.has_missing
    counts = np.append(counts, 0)[: len(counts) - variable.column.has_missing + has_missing]
    common: Common = column.name, [], counts, has_missing, column.dtype, at_max_bins
    if column.kind == "category":
        return _discrete_node(common, role, variable, bins)
    if isinstance(variable, BinnedVariable):
        return _continuous_node(common, role, variable, bins)
    return _node_without_bins(common, role)


def _all_states(node: Node, role: Role, bins: list[str]) -> list[str]:
    specials = [labels.cut_text(value, role.column) for value in role.special_values.tolist()]
    return labels.distinct(bins + specials + [labels.MISSING] * node.has_missing)


def _discrete_node(common: Common, role: Role, variable: Variable, bins: Bins) -> DiscreteNode:
    column, codes = role.column, variable.value_codes(bins.policy)
    levels, special = list(column.levels[: len(codes)]), column.levels[len(codes) :]
    weights = variable.column.value_weights()
    if role.fixed_groups is not None:  # they may name categories that no row has
        weight_of = dict(zip(levels, weights.tolist(), strict=True))
        levels, codes = list(role.fixed_groups), np.array([*role.fixed_groups.values()], np.int64)
        weights = np.array([weight_of.get(level, 0.0) for level in levels])
    weights = weights + VALUE_PSEUDO_COUNT
    shares = weights / np.bincount(codes, weights)[codes]
    special_codes = codes.max(initial=-1) + 1 + np.arange(role.n_special)
    node = DiscreteNode(
        *common,
        values=[*levels, *special],
        value_codes=np.append(codes, special_codes),
        value_shares=np.append(shares, np.ones(role.n_special)),
        ordered=column.ordered,
        abstracted=role.is_abstracted,
        n_special=role.n_special,
    )
    node.states = _all_states(node, role, labels.group_labels(node.groups()))
    node.fine_codes = bins.fine
    node.unseen_levels = _neighbours_of_unseen(role.declared_order, node)
    return node


def _neighbours_of_unseen(order: Sequence[Level], node: DiscreteNode) -> dict[Level, int]:
    """Map each declared but unseen level to the nearest seen one's code; ties go by count."""
    place_of = {level: place for place, level in enumerate(order)}
    seen, codes = set(node.values), node.value_codes[: len(node.ordinary_values)]
    unseen, counts = [level for level in place_of if level not in seen], node.counts
    if not unseen or not len(codes):
        return {}
    places = np.array([place_of[level] for level in node.values[: len(codes)]])
    return {
        level: int(codes[np.lexsort((-counts[codes], np.abs(places - place_of[level])))[0]])
        for level in unseen
    }


def _node_without_bins(common: Common, role: Role) -> ContinuousNode:
    none = np.empty(0)
    node = ContinuousNode(
        *common,
        kind=role.column.kind,
        time_zone=role.column.time_zone,
        step=0.0,
        cutpoints=none,
        representatives=none,
        means=none,
        is_point=none > 0,
        extremes=none,
        spikes=np.empty((3, 0)),
        density=None,
        special_values=role.special_values,
        plain_states=[],
    )
    node.states = node.plain_states = _all_states(node, role, [])
    return node


def _continuous_node(
    common: Common, role: Role, variable: BinnedVariable, bins: Bins
) -> ContinuousNode:
    column, axis = role.column, variable.uncut.axis
    assert axis is not None
    bin_edges = np.concatenate([[axis.low], bins.cutpoints, [axis.high]])
    boundaries = np.concatenate([[0], axis.boundaries(bin_edges[1:-1]), [len(axis.values)]])
    cutpoints, is_point = bin_edges[1:-1], np.diff(boundaries) == 1
    lowest = axis.values.take(boundaries[:-1], mode="clip")
    middles = np.maximum(
        midpoint(bin_edges[:-1], bin_edges[1:]), np.nextafter(bin_edges[:-1], LARGEST)
    )
    is_daily = column.kind == "datetime" and axis.is_in_steps(times.DAY)
    node = ContinuousNode(
        *common,
        kind=column.kind,
        time_zone=column.time_zone,
        step=times.DAY if is_daily else float(axis.is_in_steps(1)),
        cutpoints=cutpoints.copy(),
        representatives=np.where(is_point | np.isin(middles, role.special_values), lowest, middles),
        means=_means(variable.uncut, boundaries, middles),
        is_point=is_point,
        extremes=axis.values[[0, -1]],
        spikes=_spikes(variable.uncut),
        density=_density(variable, bins.policy, bin_edges),
        special_values=role.special_values,
        plain_states=[],
        fine_cutpoints=bins.fine,
        cut_reasons=list(bins.reasons),
        cut_gains=bins.gains,
        grid=Grid.of(axis.values[~np.isin(axis.values, axis.infinities)]),
    )
    node.states = _all_states(node, role, labels.interval_labels(column, cutpoints))
    node.plain_states = _plain_states(node, role, axis.values)
    return node


def _plain_states(node: ContinuousNode, role: Role, values: Floats) -> list[str]:
    ends = plain_labels.bin_ends(role.column, node.cutpoints, node.step, node.extremes)
    ends = [plain_labels.without_special_ends(own, node.step, node.special_values) for own in ends]
    if role.fixed_cutpoints is None:  # the bins that a user gives are named as given
        ends = plain_labels.held_ends(role.column, ends, node.cutpoints, values)
    return plain_labels.plain_states(role.column, ends, node.states)


def _means(column: SortedColumn, boundaries: Array, middles: Floats) -> Floats:
    """Return each bin's mean value, or its middle if it is empty."""
    assert column.axis is not None
    means, values, weights = middles.copy(), column.axis.values, column.value_weights()
    for code, (start, stop) in enumerate(pairwise(boundaries.tolist())):
        if start < stop:
            shares = weights[start:stop] / weights[start:stop].sum()
            half = np.clip(values[start:stop] @ (shares / 2), *values[[start, stop - 1]] / 2)
            means[code] = 2 * half  # halved, so that values near the float limits do not overflow
    return means


def _spikes(column: SortedColumn) -> Floats:
    assert column.axis is not None
    least = max(_tuning.SPIKE_SHARE * column.weight, _tuning.SPIKE_WEIGHT)
    heavy = np.flatnonzero(column.value_weights() >= least)
    if not len(heavy):
        return np.empty((3, 0))
    ends = column.axis.positions(np.append(heavy, heavy + 1))
    return np.append(column.axis.values[heavy], ends).reshape(3, -1)


def _density(variable: BinnedVariable, policy: Policy, bin_edges: Floats) -> PiecewiseDensity:
    density, column = variable.density, variable.column
    assert column.axis is not None
    boundaries, midpoints = variable.boundaries(policy), variable.bin_edges(policy)
    knots, masses, shapes = density.pieces(boundaries, midpoints)
    # A rounded cut may equal a frequent value. Move the knots so that its mass stays in its bin.
    knots = knots.copy()
    knots[knots[1:-1].searchsorted(midpoints[1:-1]) + 1] = bin_edges[1:-1]
    masses = np.maximum(masses, _LEAST_PIECE_MASS)
    bins = bin_edges[1:-1].searchsorted(knots[1:])
    # A new value is the most extreme of n + 1 with probability 1 / (n + 1), or less with ties.
    bin_weights = np.diff(column.weight_below[boundaries]).astype(np.float64)
    tail_masses = 0.5 / (bin_weights[[0, -1]] + 2)
    inside = np.ones(len(bin_edges) - 1)
    np.subtract.at(inside, [0, -1], tail_masses)
    masses *= inside[bins] / np.bincount(bins, masses)[bins]
    infinities = np.array(column.axis.infinities)
    return PiecewiseDensity(density.name, knots, masses, shapes, tail_masses, infinities)
