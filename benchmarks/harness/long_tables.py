"""What searching a sample of a long table saves, and what it costs."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import measures
from benchmarks.harness.equivalence import equivalence_class
from benchmarks.harness.networks import generate, random_network, read_network
from benchmarks.harness.report import print_table
from benchmarks.harness.timing import fit, gaussian_table, peak_memory, timings, warm_up

N_COLUMNS = 20
LONG_ROWS, LONGEST_ROWS = 2_000_000, 10_000_000
QUALITY_CASES = (("blurred", "child", 1_000_000), ("gaussian", "ecoli70", 500_000))
HELD_OUT_ROWS = 20_000


def long_tables(options: Namespace) -> None:
    """Time one fit of millions of rows. The release is spared the longest table."""
    warm_up("ours", "release")

    def row(n_rows: int, methods: list[str]) -> list[str]:
        table = gaussian_table(n_rows, N_COLUMNS)
        ours, *released = timings([partial(fit, method, table) for method in methods], 1)[:, 0]
        ratio = f"{ours / released[0]:.2f}" if released else "n/a"
        return [f"{n_rows:,} x {N_COLUMNS}", f"{ours:.1f}", ratio, f"{peak_memory(table):.1f}"]

    header = ["Table", "Ours, s", "Ours / release", "Peak extra memory / input"]
    rows = map(row, (LONG_ROWS, LONGEST_ROWS), (["ours", "release"], ["ours"]))
    print_table("Long tables", header, rows)


def subsample_quality(options: Namespace) -> None:
    """Compare the graph and the held-out score, with and without the sample."""

    def rows() -> Iterator[list[str]]:
        for kind, name, n_rows in QUALITY_CASES:
            if options.data:
                network = read_network(options.data, name)
            else:
                name, network = "random", random_network(N_COLUMNS, 0, gaussian=kind == "gaussian")
            case = generate(network, kind, n_rows + HELD_OUT_ROWS, 0)
            train, test = case.table[:n_rows], case.table[n_rows:]
            for subsample in ("auto", None):
                model = fit({"subsample": subsample}, train)
                f1 = measures.skeleton_f1(equivalence_class(model.dag_.edges), case.edges)
                shown = f"{kind} {name}, {n_rows:,} rows", f"`{subsample!r}`"
                yield [*shown, f"{f1:.2f}", f"{model.score(test):.3f}"]

    print_table("The cost of the sample", ["Data", "`subsample`", "F1", "Held-out score"], rows())
