"""How well a table's columns, raw or binned, predict its target on held-out rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import log_loss, r2_score
from sklearn.naive_bayes import CategoricalNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from benchmarks.harness.measures import Cutpoints, encode
from benchmarks.harness.tables import is_numeric, numeric_columns

EBM_BAGS = 2  # its default of 14 would take most of the benchmark's time


def linear_skill(
    cutpoints: Cutpoints, train: pd.DataFrame, test: pd.DataFrame, target: str
) -> float:
    """Return the skill of a ridge or logistic regression on the one-hot bins and categories."""
    codes = encode(pd.concat([train, test]).drop(columns=target), cutpoints)
    linear = Ridge() if is_numeric(train[target]) else LogisticRegression(C=0.3, max_iter=1000)
    model = make_pipeline(OneHotEncoder(handle_unknown="ignore"), linear)
    return _skill(model, codes, train[target], test[target])


def tree_skill(
    train: pd.DataFrame, test: pd.DataFrame, target: str, columns: Sequence[str] | None = None
) -> float:
    """Return the skill of boosted trees on some raw columns, by default all."""
    names = [name for name in train if name != target and (columns is None or name in columns)]
    if not names:
        return 0.0
    X = pd.concat([train, test])[names]
    X = X.astype(dict.fromkeys(X.columns.difference(numeric_columns(X)), "category"))
    is_regression = is_numeric(train[target])
    trees = HistGradientBoostingRegressor if is_regression else HistGradientBoostingClassifier
    model = trees(max_depth=3, categorical_features="from_dtype", random_state=0)
    return _skill(model, X, train[target], test[target])


def additive_skill(train: pd.DataFrame, test: pd.DataFrame, target: str) -> float:
    """Return the skill of an explainable boosting machine without interactions, on raw columns."""
    from interpret.glassbox import ExplainableBoostingClassifier, ExplainableBoostingRegressor

    is_regression = is_numeric(train[target])
    booster = ExplainableBoostingRegressor if is_regression else ExplainableBoostingClassifier
    model = booster(interactions=0, outer_bags=EBM_BAGS, n_jobs=1, random_state=0)
    X = pd.concat([train, test]).drop(columns=target)
    X = X.astype(dict.fromkeys(X.columns.difference(numeric_columns(X)), object))
    y_train, y_test = (rows[target] for rows in (train, test))
    return _skill(model, X, y_train if is_regression else y_train.astype(object), y_test)


def naive_bayes_accuracy(
    cutpoints: Cutpoints, train: pd.DataFrame, test: pd.DataFrame, target: str
) -> float:
    """Return the accuracy of ``CategoricalNB`` on the bins and categories."""
    codes = encode(pd.concat([train, test]).drop(columns=target), cutpoints).to_numpy()
    model = CategoricalNB(min_categories=codes.max(axis=0) + 1)
    return model.fit(codes[: len(train)], train[target]).score(codes[len(train) :], test[target])


def query_skill(model: Any, train: pd.DataFrame, test: pd.DataFrame, target: str) -> float:
    """Return the skill of a fitted network's own answer: its chances, or its expected value."""
    model, X, y = model.set_params(handle_unknown="ignore"), test.drop(columns=target), test[target]
    if is_numeric(y):
        return float(r2_score(y, model.impute(X.assign(**{target: np.nan}))[target]))
    return _log_loss_removed(model.query(target, X).to_numpy(), train[target], y)


def _skill(model: Any, X: pd.DataFrame, y_train: pd.Series, y_test: pd.Series) -> float:
    """R², or the share of the log loss removed. ``X`` has the training rows first."""
    model.fit(X.iloc[: len(y_train)], y_train)
    X_test = X.iloc[len(y_train) :]
    if is_numeric(y_train):
        return float(model.score(X_test, y_test))
    return _log_loss_removed(model.predict_proba(X_test), y_train, y_test)


def _log_loss_removed(chances: np.ndarray, y_train: pd.Series, y_test: pd.Series) -> float:
    base_loss = -np.log(y_test.map(y_train.value_counts(normalize=True))).mean()
    return float(1 - log_loss(y_test, chances, labels=np.unique(y_train)) / base_loss)
