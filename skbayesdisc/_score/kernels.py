"""Compiled sums of eq. 4's one ingredient, ``log(Gamma(alpha + n) / Gamma(alpha))``.

They share one file because numba's cache does not notice edits to a callee elsewhere.
Most take pseudo-counts ``alphas[state]`` with their ``memo``, where
``memo[state, n]`` holds that ingredient for small whole ``n``, and at the last
``n`` holds ``-lgamma(alpha)``.
"""

from __future__ import annotations

import math

import numpy as np

from skbayesdisc._base.arrays import EXACT_INTEGERS, Array, Floats
from skbayesdisc._base.compiling import kernel, kernel_step, summing_step

# A loop of just this length runs as a few vector instructions, and a shorter one does not.
BLOCK = 16
# Four floats at once take no longer than one. So ``_log_gammas`` rounds its work up to fours,
# and its arrays have ``BLOCK`` spare places at their end.
_VECTOR_MASK = np.uint64(3)
_SWEPT_CELLS_PER_ROW = 3
# Rows that follow each other into one cell wait for each other. So they take turns among so many
# copies of a table, if these fit in a scratch of ``LANE_CELLS`` that is quick to add up.
_LANES, LANE_CELLS = 4, 1024
_MULTIPLIED_COUNTS = 12  # a product of so few factors is quick, and cannot overflow
_LARGEST_PRODUCT = 1e200
_HALF_LOG_TAU, _LOG_2 = math.log(math.tau) / 2, math.log(2)
_STIRLING_FROM = 16.0  # from here on, the series is exact to rounding, and four times as fast
_FRACTION_BITS, _BITS_OF_ROOT_HALF = 52, int(np.sqrt(0.5).view(np.int64))


@kernel_step
def _log_gamma(x: float) -> float:
    return math.lgamma(x) if x < _STIRLING_FROM else _stirling(x, math.log(x))


@kernel_step
def _stirling(x: float, logarithm: float) -> float:
    inverse = 1 / x
    square = inverse * inverse
    series = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680))))
    return (x - 0.5) * logarithm - x + _HALF_LOG_TAU + series


@kernel_step
def _plain_log(x: float) -> float:
    """Return the log of a positive, normal float by arithmetic alone.

    A loop can then take several values at once, which a call of ``math.log`` prevents.
    """
    # Split x into a power of two and a factor near 1, whose logarithm is a short series.
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _BITS_OF_ROOT_HALF) >> _FRACTION_BITS
    factor = np.int64(bits - (exponent << _FRACTION_BITS)).view(np.float64)
    ratio, series = (factor - 1) / (factor + 1), np.float64(0)
    for odd in range(19, 0, -2):
        series = series * (ratio * ratio) + 2 / odd
    return exponent * _LOG_2 + ratio * series


@summing_step
def _log_gammas(results: Floats, alpha: float, counts: Floats, n_counts: np.uint64) -> float:
    """Write ``lgamma(alpha + count)`` for the first so many counts, and return the sum."""
    for place in range((n_counts + _VECTOR_MASK) & ~_VECTOR_MASK):
        x = alpha + counts[place]
        results[place] = _stirling(x, _plain_log(x))
    total, n_low = 0.0, 0
    for place in range(n_counts):
        is_low = alpha + counts[place] < _STIRLING_FROM
        total, n_low = total + (0.0 if is_low else results[place]), n_low + is_low
    if n_low:  # only fractional weights give such counts
        for place in range(n_counts):
            if alpha + counts[place] < _STIRLING_FROM:
                results[place] = math.lgamma(alpha + counts[place])
                total += results[place]
    return total


@kernel_step
def _fill_line(line: Floats, alpha: float) -> None:
    last = np.uint64(len(line) - 1)
    for count in range(last):
        line[count] = _plain_log(alpha + count)
    total, line[0], line[last] = 0.0, math.log(alpha), -_log_gamma(alpha)
    for count in range(last):
        line[count], total = total, total + line[count]


@kernel
def fill_memo(memo: Floats, alphas: Floats) -> None:
    """Tabulate the ingredient for each of ``alphas``."""
    for state in range(len(alphas)):
        _fill_line(memo[state], alphas[state])


@kernel_step
def _rising(alpha: float, count: float) -> float:
    """Return ``Gamma(alpha + count) / Gamma(alpha)`` for a small whole count, and else 0."""
    product, left = alpha, count
    while 1 < left <= _MULTIPLIED_COUNTS:
        left -= 1
        product *= alpha + left
    return product if left == 1 else 0.0


