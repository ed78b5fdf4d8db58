"""Check an install that has no extra: it fits an array, and says what else needs."""

from importlib.resources import files
from importlib.util import find_spec

import numpy as np
from sklearn.datasets import load_iris

from skbayesdisc import BayesianMultivariateDiscretizer, plot

assert not any(map(find_spec, ["pandas", "polars", "matplotlib", "networkx", "jinja2"]))
assert files("skbayesdisc").joinpath("py.typed").is_file()

X, y = load_iris(return_X_y=True)
model = BayesianMultivariateDiscretizer().fit(X, y)
assert model.dag_.edges
assert (type(model).from_json(model.to_json()).transform(X) == model.transform(X)).all()
assert model.dag_._repr_svg_().startswith("<svg")

# NumPy 1 and 2 differ in how they promote float32 and times, and Pythons in how they read dates.
days = np.arange("2021-01-01", "2021-01-31", dtype="M8[D]")
for values, label in [
    (np.repeat(np.float32([0.1, 0.7]), 15), "(-inf, 0.5]"),
    (days, "(-inf, 2021-01-15]"),
    (np.array([f"{day}T00:00Z" for day in days]), "(-inf, 2021-01-15 00:00:00+00:00]"),
]:
    halves = BayesianMultivariateDiscretizer(encode="interval", max_bins=2)
    assert halves.fit_transform(values[:, None], np.arange(30) < 15)[0, 0] == label

for extra, call in [("plot", plot.plot_dag), ("report", type(model).report)]:
    message = "no error"
    try:
        call(model)
    except ImportError as error:
        message = str(error)
    assert f'"{extra}" extra' in message, message
    print("Without extras:", message)
