"""Effects and importances, in the summaries and in plot_target."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest

from skbayesdisc.plot import plot_target
from tests.tables import fit

# Simpson's paradox: care helps, but it goes to the severe cases.
RNG = np.random.default_rng(0)
IS_SEVERE = RNG.random(4000) < 0.5
HAS_CARE = RNG.random(4000) < np.where(IS_SEVERE, 0.8, 0.2)
X = pd.DataFrame({"severe": IS_SEVERE, "care": HAS_CARE, "noise": RNG.random(4000) < 0.5})
RISK = 3 * IS_SEVERE - HAS_CARE - 1 + RNG.logistic(size=4000)
FATE = pd.Series(np.where(RISK > 0, "died", "lived"), name="fate")


@pytest.fixture(autouse=True)
def close():
    yield
    plt.close("all")


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
@pytest.mark.parametrize(
    ("y", "pos_label", "step"),
    [(FATE, "died", -1), (FATE, None, 1), (RISK, None, -1 / RISK.std())],
    ids=["earlier class", "later class", "numbers"],
)
def test_the_effect_allows_for_the_other_columns_where_the_mean_does_not(
    convert, y, pos_label, step
):
    model = fit(convert(X), y, pos_label=pos_label)
    table = model.summary(convert(X), y)
    effects, means = (table[name].to_numpy() for name in ("effect", "target_mean"))
    assert effects[3] - effects[2] == pytest.approx(step, rel=0.2)
    assert (means[3] - means[2]) * step < 0
    assert model.summary()["effect"][:6].to_list() == effects.tolist()
    severe, care, noise = model.column_summary()["importance"]
    assert severe > care > 10 > noise
    (ax,) = plot_target(model, convert(X), y, columns=["care"])
    assert ax.child_axes[0].lines[0].get_ydata().tolist() == effects[2:4].tolist()


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_the_strip_and_the_title_stay_within_a_figure_of_the_users(layout):
    figure, ax = plt.subplots(figsize=(5, 4), layout=layout)
    plot_target(fit(X, FATE), X, FATE, columns=["care"], ax=ax)
    figure.draw_without_rendering()
    strip, title = ax.child_axes[0].bbox, ax.title.get_window_extent()
    assert ax.bbox.y1 < strip.y0 < strip.y1 <= title.y0 < title.y1 <= figure.bbox.y1


def test_another_target_is_not_drawn_with_the_effects_of_fit():
    model = fit(X, FATE)
    for other in (RISK, RISK > 1, FATE.rename("fate next year")):
        assert not plot_target(model, X, other, columns=["care"])[0].child_axes