@kernel
def add_log_rising(sums: Floats, counts: Floats, centres: Floats, alphas: Floats) -> None:
    """Add the sum over ``counts`` for each alpha, of which ``centres`` has each one's share."""
    n_single, total, product = 0, 0.0, 1.0
    for cell in range(len(counts)):
        count = counts[cell]
        if count == 1:  # as in most cells of a large table; all alphas share this factor
            n_single += 1
            total, product = _times(total, product, centres[cell])
            continue
        for a in range(len(alphas)):
            alpha = alphas[a] * centres[cell]
            rising = _rising(alpha, count)
            if rising:
                sums[a] += math.log(rising)
            else:
                sums[a] += _log_gamma(alpha + count) - _log_gamma(alpha)
    for a in range(len(alphas)):
        sums[a] += total + math.log(product) + n_single * math.log(alphas[a])


@kernel
def score_parent_sets(
    scores: Floats,
    codes: Array,
    n_states: Array,
    weights: Floats,
    child: int,
    parent_sets: Array,
    charge: float,
    alphas: Floats,
    memo: Floats,
    table: Floats,
    row_keys: Array,
    lists: Floats,
    kinds: Array,
    tallies: Array,
) -> None:
    """Write eq. 4 less a ``charge`` to ``scores[variant, set]``. ``codes`` is columns by rows.

    ``alphas`` and ``memo`` have a first axis for the variants, and a last state for totals;
    the memo has the states of a variant end to end. The further arrays are scratch. Each line
    of ``table`` has a cell for each state of the child, and one for its total. It must hold
    zeros, and is left so.
    """
    shared, keys, states = row_keys[0], row_keys[1], codes[child]
    counts, held, results = lists[0], lists[1], lists[2]
    n_rows, last, stride = np.uint64(len(weights)), parent_sets.shape[1] - 1, np.uint32(0)
    width, of_totals = np.uint64(n_states[child]), np.uint64(alphas.shape[1] - 1)
    n_tallies, depth = np.uint64(len(tallies)), len(tallies) // alphas.shape[1] - 1
    step = np.uint64(of_totals > 1)  # 0 if all states share one pseudo-count
    for s in range(len(parent_sets)):
        is_new = s == 0  # sets that differ only in their last parent share most of their keys
        for place in range(last):
            is_new |= parent_sets[s, place] != parent_sets[s - 1, place]
        if is_new:
            stride = np.uint32(width + 1)
            for row in range(n_rows):
                shared[row] = states[row]
            for place in range(last):
                parent = parent_sets[s, place]
                for row in range(n_rows):
                    shared[row] += stride * codes[parent, row]
                stride = np.uint32(stride * n_states[parent])
        parent = parent_sets[s, last]
        size = np.uint32(stride * n_states[parent])
        has_lanes = _LANES * size <= LANE_CELLS and _LANES**2 * size <= len(weights)
        n_lanes = np.uint64(_LANES if has_lanes else 1)
        for row in range(n_rows):
            lane_start = size * (row & (n_lanes - np.uint64(1)))
            keys[row] = shared[row] + stride * codes[parent, row] + lane_start
        for row in range(n_rows):
            table[keys[row]] += weights[row]
        for lane in range(1, n_lanes):
            for own_cell in range(size):
                table[own_cell] += table[lane * size + own_cell]
                table[lane * size + own_cell] = 0.0

        # List the counts first. Scoring them in the same loop would stall on each cache miss.
        n_listed = line = np.uint64(0)
        if size <= _SWEPT_CELLS_PER_ROW * n_rows:
            while line < size:
                total = 0.0
                for state in range(width):
                    total += table[line + state]
                    n_listed = _move(table, line + state, state * step, counts, kinds, n_listed)
                table[line + width] = total
                n_listed = _move(table, line + width, of_totals, counts, kinds, n_listed)
                line += width + np.uint64(1)
        else:  # most cells are empty, so the rows lead to the others
            for row in range(n_rows):
                cell, own = np.uint64(keys[row]), np.uint64(states[row])
                keys[row] = cell - own + width
                table[keys[row]] += table[cell]
                n_listed = _move(table, cell, own * step, counts, kinds, n_listed)
            for row in range(n_rows):
                n_listed = _move(table, np.uint64(keys[row]), of_totals, counts, kinds, n_listed)

        # Small whole counts are tallied, to be scored once. The others stay listed.
        n_large = np.uint64(0)
        for entry in range(n_listed):
            count, kind = counts[entry], kinds[entry]
            is_small = count < depth and count == np.int64(count)
            tier = np.uint64(kind * (depth + 1) + (np.int64(count) if is_small else depth))
            tallies[tier] += 1 - 2 * (kind == of_totals)
            counts[n_large], kinds[n_large] = count, kind
            n_large += np.uint64(not is_small)
        for a in range(len(alphas)):
            for entry in range(n_large):
                held[entry] = alphas[a, kinds[entry]] + counts[entry]
            _log_gammas(results, 0.0, held, n_large)
            in_cells = in_totals = 0.0  # summed apart, so that their rounding errors are alike
            for entry in range(n_large):
                is_total = kinds[entry] == of_totals
                in_cells += 0.0 if is_total else results[entry]
                in_totals += results[entry] if is_total else 0.0
            scores[a, s] = in_cells - in_totals + _dot(tallies, memo[a], n_tallies) - charge
        for entry in range(n_tallies):
            tallies[entry] = 0


