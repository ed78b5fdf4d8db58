"""Compiled sums of eq. 4's one ingredient, ``log(Gamma(alpha + n) / Gamma(alpha))``.

That is the *log rising* factorial of a count ``n`` at a pseudo-count ``alpha``. The kernels
share one file because numba's cache does not notice edits to a callee elsewhere.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.compiling import kernel, kernel_step
from skbayesdisc._data.row_keys import Tally

_FEW = 16  # a product of fewer factors is quick, and cannot overflow
_STIRLING_FROM = 16.0  # from here on, the series is exact to rounding, and four times as fast
_HALF_LOG_TAU = math.log(math.tau) / 2
_CELLS_PER_ROW = 3  # above this many cells per row, find the filled cells from the rows


class PseudoCounts(NamedTuple):
    """Some pseudo-counts, with what the kernels look up for each."""

    alphas: Floats
    log_gammas: Floats
    memo: Floats  # the log rising factorial of each small whole count, on a further axis


class Windows(NamedTuple):
    """The rows over which each cut may slide.

    Scores of slides have an entry for each position in each window, both ends included.
    """

    positions: Array  # indices into ``rows``: each cut's window start, position and window end
    rows: Array  # all rows, in the column's order
    weights: Floats  # in the same order


@kernel_step
def _log_gamma(x: float) -> float:
    if x < _STIRLING_FROM:
        return math.lgamma(x)
    inverse = 1 / x
    square = inverse * inverse
    series = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680))))
    return (x - 0.5) * math.log(x) - x + _HALF_LOG_TAU + series


@kernel_step
def _is_whole_below(count: float, limit: int) -> bool:
    return count < limit and count == int(count)


@kernel_step
def _log_rising(count: float, alpha: float) -> float:
    if not _is_whole_below(count, _FEW):
        return _log_gamma(alpha + count) - _log_gamma(alpha)
    product = 1.0
    while count > 0:
        count -= 1
        product *= alpha + count
    return math.log(product)


@kernel
def add_log_rising(sums: Floats, counts: Floats, centres: Floats, alphas: Floats) -> None:
    """Add the sum of ``log_rising(counts, alphas[a] * centres)`` to each ``sums[a]``."""
    n_single, of_single = 0, 0.0
    for cell in range(len(counts)):
        if counts[cell] == 1:  # as in most cells of a large table; all alphas share this term
            n_single += 1
            of_single += math.log(centres[cell])
        else:
            for a in range(len(alphas)):
                sums[a] += _log_rising(counts[cell], alphas[a] * centres[cell])
    for a in range(len(alphas)):
        sums[a] += of_single + n_single * math.log(alphas[a])


# -- One child under many sets of parents


@kernel
def score_parent_sets(
    scores: Floats,
    rows: tuple[Array, ...],
    child: int,
    parent_sets: Array,
    prior: PseudoCounts,
    table: Floats,
) -> None:
    """Write eq. 4 to ``scores[set, variant]``.

    ``rows`` has the codes by column and row, each column's number of states, and the weights.
    ``table`` holds zeros. It has a line for each combination of the parents' states, with a
    cell for each state of the child and one for their total. ``prior`` is by variant and by
    place in such a line; with only two places, the first stands for all states.
    """
    codes, n_states, weights = rows
    states, width = codes[child], int(n_states[child]) + 1
    shared, cells = np.zeros(len(weights), np.uint32), np.zeros(len(weights), np.uint32)
    longest = min(len(table), _CELLS_PER_ROW * len(weights))
    counts, places = np.zeros(longest), np.zeros(longest, np.uint32)
    repeats = np.zeros(prior.memo[0].size, np.uint32)
    last, stride = parent_sets.shape[1] - 1, width
    for s in range(len(parent_sets)):
        is_new = s == 0  # sets that differ only in their last parent share the work on the others
        for k in range(last):
            is_new |= parent_sets[s, k] != parent_sets[s - 1, k]
        if is_new:
            stride = width
            for row in range(len(weights)):
                shared[row] = states[row]
            for parent in parent_sets[s, :last]:
                _add_parent(shared, shared, codes[parent], stride)
                stride *= int(n_states[parent])
        parent = parent_sets[s, last]
        _add_parent(cells, shared, codes[parent], stride)
        for row in range(len(weights)):
            table[cells[row]] += weights[row]
        size = stride * int(n_states[parent])
        if size <= _CELLS_PER_ROW * len(weights):
            n_counts = _take_all_cells(counts, places, table, size, width)
        else:
            n_counts = _take_cells_of_rows(counts, places, table, cells, states, width)
        _score_counts(scores[s], counts[:n_counts], places, width, prior, repeats)


@kernel_step
def _add_parent(cells: Array, without: Array, codes: Array, stride: int) -> None:
    """Write each row's cell in a table with one more parent, given its cell ``without`` that."""
    for row in range(len(cells)):
        cells[row] = without[row] + np.uint32(stride) * codes[row]


