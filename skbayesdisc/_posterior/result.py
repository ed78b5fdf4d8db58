"""What ``sample_posterior`` returns."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._io.encoding import read_columns
from skbayesdisc._model.network import FittedModel, Network
from skbayesdisc._model.target_profile import TargetProfile
from skbayesdisc._storage import model_data
from skbayesdisc._storage.schema.migrations import version_1_data


@dataclass(eq=False)
class Posterior:
    """A summary of posterior draws.

    Attributes
    ----------
    cutpoint_probabilities : dict of (candidates, probabilities)
        For each continuous column whose cuts were searched, where it could be cut, and
        the probability of a cut at each of those places.
    edge_probabilities : dict
        The probability of each (parent, child) arc that any draw had. If arcs were sampled, a
        draw counts half for each direction where an equivalent graph has the opposite arc.
    undirected_edges : list of pairs
        The pairs that are probably linked, in a direction that the data cannot decide: over
        half of the draws have such an arc between them. It is empty unless arcs were sampled.
    log_evidence : float or None
        The log probability of the table with the cuts summed out (eq. 6), given free tables
        on the DAG for which the cuts were chosen, each at its best alpha. It is None if the
        arcs were sampled too.
    log_evidence_error : float or None
        Its standard error. It is infinite if a few draws decide the estimate, which may then
        be far too high.
    r_hat : float
        Split R-hat of the log posterior; above 1.1, the chains have not mixed.
    edge_r_hat : dict
        The same for each arc's presence; above 1.1, do not trust its probability.
    """

    cutpoint_probabilities: dict[str, tuple[Array, Floats]] = field(repr=False)
    edge_probabilities: dict[tuple[str, str], float] = field(repr=False)
    log_evidence: float | None
    r_hat: float
    _model: FittedModel = field(repr=False)
    _networks: list[tuple[Network, float]] = field(repr=False)
    log_evidence_error: float | None = None
    edge_r_hat: dict[tuple[str, str], float] = field(repr=False, default_factory=dict)
    undirected_edges: list[tuple[str, str]] = field(default_factory=list)

    def __getstate__(self) -> dict[str, Any]:
        # As the estimator does, it pickles versioned plain data that later releases open.
        models = [
            replace(self._model, network=network, class_counts=None, target_profile=TargetProfile())
            for network, _ in self._networks
        ]
        return vars(self) | {
            "_model": [model_data.to_data(model) for model in (self._model, *models)],
            "_networks": [share for _, share in self._networks],
            "version": model_data.FORMAT_VERSION,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        version, stored, shares = state.pop("version", 1), state["_model"], state["_networks"]
        if version == 1:  # it held the objects themselves
            networks = [stored.network, *(network for network, _ in shares)]
            stored = [version_1_data(stored, network) for network in networks]
            shares = [share for _, share in shares]
        fitted, *drawn = (model_data.from_data(version, data) for data in stored)
        averaged = [(model.network, share) for model, share in zip(drawn, shares, strict=True)]
        vars(self).update(
            {"edge_r_hat": {}, "undirected_edges": []}
            | state
            | {"_model": fitted, "_networks": averaged}
        )

    def score_samples(self, X: Any, y: Any = None) -> Floats:
        """Return the log of each row's density, averaged over the drawn models."""
        columns = read_columns(self._model, X, y, "sample_posterior")
        total = np.full(len(columns[0].data), -np.inf)
        for network, share in self._networks:
            total = np.logaddexp(total, network.log_density(columns) + np.log(share))
        return total
