import gc
import os

import pytest

os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("SCIPY_ARRAY_API", "1")  # or scikit-learn skips one of its checks

from tests.tables import fit, mixed

gc.set_threshold(100_000)  # each full collection walks through all the imported libraries


@pytest.fixture(scope="session")
def table():
    return mixed(gaps=True)


@pytest.fixture(scope="session")
def model(table):
    return fit(table)