@kernel_step
def _take_all_cells(counts: Floats, places: Array, table: Floats, size: int, width: int) -> int:
    """Move nonzero cells and totals to ``counts`` and ``places``; return how many there are."""
    n_counts = 0
    for start in range(0, size, width):
        line, total = table[start : start + width], 0.0
        for state in range(width - 1):
            counts[n_counts], places[n_counts] = line[state], state
            n_counts += line[state] > 0  # the next count overwrites a zero
            total, line[state] = total + line[state], 0.0
        counts[n_counts], places[n_counts] = total, width - 1
        n_counts += total > 0
    return n_counts


@kernel_step
def _take_cells_of_rows(
    counts: Floats, places: Array, table: Floats, cells: Array, states: Array, width: int
) -> int:
    """Do as ``_take_all_cells`` for a sparse table, visiting only the cells that rows fall in."""
    n_counts = 0
    for row in range(len(cells)):
        cell, count = cells[row], table[cells[row]]
        counts[n_counts], places[n_counts], table[cell] = count, states[row], 0.0
        n_counts += count > 0
        cells[row] = cell - states[row] + width - 1  # from now on, the cell of its line's total
        table[cells[row]] += count
    for row in range(len(cells)):
        counts[n_counts], places[n_counts], table[cells[row]] = table[cells[row]], width - 1, 0.0
        n_counts += counts[n_counts] > 0
    return n_counts


@kernel_step
def _score_counts(
    scores: Floats, counts: Floats, places: Array, width: int, prior: PseudoCounts, repeats: Array
) -> None:
    """Write each variant's sum over the cells, less that over the totals.

    Equal small counts are scored once. ``repeats`` counts them, and is left as zeros.
    """
    alphas, log_gammas, memo = prior
    of_totals, depth, n_large = memo.shape[1] - 1, memo.shape[2], 0
    for entry in range(len(counts)):
        place = places[entry] if of_totals > 1 else np.uint32(places[entry] == width - 1)
        if _is_whole_below(counts[entry], depth):
            repeats[place * depth + int(counts[entry])] += 1
        else:
            counts[n_large], places[n_large] = counts[entry], place
            n_large += 1
    for variant in range(len(scores)):
        in_cells = in_totals = 0.0  # summed apart, so that their rounding errors are alike
        for entry in range(n_large):
            place = places[entry]
            score = _log_gamma(alphas[variant, place] + counts[entry]) - log_gammas[variant, place]
            if place == of_totals:
                in_totals += score
            else:
                in_cells += score
        scores[variant] = in_cells - in_totals
    for place in range(of_totals + 1):
        for count in range(depth):
            if repeats[place * depth + count]:
                times = repeats[place * depth + count] * (-1.0 if place == of_totals else 1.0)
                repeats[place * depth + count] = 0
                for variant in range(len(scores)):
                    scores[variant] += times * memo[variant, place, count]


# -- Every interval of a column


