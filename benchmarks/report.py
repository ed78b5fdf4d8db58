"""Command-line options and Markdown tables, shared by the benchmarks."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np


def parse_options(
    description: str | None, parts: Iterable[str], n_seeds: int
) -> argparse.Namespace:
    """Read ``--data``, ``--seeds`` and ``--only``."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, help="a folder with tables/ and networks/ to add")
    parser.add_argument("--seeds", type=int, default=n_seeds, help="seeds or repeats for each case")
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    return parser.parse_args()


def spread(values: Sequence[float], digits: int = 2) -> str:
    """Write the mean and the standard deviation."""
    deviation = np.std(values, ddof=1) if len(values) > 1 else 0.0
    return f"{np.mean(values):.{digits}f} ± {deviation:.{digits}f}"


def geometric_mean(values: Sequence[float]) -> float:
    """Average ratios."""
    return float(np.exp(np.mean(np.log(values))))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, row by row as the rows come."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
