"""A trend is strict: neighbouring bins whose targets have equal means are never published."""

import numpy as np
import pandas as pd
import pytest

from tests.tables import fit


def plateaus(events):
    """Each value of ``x`` has 200 rows, with so many events. ``kind`` asks for every cut."""
    x = np.arange(len(events)).repeat(200)
    y = np.tile(np.arange(200), len(events)) < np.take(events, x)
    order = np.random.default_rng(0).permutation(len(x))
    X = pd.DataFrame({"x": x + 0.5, "kind": np.array(list("abcdef"))[x]})
    return X.iloc[order], pd.Series(y[order])


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    "events", [(20, 20, 100, 180), (20, 100, 100, 180), (20, 100, 180, 180), (0, 0, 100, 200, 200)]
)
def test_bins_with_equal_means_are_joined_even_against_min_bins(events, direction):
    # min_bins asks for every cut, so the trend alone decides, whichever cuts the merge prefers.
    X, y = plateaus(events[::direction])
    assert fit(X, y, min_bins=len(events)).n_bins_[0] == len(events)
    model = fit(X, y, min_bins=len(events), monotonic_cst={"x": direction})
    means = y.groupby(model.transform(X)[:, 0]).mean()
    assert len(means) == 3
    assert (direction * np.diff(means) > 0).all()
