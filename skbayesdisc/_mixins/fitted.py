"""What the other mixins know of the estimator."""

from __future__ import annotations

from typing import Any

from sklearn.utils.validation import check_is_fitted

from skbayesdisc._data.column import Column
from skbayesdisc._io import encoding
from skbayesdisc._io.encoders import Encoder, encoder_for
from skbayesdisc._model.network import FittedModel
from skbayesdisc._settings import OutputSettings


class FittedMixin:
    """Access to the fitted model, to tables with its columns, and to its encoding."""

    _model: FittedModel

    def _fitted(self) -> FittedModel:
        check_is_fitted(self)
        return self._model

    def _read(self, X: Any, y: Any = None) -> list[Column]:
        return encoding.read_columns(self._fitted(), X, y, type(self).__name__)

    def _encoder(self) -> Encoder:
        return encoder_for(self._fitted(), OutputSettings.of(self))
