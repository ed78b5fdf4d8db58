"""Options that cost much more than a default fit, each beside its cheap counterpart."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import skbayesdisc
from benchmarks.harness.report import print_table
from benchmarks.harness.timing import gaussian_table, timings, warm_up

Jobs = list[Callable[[], object]]  # the costly call, then its counterpart


def many_levels(n_levels: int, n_rows: int = 20_000) -> pd.DataFrame:
    """Draw five numbers, and a category whose levels fall into four groups by the first."""
    table, rng = gaussian_table(n_rows, 5), np.random.default_rng(0)
    group = pd.qcut(table.iloc[:, 0].rank() + rng.normal(0, n_rows / 4, n_rows), 4, labels=False)
    levels = (4 * rng.integers(n_levels, size=n_rows) + group) % (n_levels - n_levels % 4)
    return table.assign(level=[f"level {own}" for own in levels])


def grouping() -> Jobs:
    """Group 500 levels, and 50."""
    model = skbayesdisc.BayesianMultivariateDiscretizer(abstract_features=["level"])
    return [partial(model.fit, many_levels(n_levels)) for n_levels in (500, 50)]


def posterior() -> Jobs:
    """Sample the posterior of a model, and fit it."""
    table = gaussian_table(2000, 20)
    model = skbayesdisc.BayesianMultivariateDiscretizer().fit(table)
    draw = partial(skbayesdisc.sample_posterior, model, table, random_state=0)
    return [draw, partial(skbayesdisc.BayesianMultivariateDiscretizer().fit, table)]


def special_values() -> Jobs:
    """Fit with 200 special values in a tenth of the cells, under each kind of table."""
    table, rng = gaussian_table(5000, 10), np.random.default_rng(0)
    codes = np.arange(1000, 1200)
    table = table.mask(rng.random(table.shape) < 0.1, rng.choice(codes, table.shape))
    model = partial(skbayesdisc.BayesianMultivariateDiscretizer, special_values=codes.tolist())
    return [partial(model(tables=tables).fit, table) for tables in ("auto", "free")]


CORNERS = {
    "Grouping 500 levels, on 20,000 x 6": (grouping, "50 levels"),
    "`sample_posterior`, on 2,000 x 20": (posterior, "the fit"),
    "200 special values, on 5,000 x 10": (special_values, '`tables="free"`'),
}


def corners(options: Namespace) -> None:
    """Time each corner against its counterpart."""
    warm_up("ours")

    def row(name: str) -> list[str]:
        make, counterpart = CORNERS[name]
        # The least of several turns, since the first may compile.
        costly, cheap = timings(make(), 3).min(axis=1)
        return [name, f"{costly:.1f}", f"{costly / cheap:.1f} times {counterpart}"]

    header = ["Case", "Ours, s", "Beside its counterpart"]
    print_table("Costly options", header, map(row, CORNERS))
