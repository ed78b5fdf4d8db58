"""The quality of the graph, and of the search, where the truth is known."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.harness import cases, tables, trials
from benchmarks.harness.comparison import by_case, print_comparison, print_margins
from benchmarks.harness.given_cuts import exhaustive_gains
from benchmarks.harness.methods import CONTROLS, ON_OUR_BINS, OUR_PARAMETERS
from benchmarks.harness.report import print_table
from benchmarks.harness.runner import Runner

KINDS = (*cases.NETWORKS, "sachs")
FEW_ROWS = 500
LEAST_MARGIN = 1e-6  # nats; anything less is rounding


def recoveries(
    runner: Runner,
    options: Namespace,
    methods: Sequence[str],
    kinds: Iterable[str] = KINDS,
    n_rows: int | None = None,
) -> pd.DataFrame:
    """Learn the graphs of some kinds of data; the conditional Gaussian search gets only its own."""
    return pd.concat(
        runner.run(
            trials.recovery,
            (_first_rows(c, n_rows) for c in cases.graph_cases(options.data, options.seeds, kind)),
            [method for method in methods if method != "clg" or kind == "mixed"],
        )
        for kind in kinds
        if kind in options.kinds
    )


def _first_rows(case: cases.Case, n_rows: int | None) -> cases.Case:
    if n_rows is None:
        return case
    (drawn,) = case.arguments
    shorter = replace(drawn, table=drawn.table[:n_rows])
    return replace(case, name=f"{case.name}, {n_rows} rows", arguments=(shorter,))


def structure(runner: Runner, options: Namespace) -> None:
    """Skeleton F1, and the distance between equivalence classes."""
    methods = ["ours", "free", *CONTROLS, "usual", *ON_OUR_BINS, "flop", "clg"]
    results = recoveries(runner, options, methods)
    print_comparison("Skeleton F1", results, "f1", 2)
    print_comparison("Structural Hamming distance between equivalence classes", results, "shd", 1)
    # Pool the kinds of data, to keep the list of losses short.
    kind, group = results["group"].str.split(", ", expand=True).to_numpy().T
    pooled = results.assign(group=group, case=kind + " " + results["case"])
    print_margins("Skeleton F1: wins and losses", by_case(pooled, "f1"), 2)
    short = recoveries(runner, options, ["ours", "release", *CONTROLS, "flop"], n_rows=FEW_ROWS)
    print_comparison(f"Skeleton F1 on {FEW_ROWS} rows", short, "f1", 2)


def true_cuts(runner: Runner, options: Namespace) -> None:
    """How many of the true thresholds are among the cuts."""
    if "boxed" in options.kinds:
        results = recoveries(runner, options, ["ours", "fine"], ["boxed"])
        print_comparison("Share of the true cuts found", results, "cuts", 2)


def independence(runner: Runner, options: Namespace) -> None:
    """Count false arcs between independent columns."""
    # They are rare, so they need more draws.
    drawn = cases.independent_cases(2 * options.seeds)
    results = runner.run(trials.false_arcs, drawn, ["ours", "usual"])
    print_comparison("False arcs per 20 independent columns", results, "false_arcs", 2)


def optimum(runner: Runner, options: Namespace) -> None:
    """How often the search ends at or above the objective of the true cuts and DAG."""
    kinds = [kind for kind in ("boxed", "blurred") if kind in options.kinds]
    if not kinds:
        return
    results = recoveries(runner, options, ["ours", "truth"], kinds)
    objectives = results.pivot_table("objective", ["group", "case", "seed"], "method", sort=False)
    rows = (
        [group, f"{sum(m > -LEAST_MARGIN)} of {len(m)}", f"{m.min():.0f}", f"{m.median():.0f}"]
        for group, m in (objectives["ours"] - objectives["truth"]).groupby("group", sort=False)
    )
    header = ["Data", "At or above the truth", "Least margin, nats", "Median margin"]
    print_table("The search against the true cuts and DAG", header, rows)


def exhaustive(runner: Runner, options: Namespace) -> None:
    """How many columns gain from a scan of every midpoint, with all else fixed."""
    # The cuts are chosen under free tables, so only there can they be optimal.
    parameters = OUR_PARAMETERS["free"] | OUR_PARAMETERS["fine"]
    table = tables.shipped_tables()["breast_cancer"]
    gains = np.array(list(exhaustive_gains(table, **parameters).values()))
    improved = f"{sum(gains > LEAST_MARGIN)} of {len(gains)}"
    row = ["breast_cancer, tuned", improved, f"{gains.mean():.2f}", f"{gains.max():.2f}"]
    header = ["Table", "Columns improved", "Mean gain, nats", "Largest gain"]
    print_table("An exhaustive scan of one column", header, [row])
