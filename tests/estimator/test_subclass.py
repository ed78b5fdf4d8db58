"""A subclass whose constructor takes fewer parameters, or others."""

import pickle

import pytest
from sklearn.base import clone

from skbayesdisc import BayesianMultivariateDiscretizer


class Shorter(BayesianMultivariateDiscretizer):
    def __init__(self, max_bins=3):
        super().__init__(max_bins=max_bins, encode="interval", fixed_cutpoints={0: [2.5]})


class Other(BayesianMultivariateDiscretizer):
    def __init__(self, cut):
        super().__init__(encode="interval", fixed_cutpoints={0: [cut]})
        self.cut = cut


X = [[1.0], [2.0], [3.0], [4.0]]
LABELS = [["(-inf, 2.5]"]] * 2 + [["(2.5, inf)"]] * 2


@pytest.mark.parametrize("unfitted", [Shorter(5), Other(2.5)])
def test_it_fits_clones_pickles_and_goes_through_json(unfitted):
    model = clone(unfitted).fit(X)
    for copy in (model, pickle.loads(pickle.dumps(model)), model.from_json(model.to_json())):
        assert type(copy) is type(unfitted)
        assert copy.get_params() == unfitted.get_params()
        assert copy.transform(X).tolist() == LABELS


def test_the_base_class_reads_what_a_subclass_fixed():
    model = BayesianMultivariateDiscretizer.from_json(Shorter().fit(X).to_json())
    assert model.transform(X).tolist() == LABELS
