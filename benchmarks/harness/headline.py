"""The README's figures: skill against bins, and how much of a known graph is found."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness.bins import BINNERS, predictions
from benchmarks.harness.comparison import by_case
from benchmarks.harness.graphs import recoveries
from benchmarks.harness.methods import CONTROLS, CURVE, TITLES
from benchmarks.harness.report import number, print_table
from benchmarks.harness.runner import Runner

PICTURE = Path(__file__).resolve().parents[2] / "docs" / "skill.png"
DATA = {
    "boxed": "Hidden states, sharp borders",
    "blurred": "Hidden states, noisy borders",
    "gaussian": "Linear Gaussian",
    "curved": "Nonlinear",
}


def headline(runner: Runner, options: Namespace) -> None:
    """Print both tables. With ``--data``, also redraw the README's picture."""
    results = predictions(runner, options, [*CURVE, "release", *BINNERS, "ebm"])
    means = pd.DataFrame({name: by_case(results, name).mean() for name in ("skill", "bins")})
    curve = means.loc[list(CURVE)].sort_values("bins")
    # Beyond its ends, the curve is taken as level.
    lead = np.interp(means["bins"], curve["bins"], curve["skill"]) - means["skill"]
    rows = (
        [TITLES[method], number(skill, 3), number(bins, 1), number(lead[method], 3)]
        for method, (skill, bins) in means.iterrows()
    )
    header = ["Binning", "Skill", "Bins a column", "Our lead with as many bins"]
    print_table("Bins, then a linear model: means over all tables", header, rows)
    if options.data:
        _draw(means, results["case"].nunique())
    if kinds := [kind for kind in DATA if kind in options.kinds]:
        _print_graphs(recoveries(runner, options, ["ours", *CONTROLS, "flop"], kinds))


def _draw(means: pd.DataFrame, n_tables: int) -> None:
    from matplotlib.figure import Figure

    figure = Figure((7.5, 4.2), layout="constrained")
    axes, ours, grey = figure.subplots(), "#1f5fa8", "#555555"

    def label(method: str, text: str, offset: tuple[int, int], **style: object) -> None:
        place = tuple(means.loc[method, ["bins", "skill"]])
        axes.annotate(text, place, offset, textcoords="offset points", fontsize=9, **style)

    axes.plot("bins", "skill", "o-", data=means.loc[list(CURVE)], color=ours, markersize=4)
    for method, gain in CURVE.items():
        label(
            method, "default" if method == "ours" else f"{gain:g}", (-4, 5), color=ours, ha="right"
        )
    label(list(CURVE)[-1], "skbayesdisc, by min_cut_gain", (8, -3), color=ours, weight="bold")
    axes.plot(*means.loc["ours", ["bins", "skill"]], "o", color=ours, markersize=9)
    for method in means.index.intersection(BINNERS):
        axes.plot(*means.loc[method, ["bins", "skill"]], "s", color=grey, markersize=5)
        label(method, TITLES[method], (3, -12) if method == "khiops" else (6, -3), color=grey)
    if "ebm" in means.index:
        axes.axhline(booster := means.loc["ebm", "skill"], color=grey, linestyle=":")
        text, edge = "No bins: an additive booster (EBM)", axes.get_yaxis_transform()
        axes.text(1, booster, text, transform=edge, ha="right", va="bottom", color=grey, fontsize=9)
    axes.set(xlabel="Bins a column", ylabel=f"Skill of a linear model, mean of {n_tables} tables")
    axes.margins(0.1)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(PICTURE, dpi=110)


def _print_graphs(results: pd.DataFrame) -> None:
    kinds = results["group"].str.partition(", ")[0]
    f1 = by_case(results.assign(group=kinds, case=results["group"] + results["case"]), "f1")
    f1 = f1.groupby("group", sort=False).mean().reindex(columns=["ours", *CONTROLS, "flop"])
    rows = (
        [DATA[kind], *map(number, (own["ours"], own[list(CONTROLS)].max(), own["flop"]))]
        for kind, own in f1.iterrows()
    )
    counts = ", ".join(map(str, CONTROLS.values()))
    control = f"Its search on quantile bins (best of {counts})"
    header = ["Data", "skbayesdisc", control, "FLOP (linear, no bins)"]
    print_table("Arcs of a known graph found: F1, ignoring direction", header, rows)
