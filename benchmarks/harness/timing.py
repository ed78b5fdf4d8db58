"""Time fits in turns, and measure their memory."""

from __future__ import annotations

import gc
import time
import tracemalloc
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness.methods import Method, estimator
from benchmarks.harness.networks import generate, random_network


def timings(jobs: Sequence[Callable[[], object]], repeats: int) -> np.ndarray:
    """Return seconds as (jobs, repeats). Jobs take turns, so that drift hits all alike."""
    seconds = np.empty((len(jobs), repeats))
    for repeat, index in np.ndindex(repeats, len(jobs)):
        gc.collect()  # else some job would pay for the garbage of all before it
        start = time.perf_counter()
        jobs[index]()
        seconds[index, repeat] = time.perf_counter() - start
    return seconds


def peak_memory(table: pd.DataFrame) -> float:
    """Return the peak that ``tracemalloc`` sees in a fit, as a multiple of the input."""
    tracemalloc.start()
    fit("ours", table)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / table.memory_usage().sum()


def fit(method: Method, table: object) -> Any:
    """Fit our estimator or the release's."""
    return estimator(method).fit(table)


def warm_up(*methods: Method) -> None:
    """Compile or load the kernels, for short and long columns, categories and missing values."""
    mixed = generate(random_network(6, 0), "blurred", 300, 0).table
    for method in methods:
        fit(method, gaussian_table(5000, 6))
        fit(method, mixed.mask(np.random.default_rng(0).random(mixed.shape) < 0.05))


def gaussian_table(n_rows: int, n_columns: int) -> pd.DataFrame:
    """Draw from a random Gaussian network."""
    return generate(random_network(n_columns, 0, gaussian=True), "gaussian", n_rows, 0).table
