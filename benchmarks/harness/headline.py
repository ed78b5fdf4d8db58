"""The README's figures: a Pipeline's skill, and how much of a known graph is found."""

from __future__ import annotations

from argparse import Namespace

import pandas as pd

from benchmarks.harness.bins import predictions
from benchmarks.harness.comparison import by_case, by_group
from benchmarks.harness.graphs import recoveries
from benchmarks.harness.methods import CONTROLS, KBINS
from benchmarks.harness.report import number, print_table
from benchmarks.harness.runner import Runner

BINNINGS = {
    "ours": "skbayesdisc",
    "fine": "skbayesdisc, neither merged nor rounded",
    **{name: f"KBinsDiscretizer, {n} bins" for name, n in KBINS.items()},
    "mdlp": "MDLP",
    "optbinning": "optbinning",
    "khiops": "Khiops",
    "ebm": "No bins: an additive booster (EBM)",
}
DATA = {
    "boxed": "Hidden states, sharp borders",
    "blurred": "Hidden states, noisy borders",
    "gaussian": "Linear Gaussian",
    "curved": "Nonlinear",
}


def headline(runner: Runner, options: Namespace) -> None:
    """Print both tables."""
    _print_skill(predictions(runner, options, list(BINNINGS)))
    kinds = [kind for kind in DATA if kind in options.kinds]
    if kinds:
        _print_graphs(recoveries(runner, options, ["ours", *CONTROLS, "flop"], kinds))


def _print_skill(results: pd.DataFrame) -> None:
    skill, bins = by_group(results, "skill"), by_group(results, "bins")
    bins = bins.reindex_like(skill)
    n_tables = results.groupby("group", sort=False)["case"].nunique()
    header = ["Binning"]
    for group, count in n_tables.items():
        header += [f"Skill, {count} {group} table{'s' * (count > 1)}", "Bins a column"]
    rows = []
    for method in skill:
        pairs = zip(skill[method], bins[method], strict=True)
        rows.append([BINNINGS[method], *(c for s, b in pairs for c in (f"{s:.3f}", number(b, 1)))])
    title = "Bins, then a linear model: held-out R², or share of the log loss removed"
    print_table(title, header, rows)


def _print_graphs(results: pd.DataFrame) -> None:
    f1 = by_case(results, "f1").groupby("group", sort=False).mean()
    f1 = f1.reindex(columns=["ours", *CONTROLS, "flop"])
    rows = []
    for group, scores in f1.iterrows():
        kind, tuning = group.split(", ")
        shown = (scores["ours"], scores[list(CONTROLS)].max(), scores["flop"])
        rows.append([f"{DATA[kind]}, {tuning}", *map(number, shown)])
    counts = ", ".join(map(str, CONTROLS.values()))
    control = f"Its search on quantile bins (best of {counts})"
    header = ["Data", "skbayesdisc", control, "FLOP (linear, no bins)"]
    print_table("Arcs of a known graph found: F1, ignoring direction", header, rows)
