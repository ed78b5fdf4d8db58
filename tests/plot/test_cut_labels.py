"""The values that plot_cutpoints writes above its cuts."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from skbayesdisc.plot import plot_cutpoints
from tests.tables import fit

NUMBERS = np.arange(1000.0)
DAYS = pd.date_range("2020", periods=1000)


@pytest.mark.parametrize(
    ("values", "cuts", "expected"),
    [
        (NUMBERS, [0.5, 1, 1.5, 500, 998, 998.5], ["0.5", "1", "1.5", "500", "998", "998.5"]),
        (NUMBERS, [100 / 3, 33.3341234567, 900], ["≈33.333", "≈33.334", "900"]),
        (1.02**NUMBERS, [2, 3, 10**6], ["2", "3", "1000000"]),
        (DAYS, DAYS[[40, 41]], ["2020-02-10", "2020-02-11"]),
        (DAYS - DAYS[0], [pd.Timedelta(days=100)], ["8640000"]),
        (NUMBERS, np.arange(5, 1000, 10), None),
    ],
)
def test_labels_point_at_their_cuts_and_do_not_overlap(values, cuts, expected):
    X = pd.DataFrame({"x": values})
    (ax,) = plot_cutpoints(fit(X, fixed_cutpoints={"x": cuts}), X)
    title = ax.set_title("a title of the user's")
    ax.figure.draw_without_rendering()
    labels, lines = ax.child_axes[0].texts, [line.get_xdata()[0] for line in ax.lines]
    boxes = [Text.get_window_extent(label) for label in labels]  # without their leaders
    title_box = title.get_window_extent()
    plt.close(ax.figure)
    texts, places = [label.get_text() for label in labels], [label.xy[0] for label in labels]
    if expected:
        assert (texts, places) == (expected, lines)
    else:
        assert 10 < len(texts) < len(cuts)
        assert list(map(float, texts)) == places
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert all(ax.bbox.y1 < box.y0 < box.y1 <= title_box.y0 for box in boxes)
    assert title_box.y1 <= ax.figure.bbox.y1
