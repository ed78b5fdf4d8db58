"""Time the default fit beside its peers, as ratios within one run: python -m benchmarks.speed."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import warnings
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.preprocessing import KBinsDiscretizer
from threadpoolctl import threadpool_limits

from benchmarks.harness import peers, release, tables
from benchmarks.harness.cases import job_cases
from benchmarks.harness.corners import corners
from benchmarks.harness.long_tables import long_tables, subsample_quality
from benchmarks.harness.measures import encode
from benchmarks.harness.methods import TITLES, learn_cuts
from benchmarks.harness.networks import generate, random_network, read_network
from benchmarks.harness.report import (
    bold,
    geometric_mean,
    number,
    option_parser,
    print_table,
    spread,
)
from benchmarks.harness.timing import beside_release, fit, gaussian_table, timings, warm_up

Row = Sequence[object]
TIMED_TABLES = (
    "pima_diabetes",
    "credit_data",
    "lending_club",
    "ames",
    "adult",
    "california_housing",
    "abalone",
    "diamonds",
)
TIMED_BINNERS = ("kbins5", "mdlp", "optbinning", "khiops", "sparse_gams")
MAX_TIMED_ROWS = 20_000
SHORT_ROWS = 5_000
# A fit of a second or less feels every hiccup of the machine, so it is timed more often.
BRIEF_TURNS_PER_SEED = 3
WIDE_ROWS = 200
WIDE_TABLES = (("random walks", 400), ("random walks", 1000), ("noise", 2000))
CATEGORY_COUNTS = (300, 1000, 3000)
PARALLEL_SHAPES = ((5_000, 20), (30_000, 40), (100_000, 20))
FIRST_FIT = """
import os, time, numpy as np
from {package} import BayesianMultivariateDiscretizer
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
X = np.random.default_rng(0).normal(size=(1000, 6)).cumsum(axis=1)
times = []
for _ in range(2):
    start = time.process_time()
    BayesianMultivariateDiscretizer().fit(X).transform(X)
    times.append(time.process_time() - start)
print(times[0] - times[1])
"""


def wide_table(kind: str, n_columns: int) -> np.ndarray:
    """Draw a few rows of ``"noise"``, or of ``"random walks"`` along the columns."""
    noise = np.random.default_rng(0).normal(size=(WIDE_ROWS, n_columns))
    return noise if kind == "noise" else noise.cumsum(axis=1)


def timed_tables(folder: Path | None) -> dict[str, pd.DataFrame]:
    """Return tables of 500 to 20,000 rows."""
    blurred = read_network(folder, "alarm") if folder else random_network(37, 0)
    smooth = read_network(folder, "ecoli70") if folder else random_network(46, 0, gaussian=True)
    blurred_name, smooth_name = ("alarm", "ecoli70") if folder else ("random", "random")
    named = {
        "Gaussian random, short": gaussian_table(500, 20),
        f"Gaussian {smooth_name}": generate(smooth, "gaussian", 5_000, 0).table,
        f"blurred {blurred_name}": generate(blurred, "blurred", 10_000, 0).table,
    }
    for name in TIMED_TABLES if folder else ():
        rows = tables.shuffled(tables.read_table(folder, name), 0)
        named[name] = rows.iloc[:MAX_TIMED_ROWS]
    return named


def whole_fit(options: Namespace) -> None:
    """Time a whole fit against the release's, and against pyAgrum's search alone."""
    peers.pyagrum_edges(pd.DataFrame({"a": [0, 1], "b": [0, 1]}))

    def rows() -> Iterator[Row]:
        groups: dict[str, list[np.ndarray]] = defaultdict(list)
        for name, table in timed_tables(options.data).items():
            codes, turns = (
                encode(table, peers.quantile_cutpoints(table, 5)),
                BRIEF_TURNS_PER_SEED * options.seeds,
            )
            ours, released = beside_release([table], turns)
            (pyagrum,) = timings([partial(peers.pyagrum_edges, codes)], turns)
            ratios = np.array([ours / released, ours / pyagrum])
            # On short tables our fixed costs dwarf pyAgrum's search, so show both sizes.
            length = f"{'under' if len(table) < SHORT_ROWS else 'from'} {SHORT_ROWS:,} rows"
            for group in (length, "all"):
                groups[group].append(ratios.mean(axis=1))
            yield [name, "{} x {}".format(*table.shape), f"{ours.mean():.2f}", *map(spread, ratios)]
        for group, means in sorted(groups.items()):
            cells = (f"{geometric_mean(m):.2f} ({m.max():.2f})" for m in np.transpose(means))
            yield bold([f"{group}: geometric mean (worst)", "", "", *cells])

    ratios = ["Ours / release", "Ours / pyAgrum"]
    print_table("A whole fit, on one thread", ["Case", "Shape", "Ours, s", *ratios], rows())


def with_target(options: Namespace) -> None:
    """Time a fit with a target against the release's, and against each other binner."""
    binners = [name for name in TIMED_BINNERS if name != "khiops" or "KHIOPS_PYTHON" in os.environ]
    cases, found = list(job_cases(options.data, 1)), []
    for case in [cases[-1], *cases]:  # the first turn only imports the libraries
        table, target, seed = case.arguments
        X, y = tables.features_and_target(tables.job_rows(table, target, seed), target)
        ours, released = beside_release([X, y], BRIEF_TURNS_PER_SEED * options.seeds)
        theirs = timings([partial(learn_cuts, name, X, y) for name in binners], 1)[:, 0]
        found.append([ours.mean(), (ours / released).mean(), *theirs])
    rows = [[case.name, *map(number, own)] for case, own in zip(cases, found[1:], strict=True)]
    means = bold(
        ["geometric mean", *(number(geometric_mean(own)) for own in np.transpose(found[1:]))]
    )
    header = ["Case", "Ours, s", "Ours / release", *(f"{TITLES[name]}, s" for name in binners)]
    print_table("A fit with a target", header, [*rows, means])


