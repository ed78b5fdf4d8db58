"""One fit on a Dask cluster."""

import joblib
import numpy as np
import pandas as pd
import pytest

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
    original = Objective.__reduce__
    monkeypatch.setattr(Objective, "__reduce__", lambda self: sendings.append(1) or original(self))
    with distributed.get_task_stream(client) as stream, joblib.parallel_config(backend="dask"):
        model = fit(X, n_jobs=-1, n_init=n_init)
    keys = " ".join(str(task["key"]) for task in stream.data)
    assert ("best_policy", "_alone")[n_init - 1] in keys
    assert len(stream.data) >= (21, 2)[n_init - 1]  # scans and arcs, or whole starts
    assert len(sendings) == 1
    local = fit(X, n_init=n_init)
    assert_same_fit(model, local)
    np.testing.assert_array_equal(model.history_, local.history_)


def test_a_large_table_is_transformed_partition_by_partition(client):
    import dask.dataframe as dd

    X = mixed(1000, gaps=True)
    model = fit(X).set_output(transform="pandas")
    codes = dd.from_pandas(X, npartitions=4).map_partitions(
        model.transform, meta=model.transform(X.head(1))
    )
    pd.testing.assert_frame_equal(codes.compute(), model.transform(X))
