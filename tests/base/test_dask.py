"""Fits on a Dask cluster."""

import time
from collections import Counter

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV

from skbayesdisc import BayesianMultivariateDiscretizer
from skbayesdisc._base.parallel import Workers
from skbayesdisc._score.objective import Objective
from tests.tables import assert_same_fit, fit, gaussian_network, mixed

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        yield client


@pytest.mark.parametrize("n_init", [1, 2])
def test_a_cluster_gives_the_same_fit_and_gets_the_table_once(n_init, client, monkeypatch):
    X, sendings = gaussian_network(2000, 8), []
    local = fit(X, n_init=n_init)  # first, so that the workers find the kernels compiled
    original = Objective.__reduce__
    monkeypatch.setattr(Objective, "__reduce__", lambda self: sendings.append(1) or original(self))
    with distributed.get_task_stream(client) as stream, joblib.parallel_config(backend="dask"):
        model = fit(X, n_jobs=-1, n_init=n_init)
    keys = " ".join(str(task["key"]) for task in stream.data)
    assert ("best_policy", "_alone")[n_init - 1] in keys
    assert len(stream.data) >= (21, 2)[n_init - 1]  # scans and arcs, or whole starts
    assert len(sendings) == 1
    assert_same_fit(model, local)
    np.testing.assert_array_equal(model.history_, local.history_)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_all_workers_work_after_the_memory_manager_has_dropped_replicas(client):
    def place(table, item):
        return distributed.get_worker().address

    def has_no_replicas():
        client.amm.run_once()
        return all(len(holders) <= 1 for holders in client.who_has().values())

    with joblib.parallel_config(backend="dask"), Workers(np.zeros(10**6), -1) as workers:
        workers.map(place, range(2), seconds=1)
        wait_until(has_no_replicas)
        shares = Counter(workers.map(place, range(20), seconds=1))
    assert len(shares) == 2
    assert min(shares.values()) >= 7
    del workers
    wait_until(lambda: not any(key.startswith(("_held", "ndarray")) for key in client.who_has()))


def test_the_fits_of_a_grid_search_stay_on_their_workers(client):
    X = gaussian_network(200, 4)
    search = GridSearchCV(BayesianMultivariateDiscretizer(), {"max_bins": [3]}, cv=2, refit=False)
    with distributed.get_task_stream(client) as stream, joblib.parallel_config(backend="dask"):
        scores = search.fit(X).cv_results_["mean_test_score"]
    assert stream.data
    assert all("_fit_and_score" in str(task["key"]) for task in stream.data)
    assert scores == search.fit(X).cv_results_["mean_test_score"]


def test_a_large_table_is_transformed_partition_by_partition(client):
    import dask.dataframe as dd

    X = mixed(1000, gaps=True)
    model = fit(X).set_output(transform="pandas")
    codes = dd.from_pandas(X, npartitions=4).map_partitions(
        model.transform, meta=model.transform(X.head(1))
    )
    pd.testing.assert_frame_equal(codes.compute(), model.transform(X))
