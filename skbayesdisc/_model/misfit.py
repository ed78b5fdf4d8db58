"""Compare each pair of nodes' contingency table in some rows with the network's.

The network's tables are counted in seeded draws, which cost the same on any graph. A two-sample
G-test allows for their noise.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import gammainccinv, rel_entr

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._model.inference import HIDDEN, Inference
from skbayesdisc._model.network import Network

# These bound the cost; the docstring of ``pair_summary`` states them.
MOST_PAIRS = 5_000
MOST_STATES = 64
_MOST_DRAWS = 200_000
_MOST_DRAWN_CELLS = 20_000_000

POOLED = -2  # in place of a code: all of a node's rarer states together
_FALSE_ALARM_RATE = 0.01  # the chance that any pair has a misfit in rows of the network itself
_LARGE_COUNT = 100  # from this expected count on, a cell's deviance follows its normal limit


class PairFit(NamedTuple):
    """Two nodes, their misfit, which is negative within chance, and their worst cell."""

    nodes: tuple[int, int]
    misfit: float
    codes: tuple[int, int]
    observed: float
    expected: float


class _Counted(NamedTuple):
    """A node in the rows and in the draws, as positions in ``codes``."""

    codes: Array
    in_rows: Array  # with hidden values filled in
    is_shown: Array
    in_draws: Array


def pair_fits(network: Network, given: Mapping[int, Array], weights: Floats) -> Iterator[PairFit]:
    """Test the pairs of the ``given`` nodes, whose codes may be HIDDEN, on rows of weight > 0."""
    nodes = [n for n in given if len(network.states(n)) > 1 and (given[n] != HIDDEN).any()]
    if len(nodes) < 2:
        return
    rng = np.random.RandomState(0)
    n_draws = min(_MOST_DRAWS, _MOST_DRAWN_CELLS // len(network.nodes))
    drawn = network.draw_codes(n_draws, rng)
    unit = max(weights.sum() / n_draws, 1)  # rows beyond the number of draws add little power
    shown, completed, weights = _completed(
        network, {n: given[n] for n in nodes}, weights, unit, rng
    )
    counted = [_pooled(network, n, completed[n], shown[n] != HIDDEN, drawn[n]) for n in nodes]
    test = _GTest(weights.sum() / unit, n_draws, len(nodes) * (len(nodes) - 1) // 2)
    for a, b in _screened_pairs(counted, weights):
        first, second = counted[a], counted[b]
        if not (is_shown := first.is_shown & second.is_shown).any():
            continue
        width, n_cells = np.intp(len(second.codes)), len(first.codes) * len(second.codes)
        cells = first.in_rows.astype(np.intp) * width + second.in_rows
        counts = np.bincount(cells, weights, n_cells)
        draws = np.bincount(first.in_draws.astype(np.intp) * width + second.in_draws, None, n_cells)
        misfit, worst = test.misfit(counts / unit, draws)
        observed = weights[(cells == worst) & is_shown].sum()
        filled = weights[(cells == worst) & ~is_shown].sum()
        expected = max(draws[worst] / n_draws * weights.sum() - filled, 0)
        codes = first.codes[worst // width], second.codes[worst % width]
        yield PairFit((nodes[a], nodes[b]), misfit, codes, observed, expected)


def _completed(
    network: Network,
    given: Mapping[int, Array],
    weights: Floats,
    unit: float,
    rng: np.random.RandomState,
) -> tuple[dict[int, Array], dict[int, Array], Floats]:
    """Return the rows before and after a posterior draw of hidden values, and their weights.

    The rows that show a pair are a biased sample if other columns decide what is missing. The
    completed rows follow the network wherever values are missing at random.
    """
    is_incomplete = np.any([codes == HIDDEN for codes in given.values()], axis=0)
    copies = np.where(is_incomplete, np.ceil(weights / unit), 1).astype(
        np.intp
    )  # each its own draw
    shown = {node: codes.repeat(copies) for node, codes in given.items()}
    completed = {node: codes.copy() for node, codes in shown.items()}
    if wanted := {n: len(network.states(n)) for n in shown if (shown[n] == HIDDEN).any()}:
        absent = np.broadcast_to(HIDDEN, copies.sum())
        observed = [shown.get(node, absent) for node in range(len(network.nodes))]
        for node, rows, chances in Inference(network.lookup(), observed, wanted, rng).marginals():
            completed[node][rows] = chances.argmax(axis=1)
    return shown, completed, (weights / copies).repeat(copies)


def _pooled(
    network: Network, node: int, in_rows: Array, is_shown: Array, in_draws: Array
) -> _Counted:
    n_states = len(network.states(node))
    codes, position = np.arange(n_states), np.arange(n_states, dtype=np.uint8)
    if n_states > MOST_STATES:
        by_count = np.argsort(-network.nodes[node].counts[:n_states], kind="stable")
        codes = np.append(by_count[: MOST_STATES - 1], POOLED)
        position[by_count] = np.minimum(np.arange(n_states), MOST_STATES - 1)
    return _Counted(codes, position[in_rows], is_shown, position[in_draws])


def _screened_pairs(counted: list[_Counted], weights: Floats) -> Array:
    """Keep the pairs whose codes' correlation differs most between the rows and the draws."""
    pairs = np.transpose(np.triu_indices(len(counted), 1))
    if len(pairs) <= MOST_PAIRS:
        return pairs
    in_rows = _correlations([own.in_rows for own in counted], weights)
    in_draws = _correlations([own.in_draws for own in counted], np.ones(len(counted[0].in_draws)))
    differences = np.abs(in_rows - in_draws)[tuple(pairs.T)]
    return np.asarray(pairs[np.argsort(-differences, kind="stable")[:MOST_PAIRS]])


