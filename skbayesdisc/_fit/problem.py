"""Turn typed columns and the estimator's settings into the objective that is maximised."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import INDEX, LARGEST, Array, Floats
from skbayesdisc._base.parallel import map_in_threads
from skbayesdisc._data.axis import Axis, rank_values
from skbayesdisc._data.canonical import canonical_order
from skbayesdisc._data.column import Level
from skbayesdisc._data.options import Role
from skbayesdisc._data.round_cuts import between_round_cuts
from skbayesdisc._data.table import SortedColumn, merge_rows, sort_column
from skbayesdisc._score.densities import (
    Coarsened,
    Density,
    Empirical,
    Mass,
    Multinomial,
    Truncated,
    Uniform,
)
from skbayesdisc._score.dirichlet import FreeScore
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.placement import BinCharges, far_gaps, keep_apart, most_even_cuts
from skbayesdisc._score.priors import PolicyPrior, PolicyPriors, StructurePrior
from skbayesdisc._score.variables import (
    CutVariable,
    FixedGroupsVariable,
    FixedVariable,
    GroupedVariable,
    Variable,
)
from skbayesdisc._search.cuts.histogram import fit_histogram
from skbayesdisc._settings import ScoreSettings

_SECONDS_PER_CELL = 2e-8
_ROWS_WORTH_OF_OVERHEAD = 40_000  # on fewer, threads only fight over the GIL


def build_objective(
    roles: Sequence[Role], weights: Floats, settings: ScoreSettings, n_jobs: int | None
) -> Objective:
    """Rank the columns, merge equal rows, and give each column its density and prior."""
    seconds = len(roles) * (len(weights) - _ROWS_WORTH_OF_OVERHEAD) * _SECONDS_PER_CELL
    ranked = dict(enumerate(map_in_threads(_rank, roles, n_jobs, seconds)))
    weights = weights[weights > 0]
    features = [position for position, role in enumerate(roles) if not role.is_target]
    names = [roles[position].column.name for position in features]
    order = canonical_order([ranked[position][0] for position in features], weights, names)
    order += range(len(features), len(roles))
    rows, weights = merge_rows([ranked[position][0] for position in order], weights)
    every_row = np.arange(len(rows) + 1, dtype=INDEX)

    def build(position: int) -> Variable:
        ranks, n_values, axis = ranked.pop(position)  # popped to free memory as we go
        n_special = roles[position].n_special
        column = sort_column(ranks.take(rows), n_values, n_special, axis, weights, every_row)
        return build_variable(roles[position], column, weights, settings)

    variables = map_in_threads(build, order, n_jobs, seconds)
    structure_prior = StructurePrior(settings.structure_prior, sum(v.varies for v in variables))
    free = [
        FreeScore.from_parameters(
            settings.table_prior,
            settings.alpha,
            is_wide=settings.rules.binary_nodes_take_large_alphas
            or variable.n_bins(variable.start(1)) > 2,
        )
        for variable in variables
    ]
    node_of_column = np.argsort(order).tolist()
    target = node_of_column[-1] if roles[-1].is_target else None
    return Objective(variables, weights, structure_prior, free, node_of_column, target)


def _rank(role: Role) -> tuple[Array, int, Axis | None]:
    column = role.column
    if column.kind == "category":
        ranks = np.where(column.data < 0, len(column.levels), column.data).astype(INDEX)
        return ranks, len(column.levels) - role.n_special, None
    values = column.floats()
    special_rows = [np.flatnonzero(values == special) for special in role.special_values]
    if special_rows:
        values = values.copy()
        values[np.concatenate(special_rows)] = np.nan
    # Keep values that differ only by float error apart if a fixed or round cut may separate them.
    has_midpoints = role.fixed_cutpoints is None and not role.searches_round_places
    ranks, axis = rank_values(values, role.bounds, merge_noise=has_midpoints)
    if axis is not None and role.fixed_cutpoints is not None and len(role.fixed_cutpoints):
        axis = _reaching_past(axis, role.fixed_cutpoints)
    n_values = 0 if axis is None else len(axis.values)
    if special_rows:
        ranks[ranks == n_values] += len(special_rows)
        for rank, rows in enumerate(special_rows, n_values):
            ranks[rows] = rank
    return ranks, n_values, axis


def _reaching_past(axis: Axis, cutpoints: Floats) -> Axis:
    """Widen the range where fixed cuts would leave an outer bin without width."""
    margin = axis.high / 4 - axis.low / 4
    first, last = float(cutpoints[0]), float(cutpoints[-1])
    low = axis.low if axis.low < first else max(first - max(margin, abs(first) / 1e9), -LARGEST)
    high = axis.high if axis.high > last else min(last + max(margin, abs(last) / 1e9), LARGEST)
    return replace(axis, low=low, high=high)


def _as_searched(role: Role, settings: ScoreSettings) -> Role:
    """Relax ``max_bins`` and ``min_bin_share`` for the search; merging enforces them later."""
    if not (settings.cut_gain() and role.may_merge):
        return role
    is_loose = role.min_bin_share is not None and role.min_bin_share <= _tuning.SLIVER_SHARE
    share = role.min_bin_share if is_loose else None
    return replace(role, max_bins=max(role.max_bins, Role.max_bins), min_bin_share=share)


def build_variable(
    role: Role, column: SortedColumn, weights: Floats, settings: ScoreSettings
) -> Variable:
    """Give a sorted column its density and its prior."""
    name, role = role.column.name, _as_searched(role, settings)
    priors = PolicyPriors(
        settings.policy_prior, settings.expected_bins, role.min_bins, role.max_bins
    )
    if column.axis is None:
        if role.fixed_groups is None and not (role.is_abstracted and column.n_values):
            return Variable(name, column, is_ordered=role.column.ordered)
        mass = (Empirical if settings.rules.values_keep_their_shares else Multinomial)(column)
        if role.fixed_groups is not None:
            return _in_given_groups(role, role.fixed_groups, mass)
        if role.column.ordered:
            return CutVariable(name, column, mass, _cut_prior(role, column, priors, settings))
        favours_plain = settings.rules.favours_natural_cuts
        prior = priors.over_groups(column.n_values, favours_plain=favours_plain)
        return GroupedVariable(name, column, mass, prior)
    density, steps = _density(settings, column, weights)
    if role.fixed_cutpoints is not None:
        return FixedVariable(name, column, density, role.fixed_cutpoints)
    if role.searches_round_places:
        column, kept = between_round_cuts(column, role.column)
        density, steps = Coarsened(density, kept), tuple(kept.searchsorted(steps).tolist())
    return CutVariable(name, column, density, _cut_prior(role, column, priors, settings), steps)


def _in_given_groups(role: Role, code_of: Mapping[Level, int], mass: Mass) -> Variable:
    column, n_groups = role.column, len(set(code_of.values()))
    groups = np.array([code_of[v] for v in column.levels[: mass.column.n_values]], np.int64)
    if role.is_abstracted and column.ordered and len(groups):  # bins, which can keep a trend
        cuts = groups.searchsorted(np.arange(1, n_groups))
        return FixedVariable(column.name, mass.column, mass, np.asarray(cuts))
    return FixedGroupsVariable(column.name, mass, groups, n_groups, is_ordered=column.ordered)


def _density(
    settings: ScoreSettings, column: SortedColumn, weights: Floats
) -> tuple[Density, tuple[int, ...]]:
    """Return the density within bins, and boundaries at which a scan should try it."""
    if settings.density == "uniform":
        return Uniform(column), ()
    if settings.density == "multinomial":
        return Multinomial(column), ()
    if settings.density in ("normal", "exponential"):
        return Truncated(column, settings.density), ()
    histogram, steps = fit_histogram(column, weights, settings.most_rows)
    if settings.density == "histogram":
        return histogram, steps
    return Empirical(column, histogram), ()


def _cut_prior(
    role: Role, column: SortedColumn, priors: PolicyPriors, settings: ScoreSettings
) -> PolicyPrior:
    """Return the prior on cut positions, with its penalties for small bins and for far gaps."""
    rules = settings.rules
    # Cap the forced cuts at `max_bins - 2`, so that the search can still place one.
    far = far_gaps(column, max(priors.max_bins - 2, 0) if rules.cuts_far_gaps else 0)
    # Keep the small-bin threshold below the size of `min_bins` equal-frequency bins.
    share = min(rules.sliver_share, 0.5 / role.min_bins)
    nats = _tuning.SLIVER_NATS
    if role.min_bin_share is not None:  # a hard limit: it can drop far gaps and lower max_bins
        share, nats = role.min_bin_share, np.inf
        far = np.array(keep_apart(column, far, share * column.weight), np.int64)
        most_cuts = most_even_cuts(column, share * column.weight, priors.max_bins - 1)
        priors = replace(priors, max_bins=len(most_cuts) + 1)
    if role.baseline is not None and settings.baseline_strength > 0:
        baseline = _baseline_boundaries(role.baseline, column, priors)
        prior = priors.near_baseline(
            column, baseline, settings.baseline_strength, is_peaked=rules.favours_natural_cuts
        )
    elif rules.favours_natural_cuts:
        prior = priors.near_gaps(column, far)
    else:
        prior = priors.over_cuts(column.n_values)
    if share or len(far):
        return replace(prior, charges=BinCharges(column, far, share, nats))
    return prior


def _baseline_boundaries(
    baseline: Floats | str, column: SortedColumn, priors: PolicyPriors
) -> Array:
    axis = column.axis
    assert axis is not None
    if isinstance(baseline, str):
        n_bins = min(max(round(priors.expected_bins), priors.min_bins), priors.max_bins)
        shares = np.arange(1, n_bins) / n_bins
        if baseline == "quantile":
            return column.quantile_boundaries(shares)
        baseline = axis.values[0] * (1 - shares) + axis.values[-1] * shares
    return np.setdiff1d(axis.boundaries(np.asarray(baseline)), [0, column.n_values])
