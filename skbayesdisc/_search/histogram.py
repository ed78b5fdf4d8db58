"""A column's univariate Bayesian histogram (section 3.1), used as a within-bin density."""

from __future__ import annotations

import numpy as np

from skbayesdisc._arrays import Floats
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._score.densities import Histogram, Uniform
from skbayesdisc._score.dirichlet import DirichletPrior
from skbayesdisc._score.objective import Problem
from skbayesdisc._score.priors import PolicyPriorFamily, StructurePrior
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.coordinate_ascent import DEFAULT_CANDIDATES, best_policy
from skbayesdisc._search.state import State

# The histogram describes shape only, so the user's priors on bins do not apply to it.
_PSEUDO_COUNT = 1.0
_PRIOR = PolicyPriorFamily("poisson", expected_bins=4, min_bins=1, max_bins=32)


def fit_histogram(column: SortedColumn, weights: Floats) -> tuple[Histogram, tuple[int, ...]]:
    """Return the histogram as a density, and the boundaries at which it steps."""
    variable = CutVariable("", column, [Uniform(column)], _PRIOR.over_cuts(column.n_values))
    dirichlet = DirichletPrior("k2", (_PSEUDO_COUNT,))
    state = State(
        Problem([variable], weights, dirichlet, StructurePrior("uniform", 1)), [variable.start(1)]
    )
    policy, _ = best_policy(state, 0, DEFAULT_CANDIDATES)

    # The evidence is that of the present values alone: Sd accounts for missing ones.
    counts = np.diff(column.weight_below[variable.boundaries(policy)]).astype(np.float64)
    evidence = dirichlet.marginal_score(counts) + variable.density_score(policy)
    masses = (counts + _PSEUDO_COUNT) / (counts + _PSEUDO_COUNT).sum()
    evidence += variable.prior_score(policy)
    return Histogram(column, variable.edges(policy), masses, evidence), policy.split