@kernel_step
def _move(
    table: Floats, cell: np.uint64, kind: np.uint64, counts: Floats, kinds: Array, end: np.uint64
) -> np.uint64:
    """Move a cell's count to a list's ``end``, and return the new end. A branch would be slower."""
    count, table[cell] = table[cell], 0.0
    counts[end], kinds[end] = count, kind
    return end + np.uint64(count > 0)


@summing_step
def _dot(first: Array, second: Floats, length: np.uint64) -> float:
    total = 0.0
    for entry in range(length):
        total += first[entry] * second[entry]
    return total


@kernel
def add_interval_differences(
    differences: Floats,
    sign: float,
    keys: Array,
    slice_starts: Array,
    rows: Array,
    weights: Floats,
    states: Array,
    alphas: Floats,
    memo: Floats,
    ends: Array,
    slices: Array,
    own_states: Array,
    counts: Floats,
    spans: Floats,
) -> None:
    """Add one term's second differences, which ``integrate_intervals`` sums up.

    A key's count changes only at the slices where it occurs, so it costs the square
    of their number, not of all slices. The last five arrays are scratch: each key's end among
    the entries; their slices, states and counts; and three lines for the spans of one key.
    """
    n_slices, size, depth = len(slice_starts) - 1, len(ends) - 1, memo.shape[1] - 1
    held, results, shorter = spans[0], spans[1], spans[2]
    for row in rows:
        ends[keys[row] + 1] += 1
    for key in range(size):
        ends[key + 1] += ends[key]
    for piece in range(n_slices):
        for entry in range(slice_starts[piece], slice_starts[piece + 1]):
            key, row = keys[rows[entry]], rows[entry] if len(states) > 1 else np.uint32(0)
            place = ends[key]
            slices[place], own_states[place], counts[place] = piece, states[row], weights[entry]
            ends[key] += 1
    first = np.uint64(0)
    for key in range(size):
        n_entries, n_large = ends[key] - first, np.uint64(0)
        for last in range(n_entries):
            # Spans that start earlier hold more, so those beyond the memo come first.
            added, stop = counts[first + last], slices[first + last] + np.uint64(1)
            state = own_states[first]
            held[last] = shorter[last] = previous_gain = 0.0
            if added >= depth or added != np.int64(added):
                n_large = last + np.uint64(1)
            for oldest in range(last + np.uint64(1)):
                held[oldest] += added
            while n_large <= last and held[n_large] >= depth:
                n_large += np.uint64(1)
            _log_gammas(results, alphas[state], held, n_large)
            for back in range(last + np.uint64(1)):
                oldest = last - back
                if oldest < n_large:
                    score = results[oldest] + memo[state, depth]
                else:
                    score = memo[state, np.uint32(held[oldest])]
                gain = score - shorter[oldest]
                differences[stop, slices[first + oldest]] += sign * (gain - previous_gain)
                shorter[oldest], previous_gain = score, gain
        first += n_entries


@kernel
def integrate_intervals(table: Floats) -> None:
    """Turn second differences into ``table[stop, start]``, the score of each interval."""
    for stop in range(1, len(table)):
        total = 0.0
        for start in range(stop - 1, -1, -1):
            total += table[stop, start]
            table[stop, start] = total + table[stop - 1, start]