@kernel
def add_interval_differences(
    differences: Floats, sign: float, by_key: Tally, states: Array, prior: PseudoCounts
) -> None:
    """Add one term's second differences, which ``integrate_intervals`` sums up.

    ``by_key`` lists, for each key in turn, the slices where it occurs and its count in each.
    Only these change its count, so a key costs the square of their number, not of all slices.
    ``states`` gives each key's position in ``prior``.
    """
    (starts, slices, counts), (alphas, log_gammas, memo) = by_key, prior
    shorter = np.zeros(len(differences))  # the scores of the spans that end one entry earlier
    for key in range(len(starts) - 1):
        own, state = slice(starts[key], starts[key + 1]), states[key]
        own_slices, own_counts = slices[own], counts[own]
        for last in range(len(own_slices)):
            count = previous_gain = shorter[last] = 0.0
            for first in range(last, -1, -1):
                count += own_counts[first]
                if _is_whole_below(count, memo.shape[1]):
                    score = memo[state, int(count)]
                else:
                    score = _log_gamma(alphas[state] + count) - log_gammas[state]
                gain = score - shorter[first]
                differences[own_slices[last] + 1, own_slices[first]] += sign * (
                    gain - previous_gain
                )
                shorter[first], previous_gain = score, gain


@kernel
def integrate_intervals(table: Floats) -> None:
    """Turn second differences into ``table[stop, start]``, the score of each interval."""
    for stop in range(1, len(table)):
        total = 0.0
        for start in range(stop - 1, -1, -1):
            total += table[stop, start]
            table[stop, start] = total + table[stop - 1, start]


@kernel
def add_sized_intervals(table: Floats, by_slice: Tally, n_keys: int, alpha_per_row: float) -> None:
    """Add each interval's log rising sum over keys, at alpha = ``alpha_per_row`` * its weight.

    ``by_slice`` lists, for each slice in turn, the keys that occur in it and their counts.
    """
    starts, keys, counts = by_slice
    repeats, large = np.zeros(_FEW), np.zeros(n_keys)
    tiers = np.zeros(n_keys, np.uint32)  # a key's small count, or _FEW plus its place in ``large``
    for start in range(len(starts) - 1):
        n_large, weight = 0, 0.0
        for stop in range(start + 1, len(starts)):
            for entry in range(starts[stop - 1], starts[stop]):
                key, added = keys[entry], counts[entry]
                tier, weight = tiers[key], weight + added
                if tier >= _FEW:
                    large[tier - _FEW] += added
                    continue
                repeats[tier] -= 1
                if _is_whole_below(tier + added, _FEW):
                    tiers[key] = int(tier + added)
                    repeats[tiers[key]] += 1
                else:
                    tiers[key], large[n_large] = _FEW + n_large, tier + added
                    n_large += 1
            if weight > 0:  # a special value may have no rows
                table[stop, start] += _sum_over_keys(
                    repeats, large, n_large, alpha_per_row * weight
                )
        for entry in range(starts[start], starts[-1]):
            tiers[keys[entry]] = 0
        for count in range(_FEW):
            repeats[count] = 0


@kernel_step
def _sum_over_keys(repeats: Floats, large: Floats, n_large: int, alpha: float) -> float:
    """Sum over ``repeats[n]`` keys of each small whole count ``n``, and the ``large`` counts."""
    total, product = -n_large * _log_gamma(alpha), 1.0
    for count in range(1, _FEW):
        product *= alpha + (count - 1)
        if repeats[count]:
            total += repeats[count] * math.log(product)
    for entry in range(n_large):
        total += _log_gamma(alpha + large[entry])
    return total


# -- Cuts that slide


@kernel
def add_slides(
    scores: Floats,
    sign: float,
    keys: Array,
    alphas: Floats,
    bins: Tally,
    windows: Windows,
) -> None:
    """Add one term as each cut slides through its window, up to a constant for each cut.

    ``keys`` is by row, and ``alphas`` by key.
    """
    (positions, rows, weights), offset = windows, 0
    below, above = np.zeros(len(alphas)), np.zeros(len(alphas))
    for cut in range(len(positions)):
        first, last, total = positions[cut, 0], positions[cut, 2], 0.0
        if first < last:
            for position in range(first, last):  # no other key is read
                below[keys[rows[position]]] = above[keys[rows[position]]] = 0.0
            for side, counts in enumerate((below, above)):
                _count_outside_window(counts, keys, bins, windows, cut, side)
        for position in range(first, last):
            above[keys[rows[position]]] += weights[position]
        for position in range(first, last):  # each row in turn moves to the bin below
            key, weight = keys[rows[position]], weights[position]
            above[key] = max(above[key] - weight, 0.0)
            joined, left = alphas[key] + below[key], alphas[key] + above[key]
            if weight == 1:
                total += math.log(joined / left)
            else:
                total += _log_rising(weight, joined) - _log_rising(weight, left)
            below[key] += weight
            scores[offset + position - first + 1] += sign * total
        offset += last - first + 1


