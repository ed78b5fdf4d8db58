"""Run independent tasks under joblib, on whichever backend is active."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from joblib import Parallel, delayed
from joblib.parallel import ThreadingBackend, get_active_backend

Item = TypeVar("Item")
Result = TypeVar("Result")

# Threads share the GIL, so they only pay for work longer than this.
_WORTHWHILE_SECONDS = 0.002


class Workers:
    """A context that maps tasks which all read one large ``shared`` object."""

    def __init__(self, shared: Any, n_jobs: int | None) -> None:
        self._shared = self._sent = shared
        backend, configured = get_active_backend(prefer="threads")
        self._n_jobs = n_jobs or configured or backend.default_n_jobs
        self._n_workers = 1 if self._n_jobs == 1 else backend.effective_n_jobs(self._n_jobs)
        self.in_threads = type(backend) is ThreadingBackend
        self._crew: _Crew | None = None
        # joblib's Dask backend would send the table again with every call.
        if self._n_workers != 1 and hasattr(backend, "client"):
            (self._sent,) = backend.client.scatter([shared], broadcast=True, hash=False)

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, kind: object, failure: BaseException | None, traceback: object) -> None:
        if self._crew is not None:
            self._crew.dismiss(wait=failure is None)

    def map(
        self, task: Callable[[Any, Item], Result], items: Sequence[Item], seconds: float
    ) -> list[Result]:
        """Return ``task(shared, item)`` for each item; ``seconds`` is a guess at the total."""
        is_brief = self.in_threads and seconds < _WORTHWHILE_SECONDS
        if self._n_workers == 1 or len(items) < 2 or is_brief:
            return [task(self._shared, item) for item in items]
        if not self.in_threads:
            return list(Parallel(self._n_jobs)(delayed(task)(self._sent, item) for item in items))
        self._crew = self._crew or _Crew(self._n_workers)
        return self._crew.map(partial(task, self._shared), items)


def map_in_threads(
    task: Callable[[Item], Result], items: Sequence[Item], n_jobs: int | None, seconds: float
) -> list[Result]:
    """Map a task that works on this process's memory, whatever the active backend."""
    if seconds < _WORTHWHILE_SECONDS or n_jobs == 1:
        return [task(item) for item in items]
    # Without a preference of its own, joblib would refuse a configured prefer="processes".
    parallel = Parallel(n_jobs, prefer="threads", require="sharedmem")
    return list(parallel(delayed(task)(item) for item in items))


class _Crew:
    """joblib threads that stay, and work through each batch beside the calling thread.

    A search has hundreds of short batches. A joblib call for each would idle the workers,
    since joblib looks for results only every 10 ms.
    """

    def __init__(self, n_workers: int) -> None:
        self._batches = SimpleQueue[Callable[[], None] | None]()
        self._n_helpers = n_workers - 1
        parallel = Parallel(n_workers, prefer="threads", batch_size=1, return_as="generator")
        self._helpers = parallel(delayed(self._help)() for _ in range(self._n_helpers))

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        waiting, results = deque(enumerate(items)), dict[int, Result]()
        outcomes = SimpleQueue[BaseException | None]()

        def work() -> None:
            while entry := _take(waiting):
                try:
                    results[entry[0]] = task(entry[1])
                    outcomes.put(None)
                except BaseException as failure:
                    waiting.clear()
                    outcomes.put(failure)

        try:
            for _ in range(self._n_helpers):
                self._batches.put(work)
            work()
            for _ in items:
                if (failure := outcomes.get()) is not None:
                    raise failure
        finally:
            waiting.clear()
        return [results[position] for position in range(len(items))]

    def dismiss(self, wait: bool) -> None:
        for _ in range(self._n_helpers):
            self._batches.put(None)
        if wait:
            list(self._helpers)
        else:  # joblib stops its pool when an exception reaches it
            with suppress(InterruptedError):
                self._helpers.throw(InterruptedError())

    def _help(self) -> None:
        while work := self._batches.get():
            work()


def _take(waiting: deque[Item]) -> Item | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