@kernel_step
def _times(logarithm: float, product: float, factor: float) -> tuple[float, float]:
    """Multiply ``exp(logarithm) * product`` by a factor; a logarithm is taken only if need be."""
    if 1 / _LARGEST_PRODUCT < product * factor < _LARGEST_PRODUCT:
        return logarithm, product * factor
    return logarithm + math.log(product) + math.log(factor), 1.0


@kernel
def add_slide_steps(
    logs: Floats,
    factors: Floats,
    sign: float,
    keys: Array,
    bin_starts: Array,
    rows: Array,
    weights: Floats,
    windows: Array,
    rows_below: Array,
    order: Array,
    sorted_weights: Floats,
    states: Array,
    alphas: Floats,
    below: Floats,
    above: Floats,
) -> None:
    """Add what one term gains as each cut slides up through its window, with the others fixed.

    ``bin_starts``, ``rows`` and ``weights`` tally the bins. ``windows[k]`` holds the first,
    present and last boundary of cut ``k``, and ``rows_below`` their positions in ``order``.
    With the boundaries of all windows end to end, the step to each gains ``logs + log(factors)``.
    The last two arrays are scratch, by key.
    """
    place = 0
    for cut in range(len(windows)):
        first, present, last = windows[cut, 0], windows[cut, 1], windows[cut, 2]
        if first < last:
            for position in range(rows_below[first], rows_below[last]):  # no other key is read
                below[keys[order[position]]] = above[keys[order[position]]] = 0.0
            for entry in range(bin_starts[cut], bin_starts[cut + 1]):
                below[keys[rows[entry]]] += weights[entry]
            for entry in range(bin_starts[cut + 1], bin_starts[cut + 2]):
                above[keys[rows[entry]]] += weights[entry]
            for position in range(rows_below[first], rows_below[present]):
                key, weight = keys[order[position]], sorted_weights[position]
                below[key], above[key] = max(below[key] - weight, 0.0), above[key] + weight
        for value in range(first, last):
            gain, product = 0.0, 1.0
            for position in range(rows_below[value], rows_below[value + 1]):
                row, weight = order[position], sorted_weights[position]
                key, alpha = keys[row], alphas[states[row if len(states) > 1 else np.uint32(0)]]
                low, high = below[key], max(above[key] - weight, 0.0)
                below[key], above[key] = low + weight, high
                low, high = alpha + low, alpha + high
                gained, lost = _rising(low, weight), _rising(high, weight)
                if gained:
                    gain, product = _times(gain, product, gained / lost)
                else:
                    gain += _log_gamma(low + weight) - _log_gamma(low)
                    gain -= _log_gamma(high + weight) - _log_gamma(high)
            place += 1
            factor = product if sign > 0 else 1 / product
            logs[place], factors[place] = _times(logs[place] + sign * gain, factors[place], factor)
        place += 1


@kernel
def add_sized_intervals(
    table: Floats,
    slice_starts: Array,
    keys: Array,
    weights: Floats,
    alpha_per_row: float,
    remembered: Floats,
    memo: Floats,
    lists: Floats,
    small: Array,
    tiers: Array,
) -> None:
    """Add each interval's sum over the keys, at a pseudo-count in proportion to its weight.

    ``keys`` and ``weights`` are by entry. Keys with the same small whole count are scored once,
    and the others one by one. A key's tier is such a count, or else tells its place among those.
    ``remembered``, whose length is a power of two, has the weight behind each line of the memo.
    """
    large, results, highest = lists[0], lists[1], np.uint64(BLOCK)
    for start in range(len(slice_starts) - 1):
        n_large, weight = np.uint64(0), 0.0
        for stop in range(start + 1, len(slice_starts)):
            for entry in range(slice_starts[stop - 1], slice_starts[stop]):
                key, added = keys[entry], weights[entry]
                tier, weight = tiers[key], weight + added
                if tier >= highest:
                    large[tier - highest] += added
                    continue
                small[tier] -= 1
                if tier + added < BLOCK and added == np.int64(added):
                    tiers[key] = tier + np.uint32(added)
                    small[tiers[key]] += 1
                else:
                    tiers[key], large[n_large] = highest + n_large, tier + added
                    n_large += np.uint64(1)
            if weight == 0:  # a special value that no row has
                continue
            # Many intervals weigh the same, and so share a line of the memo.
            alpha = alpha_per_row * weight
            line = np.int64(weight if weight < EXACT_INTEGERS else 0) & (len(remembered) - 1)
            if remembered[line] != weight:
                remembered[line] = weight
                _fill_line(memo[line], alpha)
            score = _dot(small, memo[line], highest) + memo[line, highest] * n_large
            table[stop, start] += score + _log_gammas(results, alpha, large, n_large)
        for entry in range(slice_starts[start], slice_starts[-1]):
            tiers[keys[entry]] = 0
        for count in range(BLOCK):
            small[count] = 0


