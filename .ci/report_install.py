"""Check an install with the extras report and polars: it has the templates, and no pandas."""

from importlib.util import find_spec

import polars as pl
from sklearn.datasets import load_iris

from skbayesdisc import BayesianMultivariateDiscretizer

assert not find_spec("pandas")
values, y = load_iris(return_X_y=True)
X = pl.DataFrame(values, schema=["a", "b", "c", "d"])
page = BayesianMultivariateDiscretizer().fit(X, y).report(X[:70], y[:70]).html()
assert "What has drifted" in page
assert "@media print" in page
