"""Tasks on threads run side by side, and the threads end with the work."""

import threading

import pytest
from joblib import Parallel, delayed, parallel_config

from skbayesdisc._base.parallel import Workers, map_in_threads


def meet(barrier, item):
    barrier.wait(timeout=60)  # passes only while another task is running
    return item, threading.current_thread()


def test_batches_share_two_threads_and_keep_their_order():
    with Workers(threading.Barrier(2), 2) as workers:
        results = workers.map(meet, range(6), seconds=1) + workers.map(meet, "ab", seconds=1)
    items, threads = zip(*results, strict=True)
    assert items == (*range(6), "a", "b")
    (helper,) = set(threads) - {threading.current_thread()}
    helper.join(timeout=60)
    assert not helper.is_alive()


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
@pytest.mark.parametrize("in_caller", [True, False])
def test_a_failure_on_either_thread_reaches_the_caller_and_ends_the_helper(error, in_caller):
    caller, threads = threading.current_thread(), set()

    def fail(barrier, item):
        threads.add(threading.current_thread())
        meet(barrier, item)
        if (threading.current_thread() is caller) == in_caller:
            raise error

    with pytest.raises(error), Workers(threading.Barrier(2), 2) as workers:
        workers.map(fail, range(2), seconds=1)
    (helper,) = threads - {caller}
    helper.join(timeout=60)
    assert not helper.is_alive()


@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.parametrize(
    "settings",
    [{"prefer": "processes"}, {"require": "sharedmem"}, {"backend": "loky", "prefer": "processes"}],
)
def test_work_on_shared_memory_runs_under_any_joblib_settings(settings, n_jobs):
    done = []
    with parallel_config(**settings):
        map_in_threads(done.append, range(4), n_jobs, seconds=1)
    assert sorted(done) == [0, 1, 2, 3]


def test_a_failure_does_not_wait_for_the_tasks_that_it_cancels():
    def fail(shared, item):
        raise MemoryError(item)

    with pytest.raises(MemoryError), Workers(None, 2) as workers:
        workers.map(fail, range(2000), seconds=1)


@pytest.mark.parametrize("is_nested", [False, True], ids=["threading backend", "in a joblib task"])
def test_other_joblib_calls_between_batches_cannot_stop_the_threads(is_nested):
    results = []

    def search():
        with Workers(threading.Barrier(2), 2) as workers:
            for _ in range(2):
                results.extend(item for item, _ in workers.map(meet, "ab", seconds=1))
                Parallel(2)(delayed(abs)(number) for number in range(2))  # as a learner might

    def program():
        with parallel_config(backend="threading"):
            Parallel(2)([delayed(search)()]) if is_nested else search()
        results.append("end")

    thread = threading.Thread(target=program, daemon=True)
    thread.start()
    thread.join(timeout=60)
    assert results == [*"abab", "end"]


def test_a_task_may_share_out_a_batch_of_its_own():
    def outer(shared, n):
        meet(shared, n)  # so no thread is free for the inner batch
        return workers.map(lambda _, item: n * item, range(3), seconds=1)

    with Workers(threading.Barrier(2), 2) as workers:
        assert workers.map(outer, [1, 2], seconds=1) == [[0, 1, 2], [0, 2, 4]]
