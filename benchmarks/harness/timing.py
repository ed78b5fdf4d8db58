"""Time fits in turns, and measure their memory."""

from __future__ import annotations

import gc
import time
import tracemalloc
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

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


def beside_release(given: Sequence[object], repeats: int) -> np.ndarray:
    """Return the seconds of our fit and of the release's, which take turns on the same arguments.

    Each has a process of its own, since numba calls the kernels of a second copy more slowly.
    """
    methods, seconds = ("ours", "release"), np.empty((2, repeats))
    for repeat, index in np.ndindex(repeats, 2):
        seconds[index, repeat] = (
            _process_of(methods[index]).submit(_timed_fit, methods[index], given).result()
        )
    return seconds


@cache
def _process_of(method: str) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, get_context("spawn"), warm_up, (method,))


def _timed_fit(method: str, given: Sequence[object]) -> float:
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore")
        return timings([partial(estimator(method).fit, *given)], 1).item()


def time_and_memory(given: Sequence[object]) -> tuple[float, int]:
    """Return the seconds of a fit, and the peak bytes that ``tracemalloc`` sees in another."""
    seconds = _timed_fit("ours", given)
    tracemalloc.start()
    estimator("ours").fit(*given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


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
