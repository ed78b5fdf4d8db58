"""Invariants over tables with ties, gaps and extreme values."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skbayesdisc import BayesianMultivariateDiscretizer
from skbayesdisc._settings import CHOICES
from tests.tables import assert_same_fit, fit

pytestmark = pytest.mark.filterwarnings("ignore:.*are empty in all")
quick = settings(max_examples=100, deadline=None, derandomize=True, database=None)

ORDINARY = st.one_of(
    st.integers(-3, 3).map(float), st.integers(-9999, 9999).map(lambda n: n / 100), st.just(np.nan)
)
WILD = st.one_of(ORDINARY, st.floats())
WORDS = st.sampled_from(["a", "b", "c", None])


@st.composite
def frames(draw, numbers):
    n_rows = draw(st.integers(1, 40))
    kinds = [numbers, *draw(st.lists(st.sampled_from([numbers, WORDS, st.booleans()]), max_size=3))]
    return pd.DataFrame(
        {
            f"c{i}": draw(st.lists(kind, min_size=n_rows, max_size=n_rows))
            for i, kind in enumerate(kinds)
        }
    )


@quick
@given(frames(WILD), st.sampled_from(CHOICES["density"]), st.sampled_from([None, "range"]))
def test_cuts_codes_and_scores_are_sound(X, density, bounds):
    before = X.copy()
    model = fit(X, density=density, bounds=bounds)
    codes = model.transform(X)
    for cuts in model.cutpoints_.values():
        assert np.isfinite(cuts).all()
        assert (cuts[1:] > cuts[:-1]).all()
    assert [set(column) for column in codes.T] == [set(range(n)) for n in model.n_bins_]
    restored = pd.DataFrame(model.inverse_transform(codes), columns=X.columns)
    np.testing.assert_array_equal(model.transform(restored), codes)
    scores = model.score_samples(X)
    assert np.isfinite([*scores, model.log_posterior_, model.score(model.sample(10, 0))]).all()
    reloaded = BayesianMultivariateDiscretizer.from_json(model.to_json())
    np.testing.assert_array_equal(reloaded.score_samples(X), scores)
    pd.testing.assert_frame_equal(X, before)


@quick
@given(frames(WILD), st.integers(0, 99), st.booleans())
def test_row_order_changes_nothing_with_any_target(X, seed, has_target):
    def fitted(rows):
        if not has_target or rows.shape[1] < 2:
            return fit(rows)
        return fit(rows.iloc[:, :-1], rows.iloc[:, -1])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of a y that is empty, or a copy
        model = fitted(X)
        assert_same_fit(fitted(X.sample(frac=1, random_state=seed)), model)
    assert type(model).from_json(model.to_json()).to_json() == model.to_json()


@quick
@given(frames(ORDINARY), st.floats(1e-9, 1e9))
def test_positive_rescaling_changes_only_the_rounding(X, factor):
    scaled = X.assign(c0=X["c0"] * factor)
    first, second = fit(X, round_cuts=False), fit(scaled, round_cuts=False)
    np.testing.assert_array_equal(first.transform(X), second.transform(scaled))
    assert first.dag_ == second.dag_
