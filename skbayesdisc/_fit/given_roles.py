"""Put rows into the bins and groups of a fitted model, as roles that leave nothing to search."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from skbayesdisc._base.names import listing
from skbayesdisc._data.column import Column, Level
from skbayesdisc._data.given_groups import first_stray, group_codes, read_groups
from skbayesdisc._data.options import Role, read_cutpoints
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode, Node


def kept_role(node: Node, column: Column) -> Role:
    """Keep a node's bins or groups. A category that it lacks counts as missing here."""
    if isinstance(node, DiscreteNode):
        codes = dict(zip(node.ordinary_values, node.value_codes.tolist(), strict=False))
        return _grouped_role(node, column, codes)
    if isinstance(node, ContinuousNode):
        typed = Column(node.name, node.kind, node.numbers(column), dtype=node.dtype)
        typed = replace(typed, time_zone=node.time_zone)
        return Role(typed, special_values=node.special_values, fixed_cutpoints=node.cutpoints)
    return Role(Column(node.name, "category", np.full(len(column.data), -1)), is_ignored=True)


def recut_role(node: Node, column: Column, entry: Any, where: str) -> Role:
    """Give a continuous node other cuts."""
    if not isinstance(node, ContinuousNode):
        raise ValueError(f"{where}: column {node.name!r} has no cuts. {_remedy(node)}")
    role = kept_role(node, column)
    role.fixed_cutpoints = read_cutpoints(entry, role.column, where)
    is_ordinary = ~(role.column.is_missing() | np.isin(role.column.data, node.special_values))
    if (node.density or len(role.fixed_cutpoints)) and not is_ordinary.any():
        raise ValueError(f"{where}: column {node.name!r} has no values to cut. Pass rows that do.")
    return role


def regrouped_role(node: Node, column: Column, entry: Any, where: str) -> Role:
    """Give a discrete node other groups, which may name categories that only the rows have."""
    if not isinstance(node, DiscreteNode):
        raise ValueError(f"{where}: column {node.name!r} has no categories. {_remedy(node)}")
    n_ordinary, column = len(node.ordinary_values), column.as_categories()
    groups = read_groups(entry, node.values[n_ordinary:], where)
    known = {*node.values, *node.unseen_levels, *column.levels}
    if unknown := [level for group in groups for level in group if level not in known]:
        raise ValueError(
            f"{where} names the unknown categories {listing(unknown)}. "
            f"Use those of column {node.name!r}: {listing(node.values)}."
        )
    order = _declared_order(node)
    if order and column.ordered and known == {*column.levels, *node.values[n_ordinary:]}:
        # Only the rows' dtype tells where the levels stand that fit did not see.
        order = list(column.levels)
    elif node.unseen_levels:
        raise ValueError(
            f"{where}: column {node.name!r} had levels without rows in fit. Pass it as an ordered "
            "categorical with all its levels, so that those keep their neighbours."
        )
    codes = group_codes(groups, node.ordinary_values, order, where)
    node = replace(node, abstracted=True, ordered=node.ordered and not first_stray(codes))
    role = _grouped_role(node, column, codes)
    role.declared_order = order
    return role


def _grouped_role(node: DiscreteNode, column: Column, codes: dict[Level, int]) -> Role:
    values = [*codes, *node.values[len(node.ordinary_values) :]]
    positions = replace(node, values=values).positions(column)
    kept = np.union1d(positions[positions >= 0], np.arange(len(codes), len(values)))
    data, levels = np.where(positions < 0, -1, kept.searchsorted(positions)), kept.tolist()
    role = Role(
        Column(node.name, "category", data, [values[k] for k in levels], dtype=node.dtype),
        is_abstracted=node.abstracted,
        fixed_groups=codes,
        n_special_levels=node.n_special,
        declared_order=_declared_order(node),
    )
    role.column = replace(role.column, ordered=node.ordered)  # numbers declare no order
    return role


def _declared_order(node: DiscreteNode) -> list[Level]:
    return node.values if node.ordered and node.dtype == "category" else []


def _remedy(node: Node) -> str:
    if isinstance(node, ContinuousNode):
        return "Give it cutpoints, or fit with it in discrete_features."
    if isinstance(node, DiscreteNode):
        return "Give it groups instead."
    return "It was left out as an identifier, so fit with it in discrete_features."
