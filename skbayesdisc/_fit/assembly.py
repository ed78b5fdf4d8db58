"""Build a network, which holds no training rows, from the columns, their bins and a DAG."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skbayesdisc._base.graph import ParentLists
from skbayesdisc._data.options import Role
from skbayesdisc._fit.completion import Completion, has_missing_values
from skbayesdisc._fit.description import Bins, describe
from skbayesdisc._model.network import Network, Table
from skbayesdisc._model.tables import ProbabilityTable
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.ranked_table import RankedTable


def build_network(
    roles: Sequence[Role],
    table: RankedTable,
    bins: Sequence[Bins],
    graph: ParentLists,
    variants: Sequence[int] = (),
    *,
    omits_missing: bool = False,
) -> Network:
    """Build the nodes and fit their probability tables.

    ``bins`` and ``graph`` are in the user's order of columns, as the network is.
    """
    node_of, point = table.node_of_column, point_of(table, [own.policy for own in bins], graph)
    fitted = fit_tables(table, point, variants, omits_missing=omits_missing)
    nodes, tables = [], []
    for role, child, own, parents in zip(roles, node_of, bins, graph, strict=True):
        tables.append(Table(list(parents), fitted[child], omits_missing=omits_missing))
        counts = table.family(point, child, ()).child_counts()
        nodes.append(describe(role, table.variables[child], own, counts))
    return Network(nodes, tables)


def point_of(table: RankedTable, policies: Sequence[Policy], graph: ParentLists) -> Point:
    """Bring policies and parents from the user's order of columns into that of the nodes."""
    node_of, columns = table.node_of_column, np.argsort(table.node_of_column).tolist()
    return Point(
        tuple(policies[column] for column in columns),
        tuple(tuple(node_of[parent] for parent in graph[column]) for column in columns),
    )


def fit_tables(
    table: RankedTable, point: Point, variants: Sequence[int] = (), *, omits_missing: bool
) -> list[ProbabilityTable]:
    """Fit each node's probability table, by default in the best-scoring variant."""
    if omits_missing and has_missing_values(table):
        return Completion(table, point).tables(point.parents)
    families = [table.family(point, *own) for own in enumerate(point.parents)]
    variants = variants or [table.score_family(*own).variant for own in enumerate(families)]
    return [table.fit_table(n, families[n], own) for n, own in enumerate(variants)]


def graph_by_column(roles: Sequence[Role], table: RankedTable, point: Point) -> list[list[int]]:
    """Return each column's parents in the user's order, without arcs at ignored columns."""
    column_of = np.argsort(table.node_of_column).tolist()
    graph = [sorted(column_of[p] for p in point.parents[node]) for node in table.node_of_column]
    return [
        [p for p in parents if not (role.is_ignored or roles[p].is_ignored)]
        for role, parents in zip(roles, graph, strict=True)
    ]
