"""Check an install that has no extra: it fits an array, and says what else needs."""

from importlib.resources import files
from importlib.util import find_spec

from sklearn.datasets import load_iris

from skbayesdisc import BayesianMultivariateDiscretizer, plot

assert not any(map(find_spec, ["pandas", "polars", "matplotlib", "networkx"]))
assert files("skbayesdisc").joinpath("py.typed").is_file()

X, y = load_iris(return_X_y=True)
model = BayesianMultivariateDiscretizer().fit(X, y)
assert model.dag_.edges
assert (type(model).from_json(model.to_json()).transform(X) == model.transform(X)).all()
assert model.dag_._repr_svg_().startswith("<svg")
try:
    plot.plot_dag(model)
except ImportError as error:
    print("Without extras:", error)
else:
    raise AssertionError("plot_dag ran without matplotlib")
