"""What ``sample_posterior`` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skbayesdisc._arrays import Array, Floats
from skbayesdisc._io.encoding import read_columns
from skbayesdisc._model.network import FittedModel, Network


@dataclass(eq=False)
class Posterior:
    """A summary of posterior draws.

    Attributes
    ----------
    cutpoint_probabilities : dict of (candidates, probabilities)
        For each continuous column whose cuts were searched, where it could be cut, and
        the probability of a cut at each of those places.
    edge_probabilities : dict
        The probability of each (parent, child) arc that any draw had.
    log_evidence : float or None
        Eq. 6 for the fitted DAG; None if the arcs were sampled too.
    r_hat : float
        Split R-hat of the log posterior; above 1.1, the chains have not mixed.
    """

    cutpoint_probabilities: dict[str, tuple[Array, Floats]] = field(repr=False)
    edge_probabilities: dict[tuple[str, str], float] = field(repr=False)
    log_evidence: float | None
    r_hat: float
    _model: FittedModel = field(repr=False)
    _networks: list[tuple[Network, float]] = field(repr=False)

    def score_samples(self, X: Any, y: Any = None) -> Floats:
        """Return the log of each row's density, averaged over the drawn models."""
        columns = read_columns(self._model, X, y, "sample_posterior")
        total = np.full(len(columns[0].data), -np.inf)
        for network, share in self._networks:
            total = np.logaddexp(total, network.log_density(columns) + np.log(share))
        return total
