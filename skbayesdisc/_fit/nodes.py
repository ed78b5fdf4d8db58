"""Describe a column under its final policy, without its training rows."""

from __future__ import annotations

import numpy as np

from skbayesdisc._base.arrays import LARGEST, Array, Floats, midpoint
from skbayesdisc._data import times
from skbayesdisc._data.options import Role
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._model import labels
from skbayesdisc._model.nodes import Common, ContinuousNode, DiscreteNode, Node
from skbayesdisc._model.piecewise import PiecewiseDensity
from skbayesdisc._score.densities import VALUE_PSEUDO_COUNT
from skbayesdisc._score.point import Policy
from skbayesdisc._score.variables import BinnedVariable, Variable

_LEAST_PIECE_MASS = 1e-280
_SPIKE_SHARE, _SPIKE_WEIGHT = 0.02, 5


def describe(role: Role, variable: Variable, policy: Policy, counts: Array) -> Node:
    """Return the fitted node of a column whose codes have these ``counts``."""
    column = role.column
    if role.is_ignored:
        return Node(column.name, ["any"], counts, False, "", False)
    could_have_more = variable.is_free and variable.column.n_values > role.max_bins
    at_max_bins = could_have_more and variable.n_bins(policy) == role.max_bins
    common: Common = (
        column.name,
        [],
        counts,
        variable.column.has_missing,
        column.dtype,
        at_max_bins,
    )
    node: Node
    if column.kind == "category":
        node = _discrete_node(common, role, variable, policy)
    elif isinstance(variable, BinnedVariable):
        node = _continuous_node(common, role, variable, policy)
    else:
        none, no_spikes = np.empty(0), np.empty((3, 0))
        node = ContinuousNode(
            *common,
            column.kind,
            column.time_zone,
            0.0,
            none,
            none,
            none > 0,
            none,
            no_spikes,
            None,
            role.special_values,
        )
    specials = [labels.cut_text(value, column) for value in role.special_values.tolist()]
    node.states = labels.distinct(node.states + specials + [labels.MISSING] * node.has_missing)
    return node


def _discrete_node(common: Common, role: Role, variable: Variable, policy: Policy) -> DiscreteNode:
    codes = variable.value_codes(policy)
    weights = variable.column.value_weights() + VALUE_PSEUDO_COUNT
    shares = weights / np.bincount(codes, weights)[codes]
    column = role.column
    node = DiscreteNode(
        *common, list(column.levels), codes, shares, column.ordered, role.is_abstracted
    )
    node.states = labels.group_labels(node.groups())
    return node


def _continuous_node(
    common: Common, role: Role, variable: BinnedVariable, policy: Policy
) -> ContinuousNode:
    # Unlike the variable's own column, the density's has every value, also under round cuts.
    column, axis = role.column, variable.density.column.axis
    assert axis is not None
    bin_edges = variable.bin_edges(policy)
    boundaries = np.concatenate([[0], axis.boundaries(bin_edges[1:-1]), [len(axis.values)]])
    cutpoints, is_point = bin_edges[1:-1], np.diff(boundaries) == 1
    lowest = axis.values.take(boundaries[:-1], mode="clip")
    middles = np.maximum(
        midpoint(bin_edges[:-1], bin_edges[1:]), np.nextafter(bin_edges[:-1], LARGEST)
    )
    is_whole = (axis.values[:64] % 1 == 0).all() and (axis.values % 1 == 0).all()
    is_daily = column.kind == "datetime" and (axis.values % times.DAY == 0).all()
    node = ContinuousNode(
        *common,
        kind=column.kind,
        time_zone=column.time_zone,
        step=times.DAY if is_daily else float(is_whole),
        cutpoints=cutpoints.copy(),
        representatives=np.where(is_point | np.isin(middles, role.special_values), lowest, middles),
        is_point=is_point,
        extremes=axis.values[[0, -1]],
        spikes=_spikes(variable.density.column),
        density=_density(variable, variable.boundaries(policy), bin_edges),
        special_values=role.special_values,
    )
    node.states = labels.interval_labels(column, cutpoints)
    return node


def _spikes(column: SortedColumn) -> Floats:
    assert column.axis is not None
    least = max(_SPIKE_SHARE * column.weight, _SPIKE_WEIGHT)
    heavy = np.flatnonzero(column.value_weights() >= least)
    if not len(heavy):
        return np.empty((3, 0))
    ends = column.axis.positions(np.append(heavy, heavy + 1))
    return np.append(column.axis.values[heavy], ends).reshape(3, -1)


def _density(variable: BinnedVariable, boundaries: Array, bin_edges: Floats) -> PiecewiseDensity:
    density, column = variable.density, variable.column
    assert column.axis is not None
    knots, masses, shapes = density.pieces(boundaries, bin_edges)
    masses = np.maximum(masses, _LEAST_PIECE_MASS)
    bins = bin_edges[1:-1].searchsorted(knots[1:])
    # A new value is the most extreme so far once in n + 1 times, less those that tie.
    bin_weights = np.diff(column.weight_below[boundaries]).astype(np.float64)
    tail_masses = 0.5 / (bin_weights[[0, -1]] + 2)
    inside = np.ones(len(bin_edges) - 1)
    np.subtract.at(inside, [0, -1], tail_masses)
    masses *= inside[bins] / np.bincount(bins, masses)[bins]
    infinities = np.array(column.axis.infinities)
    return PiecewiseDensity(density.name, knots, masses, shapes, tail_masses, infinities)
