"""Run independent tasks under joblib, on whichever backend is active."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from joblib import Parallel, delayed
from joblib.parallel import ThreadingBackend, get_active_backend

Item = TypeVar("Item")
Result = TypeVar("Result")

# Threads share the GIL and take time to start, so they only pay for work longer than this.
_WORTHWHILE_SECONDS = 0.004
_HANDOVER_SECONDS = 0.0002


class Workers:
    """Maps tasks that all read one large ``shared`` object."""

    def __init__(self, shared: Any, n_jobs: int | None) -> None:
        self._shared = self._sent = shared
        backend, configured = get_active_backend(prefer="threads")
        self._n_jobs = n_jobs or configured or backend.default_n_jobs
        self._is_serial = self._n_jobs == 1 or backend.effective_n_jobs(self._n_jobs) == 1
        self.in_threads = type(backend) is ThreadingBackend
        # joblib's Dask backend would send the table again with every call.
        if not self._is_serial and hasattr(backend, "client"):
            (self._sent,) = backend.client.scatter([shared], broadcast=True, hash=False)

    def pays_for(self, seconds: float) -> bool:
        """Whether work of about this length should be shared out."""
        return not self._is_serial and (seconds >= _WORTHWHILE_SECONDS or not self.in_threads)

    def map(
        self, task: Callable[[Any, Item], Result], items: Sequence[Item], seconds: float
    ) -> Iterator[Result]:
        """Yield ``task(shared, item)`` in order; ``seconds`` is a guess at the total."""
        if len(items) < 2 or not self.pays_for(seconds):
            return (task(self._shared, item) for item in items)
        if self.in_threads:
            return iter(_map_promptly(partial(task, self._shared), items, self._n_jobs))
        return iter(list(Parallel(self._n_jobs)(delayed(task)(self._sent, item) for item in items)))


def map_in_threads(
    task: Callable[[Item], Result], items: Sequence[Item], n_jobs: int | None, seconds: float
) -> list[Result]:
    """Map a task that works on this process's memory, whatever the active backend."""
    if seconds < _WORTHWHILE_SECONDS or n_jobs == 1:
        return [task(item) for item in items]
    return list(Parallel(n_jobs, require="sharedmem")(delayed(task)(item) for item in items))


def _map_promptly(
    task: Callable[[Item], Result], items: Sequence[Item], n_jobs: int
) -> list[Result]:
    """Map on joblib's threads, without its polling.

    joblib looks for results only every 10 ms, which would idle the workers between our
    short batches. So wait for the tasks themselves, and only then ask it.
    """
    parallel = Parallel(n_jobs, prefer="threads", return_as="generator", pre_dispatch="all")
    finished = threading.Semaphore(0)

    failures: list[BaseException] = []

    def run(item: Item) -> Any:
        try:
            return None if failures else task(item)
        except BaseException as failure:  # joblib would drop tasks that we are waiting for
            failures.append(failure)
        finally:
            finished.release()

    results = parallel(delayed(run)(item) for item in items)
    try:
        for _ in items:
            finished.acquire()
        time.sleep(_HANDOVER_SECONDS)
    except KeyboardInterrupt as interrupt:
        failures.append(interrupt)
        results.throw(interrupt)
    done = list(results)
    if failures:
        raise failures[0]
    return done
