"""Build a network, which holds no training rows, from the columns, their bins and a DAG."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.graph import ParentLists
from skbayesdisc._data.column import Column
from skbayesdisc._data.options import Role
from skbayesdisc._fit.completion import Completion, has_missing_values
from skbayesdisc._fit.description import Bins, describe
from skbayesdisc._model.class_counts import ClassCounts, mean_row_weight
from skbayesdisc._model.network import Network, Table
from skbayesdisc._model.nodes import Node
from skbayesdisc._score.point import Point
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
    """Build the nodes and fit their probability tables, by default in the best-scoring variant.

    ``bins`` and ``graph`` are in the user's order of columns, as the network is.
    """
    node_of, columns = table.node_of_column, np.argsort(table.node_of_column).tolist()
    point = Point(
        tuple(bins[column].policy for column in columns),
        tuple(tuple(node_of[parent] for parent in graph[column]) for column in columns),
    )
    if omits_missing and has_missing_values(table):
        fitted = Completion(table, point).tables(point.parents)
    else:
        families = [table.family(point, *own) for own in enumerate(point.parents)]
        variants = variants or [table.score_family(*own).variant for own in enumerate(families)]
        fitted = [table.fit_table(n, families[n], own) for n, own in enumerate(variants)]
    nodes, tables = [], []
    for role, child, own, parents in zip(roles, node_of, bins, graph, strict=True):
        tables.append(Table(list(parents), fitted[child], omits_missing=omits_missing))
        counts = table.family(point, child, ()).child_counts()
        nodes.append(describe(role, table.variables[child], own, counts))
    return Network(nodes, tables)


def graph_by_column(roles: Sequence[Role], table: RankedTable, point: Point) -> list[list[int]]:
    """Return each column's parents in the user's order, without arcs at ignored columns."""
    column_of = np.argsort(table.node_of_column).tolist()
    graph = [sorted(column_of[p] for p in point.parents[node]) for node in table.node_of_column]
    return [
        [p for p in parents if not (role.is_ignored or roles[p].is_ignored)]
        for role, parents in zip(roles, graph, strict=True)
    ]


def count_classes(
    nodes: Sequence[Node], columns: Sequence[Column], target: Column, weights: Floats
) -> ClassCounts | None:
    """Return the counts of the input ``columns``, or None unless the target has two classes."""
    rows = (weights > 0) & ~target.is_missing()
    if not rows.all():
        columns, target, weights = [c.take(rows) for c in columns], target.take(rows), weights[rows]
    if len(np.unique(target.data)) != 2:
        return None
    target, by_column = target.as_categories().compacted(), []
    for node, column in zip(nodes, columns, strict=False):
        cells = target.data * node.n_states + node.encode(column)[0]
        counts = np.bincount(cells, weights, 2 * node.n_states)
        by_column.append(counts.astype(np.float64).reshape(2, -1))
    return ClassCounts(list(target.levels), mean_row_weight(weights), by_column)
