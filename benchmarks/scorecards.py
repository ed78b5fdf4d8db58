"""A logistic regression on weights of evidence, ours and optbinning's.

Run it as python -m benchmarks.scorecards.
"""

from __future__ import annotations

import time
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

from benchmarks.harness import tables
from benchmarks.harness.cases import job_cases
from benchmarks.harness.comparison import by_case
from benchmarks.harness.measures import Cutpoints, mean_bins
from benchmarks.harness.report import bold, number, option_parser, print_table
from benchmarks.harness.runner import Runner
from benchmarks.harness.trials import Measures
from skbayesdisc import BayesianMultivariateDiscretizer


def _ours(X: pd.DataFrame, y: pd.Series, monotonic_cst: str | None) -> tuple[Any, Cutpoints]:
    model = BayesianMultivariateDiscretizer(
        encode="woe",
        monotonic_cst=monotonic_cst,
        abstract_features=_text_columns(X),  # optbinning groups categories too
        handle_unknown="separate",
    ).fit(X, y)
    return model, model.cutpoints_


def _optbinning(X: pd.DataFrame, y: pd.Series, trend: str) -> tuple[Any, Cutpoints]:
    from optbinning import BinningProcess

    numeric = tables.numeric_columns(X)
    process = BinningProcess(
        list(X),
        categorical_variables=_text_columns(X),
        binning_fit_params={name: {"monotonic_trend": trend} for name in numeric},
    ).fit(X, y)
    return process, {name: process.get_binned_variable(name).splits for name in numeric}


def _text_columns(X: pd.DataFrame) -> list[str]:
    return [name for name in X if not tables.is_numeric(X[name])]


METHODS = {
    "Ours, monotone": partial(_ours, monotonic_cst="auto"),
    "Ours, unconstrained": partial(_ours, monotonic_cst=None),
    "optbinning, default": partial(_optbinning, trend="auto"),  # it allows a peak or a valley
    "optbinning, monotone": partial(_optbinning, trend="auto_asc_desc"),
}
# Each measure's title and digits.
PARTS = {
    "skill": ("Share of the held-out log loss that a scorecard removes", 3),
    "bins": ("Bins of a numeric column", 1),
    "monotone": ("Share of the numeric columns whose weights of evidence are monotone", 2),
    "seconds": ("Seconds to fit the bins", 2),
}


def scorecard(method: str, table: pd.DataFrame, target: str, seed: int) -> Measures:
    """Bin three quarters of the rows, and score a logistic regression on the rest."""
    table = tables.job_rows(table, target, seed)
    table = table.astype(dict.fromkeys(_text_columns(table), object))
    table[target] = pd.factorize(table[target], sort=True)[0]
    (X, y), (X_test, y_test) = (
        tables.features_and_target(rows, target) for rows in tables.split(table, seed)
    )
    start = time.perf_counter()
    binning, cutpoints = METHODS[method](X, y)
    seconds = time.perf_counter() - start
    evidence = pd.DataFrame(np.asarray(binning.transform(X)), X.index, X.columns)
    regression = LogisticRegression(max_iter=1000).fit(evidence.to_numpy(), y)
    loss = log_loss(y_test, regression.predict_proba(np.asarray(binning.transform(X_test))))
    steps = [np.diff(evidence[name].to_numpy()[np.argsort(X[name])]) for name in cutpoints]
    return {
        "skill": 1 - loss / log_loss(y_test, np.full(len(y_test), y.mean())),
        "bins": mean_bins(cutpoints),
        "monotone": float(np.mean([(step >= 0).all() or (step <= 0).all() for step in steps])),
        "seconds": seconds,
    }


def main() -> None:
    """Print a table for each measure, on the job tables whose target has two classes."""
    options = option_parser(__doc__, PARTS, n_seeds=5).parse_args()
    cases = [
        case
        for case in job_cases(options.data, options.seeds)
        if case.arguments[0][case.arguments[1]].nunique() == 2
    ]
    Runner().run(scorecard, cases[:1], METHODS)  # so that no time includes imports or compiling
    results = Runner().run(scorecard, cases, METHODS)
    for measure in options.only:
        (title, digits), values = PARTS[measure], by_case(results, measure)
        rows = [[name, *(number(v, digits) for v in row)] for (_, name), row in values.iterrows()]
        mean = bold(["mean", *(number(value, digits) for value in values.mean())])
        print_table(title, ["Table", *values], [*rows, mean])


if __name__ == "__main__":
    main()
