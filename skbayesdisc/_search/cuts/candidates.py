"""Choose the boundaries at which a scan may cut a column with many distinct values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skbayesdisc._base.arrays import SMALLEST, Array, half_width
from skbayesdisc._base.checks import MAX_CANDIDATES, check_integer
from skbayesdisc._data.table import SortedColumn
from skbayesdisc._score.point import Policy
from skbayesdisc._score.variables import CutVariable, Variable


def candidate_grid(variable: CutVariable, max_candidates: int | None) -> list[int]:
    """Return increasing boundaries, both ends included; all of them if they are few."""
    column = variable.column
    if max_candidates is None or column.n_values - 1 <= max_candidates:
        return list(range(column.n_values + 1))
    if max_candidates not in variable.grids:
        favoured = np.array([0, *variable.prior.favoured, column.n_values])
        parts = [favoured, _quantiles_and_heavy_values(column, max_candidates, favoured)]
        if column.axis is not None and variable.density.name != "multinomial":
            parts.append(_widest_gaps(column.axis.values, max_candidates // 16))
        variable.grids[max_candidates] = sorted(set(np.concatenate(parts).tolist()))
    return variable.grids[max_candidates]


def with_cuts(grid: list[int], variable: CutVariable, policy: Policy) -> Array:
    """Add the density's steps to a grid, and a policy's cuts so that a scan can keep them."""
    return np.array(sorted({*grid, *variable.density_steps, *policy.cuts}), np.int64)


def check_candidates(max_candidates: int | None, variables: Sequence[Variable]) -> None:
    """Refuse a scan whose table would be too large."""
    check_integer("max_candidates", max_candidates, 1, MAX_CANDIDATES, optional=True)
    for variable in variables if max_candidates is None else ():
        n_midpoints = variable.column.n_values - 1
        if isinstance(variable, CutVariable) and n_midpoints > MAX_CANDIDATES:
            raise ValueError(
                f"Column {variable.name!r} has {n_midpoints} midpoints, and max_candidates="
                f"None scans at most {MAX_CANDIDATES}. Set max_candidates to a number."
            )


def _quantiles_and_heavy_values(column: SortedColumn, size: int, taken: Array) -> Array:
    """Take both sides of each heavy value, and spread the rest over the other rows.

    A boundary that is ``taken`` anyway stands in for the quantile nearest to it.
    """
    weights = column.value_weights()
    heavy = np.flatnonzero(weights * size >= 2 * column.weight)
    weights[heavy] = 0
    light = np.cumsum(weights)
    n_left = max(size - size // 8 - 2 * len(heavy), 1)
    # The small excess keeps rounding in the weights from moving a candidate.
    shares = np.arange(n_left + 2) / (n_left + 1) + 1e-9
    nearest = (light[taken[1:] - 1] / max(light[-1], SMALLEST) + 1e-9) * (n_left + 1) + 0.5
    shares[nearest.astype(np.int64)] = shares[[0, -1]] = np.nan
    targets = light[-1] * shares[shares > 0]
    return np.concatenate([heavy, heavy + 1, light.searchsorted(targets)])


def _widest_gaps(values: Array, size: int) -> Array:
    gaps = half_width(values[:-1], values[1:])
    wide = (gaps >= np.partition(gaps, -1 - size)[-1 - size] / 2).nonzero()[0]
    # Rounded, so that equal gaps stay tied when the column is rescaled.
    log_gaps = np.log(gaps[wide])
    narrowness = (log_gaps.max() - log_gaps).round(2)
    return np.asarray(wide[narrowness.argsort(kind="stable")[:size]] + 1)
