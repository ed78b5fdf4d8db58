"""Run independent tasks side by side, as ``n_jobs`` and joblib's active backend say."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import cycle
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

from joblib import Parallel, delayed
from joblib.parallel import ThreadingBackend, get_active_backend

from skbayesdisc._base import cluster

Item = TypeVar("Item")
Result = TypeVar("Result")

# Threads share the GIL, so they only pay for work longer than this.
_WORTHWHILE_SECONDS = 0.002


class Workers:
    """A context that maps tasks which all read one large ``shared`` object."""

    def __init__(self, shared: Any, n_jobs: int | None) -> None:
        backend, configured = get_active_backend(prefer="threads")
        self._shared, self._client = shared, getattr(backend, "client", None)
        # Dask's default is the whole cluster, which a grid search keeps busy already.
        is_nested = self._client is not None and cluster.is_in_task()
        self._n_jobs = n_jobs or (1 if is_nested else configured or backend.default_n_jobs)
        self._n_workers = 1 if self._n_jobs == 1 else backend.effective_n_jobs(self._n_jobs)
        self.in_threads = type(backend) is ThreadingBackend
        self._crew: _Crew | None = None

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *failure: object) -> None:
        if self._crew is not None:
            self._crew.dismiss()

    def map(
        self, task: Callable[[Any, Item], Result], items: Sequence[Item], seconds: float
    ) -> list[Result]:
        """Return ``task(shared, item)`` for each item; ``seconds`` is a guess at the total."""
        is_brief = self.in_threads and seconds < _WORTHWHILE_SECONDS
        if self._n_workers == 1 or len(items) < 2 or is_brief:
            return [task(self._shared, item) for item in items]
        if self.in_threads:
            self._crew = self._crew or _Crew(self._n_workers)
            return self._crew.map(partial(task, self._shared), items)
        if self._client is None:
            return list(Parallel(self._n_jobs)(delayed(task)(self._shared, item) for item in items))
        # A task runs where its copy lies, so a batch of several would need several copies.
        calls = map(delayed(task), cycle(self._copies), items)
        return list(Parallel(self._n_jobs, batch_size=1, pre_dispatch="all")(calls))

    @cached_property
    def _copies(self) -> list[Any]:
        return cluster.copies_on_workers(self._client, self._shared)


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
    """Threads that stay, and work through each batch beside the calling thread.

    A search has hundreds of short batches. A joblib call for each would idle the workers,
    since joblib looks for results only every 10 ms. Nor can the threads be joblib's: any
    other call on the same backend ends its pool.

    The caller takes every item that no helper has taken, so it only ever waits for tasks
    that are running.
    """

    def __init__(self, n_workers: int) -> None:
        self._batches = SimpleQueue[Callable[[], None] | None]()
        self._n_helpers = n_workers - 1
        for _ in range(self._n_helpers):
            # As daemons, they do not keep an interrupted program from ending.
            Thread(target=self._help, name="skbayesdisc", daemon=True).start()

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Return the task's result for each item, or raise the first failure."""
        waiting, results = deque(enumerate(items)), dict[int, Result]()
        outcomes = SimpleQueue[BaseException | None]()

        def work() -> None:
            while entry := _take(waiting):
                position, item = entry
                try:
                    results[position] = task(item)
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
            waiting.clear()  # after Ctrl-C, the helpers are to start nothing more
        return [results[position] for position in range(len(items))]

    def dismiss(self) -> None:
        """Let each helper end once it has finished its task."""
        for _ in range(self._n_helpers):
            self._batches.put(None)

    def _help(self) -> None:
        while work := self._batches.get():
            work()


def _take(waiting: deque[Item]) -> Item | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
