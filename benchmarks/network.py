"""Missing values, queries, imputation and prediction: python -m benchmarks.network."""

from __future__ import annotations

import warnings
from argparse import Namespace
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import CategoricalNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from threadpoolctl import threadpool_limits

from benchmarks.harness import cases, tables
from benchmarks.harness.missing import missing_values
from benchmarks.harness.networks import generate, random_network
from benchmarks.harness.report import bold, number, option_parser, print_table
from benchmarks.harness.timing import fit, timings
from skbayesdisc import BayesianMultivariateDiscretizer, FixedStructure

N_ASKED_ROWS, N_NODES = 10_000, 20
N_IMPUTED_ROWS = 1000
BLANKED_SHARE = 0.2
MOST_ROWS = 3000
BINS = {"Default bins": {}, "`min_cut_gain=0`": {"min_cut_gain": 0}}


def queries(options: Namespace) -> None:
    """Time one query of many rows against pyAgrum, row by row, on the exported network."""
    import pyagrum

    def row(kind: str, share: float) -> list[str]:
        network = random_network(N_NODES, 0, gaussian=kind == "gaussian")
        table = generate(network, kind, N_ASKED_ROWS, 0).table
        model = fit({"encode": "interval"}, table[:2000]).set_output(transform="pandas")
        column = max(model.dag_.nodes, key=lambda node: len(model.dag_.markov_blanket(node)))
        is_hidden = np.random.default_rng(0).random(table.shape) < share
        asked = table.mask(is_hidden).drop(columns=column)
        labels = model.transform(table).mask(is_hidden).drop(columns=column)
        evidence = [own.dropna().to_dict() for _, own in labels.iterrows()]
        engine, answers = pyagrum.LazyPropagation(model.to_pyagrum()), []
        engine.setNumberOfThreads(1)
        engine.addTarget(column)

        def row_by_row() -> None:
            for given in evidence:
                engine.setEvidence(given)
                answers.append(engine.posterior(column).toarray())

        ours = timings([partial(model.query, column, asked)], 3).min()
        theirs = timings([row_by_row], 1).item()
        difference = np.abs(model.query(column, asked).to_numpy() - answers).max()
        return [kind, f"{share:.0%}", f"{ours:.2f}", f"{theirs / ours:.0f}", f"{difference:.0e}"]

    header = ["Data", "Cells unobserved", "Ours, s", "pyAgrum / ours", "Largest difference"]
    rows = (row(kind, share) for kind in ("boxed", "gaussian") for share in (0.2, 0.5))
    print_table(f"A query of {N_ASKED_ROWS:,} rows", header, rows)


def imputation(options: Namespace) -> None:
    """Blank a share of the numbers, and fill them in again, without seeing the complete table."""

    def imputers() -> dict[str, Callable[[pd.DataFrame], Any]]:
        ours = {name: {"missing": "unobserved", **own} for name, own in BINS.items()}
        return {name: lambda X, own=own: fit(own, X).impute(X) for name, own in ours.items()} | {
            "`IterativeImputer`": IterativeImputer(random_state=0).fit_transform,
            "`KNNImputer`": KNNImputer().fit_transform,
        }

    def errors(table: pd.DataFrame, target: str, seed: int) -> list[float]:
        numbers = tables.job_rows(table, target, seed)[:MOST_ROWS].select_dtypes("number")
        X = (numbers - numbers.mean()) / numbers.std()
        X = X.dropna(axis=1)  # constant columns
        is_blank = np.random.default_rng(seed).random(X.shape) < BLANKED_SHARE
        filled = [np.asarray(impute(X.mask(is_blank))) for impute in imputers().values()]
        return [np.sqrt(np.mean((own - X.to_numpy())[is_blank] ** 2)) for own in filled]

    title = "Root mean squared error of imputed numbers, in standard deviations"
    _print_means(title, imputers(), cases.job_cases(options.data, options.seeds), errors, 3)


def imputation_cost(options: Namespace) -> None:
    """Time ``impute`` on Gaussian networks whose columns have two parents among the last eight."""

    def row(n_columns: int) -> list[str]:
        rng, arcs = np.random.default_rng(0), []
        X = rng.normal(size=(N_IMPUTED_ROWS, n_columns))
        for child in range(1, n_columns):
            parents = np.unique(rng.integers(max(child - 8, 0), child, 2))
            X[:, child] += X[:, parents] @ rng.uniform(0.3, 0.6, len(parents))
            arcs += [(int(parent), child) for parent in parents]
        model = BayesianMultivariateDiscretizer(structure_learner=FixedStructure(arcs)).fit(X)
        blanked = [np.where(rng.random(X.shape) < share, np.nan, X) for share in (0.05, 0.5)]
        seconds = [timings([partial(model.impute, own)], 1).item() for own in blanked]
        return [f"{n_columns:,}", *(f"{own:.2f}" for own in seconds)]

    header = ["Columns", "5% missing, s", "50% missing, s"]
    print_table(f"Imputing {N_IMPUTED_ROWS:,} rows", header, map(row, (10, 100, 1000)))


def prediction(options: Namespace) -> None:
    """Predict a class by ``query``, by naive Bayes on our bins, and by a logistic regression."""

    def accuracies(table: pd.DataFrame, target: str, seed: int) -> list[float]:
        train, test = tables.split(tables.job_rows(table, target, seed), seed)
        (X, y), (X_test, y_test) = (tables.features_and_target(r, target) for r in (train, test))
        models = [
            BayesianMultivariateDiscretizer(handle_unknown="ignore", **own).fit(X, y)
            for own in BINS.values()
        ]
        chosen = [model.query(target, X_test).to_numpy().argmax(axis=1) for model in models]
        naive = CategoricalNB(min_categories=models[0].n_bins_).fit(models[0].transform(X), y)
        prepared = make_column_transformer(
            (StandardScaler(), make_column_selector(dtype_include="number")),
            remainder=OneHotEncoder(handle_unknown="ignore"),
        )
        logistic = make_pipeline(prepared, LogisticRegression(max_iter=1000)).fit(X, y)
        predicted = [np.unique(y)[own] for own in chosen]
        predicted += [naive.predict(models[0].transform(X_test)), logistic.predict(X_test)]
        return [100 * np.mean(own == y_test) for own in predicted]

    names = [*BINS, "Naive Bayes", "Logistic regression"]
    _print_means(
        "Accuracy, %", names, cases.class_cases(options.data, options.seeds), accuracies, 1
    )


def _print_means(
    title: str,
    methods: Iterable[str],
    drawn: Iterable[cases.Case],
    measure: Callable[..., list[float]],
    digits: int,
) -> None:
    found = [(case.name, *measure(*case.arguments)) for case in drawn]
    means = pd.DataFrame(found).groupby(0, sort=False).mean()
    rows = [[name, *(number(value, digits) for value in own)] for name, own in means.iterrows()]
    overall = bold(["mean", *(number(value, digits) for value in means.mean())])
    print_table(title, ["Table", *methods], [*rows, overall])


PARTS = {
    part.__name__: part
    for part in (missing_values, queries, imputation, imputation_cost, prediction)
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    chosen = option_parser(__doc__, PARTS, n_seeds=3).parse_args()
    with threadpool_limits(1):
        for part_name in chosen.only:
            PARTS[part_name](chosen)
