"""Command-line options and Markdown tables, shared by the benchmarks."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np


def option_parser(
    description: str | None, parts: Iterable[str], n_seeds: int
) -> argparse.ArgumentParser:
    """Return a parser of ``--data``, ``--seeds`` and ``--only``."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, help="a folder with tables/ and networks/ to add")
    parser.add_argument("--seeds", type=int, default=n_seeds, help="seeds or repeats for each case")
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    return parser


def spread(values: Sequence[float], digits: int = 2) -> str:
    """Write the mean and, given several values, the standard deviation."""
    mean = number(np.mean(values), digits)
    return f"{mean} ± {np.std(values, ddof=1):.{digits}f}" if len(values) > 1 else mean


def number(value: float, digits: int = 2) -> str:
    """Write a number, or "n/a" where a method gave none."""
    return "n/a" if np.isnan(value) else f"{value:.{digits}f}"


def bold(cells: Iterable[str]) -> list[str]:
    """Mark a row as a summary."""
    return [f"**{cell}**" if cell else "" for cell in cells]


def geometric_mean(values: Sequence[float]) -> float:
    """Average ratios."""
    return float(np.exp(np.mean(np.log(values))))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, row by row as the rows come."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
