"""Condense the end of a search into a network that holds no training rows."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np

from skbayesdisc._base.arrays import TIE, Array
from skbayesdisc._base.graph import Move, toggled
from skbayesdisc._data.options import Role
from skbayesdisc._fit.nodes import describe
from skbayesdisc._model.network import Network, Table
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point


def build_network(
    roles: Sequence[Role], objective: Objective, point: Point, variants: Sequence[int] = ()
) -> Network:
    """Describe each column and table of ``point``, by default in its best variant.

    The network has the user's order of columns, and no arcs at ignored ones.
    """
    graph = _shown_graph(roles, objective, point)
    by_node = sorted(zip(objective.node_of_column, graph, strict=True))
    in_order = point.with_parents(
        tuple(objective.node_of_column[p] for p in parents) for _, parents in by_node
    )
    nodes, tables = [], []
    for role, child, parents in zip(roles, objective.node_of_column, graph, strict=True):
        variant = (
            variants[child]
            if variants
            else objective.scored(point, child, point.parents[child]).variant
        )
        tables.append(Table(parents, objective.table(in_order, child, variant)))
        counts = objective.family(point, child, ()).child_counts()
        nodes.append(describe(role, objective.variables[child], point.policies[child], counts))
    return Network(nodes, tables)


def explained_network(
    roles: Sequence[Role], objective: Objective, point: Point, for_cuts: Point
) -> Network:
    """Build the network, with what each arc gains, and the DAG for which the cuts were chosen."""
    network, node_of = build_network(roles, objective, point), objective.node_of_column
    cut_graph = _shown_graph(roles, objective, for_cuts)
    for table, child, cut_parents in zip(network.tables, node_of, cut_graph, strict=True):
        arcs = [Move(node_of[parent], child) for parent in table.parents]
        table.arc_gains = np.array([_gain(objective, point, arc) for arc in arcs])
        rests = [_rests_on_gaps(objective, point, arc) for arc in arcs]
        table.gap_parents, table.cut_parents = list(compress(table.parents, rests)), cut_parents
    return network


def _shown_graph(roles: Sequence[Role], objective: Objective, point: Point) -> list[list[int]]:
    column_of = np.argsort(objective.node_of_column).tolist()
    graph = [sorted(column_of[p] for p in point.parents[node]) for node in objective.node_of_column]
    return [
        [p for p in parents if not (role.is_ignored or roles[p].is_ignored)]
        for role, parents in zip(roles, graph, strict=True)
    ]


def _gain(objective: Objective, point: Point, arc: Move) -> float:
    own, without = point.parents[arc.child], toggled(point.parents[arc.child], arc.parent)
    return (
        objective.scored(point, arc.child, own).best
        - objective.scored(point, arc.child, without).best
    )


def _rests_on_gaps(objective: Objective, point: Point, arc: Move) -> bool:
    """Tell whether an arc earns its price only through rows in which both ends are missing.

    Leaving out just those rows would fake a dependence, so each end's gaps go in turn.
    """
    parent, child, parents = arc.parent, arc.child, point.parents[arc.child]
    if not (
        objective.variables[child].column.has_missing
        and objective.variables[parent].column.has_missing
    ):
        return False
    pair = objective.family(point, child, (parent,))
    present = [end.codes < end.n_states - 1 for end in (pair.child, *pair.parents)]
    families = [objective.family(point, child, own) for own in (parents, toggled(parents, parent))]

    def pays(rows: Array) -> bool:
        if not rows.any():
            return False
        with_arc, without = (objective.score_family(child, f.on_rows(rows)).best for f in families)
        return with_arc - without > max(objective.arc_cost(point), TIE)

    is_shared = not (present[0] | present[1]).all()
    return is_shared and _gain(objective, point, arc) > 0 and not any(map(pays, present))