def _correlations(columns: list[Array], weights: Floats) -> Array:
    """As ``np.corrcoef``, but weighted, in half the memory, and 0 for a constant column."""
    scores, shares = np.array(columns, np.float32), (weights / weights.sum()).astype(np.float32)
    scores -= (scores @ shares)[:, None]
    scores *= np.sqrt(shares)
    scores /= np.linalg.norm(scores, axis=1, keepdims=True) + np.float32(1e-3)
    return np.asarray(scores @ scores.T)


class _GTest:
    """The log likelihood ratio that rows and draws have different tables, less its critical value.

    The chi-squared limit fails for sparse tables. So the null distribution is a gamma with the
    sum of each cell's own mean and variance, given the cell's total over both samples.
    """

    def __init__(self, n_rows: float, n_draws: int, n_pairs: int) -> None:
        self._share = max(n_rows / (n_rows + n_draws), 1e-12)
        self._level = _FALSE_ALARM_RATE / n_pairs  # Bonferroni
        totals = np.unique(np.geomspace(1, _LARGE_COUNT / self._share, 200).round())[:, None]
        counts = np.minimum(np.arange(2 * _LARGE_COUNT), totals + 1)
        chances = stats.binom.pmf(counts, totals, self._share)
        ratios = self._log_ratios(np.minimum(counts, totals), totals)
        means = (chances * ratios).sum(axis=1)
        variances = (chances * ratios**2).sum(axis=1) - means**2
        self._totals, *self._moments = (np.append(0, own) for own in (totals, means, variances))

    def misfit(self, counts: Floats, draws: Array) -> tuple[float, int]:
        """Return the nats beyond the critical value, and the cell that adds most to them."""
        ratios = self._log_ratios(counts, counts + draws)
        mean, variance = (np.interp(counts + draws, self._totals, m).sum() for m in self._moments)
        critical = variance / mean * gammainccinv(mean**2 / variance, self._level)
        return float(ratios.sum() - critical), int(ratios.argmax())

    def _log_ratios(self, counts: Floats, totals: Floats) -> Floats:
        return np.asarray(
            rel_entr(counts, totals * self._share)
            + rel_entr(totals - counts, totals * (1 - self._share))
        )
