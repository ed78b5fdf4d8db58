"""fastSparseGAMs, which fits the steps of all columns at once under an L0 penalty."""

from __future__ import annotations

import numpy as np
import pandas as pd

from benchmarks.harness.measures import Cutpoints
from benchmarks.harness.tables import is_numeric, numeric_columns

N_SHARES = 32
RIDGE = 0.001
DEVIANCE_PER_TERM = 4
MOST_TERMS = 200


def sparse_gam_cutpoints(table: pd.DataFrame, target: pd.Series) -> Cutpoints:
    """Offer a step at each quantile and for each category, and keep the best fit on the path.

    Each of many classes is fitted against the rest, and their cuts are pooled.
    """
    shares, names = np.arange(1, N_SHARES) / N_SHARES, numeric_columns(table)
    offered = [
        (name, cut)
        for name in names
        for cut in np.unique(np.quantile(table[name], shares, method="inverted_cdf"))
        if cut < table[name].max()
    ]
    steps = [table[name].to_numpy() > cut for name, cut in offered]
    texts = table.drop(columns=names)
    categories = [
        texts[name].to_numpy() == level for name in texts for level in texts[name].unique()
    ]
    X = np.array(steps + [own for own in categories if not own.all()], float).T.copy(order="F")
    if is_numeric(target):
        is_kept = _kept_terms(X, target.to_numpy(float, copy=True), "SquaredError")
    else:
        classes = np.unique(target)
        signs = [np.where(target == own, 1.0, -1.0) for own in classes[len(classes) == 2 :]]
        is_kept = np.any([_kept_terms(X, own, "Logistic") for own in signs], axis=0)
    kept = [step for step, keep in zip(offered, is_kept, strict=False) if keep]
    return {name: np.array([cut for own, cut in kept if own == name]) for name in names}


def _kept_terms(X: np.ndarray, y: np.ndarray, loss: str) -> np.ndarray:
    import fastsparsegams

    ridge = {"num_gamma": 1, "gamma_min": RIDGE, "gamma_max": RIDGE}
    path = fastsparsegams.fit(X, y, loss, "L0L2", max_support_size=MOST_TERMS, **ridge)
    coefficients = path.coeffs[0].toarray()
    predictions = X @ coefficients + np.array(path.intercepts[0])
    if loss == "Logistic":
        deviances = 2 * np.logaddexp(0, -y[:, None] * predictions).sum(axis=0)
    else:
        deviances = len(y) * np.log(((y[:, None] - predictions) ** 2).mean(axis=0))
    is_used = coefficients != 0
    return is_used[:, np.argmin(deviances + DEVIANCE_PER_TERM * is_used.sum(axis=0))]
