"""Look through scikit-learn's ``FrozenEstimator``."""

from __future__ import annotations

from typing import Any

from sklearn.frozen import FrozenEstimator


def unfrozen(model: Any) -> Any:
    """Return the estimator inside a ``FrozenEstimator``, and anything else as it is."""
    while isinstance(model, FrozenEstimator):
        model = model.estimator
    return model
