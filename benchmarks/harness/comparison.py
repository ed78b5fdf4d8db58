"""Turn the runner's results into tables of cases by methods, with the losses beside the wins."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from benchmarks.harness.methods import TITLES
from benchmarks.harness.report import bold, number, print_table, spread


def by_case(results: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Average over seeds: a row for each (group, case), and a column for each method."""
    means = results.pivot_table(measure, ["group", "case"], "method", sort=False)
    cases = pd.MultiIndex.from_frame(results[["group", "case"]].drop_duplicates())
    return means.reindex(cases, columns=[m for m in results["method"].unique() if m in means])


def by_group(results: pd.DataFrame, measure: str, weight: str | None = None) -> pd.DataFrame:
    """Average over the cases of each group, equally or by another measure."""
    values = by_case(results, measure)
    weights = values.notna() if weight is None else by_case(results, weight)[values.columns]
    total, n = (frame.groupby("group", sort=False).sum() for frame in (values * weights, weights))
    return total / n


def print_comparison(
    title: str,
    results: pd.DataFrame,
    measure: str,
    digits: int = 3,
    *,
    beside: str | None = None,
    weight: str | None = None,
) -> None:
    """Print a measure by case and method, then each group's mean, and ``beside`` in brackets.

    Our column also shows the standard deviation over seeds.
    """
    cases, groups = by_case(results, measure), by_group(results, measure, weight)
    cells, means = (frame.map(number, digits=digits) for frame in (cases, groups))
    if "ours" in cells:
        ours = results[results["method"] == "ours"].groupby(["group", "case"])[measure]
        cells["ours"] = ours.agg(spread, digits=digits)
    if beside:
        cells += by_case(results, beside).reindex_like(cases).map(_bracketed)
        means += by_group(results, beside).reindex_like(groups).map(_bracketed)

    def rows() -> Iterator[Sequence[str]]:
        for group, of_group in cells.groupby("group", sort=False):
            yield from ([case, *row] for (_, case), row in of_group.iterrows())
            yield bold([f"{group}: mean", *means.loc[group]])

    print_table(title, ["Case", *(TITLES[method] for method in cases)], rows())


def print_margins(
    title: str, values: pd.DataFrame, digits: int = 3, *, lower_is_better: bool = False
) -> None:
    """Print our margin over each other method of a ``by_case`` frame, naming every loss."""

    def rows() -> Iterator[Sequence[object]]:
        for rival in values.columns.drop("ours"):
            differences = (values["ours"] - values[rival]).dropna()
            for group, of_group in differences.groupby("group", sort=False):
                shown = of_group.droplevel("group").round(digits)
                gains = -shown if lower_is_better else shown
                losses = [f"{case} {d:+.{digits}f}" for case, d in shown[gains < 0].items()]
                mean, wins = f"{of_group.mean():+.{digits}f}", f"{sum(gains > 0)} of {len(gains)}"
                yield [TITLES[rival], group, mean, wins, ", ".join(losses) or "none"]

    print_table(title, ["Against", "Cases", "Ours less theirs", "Wins", "Losses"], rows())


def _bracketed(value: float) -> str:
    return "" if np.isnan(value) else f" ({value:.1f})"
