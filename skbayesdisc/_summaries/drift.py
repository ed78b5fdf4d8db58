"""The population stability index, and the cases in which it misleads."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
from scipy import special

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.names import listing
from skbayesdisc._data.column import Column
from skbayesdisc._io.woe import MANY_CODES, N_DRAWS, SIGNIFICANCE, mean_by_chance, whole_rows
from skbayesdisc._model.nodes import ContinuousNode, Node

_EMPTY_SHARE = 1e-4  # the customary stand-in, where a share of 0 would make the index infinite
NOTABLE_INDEX, LARGE_INDEX = 0.1, 0.25  # the usual rule of thumb
_FEW_ROWS = 20  # nobody needs to be told that the shares of a few codes in so few rows are noisy
_NOTABLE_SHARE = 0.1
# The share of a population outside the range of n rows is Beta(2, n - 1), and rarely over 8 / n.
_MOST_ROWS_OUTSIDE = 8


def stability_index(counts: Array, fit_counts: Array) -> Floats:
    """Return each code's part of the index; the last axis is the code."""
    both = np.array([counts, fit_counts], np.float64)
    totals = both.sum(axis=-1, keepdims=True)
    shares = both / np.where(totals > 0, totals, np.nan)
    now, before = np.where(shares == 0, _EMPTY_SHARE, shares)
    return np.asarray((now - before) * np.log(now / before))


def warn_of_misleading_index(
    nodes: Sequence[Node], columns: Sequence[Column], weights: Floats, counts: Sequence[Floats]
) -> None:
    """Warn of a high index that is only noise, and of a low one that hides a shift."""
    by_chance, outside = {}, {}
    for node, column, own in zip(nodes, columns, counts, strict=True):
        fit_counts = np.append(node.counts, 0)
        index = stability_index(own, fit_counts).sum()
        if index >= NOTABLE_INDEX and (mean := _index_by_chance(index, own, fit_counts)):
            by_chance[node.name] = mean
        if index < LARGE_INDEX and (share := _share_outside(node, column, weights)):
            outside[node.name] = share
    if names := sorted(by_chance, key=by_chance.__getitem__, reverse=True):
        warnings.warn(
            f"Column(s) {listing(names)} have so few rows for each code that chance alone gives "
            f"as high a psi: about {by_chance[names[0]]:.2f} for {names[0]!r}. Compare more rows, "
            "or fit with fewer codes, through max_bins or abstract_features.",
            UserWarning,
            stacklevel=5,
        )
    if names := sorted(outside, key=outside.__getitem__, reverse=True):
        warnings.warn(
            f"Column(s) {listing(names)} have drifted more than psi shows: {outside[names[0]]:.0%} "
            f"of the rows of {names[0]!r} lie outside the range that fit saw, and are counted in "
            "its outer bins. Check these values, and fit again if they are right.",
            UserWarning,
            stacklevel=5,
        )


def _index_by_chance(index: float, counts: Floats, fit_counts: Floats) -> float | None:
    """Return the mean index of two samples of one population, if ``index`` may be no more."""
    if np.count_nonzero(fit_counts) < MANY_CODES and counts.sum() < _FEW_ROWS:
        return None
    samples = whole_rows(np.array([counts, fit_counts]))
    pooled = samples.sum(axis=0, dtype=np.float64)
    rng = np.random.default_rng(0)  # so that a table always warns alike
    now, before = (rng.multinomial(own.sum(), pooled / pooled.sum(), N_DRAWS) for own in samples)
    return mean_by_chance(index, stability_index(now, before).sum(axis=1))


def _share_outside(node: Node, column: Column, weights: Floats) -> float:
    """Return the share of rows beyond the training range, or 0 if it is small or may be chance."""
    if not isinstance(node, ContinuousNode) or node.density is None:
        return 0
    values = node.numbers(column)
    excess = np.abs(values / 2 - np.clip(values, *node.extremes) / 2)  # halves cannot overflow
    is_outside = excess > 1e-12 * np.abs(node.extremes).max()  # by more than rounding
    is_outside &= np.isfinite(values) & ~np.isin(values, node.special_values)
    n_outside, n_rows = weights[is_outside].sum(), weights.sum()
    if n_outside < _NOTABLE_SHARE * n_rows:
        return 0
    n_fitted = node.counts[: len(node.representatives)].sum()
    rate = _MOST_ROWS_OUTSIDE / max(n_fitted, _MOST_ROWS_OUTSIDE)
    binomial_tail = special.betainc(n_outside, n_rows - n_outside + 1, rate)
    return float(n_outside / n_rows) if binomial_tail <= SIGNIFICANCE else 0
