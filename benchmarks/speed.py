"""Time the default fit beside its peers, as ratios within one run: python -m benchmarks.speed."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from sklearn.preprocessing import KBinsDiscretizer
from threadpoolctl import threadpool_limits

from benchmarks import peers, tables
from benchmarks.networks import generate, random_network, read_network
from benchmarks.report import geometric_mean, parse_options, print_table, spread
from skbayesdisc import BayesianMultivariateDiscretizer

Row = Sequence[object]
FIRST_FIT = """
import time, numpy as np
from skbayesdisc import BayesianMultivariateDiscretizer
X = np.random.default_rng(0).normal(size=(1000, 6)).cumsum(axis=1)
times = []
for _ in range(2):
    start = time.perf_counter()
    BayesianMultivariateDiscretizer().fit(X).transform(X)
    times.append(time.perf_counter() - start)
print(times[0] - times[1])
"""


def timings(jobs: Sequence[Callable[[], object]], repeats: int) -> np.ndarray:
    """Return seconds as (jobs, repeats). Jobs take turns, so that drift hits all alike."""
    seconds = np.empty((len(jobs), repeats))
    for repeat, index in np.ndindex(repeats, len(jobs)):
        start = time.perf_counter()
        jobs[index]()
        seconds[index, repeat] = time.perf_counter() - start
    return seconds


def fit(table: object, n_jobs: int = 1) -> BayesianMultivariateDiscretizer:
    """Fit with the defaults."""
    return BayesianMultivariateDiscretizer(n_jobs=n_jobs).fit(table)


def gaussian_table(n_rows: int, n_columns: int) -> pd.DataFrame:
    """Draw from a random Gaussian network."""
    return generate(random_network(n_columns, 0, gaussian=True), "gaussian", n_rows, 0).table


def whole_fit(options: Namespace) -> None:
    """Time a whole fit against 5 quantile bins plus hill climbing."""
    cases = {
        "blurred random": generate(random_network(37, 0), "blurred", 10_000, 0).table,
        "Gaussian random": gaussian_table(5_000, 46),
    }
    if folder := options.data:
        cases = {
            "blurred alarm": generate(read_network(folder, "alarm"), "blurred", 10_000, 0).table,
            "ecoli70": generate(read_network(folder, "ecoli70"), "gaussian", 5_000, 0).table,
        } | {name: tables.read_table(folder, name) for name in ("california_housing", "adult")}

    def pipeline(learn: Callable[..., object], table: pd.DataFrame) -> object:
        return learn(table, peers.quantile_cutpoints(table, 5))

    def rows() -> Iterator[Row]:
        means = []
        for name, table in cases.items():
            jobs = [partial(fit, table), partial(peers.pyagrum_pipeline, table)]
            jobs += [
                partial(pipeline, f, table) for f in (peers.pyagrum_edges, peers.pybnesian_edges)
            ]
            mine, *others = timings(jobs, options.seeds + 1)[:, 1:]
            others.append(timings([partial(pipeline, peers.pgmpy_edges, table)], 1)[0])
            means.append([np.mean(mine / other) for other in others])
            yield [
                name,
                "{} x {}".format(*table.shape),
                f"{mine.mean():.2f}",
                *(spread(mine / o) for o in others),
            ]
        yield [
            "**geometric mean**",
            "",
            "",
            *(f"**{geometric_mean(m):.2f}**" for m in np.transpose(means)),
        ]

    header = [
        "Case",
        "Shape",
        "Ours, s",
        "/ pyAgrum",
        "/ NumPy bins + pyAgrum",
        "/ PyBNesian",
        "/ pgmpy",
    ]
    print_table("A whole fit, on one thread", header, rows())


def single_steps(options: Namespace) -> None:
    """One column against Bayesian blocks, and transform against KBinsDiscretizer."""
    from astropy.stats import bayesian_blocks

    column = np.random.default_rng(0).normal(size=10_000)
    X = np.ascontiguousarray(gaussian_table(100_000, 20))
    model, kbins = fit(X[:5000]), KBinsDiscretizer(encode="ordinal", strategy="uniform").fit(X)
    pairs = {
        "Fit 10,000 values; astropy's Bayesian blocks": (
            partial(fit, column[:, None]),
            partial(bayesian_blocks, column),
        ),
        "Transform 100,000 x 20; KBinsDiscretizer, 5 bins": (
            partial(model.transform, X),
            partial(kbins.transform, X),
        ),
    }
    results = {name: timings(jobs, options.seeds + 1)[:, 1:] for name, jobs in pairs.items()}
    rows = [[name, f"{1e3 * a.mean():.1f}", spread(b / a, 1)] for name, (a, b) in results.items()]
    print_table("Single steps", ["Step; peer", "Ours, ms", "Times faster"], rows)


def parallel(options: Namespace) -> None:
    """Two workers against one."""

    def row(shape: tuple[int, int]) -> Row:
        table = gaussian_table(*shape)
        one, two = timings([partial(fit, table, n_jobs) for n_jobs in (1, 2)], options.seeds)
        return ["{} x {}".format(*shape), f"{one.mean():.2f}", spread(one / two)]

    shapes = [(300, 8), (5_000, 20), (5_000, 100), (30_000, 40), (100_000, 20), (500_000, 20)]
    print_table("n_jobs=2", ["Table", "One thread, s", "Speed-up"], map(row, shapes))


def scaling(options: Namespace) -> None:
    """Growth with rows and with columns."""
    long = gaussian_table(1_000_000, 20)
    network = read_network(options.data, "andes") if options.data else random_network(223, 0)
    wide = generate(network, "blurred", 5_000, 0).table
    pairs = {
        "100,000 to 1,000,000 rows of 20 columns": (long[:100_000], long),
        "22 to 223 columns of 5,000 rows": (wide[list(network)[:22]], wide),
    }

    def row(name: str, small: pd.DataFrame, large: pd.DataFrame) -> Row:
        few, many = timings([partial(fit, small), partial(fit, large)], options.seeds)
        tracemalloc.start()
        fit(large)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return [
            name,
            f"{few.mean():.2f} to {many.mean():.2f}",
            spread(many / few, 1),
            f"{peak / large.memory_usage().sum():.2f}",
        ]

    header = ["Growth", "Seconds", "Ratio", "Peak extra memory / input"]
    print_table("Scaling", header, (row(name, *pair) for name, pair in pairs.items()))


def compiling(options: Namespace) -> None:
    """Time what the first fit of a process costs beyond a second one."""
    with tempfile.TemporaryDirectory() as cache:
        run = partial(subprocess.check_output, env=os.environ | {"NUMBA_CACHE_DIR": cache})
        first, *later = (
            float(run([sys.executable, "-c", FIRST_FIT])) for _ in range(options.seeds + 1)
        )
    rows = [["After installing", f"{first:.1f}"], ["In a later process", spread(later)]]
    print_table("Compiling", ["First fit", "Extra seconds"], rows)


PARTS = {part.__name__: part for part in (whole_fit, single_steps, parallel, scaling, compiling)}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    chosen = parse_options(__doc__, PARTS, n_seeds=3)
    fit(gaussian_table(1000, 6))
    with threadpool_limits(1):
        for part_name in chosen.only:
            PARTS[part_name](chosen)
