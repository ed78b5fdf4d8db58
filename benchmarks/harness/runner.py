"""Run trials once each, side by side, and keep the peers' results between runs."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import joblib
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness.cases import Case
from benchmarks.harness.methods import runs_our_code
from benchmarks.harness.trials import Measures

Trial = Callable[..., Measures]
MEASURING_MODULES = (
    "equivalence",
    "khiops_cuts",
    "mdlp",
    "measures",
    "methods",
    "peers",
    "release",
    "skill",
    "sparse_gams",
    "tables",
    "trials",
)


class Runner:
    """Gives results as a frame, with a row for each group, case, seed and method."""

    def __init__(
        self, n_jobs: int = 1, cache: Path | None = None, without: Iterable[str] = ()
    ) -> None:
        self._n_jobs, self._without = n_jobs, set(without)
        self._done: dict[tuple[Any, ...], Measures] = {}
        # joblib notices a change to the cached function, but not to those that it calls.
        sources = [Path(__file__).with_name(f"{m}.py").read_bytes() for m in MEASURING_MODULES]
        memory = joblib.Memory(cache and cache / joblib.hash(sources), verbose=0)
        self._cached_call = memory.cache(_call)

    def run(self, trial: Trial, cases: Iterable[Case], methods: Iterable[str]) -> pd.DataFrame:
        """Return each method's measures on each case."""
        methods = [method for method in methods if method not in self._without]
        tasks = {
            (trial, case.group, case.name, case.seed, method): (method, *case.arguments)
            for case in cases
            for method in methods
        }
        new = {key: arguments for key, arguments in tasks.items() if key not in self._done}
        results = joblib.Parallel(self._n_jobs)(
            joblib.delayed(_call if runs_our_code(method) else self._cached_call)(
                trial, method, *arguments
            )
            for method, *arguments in new.values()
        )
        self._done.update(zip(new, results, strict=True))
        labels = ("group", "case", "seed", "method")
        return pd.DataFrame(dict(zip(labels, k[1:], strict=True)) | self._done[k] for k in tasks)


def _call(trial: Trial, *arguments: Any) -> Measures:
    # Here, since worker processes inherit neither setting.
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore")
        return trial(*arguments)
