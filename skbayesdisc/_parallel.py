"""Run independent tasks under joblib, on whichever backend is active."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import ThreadingBackend, get_active_backend

Item = TypeVar("Item")
Result = TypeVar("Result")

# joblib polls its workers every 10 ms, so threads only pay for work longer than this.
_WORTHWHILE_SECONDS = 0.02


class Workers:
    """Maps tasks that all read one large ``shared`` object."""

    def __init__(self, shared: Any, n_jobs: int | None = 1) -> None:
        self._shared = self._sent = shared
        self._n_jobs = n_jobs
        self.size, self._in_threads = 1, True
        if n_jobs != 1:
            backend, _ = get_active_backend(prefer="threads")
            self.size = effective_n_jobs(n_jobs)
            self._in_threads = type(backend) is ThreadingBackend
            # joblib's Dask backend would send the table again with every call.
            if self.size > 1 and hasattr(backend, "client"):
                (self._sent,) = backend.client.scatter([shared], broadcast=True, hash=False)

    def pays_for(self, seconds: float) -> bool:
        """Whether work of about this length should be shared out."""
        return self.size > 1 and (seconds >= _WORTHWHILE_SECONDS or not self._in_threads)

    def map(
        self, task: Callable[[Any, Item], Result], items: Sequence[Item], seconds: float
    ) -> Iterator[Result]:
        """Yield ``task(shared, item)`` in order; ``seconds`` is a guess at the total."""
        if len(items) < 2 or not self.pays_for(seconds):
            return (task(self._shared, item) for item in items)
        parallel = Parallel(self._n_jobs, prefer="threads", pre_dispatch="all")
        return iter(parallel(delayed(task)(self._sent, item) for item in items))


def map_in_threads(
    task: Callable[[Item], Result], items: Sequence[Item], n_jobs: int | None, seconds: float
) -> list[Result]:
    """Map a task that works on this process's memory, whatever the active backend."""
    if n_jobs == 1 or seconds < _WORTHWHILE_SECONDS:
        return [task(item) for item in items]
    return list(Parallel(n_jobs, require="sharedmem")(delayed(task)(item) for item in items))
