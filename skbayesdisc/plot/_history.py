"""The objective by round."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc.plot._figures import fitted, panels


def plot_history(model: BayesianMultivariateDiscretizer, *, ax: Any = None) -> Any:
    """Draw the objective after each round of the winning start. Returns the Axes."""
    history = fitted(model).history
    (ax,) = panels(ax, 1, (4.5, 3))
    ax.plot(np.arange(1, len(history) + 1), history, marker="o")
    ax.set(xlabel="round", ylabel="log posterior (nats)")
    ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    ax.ticklabel_format(axis="y", useOffset=False, style="plain")
    return ax
