"""The methods that report on the bins."""

from __future__ import annotations

from typing import Any

from skbayesdisc._io import bin_table
from skbayesdisc._mixins.fitted import FittedMixin
from skbayesdisc._settings import OutputSettings


class BinsMixin(FittedMixin):
    """Tables of the fitted bins."""

    def summary(self, X: Any = None, y: Any = None, *, sample_weight: Any = None) -> Any:
        """Tabulate every code of every column.

        Parameters
        ----------
        X : data frame or array-like of shape (n_samples, n_features), default=None
            The rows to count; by default those of ``fit``, with their target.
        y : array-like of shape (n_samples,), default=None
            A target for the rows of ``X``: numbers, or two classes, of which the later in
            order is the event. ``fit`` need not have seen it.
        sample_weight : array-like of shape (n_samples,), default=None
            A row of ``X`` of weight k counts as k copies of it.

        Returns
        -------
        data frame
            A row per code, with ``column``, ``code``, ``label``, ``count``, ``share``,
            and ``at_max_bins``, which says that the column's search stopped at that bound.
            ``y`` adds ``target_mean``, and for two classes ``woe``, the log of the code's
            share of the non-events over its share of the events, and ``iv``, the code's
            part of the column's information value. It is a polars frame if ``fit`` got
            one, and else a pandas frame.
        """
        model, output = self._fitted(), OutputSettings.of(self)
        return bin_table.summary(model, X, y, sample_weight, output, type(self).__name__)
