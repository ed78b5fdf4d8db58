"""What the other mixins know of the estimator."""

from __future__ import annotations

from typing import Any

from sklearn.utils.validation import check_is_fitted

from skbayesdisc._data.column import Column
from skbayesdisc._io import encoding
from skbayesdisc._model.network import FittedModel


class FittedMixin:
    """Access to the fitted model, and to tables with its columns."""

    _model: FittedModel

    def _fitted(self) -> FittedModel:
        check_is_fitted(self)
        return self._model

    def _read(self, X: Any, y: Any = None) -> list[Column]:
        return encoding.read_columns(self._fitted(), X, y, type(self).__name__)
