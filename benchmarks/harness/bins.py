"""The quality of the bins, on real tables."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator, Sequence

import pandas as pd

from benchmarks.harness import cases, trials
from benchmarks.harness.comparison import by_case, print_comparison, print_margins
from benchmarks.harness.methods import KBINS, TITLES
from benchmarks.harness.report import bold, geometric_mean, number, print_table
from benchmarks.harness.runner import Runner

BINNERS = [*KBINS, "mdlp", "optbinning", "khiops", "sparse_gams"]


def predictions(runner: Runner, options: Namespace, methods: Sequence[str]) -> pd.DataFrame:
    """Fit on the tables that have a target."""
    return runner.run(trials.prediction, cases.job_cases(options.data, options.seeds), methods)


def skill(runner: Runner, options: Namespace) -> None:
    """Linear skill, and how many, how round and how small the bins are."""
    binnings = ["ours", "fine", "release", *BINNERS]
    results = predictions(runner, options, [*binnings, "ebm", "trees"])
    print_comparison("Linear skill (mean bins)", results, "skill", beside="bins")
    print_margins("Linear skill: wins and losses", by_case(results, "skill"))
    results = predictions(runner, options, binnings)
    print_comparison("Share of round cuts", results, "round", 2)
    print_comparison("Share of columns with a sliver", results, "slivers", 2, weight="many_valued")


def stability(runner: Runner, options: Namespace) -> None:
    """Agreement between the bins of two halves of the rows."""
    methods = ["ours", "fine", "release", "kbins5", "sparse_gams"]
    results = runner.run(trials.stability, cases.job_cases(options.data, options.seeds), methods)
    print_comparison("Stability", results, "stability", 2, weight="many_valued")


def score(runner: Runner, options: Namespace) -> None:
    """Measure what the network keeps on the published bins: its density, draws and answers."""
    results = predictions(runner, options, ["ours", "fine", "release"])
    print_comparison("Held-out `score`, nats a row", results, "score", 2)
    print_comparison("Error in the rank correlations of `sample`", results, "sample")
    print_comparison("Dependence kept among the inputs, nats a row", results, "dependence", 2)
    print_comparison("Skill of `query` for the target", results, "query")


def blanket(runner: Runner, options: Namespace) -> None:
    """Compare trees on the target's Markov blanket with trees on all columns."""
    results = predictions(runner, options, ["ours"])
    # The mean over splits, since one split's skill can be near zero.
    on_all = by_case(predictions(runner, options, ["trees"]), "skill")
    results = results.join(on_all, on=["group", "case"]).assign(
        kept=lambda r: r["blanket_skill"] / r["trees"], percent=lambda r: 100 * r["blanket_share"]
    )
    print_comparison("Blanket skill (% of the columns)", results, "kept", 2, beside="percent")
    # A table on which the trees overfit has a ratio far above 1, which flatters the mean.
    means = by_case(results, "blanket_skill").join(on_all).groupby("group").mean()
    pooled = means.drop(columns="trees").div(means["trees"], axis=0)
    rows = [[group, *(number(value, 3) for value in own)] for group, own in pooled.iterrows()]
    print_table(
        "Mean blanket skill over mean skill of the trees", ["Cases", *map(TITLES.get, pooled)], rows
    )


def classification(runner: Runner, options: Namespace) -> None:
    """Accuracy of CategoricalNB after each discretizer."""
    tables = cases.class_cases(options.data, options.seeds)
    results = runner.run(
        trials.naive_bayes, tables, ["ours", "fine", "release", "mdlp", "fimdlp", "quantile5"]
    )
    print_comparison("Accuracy of CategoricalNB, %", results, "accuracy", 2)
    print_margins("Accuracy of CategoricalNB: wins and losses", by_case(results, "accuracy"), 2)


def dependence(runner: Runner, options: Namespace) -> None:
    """Held-out dependence kept, as a multiple of hindsight's."""
    tables = cases.dependence_cases(options.data, options.seeds)
    results = runner.run(trials.dependence, tables, ["ours", "fine", "usual", "hindsight"])
    nats, bins = by_case(results, "nats"), by_case(results, "bins")
    ratios = nats.div(nats["hindsight"], axis=0)

    def row(name: str, chosen: pd.Index) -> list[str]:
        pairs = zip(ratios.loc[chosen].apply(geometric_mean), bins.loc[chosen].mean(), strict=True)
        cells = [f"{number(ratio)} ({n_bins:.1f})" for ratio, n_bins in pairs]
        return [name, *cells, number(nats.loc[chosen, "hindsight"].mean())]

    def rows() -> Iterator[list[str]]:
        for group, of_group in ratios.groupby("group"):
            yield from (row(key[1], pd.Index([key])) for key in of_group.index)
            yield bold(row(f"{group}: geometric mean", of_group.index))
        yield bold(row("all: geometric mean", ratios.index))

    header = ["Table", *(TITLES[method] for method in ratios), "Hindsight, nats a row"]
    print_table("Dependence kept, over hindsight's (mean bins)", header, rows())
