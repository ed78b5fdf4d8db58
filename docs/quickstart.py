"""Cut the chemistry of 178 wines, and print the cuts and the arcs."""

from sklearn.datasets import load_wine

from skbayesdisc import BayesianMultivariateDiscretizer

X, y = load_wine(return_X_y=True, as_frame=True)
model = BayesianMultivariateDiscretizer().fit(X, y.rename("cultivar"))

print("Cuts")
for column, cuts in model.cutpoints_.items():
    print(f"  {column}: {cuts.tolist()}")
print("Arcs")
for parent, child in model.dag_.edges:
    print(f"  {parent} -> {child}")