def wide(options: Namespace) -> None:
    """Time tables of more columns than rows against the release."""

    def rows() -> Iterator[Row]:
        earlier: dict[str, tuple[int, float]] = {}
        for kind, n_columns in WIDE_TABLES:
            table = wide_table(kind, n_columns)
            ours, released = beside_release([table], options.seeds)
            power = ""
            if kind in earlier:
                few, seconds = earlier[kind]
                power = f"{np.log(ours.mean() / seconds) / np.log(n_columns / few):.2f}"
            earlier[kind] = n_columns, ours.mean()
            name = f"{WIDE_ROWS} x {n_columns} {kind}"
            means = f"{ours.mean():.1f}", f"{released.mean():.1f}"
            yield [name, *means, spread(ours / released), power]

    header = ["Table", "Ours, s", "Release, s", "Ours / release", "Growth, as a power of columns"]
    print_table("Wide tables", header, rows())


def many_categories(n_categories: int) -> pd.DataFrame:
    """Draw five rows of each category and two numbers that follow it, with a tenth missing."""
    rng, codes = np.random.default_rng(0), np.arange(n_categories).repeat(5)
    x = rng.normal(0, 2, n_categories)[codes] + rng.normal(size=len(codes))
    table = pd.DataFrame({"shop": [f"shop {c}" for c in codes], "x": x})
    table["z"] = x + rng.normal(size=len(codes))
    return table.mask(rng.random(table.shape) < 0.1)


def unobserved(options: Namespace) -> None:
    """Time ``missing="unobserved"`` as the categories grow, against the default fit."""
    methods = {"missing": "unobserved"}, "ours"
    warm_up(*methods)

    def rows() -> Iterator[Row]:
        fewest = None
        for n_categories in CATEGORY_COUNTS:
            jobs = [partial(fit, method, many_categories(n_categories)) for method in methods]
            drawn, default = timings(jobs, options.seeds)
            fewest = drawn if fewest is None else fewest
            ratios = spread(drawn / default), spread(drawn / fewest)
            yield [f"{n_categories:,}", f"{drawn.mean():.2f}", *ratios]

    header = ["Categories", "Seconds", "Over the default fit", f"Over {CATEGORY_COUNTS[0]}"]
    print_table('`missing="unobserved"` with many categories', header, rows())


def transform(options: Namespace) -> None:
    """Time ``transform`` against KBinsDiscretizer's."""
    X = np.ascontiguousarray(gaussian_table(100_000, 20))
    models = fit("ours", X[:5000]), KBinsDiscretizer(encode="ordinal", strategy="uniform").fit(X)
    ours, kbins = timings([partial(m.transform, X) for m in models], options.seeds + 1)[:, 1:]
    row = ["{} x {}".format(*X.shape), f"{1e3 * ours.mean():.1f}", spread(ours / kbins)]
    print_table("`transform`", ["Table", "Ours, ms", "Ours / KBinsDiscretizer, 5 bins"], [row])


def parallel(options: Namespace) -> None:
    """Time two workers against one."""
    warm_up("ours", {"n_jobs": 2})

    def row(shape: tuple[int, int]) -> Row:
        table = gaussian_table(*shape)
        one, two = timings([partial(fit, {"n_jobs": n}, table) for n in (1, 2)], options.seeds)
        return ["{} x {}".format(*shape), f"{one.mean():.2f}", spread(one / two)]

    print_table("`n_jobs=2`", ["Table", "One thread, s", "Speed-up"], map(row, PARALLEL_SHAPES))


def compiling(options: Namespace) -> None:
    """Measure the processor time that the first fit of a process takes beyond a second one."""
    release.load_release()

    def extra_seconds(package: str, folder: Path) -> list[float]:
        command = [sys.executable, "-c", FIRST_FIT.format(package=package)]
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            run = partial(subprocess.check_output, command, cwd=folder, env=environment)
            return [float(run()), float(run())]

    # They take turns on one core, since cores drift apart by more than the packages differ.
    packages = ("skbayesdisc", release.IMPORT_NAME), (release.CHECKOUT, release.FOLDER)
    with ThreadPoolExecutor(2) as pool:
        seconds = np.array([list(pool.map(extra_seconds, *packages)) for _ in range(options.seeds)])
    rows = (
        [when, f"{ours.mean():.2f}", f"{released.mean():.2f}", spread(ours / released)]
        for when, (ours, released) in zip(
            ("After installing", "In a later process"), seconds.T, strict=True
        )
    )
    print_table("Compiling", ["First fit", "Ours, extra s", "Release", "Ours / release"], rows)


PARTS = {
    part.__name__: part
    for part in (
        whole_fit,
        with_target,
        wide,
        long_tables,
        subsample_quality,
        corners,
        unobserved,
        transform,
        parallel,
        compiling,
    )
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    chosen = option_parser(__doc__, PARTS, n_seeds=5).parse_args()
    with threadpool_limits(1):
        for part_name in chosen.only:
            PARTS[part_name](chosen)
