"""The cases of each benchmark, and whether the defaults were tuned on them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import tables
from benchmarks.harness.networks import (
    Generated,
    generate,
    random_network,
    read_network,
    with_gaussian_nodes,
)

TUNED, UNTUNED = "tuned", "untuned"
N_ROWS = 2000
N_RANDOM_NODES = 25
# Large cases take most of the time and vary least, so they get few seeds. Job tables get all.
LARGE_CASES = ("andes", "adult", "hypothyroid", "abalone", "sachs", "california_housing")
LARGE_CASE_SEEDS = 2
_DISCRETE = {TUNED: ("random", "child", "insurance", "alarm"), UNTUNED: ("asia", "andes")}
_SMOOTH = {TUNED: ("random", "ecoli70", "magic-niab"), UNTUNED: ("alarm", "insurance")}
NETWORKS = {
    "boxed": _DISCRETE,
    "blurred": _DISCRETE,
    "gaussian": _SMOOTH,
    "curved": _SMOOTH,
    "mixed": {TUNED: ("sangiovese", "healthcare")},
}
INDEPENDENT_TABLES = (
    (300, 3, "numbers"),
    (200, 10, "numbers"),
    (500, 30, "numbers"),
    (2000, 20, "numbers"),
    (2000, 12, "categories"),
    (1000, 20, "skewed"),
    (1000, 20, "tied"),
    (1000, 20, "many-valued"),
)


@dataclass(frozen=True)
class Case:
    """The arguments of a trial after the method, and where its results belong in a table."""

    group: str
    name: str
    seed: int
    arguments: tuple[Any, ...]


def job_cases(folder: Path | None, n_seeds: int) -> Iterator[Case]:
    """Yield the tables with a target; without a folder, scikit-learn's stand in."""
    shipped = tables.shipped_tables()
    if folder:
        for name, target in tables.JOB_TARGETS.items():
            yield from _seeded(TUNED, name, n_seeds, tables.read_table(folder, name), target)
    else:
        for name in ("wine", "breast_cancer"):
            yield from _seeded(TUNED, name, n_seeds, shipped[name], "target")
    yield from _seeded(TUNED, "diabetes", n_seeds, shipped["diabetes"], "target")


def class_cases(folder: Path | None, n_seeds: int) -> Iterator[Case]:
    """Yield the tables for naive Bayes."""
    for name, table in tables.shipped_tables().items():
        if not tables.is_numeric(table["target"]):
            yield from _seeded(TUNED, name, n_seeds, table, "target")
    for name, target in tables.CLASS_COLUMNS.items() if folder else ():
        table = tables.read_table(folder, name)
        yield from _seeded(TUNED, name, _affordable(n_seeds, name), table, target)


def dependence_cases(folder: Path | None, n_seeds: int) -> Iterator[Case]:
    """Yield the complete rows of the tables for dependence kept."""
    read = {name: tables.read_table(folder, name) for name in tables.DEPENDENCE_TABLES if folder}
    for name, table in (tables.shipped_tables() | read).items():
        yield from _seeded(TUNED, name, _affordable(n_seeds, name), table.dropna())


def _affordable(n_seeds: int, name: str) -> int:
    return min(n_seeds, LARGE_CASE_SEEDS) if name in LARGE_CASES else n_seeds


def _seeded(group: str, name: str, n_seeds: int, *arguments: Any) -> Iterator[Case]:
    return (Case(group, name, seed, (*arguments, seed)) for seed in range(n_seeds))


def graph_case(folder: Path | None, kind: str, name: str, seed: int) -> Generated:
    """Draw a table of some kind from a named network, or from a ``"random"`` one."""
    if name == "random":
        network = random_network(N_RANDOM_NODES, seed, gaussian=kind in ("gaussian", "curved"))
    else:
        network = read_network(folder, name)
        if kind == "gaussian" and any("cpt" in node for node in network.values()):
            network = with_gaussian_nodes(network, seed)
    return generate(network, kind, N_ROWS, seed)


def graph_cases(folder: Path | None, n_seeds: int, kind: str) -> Iterator[Case]:
    """Yield the tables with a known graph, of a kind in ``NETWORKS`` or ``"sachs"``."""
    for group, names in NETWORKS.get(kind, {}).items():
        for name in (name for name in names if folder or name == "random"):
            for seed in range(_affordable(n_seeds, name)):
                yield Case(f"{kind}, {group}", name, seed, (graph_case(folder, kind, name, seed),))
    if kind == "sachs" and folder:
        table, arcs = (tables.read_table(folder, name) for name in ("sachs", "sachs_edges_17"))
        edges = list(arcs.itertuples(index=False, name=None))
        for seed in range(n_seeds):
            case = Generated(tables.shuffled(table, seed), edges, {})
            yield Case(f"measured, {TUNED}", "Sachs", seed, (case,))


def independent_table(n_rows: int, n_columns: int, kind: str, seed: int) -> pd.DataFrame:
    """Draw independent columns, taking the forms of their kind in turn."""
    rng = np.random.default_rng(seed)

    def categories(n_values: int) -> pd.Categorical:
        return pd.Categorical(rng.integers(n_values, size=n_rows))

    forms = {
        "numbers": [
            lambda: rng.normal(size=n_rows),
            lambda: rng.uniform(size=n_rows),
            lambda: rng.exponential(size=n_rows),
        ],
        "categories": [lambda n=n: categories(n) for n in (2, 7, 12, 30)],
        "skewed": [
            lambda: rng.lognormal(0, 2, n_rows),
            lambda: rng.pareto(1, n_rows),
            lambda: pd.Categorical(rng.random(n_rows) < 0.03),
            lambda: pd.Categorical(rng.geometric(0.6, n_rows)),
        ],
        "tied": [
            lambda: rng.poisson(1, n_rows),
            lambda: rng.integers(1, 6, n_rows),
            lambda: rng.exponential(size=n_rows) * (rng.random(n_rows) < 0.1),
            lambda: rng.lognormal(3, 0.7, n_rows).round(-1),
        ],
        "many-valued": [
            lambda: categories(50),
            lambda: categories(100),
            lambda: pd.Categorical(np.minimum(rng.zipf(1.5, n_rows), 100)),
            lambda: rng.normal(size=n_rows),
        ],
    }[kind]
    return pd.DataFrame({f"x{j}": forms[j % len(forms)]() for j in range(n_columns)})


def independent_cases(n_seeds: int) -> Iterator[Case]:
    """Yield the tables that should get no arc."""
    for n_rows, n_columns, kind in INDEPENDENT_TABLES:
        for seed in range(n_seeds):
            table = independent_table(n_rows, n_columns, kind, seed)
            yield Case(TUNED, f"{n_rows} x {n_columns} {kind}", seed, (table,))
