"""A column's univariate Bayesian histogram (section 3.1), used as a within-bin density."""

from __future__ import annotations

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import CODE, TIE, Floats
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._score.densities import Histogram, Uniform
from skbayesdisc._score.dirichlet import FreeScore
from skbayesdisc._score.family import Coded, Family
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point, Policy
from skbayesdisc._score.priors import PolicyPriors, StructurePrior
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.cuts.ascent import Rescan


def fit_histogram(column: SortedColumn, weights: Floats) -> tuple[Histogram, tuple[int, ...]]:
    """Return the histogram as a density, and the boundaries at which it steps."""
    priors = PolicyPriors("poisson", _tuning.HISTOGRAM_EXPECTED_BINS, 1, _tuning.HISTOGRAM_MAX_BINS)
    variable = CutVariable("", column, Uniform(column), priors.over_cuts(column.n_values))
    free = FreeScore("k2", (_tuning.HISTOGRAM_PSEUDO_COUNT,))
    objective = Objective([variable], weights, StructurePrior("uniform", 1), [free])
    rescan, uncut = Rescan(_tuning.DEFAULT_CANDIDATES, TIE), Point((Policy(),), ((),))
    policy = rescan.proposals(uncut, objective, 0, variants={0: 0})[0]

    # The evidence is that of the present values alone, since Sd accounts for missing ones.
    counts = variable.bin_weights(policy)
    bins = Coded(np.arange(len(counts), dtype=CODE), tuple(counts / counts.sum()))
    evidence = free.scores(Family([], bins, counts))[0] + sum(objective.column_scores(0, policy))
    masses = counts + _tuning.HISTOGRAM_PSEUDO_COUNT
    histogram = Histogram(
        column, variable.bin_edges(policy), masses / masses.sum(), float(evidence)
    )
    return histogram, policy.cuts
