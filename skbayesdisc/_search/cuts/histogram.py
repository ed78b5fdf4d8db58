"""A column's univariate Bayesian histogram (section 3.1), used as a within-bin density."""

from __future__ import annotations

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import CODE, INDEX, TIE, Array, Floats
from skbayesdisc._data.round_cuts import RoundAxis
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._score.densities import Histogram, Uniform
from skbayesdisc._score.dirichlet import FreeScore
from skbayesdisc._score.family import Coded, Family
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.priors import PolicyPriors, StructurePrior
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.cuts.ascent import Rescan


def fit_histogram(
    column: SortedColumn, weights: Floats, most_values: float
) -> tuple[Histogram, tuple[int, ...]]:
    """Return the histogram as a density, and the boundaries at which it steps."""
    if column.n_values <= most_values:
        return _fitted(column, column, weights)
    shares = np.arange(1, _tuning.HISTOGRAM_QUANTILES) / _tuning.HISTOGRAM_QUANTILES
    kept = np.concatenate([[0], column.quantile_boundaries(shares), [column.n_values]])
    histogram, steps = _fitted(column, _as_rows(column, kept), column.weights_between(kept))
    return histogram, tuple(kept[list(steps)].tolist())


def _as_rows(column: SortedColumn, kept: Array) -> SortedColumn:
    """Make one heavy row of each run of values between the ``kept`` boundaries."""
    assert column.axis is not None
    axis = RoundAxis.at(column.axis, kept, column.axis.positions(kept[1:-1]))
    starts = np.arange(len(kept), dtype=INDEX)
    below = column.weight_below[kept].astype(np.float64)
    return SortedColumn(starts[:-1], starts, below, axis, starts[:0], [], False)


def _fitted(
    whole: SortedColumn, column: SortedColumn, weights: Floats
) -> tuple[Histogram, tuple[int, ...]]:
    priors = PolicyPriors("poisson", _tuning.HISTOGRAM_EXPECTED_BINS, 1, _tuning.HISTOGRAM_MAX_BINS)
    variable = CutVariable("", column, Uniform(column), priors.over_cuts(column.n_values))
    free = FreeScore("k2", (_tuning.HISTOGRAM_PSEUDO_COUNT,))
    objective = Objective([variable], weights, StructurePrior("uniform", 1), [free])
    rescan, uncut = Rescan(_tuning.DEFAULT_CANDIDATES, TIE), Point((Policy(),), ((),))
    policy = rescan.proposals(uncut, objective, 0, variants={0: 0})[0]

    # The marginal likelihood covers only the present values, since Sd covers missing ones.
    counts = variable.bin_weights(policy)
    bins = Coded(np.arange(len(counts), dtype=CODE), tuple(counts / counts.sum()))
    marginal = free.scores(Family([], bins, counts))[0] + sum(objective.column_scores(0, policy))
    masses = counts + _tuning.HISTOGRAM_PSEUDO_COUNT
    histogram = Histogram(whole, variable.bin_edges(policy), masses / masses.sum(), float(marginal))
    return histogram, policy.cuts
