"""What a fit needs of a Dask cluster, beside joblib's backend for it."""

from __future__ import annotations

from importlib import import_module
from typing import Any


def is_in_task() -> bool:
    """Tell whether this code runs as a task on a Dask worker."""
    try:
        import_module("distributed").get_worker()
    except ValueError:
        return False
    return True


def copies_on_workers(client: Any, shared: Any) -> list[Any]:
    """Send an object once, and return a future of it for each thread of the cluster.

    joblib would send it again with every call. A plain broadcast does not last either: Dask's
    memory manager drops all replicas but one within seconds, and the tasks follow that one.
    So each worker holds the object under a key of its own.
    """
    (sent,) = client.scatter([shared], broadcast=True, hash=False)
    n_threads = client.nthreads()
    copies = {
        worker: client.submit(_held, sent, workers=[worker], allow_other_workers=True, pure=False)
        for worker in n_threads
    }
    # Workers take turns, so that even a short batch reaches many of them.
    turns = range(max(n_threads.values()))
    return [copies[worker] for turn in turns for worker in copies if turn < n_threads[worker]]


def _held(shared: Any) -> Any:
    return shared
