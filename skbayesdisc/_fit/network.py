"""Condense the end of a search into a network that holds no training rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from skbayesdisc._base.graph import Move
from skbayesdisc._data.options import Role
from skbayesdisc._fit.arcs import Arcs
from skbayesdisc._fit.completion import Completion, has_missing_values
from skbayesdisc._fit.nodes import describe
from skbayesdisc._model.network import Network, Table
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point


def build_network(
    roles: Sequence[Role],
    objective: Objective,
    point: Point,
    variants: Sequence[int] = (),
    *,
    omits_missing: bool = False,
) -> Network:
    """Describe each column and table of ``point``, by default in its best variant.

    The network has the user's order of columns, and no arcs at ignored ones.
    """
    graph, node_of = _shown_graph(roles, objective, point), objective.node_of_column
    by_node = sorted(zip(node_of, graph, strict=True))
    in_order = point.with_parents(tuple(node_of[p] for p in parents) for _, parents in by_node)
    if omits_missing and has_missing_values(objective):
        fitted = Completion(objective, point).tables(in_order.parents)
    else:
        variants = variants or [
            objective.scored(point, *own).variant for own in enumerate(point.parents)
        ]
        fitted = [objective.table(in_order, *own) for own in enumerate(variants)]
    nodes, tables = [], []
    for role, child, parents in zip(roles, node_of, graph, strict=True):
        tables.append(Table(parents, fitted[child], omits_missing=omits_missing))
        counts = objective.family(point, child, ()).child_counts()
        nodes.append(describe(role, objective.variables[child], point.policies[child], counts))
    return Network(nodes, tables)


def explained_network(
    roles: Sequence[Role], objective: Objective, point: Point, for_cuts: Point, arcs: Arcs
) -> Network:
    """Build the network, with what ``arcs`` says of each, and the DAG that the cuts were for."""
    network = build_network(roles, objective, point, omits_missing=arcs.omits_missing)
    node_of, cut_graph = objective.node_of_column, _shown_graph(roles, objective, for_cuts)

    def marked(parents: Sequence[int], child: int, test: Callable[[Move], bool]) -> list[int]:
        return [parent for parent in parents if test(Move(node_of[parent], child))]

    for table, child, cut_parents in zip(network.tables, node_of, cut_graph, strict=True):
        parents, table.cut_parents = table.parents, cut_parents
        table.arc_gains = np.array([arcs.gain(Move(node_of[p], child)) for p in parents])
        table.given_parents = marked(parents, child, arcs.has_given_direction)
        table.shared_missing_parents = marked(parents, child, arcs.is_from_shared_missing)
        table.missing_parents = sorted(
            {*marked(parents, child, arcs.is_from_missing), *table.shared_missing_parents}
        )
    return network


def _shown_graph(roles: Sequence[Role], objective: Objective, point: Point) -> list[list[int]]:
    column_of = np.argsort(objective.node_of_column).tolist()
    graph = [sorted(column_of[p] for p in point.parents[node]) for node in objective.node_of_column]
    return [
        [p for p in parents if not (role.is_ignored or roles[p].is_ignored)]
        for role, parents in zip(roles, graph, strict=True)
    ]
