"""What searching a sample of a long table saves, and what it costs."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator

from benchmarks.harness import measures
from benchmarks.harness.equivalence import equivalence_class
from benchmarks.harness.networks import generate, random_network, read_network
from benchmarks.harness.report import print_table
from benchmarks.harness.timing import fit, gaussian_table, time_and_memory, warm_up

N_COLUMNS = 20
LONG_ROWS = 200_000, 2_000_000
QUALITY_CASES = (("blurred", "child", 1_000_000), ("gaussian", "ecoli70", 500_000))
HELD_OUT_ROWS = 20_000


def long_tables(options: Namespace) -> None:
    """Time one fit of millions of rows, with its last column as the target or without one."""
    warm_up("ours")

    def row(n_rows: int, has_target: bool) -> list[str]:
        table = gaussian_table(n_rows, N_COLUMNS)
        given = (table.iloc[:, :-1], table.iloc[:, -1]) if has_target else (table,)
        seconds, peak = time_and_memory(given)
        name = f"{n_rows:,} x {N_COLUMNS}" + ", with a target" * has_target
        return [name, f"{seconds:.1f}", f"{peak / table.memory_usage().sum():.1f}"]

    header = ["Table", "Ours, s", "Peak extra memory / input"]
    rows = (row(n_rows, has_target) for n_rows in LONG_ROWS for has_target in (False, True))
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
