"""The methods that use the fitted Bayesian network."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.checks import check_integer, random_generator
from skbayesdisc._data.frames import read_weights
from skbayesdisc._io import arcs, export, rows
from skbayesdisc._mixins.fitted import FittedMixin


class NetworkMixin(FittedMixin):
    """Scores, samples, arcs and exports."""

    def score_samples(self, X: Any, y: Any = None) -> Floats:
        """Return the log density of each row, in the data's own units.

        Parameters
        ----------
        X : data frame or array-like of shape (n_samples, n_features)
            The rows to score.
        y : array-like of shape (n_samples,), default=None
            If the model has a target node: its values, or None to sum it out.

        Returns
        -------
        ndarray of shape (n_samples,)
            Finite also outside the training range and for unseen categories.
        """
        return self._fitted().network.log_density(self._read(X, y))

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return the weighted mean of ``score_samples``; higher is better."""
        scores = self.score_samples(X, y)
        if not len(scores):
            raise ValueError("X has no rows, so there is no mean score. Pass at least one row.")
        return float(np.average(scores, weights=read_weights(sample_weight, len(scores))))

    def sample(
        self, n_samples: int = 1, random_state: Any = None, *, include_target: bool = False
    ) -> Any:
        """Draw new rows from the fitted network.

        Parameters
        ----------
        n_samples : int, default=1
            How many.
        random_state : int or RandomState, default=None
            Seeds the draw.
        include_target : bool, default=False
            Whether to add the target, if the model has one, as the last column.

        Returns
        -------
        data frame or ndarray
            Of the kind that ``fit`` got, in the original units and types.
        """
        model = self._fitted()
        check_integer("n_samples", n_samples, 1)
        rng = random_generator(random_state)
        return rows.sample_rows(model, n_samples, rng, include_target=include_target)

    def arc_summary(self) -> Any:
        """Return a frame with a row for each arc, the strongest first.

        Returns
        -------
        data frame
            With the columns ``parent``, ``child``, ``gain`` and ``from_gaps``. The gain is
            the nats that the log likelihood would lose without the arc. ``from_gaps`` says
            that the arc pays only because its two columns are missing in the same rows.
        """
        return arcs.arc_summary(self._fitted())

    def to_pgmpy(self) -> Any:
        """Return a ``pgmpy.models.DiscreteBayesianNetwork`` with posterior-mean tables."""
        return export.to_pgmpy(self._fitted().network)

    def to_pyagrum(self) -> Any:
        """Return a ``pyagrum.BayesNet`` with posterior-mean tables."""
        return export.to_pyagrum(self._fitted().network)

    def to_bif(self) -> str:
        """Return the network as BIF text. Comments in it list what BIF forced us to rename."""
        return export.to_bif(self._fitted().network)