@kernel
def add_sized_slides(
    gains: Floats,
    keys: Array,
    bin_starts: Array,
    rows: Array,
    weights: Floats,
    windows: Array,
    rows_below: Array,
    order: Array,
    sorted_weights: Floats,
    alpha_per_row: float,
    counts: Floats,
    alphas: Floats,
    line: Floats,
    logs: Floats,
    factors: Floats,
) -> None:
    """Add the scores of the bins beside each cut, at pseudo-counts in proportion to their weight.

    A row's move changes one key's count, but the pseudo-count of all. So a bin's sum is kept at
    three pseudo-counts, as ``logs + log(factors)`` by place, and a parabola in their logarithm
    gives it in between. A fourth line of ``factors`` says by how much the bin has grown.
    The arguments are those of ``add_slide_steps``, and the last five are scratch.
    """
    offset = np.uint64(0)
    for cut in range(len(windows)):
        first, present, last = windows[cut, 0], windows[cut, 1], windows[cut, 2]
        n_places = np.uint64(last - first + 1)
        for side in range(2 * (last > first)):
            # Empty the window's rows out of the bin on this side, then let it grow over them.
            least = most = grown = 0.0
            for key in range(len(counts)):
                counts[key] = 0.0
            for entry in range(bin_starts[cut + side], bin_starts[cut + side + 1]):
                counts[keys[rows[entry]]] += weights[entry]
                least += weights[entry]
            for position in range(rows_below[first], rows_below[last]):
                most += sorted_weights[position]
                if (position >= rows_below[present]) == side:
                    own = keys[order[position]]
                    counts[own] = max(counts[own] - sorted_weights[position], 0.0)
                    least -= sorted_weights[position]
            least = max(least, 1e-12 * most)  # rounding must not leave it without weight
            half_span = max(math.log1p(most / least) / 2, 1e-12)
            place = np.uint64((last - first) * side)
            for node in range(3):
                alphas[node] = alpha_per_row * least * math.exp(node * half_span)
                _fill_line(line, alphas[node])
                logs[node, place] = _sum_log_rising(counts, alphas[node], line)
                factors[node, place] = factors[3, place] = 1.0
            for moved in range(last - first):
                value, before = np.uint64(last - 1 - moved if side else first + moved), place
                place = np.uint64(np.int64(place) + 1 - 2 * side)
                for position in range(rows_below[value], rows_below[value + np.uint64(1)]):
                    own, weight = keys[order[position]], sorted_weights[position]
                    for node in range(3):
                        held, total = alphas[node] + counts[own], logs[node, before]
                        rising = _rising(held, weight)
                        if not rising:
                            total = total + _log_gamma(held + weight) - _log_gamma(held)
                            rising = 1.0
                        logs[node, place], factors[node, place] = _times(
                            total, factors[node, before], rising
                        )
                    counts[own], grown, before = counts[own] + weight, grown + weight, place
                factors[3, place] = 1 + grown / least
            for node in range(4):
                for at in range(n_places):
                    factors[node, at] = _plain_log(factors[node, at])
            for at in range(n_places):
                t, middle = factors[3, at] / half_span - 1, logs[1, at] + factors[1, at]
                low, high = logs[0, at] + factors[0, at], logs[2, at] + factors[2, at]
                slope, bend = (high - low) / 2, (high + low) / 2 - middle
                gains[offset + at] += middle + t * (slope + t * bend)
        offset += n_places


@kernel_step
def _sum_log_rising(counts: Floats, alpha: float, line: Floats) -> float:
    total = 0.0
    for key in range(len(counts)):
        count = counts[key]
        if count < len(line) - 1 and count == np.int64(count):
            total += line[np.uint32(count)]
        else:
            total += _log_gamma(alpha + count) + line[-1]
    return total
