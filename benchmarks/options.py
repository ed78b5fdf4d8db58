"""What each density, searcher and model averaging gains: python -m benchmarks.options."""

from __future__ import annotations

import time
import warnings
from argparse import Namespace
from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmarks.harness import tables
from benchmarks.harness.cases import job_cases
from benchmarks.harness.report import geometric_mean, option_parser, print_table, spread
from benchmarks.harness.skill import linear_skill
from skbayesdisc import BayesianMultivariateDiscretizer, JunctionTreeSearch, sample_posterior

SMALL = ("auto_mpg", "pima_diabetes", "heart_cleveland", "penguins", "glass", "titanic")
LARGE = ("abalone", "sachs", "wine_quality", "california_housing")
VARIANTS = {
    "the defaults": {},
    **{
        f'density="{d}"': {"density": d}
        for d in ("uniform", "histogram", "multinomial", "normal", "exponential")
    },
    "JunctionTreeSearch()": {"policy_searcher": JunctionTreeSearch()},
    "n_init=8": {"n_init": 8, "random_state": 0},
    'dirichlet_prior="bdeu"': {"dirichlet_prior": "bdeu"},
    'baseline="quantile"': {"baseline": "quantile"},
    'tables="free"': {"tables": "free"},
    "round_cuts=True": {"round_cuts": True},
    "min_bin_share=0": {"min_bin_share": 0},
}
PRIORS = (
    {"expected_bins": 2},
    {"expected_bins": 8},
    {"policy_prior": "uniform"},
    {"dirichlet_prior": "marginal", "alpha": 1},
    {"dirichlet_prior": "marginal", "alpha": 100},
    {"dirichlet_prior": "k2"},
    {"structure_prior": "sparse"},
    {"structure_prior": "uniform"},
    {"min_cut_gain": 0.02},
    {"min_cut_gain": 1},
)
PRIOR_ROWS = 300, 3000


def _tables(options: Namespace, names: Sequence[str]) -> dict[str, pd.DataFrame]:
    read = {name: tables.read_table(options.data, name) for name in names if options.data}
    return tables.shipped_tables() | read


def variants(options: Namespace) -> None:
    """Each option against the defaults, over all tables."""
    named = _tables(options, SMALL + LARGE)

    def measure(table: pd.DataFrame, seed: int, parameters: dict) -> list[float]:
        train, test = tables.split(table, seed)
        start = time.perf_counter()
        model = BayesianMultivariateDiscretizer(**parameters).fit(train)
        seconds, bins = time.perf_counter() - start, [len(c) + 1 for c in model.cutpoints_.values()]
        return [model.score(test), np.mean(bins), seconds, model.log_posterior_]

    results = np.array(
        [
            [[measure(table, seed, p) for p in VARIANTS.values()] for seed in range(options.seeds)]
            for table in named.values()
        ]
    ).mean(axis=1)
    rows = []
    for index, (name, parameters) in enumerate(VARIANTS.items()):
        (score, bins, seconds, objective), default = results[:, index].T, results[:, 0].T
        is_same_objective = parameters.keys() <= {"policy_searcher", "n_init", "random_state"}
        rows.append(
            [
                f"`{name}`" if parameters else name,
                spread(score - default[0]),
                f"{(score > default[0] + 1e-9).sum()} of {len(named)}",
                f"{np.median(objective - default[3]):.0f}" if is_same_objective else "",
                f"{bins.mean():.1f}",
                f"{geometric_mean(seconds / default[2]):.1f} ({(seconds / default[2]).max():.1f})",
            ]
        )
    header = [
        "Option",
        "Held-out gain, nats a row",
        "Tables improved",
        "Median objective gain",
        "Bins",
        "Time ratio (worst)",
    ]
    print_table("Options against the defaults", header, rows)


def averaging(options: Namespace) -> None:
    """Compare the posterior average with the single best model, on small tables."""

    def measure(table: pd.DataFrame, seed: int) -> list[float]:
        train, test = tables.split(table, seed)
        model, results = BayesianMultivariateDiscretizer().fit(train), []
        for learn_structure in (False, True):
            start = time.perf_counter()
            posterior = sample_posterior(
                model, train, learn_structure=learn_structure, random_state=seed
            )
            seconds = time.perf_counter() - start
            results += [posterior.score_samples(test).mean() - model.score(test), seconds]
        return results

    def row(name: str, table: pd.DataFrame) -> list[object]:
        cuts, cut_time, both, both_time = np.transpose(
            [measure(table, s) for s in range(options.seeds)]
        )
        return [
            name,
            len(table),
            spread(cuts),
            f"{cut_time.mean():.1f}",
            spread(both),
            f"{both_time.mean():.1f}",
        ]

    header = ["Table", "Rows", "Gain over cuts", "Seconds", "Gain over cuts and arcs", "Seconds"]
    print_table(
        "Model averaging, nats a row", header, (row(*t) for t in _tables(options, SMALL).items())
    )


def priors(options: Namespace) -> None:
    """Change one prior at a time, on few rows and on many of the same tables."""
    cases = [case.arguments for case in job_cases(options.data, options.seeds)]
    cases = [case for case in cases if len(case[0].dropna()) > max(PRIOR_ROWS) / 0.75] or cases
    cases = [case for case in cases if case[0].shape[1] <= 20]  # wide ones take most of the time

    def measure(parameters: dict, n_rows: int, table: pd.DataFrame, target: str, seed: int) -> list:
        train, test = tables.split(tables.job_rows(table, target, seed), seed)
        model, train = BayesianMultivariateDiscretizer(**parameters), train[:n_rows]
        cutpoints = model.fit(*tables.features_and_target(train, target)).cutpoints_
        return [linear_skill(cutpoints, train, test, target), model.fit(train).score(test)]

    def row(parameters: dict) -> list[str]:
        skill, score = (measured(parameters) - defaults).mean(axis=1).T
        name = ", ".join(f"{key}={value!r}" for key, value in parameters.items()).replace("'", '"')
        return [f"`{name}`", *(f"{v:+.3f}" for v in skill), *(f"{v:+.2f}" for v in score)]

    def measured(parameters: dict) -> np.ndarray:
        return np.array([[measure(parameters, n, *case) for case in cases] for n in PRIOR_ROWS])

    defaults = measured({})
    header = [f"{name}, {n:,} rows" for name in ("Skill", "`score`") for n in PRIOR_ROWS]
    title = f"Change from the defaults, over {len(cases) // options.seeds} tables"
    print_table(title, ["Setting", *header], map(row, PRIORS))


PARTS = {part.__name__: part for part in (variants, priors, averaging)}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    chosen = option_parser(__doc__, PARTS, n_seeds=3).parse_args()
    for warm_up in VARIANTS.values():
        BayesianMultivariateDiscretizer(**warm_up).fit(tables.shipped_tables()["wine"])
    for part_name in chosen.only:
        PARTS[part_name](chosen)
