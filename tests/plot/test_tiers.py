"""``plot_dag`` leaves out weak arcs, and draws tiers in their order."""

from itertools import pairwise

import matplotlib.pyplot as plt
import pytest
from matplotlib.patches import Polygon

from skbayesdisc import HillClimbing
from skbayesdisc._drawing import layout
from skbayesdisc.plot import plot_dag
from tests.tables import fit, mixed


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_min_gain_leaves_out_the_weaker_arcs(model):
    gains = model.arc_summary()["gain"]
    ax = plot_dag(model, min_gain=gains[1])
    texts = [text.get_text() for text in ax.texts]
    assert sum(isinstance(patch, Polygon) for patch in ax.patches) == 2 < len(gains)
    assert set(model.dag_.nodes) < set(texts)
    assert texts[-1].endswith("are left out")
    with pytest.raises(ValueError, match="min_gain must be a number"):
        plot_dag(model, min_gain="high")


@pytest.mark.parametrize("min_gain", [None, 1e9])
def test_each_tier_lies_above_the_next(min_gain):
    tiers = [["flag"], [4], ["kind", "size"], ["weight"]]
    ax = plot_dag(fit(mixed(), structure_learner=HillClimbing(tiers=tiers)), min_gain=min_gain)
    y = {text.get_text(): text.get_position()[1] for text in ax.texts}
    for upper, lower in pairwise([["flag"], ["noise"], *tiers[2:]]):
        assert max(map(y.get, upper)) < min(map(y.get, lower))


def test_arcs_run_down_even_where_a_free_node_leads_back_to_an_earlier_tier():
    lone = [f"lone {number}" for number in range(20)]
    gains = {("late", "free"): 1.0, ("free", "early"): 1.0}
    names, tiers = ["early", "late", "free", *lone], [["early"], ["late", *lone]]
    boxes = layout.lay_out(layout.Graph(names, gains, (), (), (), None, None, tiers), len).boxes
    early, late, free, *others = [box.y for box in boxes]
    assert late < free < early < min(others)
    assert max(map(others.count, others)) == 6
