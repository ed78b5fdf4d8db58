"""The estimator's fitted attributes."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from skbayesdisc._base.graph import Edge
from skbayesdisc._dag import DAG
from skbayesdisc._model.network import FittedModel, Network, Table
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode

# The attributes that show the bins, each with the argument of ``edit_bins`` that changes it.
_BINS = {"cutpoints_": "cutpoints", "bin_edges_": "cutpoints", "groups_": "groups"}


def fitted_attributes(model: FittedModel) -> dict[str, Any]:
    """Return the estimator's fitted attributes as copies, and a record to detect changes by."""
    features, network = model.features, model.network
    continuous = [node for node in features if isinstance(node, ContinuousNode)]
    discrete = [node for node in features if isinstance(node, DiscreteNode)]
    bin_edges = np.empty(len(features), object)
    for position, node in enumerate(features):
        bin_edges[position] = (
            node.shown(node.edges()) if isinstance(node, ContinuousNode) else np.empty(0)
        )
    attributes = {
        "cutpoints_": {node.name: node.shown(node.cutpoints) for node in continuous},
        "dag_": dag_of(model),
        "bin_edges_": bin_edges,
        "n_bins_": np.array([node.n_states for node in features]),
        "categories_": {
            node.name: np.array([value for group in node.groups() for value in group], object)
            for node in discrete
        },
        "groups_": {node.name: node.groups() for node in discrete if node.abstracted},
        "densities_": {n.name: n.density.name if n.density else "uniform" for n in continuous},
        "alphas_": {
            network.nodes[i].name: network.tables[i].probabilities.alpha for i in network.in_graph()
        },
        "log_likelihood_": model.log_likelihood,
        "log_prior_": model.log_prior,
        "log_posterior_": model.log_likelihood + model.log_prior,
        "history_": model.history.copy(),
        "n_iter_": len(model.history),
        "n_features_in_": len(features),
    }
    if model.has_names:
        attributes["feature_names_in_"] = np.array([node.name for node in features], object)
    return attributes | {"_as_fitted": {name: _as_lists(name, attributes[name]) for name in _BINS}}


def warn_of_changes(estimator: Any) -> None:
    """Warn if an attribute that shows the bins was changed by hand, which has no effect."""
    for name, as_fitted in estimator._as_fitted.items():
        try:
            is_same = _as_lists(name, getattr(estimator, name)) == as_fitted
        except (AttributeError, TypeError, ValueError):  # it may now hold anything
            is_same = False
        if not is_same:
            warnings.warn(
                f"{name} was changed by hand, but transform still uses the bins of fit. To change "
                f"them, use model = model.edit_bins(X, y, {_BINS[name]}={{column: [...]}}).",
                UserWarning,
                stacklevel=4,
            )


def _as_lists(name: str, value: Any) -> Any:
    """Copy an attribute into plain lists, which compare fast."""
    entries = value.items() if isinstance(value, Mapping) else enumerate(value)
    if name == "groups_":
        return {key: list(map(list, groups)) for key, groups in entries}
    return {key: np.asarray(cuts).tolist() for key, cuts in entries}


def dag_of(model: FittedModel) -> DAG:
    """Return the graph that users see."""
    network, nodes = model.network, model.network.nodes
    gains = [float(gain) for table in network.tables for gain in table.arc_gains]
    return DAG(
        [nodes[i].name for i in network.in_graph()],
        dict(zip(named_arcs(network, lambda table: table.parents), gains, strict=True)),
        [node.name for node in nodes if isinstance(node, ContinuousNode)],
        named_arcs(network, lambda table: table.missing_parents),
        nodes[-1].name if model.has_target else None,
        named_arcs(network, lambda table: table.given_parents),
    )


def named_arcs(network: Network, parents_of: Callable[[Table], list[int]]) -> list[Edge]:
    """List the arcs from some parents of each node, by name."""
    return [
        (network.nodes[parent].name, node.name)
        for node, table in zip(network.nodes, network.tables, strict=True)
        for parent in parents_of(table)
    ]
