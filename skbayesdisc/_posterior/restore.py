"""Put a fitted model's cuts and arcs back on a table, as a point of the search."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.checks import unfrozen
from skbayesdisc._base.names import listing
from skbayesdisc._data.column import Column
from skbayesdisc._data.frames import Frame, read_weights
from skbayesdisc._data.options import Role
from skbayesdisc._data.roles import assign_roles
from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc._fit.problem import build_objective
from skbayesdisc._fit.searching import may_add_cuts
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode, Node
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.variables import CutVariable, GroupedVariable, Variable
from skbayesdisc._search.context import Search
from skbayesdisc._search.cuts.ascent import ascend
from skbayesdisc._settings import ColumnSettings, ScoreSettings, SearchSettings


def training_table(
    model: Any, X: Any, y: Any, sample_weight: Any
) -> tuple[BayesianMultivariateDiscretizer, list[Role], Floats]:
    """Return the model, fitted if it was not, with its typed columns and the rows' weights."""
    if not isinstance(model := unfrozen(model), BayesianMultivariateDiscretizer):
        raise TypeError(
            f"model must be a BayesianMultivariateDiscretizer; got {type(model).__name__}. "
            "From a Pipeline, pass that step."
        )
    if not hasattr(model, "dag_"):
        model = clone(model).fit(X, y, sample_weight)
    fitted = model._fitted()
    if fitted.has_target and y is None:
        raise ValueError("The model was fitted with a target. Pass the same y here.")
    nodes = fitted.network.nodes
    columns = [replace(c, name=node.name) for c, node in zip(model._read(X, y), nodes, strict=True)]
    frame = Frame(columns[: fitted.n_features], fitted.has_names, fitted.library)
    weights = read_weights(sample_weight, frame.n_rows)
    _check_training_rows(nodes, columns, weights)
    target = columns[-1] if fitted.has_target else None
    roles = assign_roles(frame, target, weights, ColumnSettings.of(model))
    # A trend cannot move given bins, and a resample may break it by chance.
    return model, [replace(r, directions=()) if r.has_given_bins else r for r in roles], weights


def restore_point(
    model: BayesianMultivariateDiscretizer, roles: Sequence[Role], weights: Floats
) -> tuple[Objective, Point, Point]:
    """Return the objective, the point at which the cuts were chosen, and the final one."""
    # No merge follows the draws, so they must keep the bounds on the bins themselves.
    scoring, settings = replace(ScoreSettings.of(model), min_cut_gain=0), SearchSettings.of(model)
    objective = build_objective(roles, weights, scoring, settings.n_jobs)
    network, node_of = model._fitted().network, objective.node_of_column
    columns_by_node = np.argsort(node_of).tolist()
    policies = tuple(
        _policy(network.nodes[column], variable, roles[column])
        for column, variable in zip(columns_by_node, objective.variables, strict=True)
    )
    tables = [network.tables[column] for column in columns_by_node]
    for_cuts, final = (
        Point(policies, tuple(tuple(sorted(node_of[p] for p in own)) for own in graph))
        for graph in ([t.cut_parents for t in tables], [t.parents for t in tables])
    )
    if may_add_cuts(settings, scoring):
        # Added cuts are unlikely under free tables, and Chib's estimate needs a likely start.
        for_cuts = ascend(Search(objective), for_cuts, _tuning.DEFAULT_CANDIDATES)
    return objective, for_cuts, final


def _check_training_rows(nodes: Sequence[Node], columns: Sequence[Column], weights: Floats) -> None:
    counts = [
        np.bincount(n.encode(c)[0], weights, n.n_states)
        for n, c in zip(nodes, columns, strict=True)
    ]
    changed = [
        n.name for n, own in zip(nodes, counts, strict=True) if not np.allclose(own, n.counts)
    ]
    if changed:
        warnings.warn(
            f"The counts in {listing(changed)} are not those of fit, so the result describes "
            "other data. Pass the rows and the sample_weight that the model was fitted on.",
            UserWarning,
            stacklevel=4,
        )


def _policy(node: Node, variable: Variable, role: Role) -> Policy:
    """Return the search's own policy if it keeps the column's bounds, or else the published one."""
    if isinstance(node, ContinuousNode) and isinstance(variable, CutVariable):
        policies = [Policy(variable.cuts_at(own)) for own in (node.fine_cutpoints, node.cutpoints)]
        return next(filter(variable.allows, policies), variable.start(1))
    if not (isinstance(node, DiscreteNode) and variable.is_searched):
        return variable.start(1)
    if node.values != list(role.column.levels):
        raise ValueError(
            f"Column {node.name!r} had the categories {listing(node.values)} in fit. "
            "Pass the rows that the model was fitted on."
        )
    published = node.value_codes[: variable.column.n_values]  # special values come last
    if isinstance(variable, GroupedVariable):  # chains keep their groups, so these are the user's
        return variable.policy(published)
    assert isinstance(variable, CutVariable)
    steps = [np.flatnonzero(np.diff(codes)) + 1 for codes in (node.fine_codes, published)]
    policies = [Policy(tuple(cuts.tolist())) for cuts in steps]
    return next(filter(variable.allows, policies), variable.start(1))
