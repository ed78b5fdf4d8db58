"""Look inside a fit with several threads: what they share, and what keeping them saves."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any
from unittest.mock import patch

from joblib import Parallel, delayed

from skbayesdisc._base.parallel import _Crew


def shared_seconds(fit: Callable[[], object]) -> float:
    """Run a fit, and return how long it spent in batches that the threads shared."""
    seconds: list[float] = []

    def timed(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start, result = time.perf_counter(), method(*arguments)
            seconds.append(time.perf_counter() - start)
            return result

        return call

    with (
        patch.object(_Crew, "map", timed(_Crew.map)),
        patch.object(Parallel, "__call__", timed(Parallel.__call__)),
    ):
        fit()
    return sum(seconds)


def without_crew(fit: Callable[[], object]) -> None:
    """Run a fit in which each batch is a call of one open ``joblib.Parallel`` with two threads."""
    with Parallel(2, prefer="threads") as parallel:

        def plain_map(_: _Crew, task: Callable[[Any], Any], items: Sequence[Any]) -> Any:
            return parallel(delayed(task)(item) for item in items)

        with patch.object(_Crew, "map", plain_map):
            fit()