@kernel
def add_sized_slides(
    scores: Floats, keys: Array, n_keys: int, alpha_per_row: float, bins: Tally, windows: Windows
) -> None:
    """Do as ``add_slides``, at a pseudo-count in proportion to the weight of the bin.

    For each side of a cut, remove the window's rows from the bin and add them back one by one. Each
    row changes one key's count but every key's pseudo-count, so the bin's sum is tracked at three
    pseudo-counts and interpolated quadratically in their logarithm.
    """
    (positions, rows, weights), counts, offset = windows, np.zeros(n_keys), 0
    alphas, sums = np.zeros(3), np.zeros(3)
    for cut in range(len(positions)):
        first, last, in_window = positions[cut, 0], positions[cut, 2], 0.0
        for position in range(first, last):
            in_window += weights[position]
        for side in range(2 if last > first else 0):
            for key in range(n_keys):
                counts[key] = 0.0
            least = _count_outside_window(counts, keys, bins, windows, cut, side)
            least = max(least, 1e-12 * in_window)  # rounding must not leave the bin weightless
            half_span, weight = max(math.log1p(in_window / least) / 2, 1e-12), least
            for k in range(3):
                alphas[k] = alpha_per_row * least * math.exp(k * half_span)
            _sum_at_each(sums, counts, alphas)
            scores[offset + side * (last - first)] += sums[0]
            for n_taken in range(last - first):
                position = last - 1 - n_taken if side else first + n_taken
                key, added = keys[rows[position]], weights[position]
                for k in range(3):
                    sums[k] += _log_rising(added, alphas[k] + counts[key])
                counts[key] += added
                weight += added
                at = math.log(weight / least) / half_span - 1
                scores[offset + position - first + 1 - side] += _parabola(sums, at)
        offset += last - first + 1


@kernel_step
def _count_outside_window(
    counts: Floats, keys: Array, bins: Tally, windows: Windows, cut: int, side: int
) -> float:
    """Count the bin below a cut (side 0) or above it, less the window's rows; return its weight."""
    (starts, bin_rows, bin_counts), (positions, rows, weights), weight = bins, windows, 0.0
    for entry in range(starts[cut + side], starts[cut + side + 1]):
        counts[keys[bin_rows[entry]]] += bin_counts[entry]
        weight += bin_counts[entry]
    for position in range(positions[cut, side], positions[cut, side + 1]):
        key = keys[rows[position]]
        counts[key] = max(counts[key] - weights[position], 0.0)
        weight -= weights[position]
    return weight


@kernel_step
def _sum_at_each(sums: Floats, counts: Floats, alphas: Floats) -> None:
    """Write the sum over ``counts`` at each of ``alphas``."""
    repeats, large, n_large = np.zeros(_FEW), np.zeros(len(counts)), 0
    for key in range(len(counts)):
        if _is_whole_below(counts[key], _FEW):
            repeats[int(counts[key])] += 1
        else:
            large[n_large] = counts[key]
            n_large += 1
    for k in range(len(alphas)):
        sums[k] = _sum_over_keys(repeats, large, n_large, alphas[k])


@kernel_step
def _parabola(values: Floats, at: float) -> float:
    """Interpolate between the values at -1, 0 and 1."""
    low, middle, high = float(values[0]), float(values[1]), float(values[2])
    return middle + at * ((high - low) / 2 + at * ((high + low) / 2 - middle))
