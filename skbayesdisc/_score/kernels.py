"""Compiled sums of eq. 4's one ingredient, ``log(Gamma(alpha + n) / Gamma(alpha))``.

They share one file because numba's cache does not notice edits to a callee elsewhere.
Most take pseudo-counts ``alphas[state, variant]`` with their ``memo``, where
``memo[state, n, variant] == lgamma(alphas[state, variant] + n)`` for small whole ``n``.
"""

from __future__ import annotations

import math

import numpy as np

from skbayesdisc._arrays import INDEX, Array, Floats, kernel, kernel_step

Index = int | np.int64

_TALLIED_COUNTS = 64
_DENSE_CELLS_PER_ROW = 12
_MAX_DENSE_CELLS = 1 << 21
_FETCHED_ROWS = 256
_SMALL_COUNTS = 24
_FIRST = np.int64(0)  # numba would compile a step anew for a literal 0
_HALF_LOG_TAU = math.log(math.tau) / 2


@kernel_step
def _log_gamma(x: float) -> float:
    """Stirling's series is exact to rounding from 16 on, and four times as fast."""
    if x < 16:
        return math.lgamma(x)
    inverse = 1 / x
    square = inverse * inverse
    series = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))
    return (x - 0.5) * math.log(x) - x + _HALF_LOG_TAU + series


@kernel_step
def _log_rising(count: float, alphas: Floats, memo: Floats, state: Index, a: Index) -> float:
    k, whole = np.uint64(state), np.uint64(min(count, memo.shape[1] - 1.0))
    log_gamma = memo[k, whole, a] if whole == count else _log_gamma(alphas[k, a] + count)
    return log_gamma - memo[k, 0, a]  # type: ignore[no-any-return]


@kernel
def add_log_rising(
    sums: Floats, sign: float, counts: Floats, states: Array, alphas: Floats, memo: Floats
) -> None:
    """Add the sum over ``counts``, once for each variant. ``states`` repeats."""
    for key in range(len(counts)):
        if counts[key] > 0:
            state = np.int64(states[np.uint32(key) % np.uint32(len(states))])
            for a in range(len(sums)):
                sums[a] += sign * _log_rising(counts[key], alphas, memo, state, a)


@kernel
def score_with_each_parent(
    best: Floats,
    codes: Array,
    n_states: Array,
    weights: Floats,
    family: Array,
    candidates: Array,
    cell_alphas: Floats,
    cell_memo: Floats,
    row_alphas: Floats,
    row_memo: Floats,
) -> None:
    """Fill ``best`` with eq. 4 at its best alpha, with each candidate as one more parent.

    ``codes`` is rows by columns, and ``family`` lists the parents, then the child. One
    pass over the rows counts for all candidates, whose states lie side by side in slots.
    """
    offsets, owner = _lay_out_slots(n_states, candidates)
    n_slots, child_states = len(owner), n_states[family[-1]]
    # A run is the rows that agree on the family. A small table counts all runs at once,
    # a line for each. Else the rows are sorted, and the runs take turns in one line.
    n_runs = 1.0
    for member in family:
        n_runs *= n_states[member]
    is_dense = n_runs * n_slots <= min(_DENSE_CELLS_PER_ROW * len(codes), _MAX_DENSE_CELLS)
    table = np.zeros((int(n_runs) if is_dense else 1, n_slots))
    order = np.zeros(0, INDEX) if is_dense else _sorted_by(codes, n_states, family)
    if is_dense:
        _count_all_runs(table, _keys(codes, n_states, family), codes, weights, candidates, offsets)

    totals = np.zeros((1, n_slots))  # the cells' sums over the child's states
    cells, in_use = np.zeros(n_slots + 1, INDEX), np.zeros(n_slots + 1, INDEX)
    n_centres, n_variants = cell_alphas.shape
    depth = min(2 * _TALLIED_COUNTS // n_centres, _TALLIED_COUNTS)
    cell_tallies = np.zeros((n_centres, depth, len(candidates)))
    row_tallies = np.zeros((1, _TALLIED_COUNTS, len(candidates)))
    cell_sums = np.zeros((n_variants, len(candidates)))
    row_sums = np.zeros((n_variants, len(candidates)))
    n_in_use = position = 0
    while position < (len(table) if is_dense else len(order)):
        if is_dense:
            line, state, position = position, position % child_states, position + 1
            n_cells, is_last_of_parents = (
                _list_filled(table, line, cells),
                position % child_states == 0,
            )
        else:
            line, state = 0, np.int64(codes[order[position], family[-1]])
            position, n_cells, is_last_of_parents = _count_next_run(
                table, cells, order, position, codes, weights, family, candidates, offsets
            )
        for entry in range(n_cells):
            slot = cells[entry]
            in_use[np.uint64(n_in_use)] = slot
            n_in_use += totals[0, slot] == 0
            totals[0, slot] += table[np.uint64(line), slot]
        state = min(state, n_centres - 1)
        _drain(
            table[line],
            cells[:n_cells],
            owner,
            cell_tallies,
            cell_sums,
            cell_alphas,
            cell_memo,
            state,
        )
        if is_last_of_parents:
            _drain(
                totals[0],
                in_use[:n_in_use],
                owner,
                row_tallies,
                row_sums,
                row_alphas,
                row_memo,
                _FIRST,
            )
            n_in_use = 0

    _add_tallied(cell_sums, cell_tallies, cell_alphas, cell_memo)
    _add_tallied(row_sums, row_tallies, row_alphas, row_memo)
    for a in range(n_variants):
        for c in range(len(candidates)):
            if a == 0 or cell_sums[a, c] - row_sums[a, c] > best[c]:
                best[c] = cell_sums[a, c] - row_sums[a, c]


@kernel_step
def _lay_out_slots(n_states: Array, candidates: Array) -> tuple[Array, Array]:
    """Return where each candidate's slots start, and the candidate that owns each slot."""
    offsets = np.zeros(len(candidates) + 1, INDEX)
    for c in range(len(candidates)):
        offsets[c + 1] = offsets[c] + n_states[candidates[c]]
    owner = np.zeros(np.int64(offsets[-1]), INDEX)
    for c in range(len(candidates)):
        for slot in range(offsets[c], offsets[c + 1]):
            owner[slot] = c
    return offsets, owner


@kernel_step
def _count_all_runs(
    table: Floats, keys: Array, codes: Array, weights: Floats, candidates: Array, offsets: Array
) -> None:
    for row in range(len(codes)):
        key, weight = keys[row], weights[row]
        for c in range(len(candidates)):
            table[key, offsets[c] + codes[row, candidates[c]]] += weight


@kernel_step
def _list_filled(table: Floats, line: int, filled: Array) -> int:
    """List a line's filled slots without a branch, which sparse tables would mispredict."""
    n_filled = 0
    for slot in range(table.shape[1]):
        filled[np.uint64(n_filled)] = slot
        n_filled += table[np.uint64(line), slot] > 0
    return n_filled


@kernel_step
def _count_next_run(
    table: Floats,
    filled: Array,
    order: Array,
    position: int,
    codes: Array,
    weights: Floats,
    family: Array,
    candidates: Array,
    offsets: Array,
) -> tuple[int, int, bool]:
    """Return where the run ends, how many slots it filled, and if other parents follow."""
    n_filled, n_agreeing = 0, len(family)
    while n_agreeing == len(family):
        if position % _FETCHED_ROWS == 0:
            # Touch the next rows in a loop without branches, so that cache misses overlap.
            for ahead in order[position : position + _FETCHED_ROWS]:
                filled[-1] ^= codes[ahead, 0] ^ codes[ahead, -1] ^ (weights[ahead] > 1)
        row = order[position]
        for c in range(len(candidates)):
            slot = offsets[c] + codes[row, candidates[c]]
            filled[np.uint64(n_filled)] = slot
            n_filled += table[0, slot] == 0
            table[0, slot] += weights[row]
        position += 1
        if position == len(order):
            return position, n_filled, True
        n_agreeing = 0
        for member in family:
            if codes[row, member] != codes[order[position], member]:
                break
            n_agreeing += 1
    return position, n_filled, n_agreeing < len(family) - 1


@kernel_step
def _drain(
    line: Floats,
    filled: Array,
    owner: Array,
    tallies: Floats,
    sums: Floats,
    alphas: Floats,
    memo: Floats,
    state: Index,
) -> None:
    """Score and clear a line's counts. Small whole ones are tallied, to be scored once."""
    for slot in filled:
        count, line[slot] = line[slot], 0.0
        if count < tallies.shape[1] and count == np.uint32(count):
            tallies[np.uint64(state), np.uint32(count), owner[slot]] += 1
        else:
            for a in range(len(sums)):
                sums[a, owner[slot]] += _log_rising(count, alphas, memo, state, a)


@kernel_step
def _add_tallied(sums: Floats, tallies: Floats, alphas: Floats, memo: Floats) -> None:
    for state in range(len(tallies)):
        for whole in range(1, tallies.shape[1]):
            for a in range(len(sums)):
                score = _log_rising(float(whole), alphas, memo, state, a)
                for c in range(sums.shape[1]):
                    sums[a, c] += tallies[state, whole, c] * score


@kernel_step
def _keys(codes: Array, n_states: Array, members: Array) -> Array:
    """Read each row's codes of ``members`` as the digits of one number."""
    keys = np.zeros(len(codes), INDEX)
    for member in members:
        radix = n_states[member]
        for row in range(len(codes)):
            keys[row] = keys[row] * radix + codes[row, member]
    return keys


@kernel_step
def _sorted_by(codes: Array, n_states: Array, members: Array) -> Array:
    """Sort the rows by ``members``: a radix sort, on as many at a time as fit."""
    order, spare = np.zeros(len(codes), INDEX), np.zeros(len(codes), INDEX)
    for row in range(len(codes)):
        order[row] = row
    last = len(members)
    while last > 0:
        first, size = last - 1, np.int64(n_states[members[last - 1]])
        while first > 0 and size * n_states[members[first - 1]] <= 4 * len(codes):
            first -= 1
            size *= n_states[members[first]]
        keys, ends = _keys(codes, n_states, members[first:last]), np.zeros(size + 1, INDEX)
        for key in keys:
            ends[key + np.uint32(1)] += 1
        for bucket in range(size):
            ends[bucket + 1] += ends[bucket]
        for moved in order:
            spare[ends[keys[moved]]] = moved
            ends[keys[moved]] += 1
        order, spare, last = spare, order, first
    return order


@kernel
def merge_slices(
    merged_starts: Array,
    merged_rows: Array,
    merged_weights: Floats,
    keys: Array,
    size: int,
    slice_starts: Array,
    rows: Array,
    weights: Floats,
) -> int:
    """Within each slice of ``rows``, merge the rows that share a key; count those left."""
    counts = np.zeros(size)
    n_merged = 0
    for piece in range(len(slice_starts) - 1):
        for position in range(slice_starts[piece], slice_starts[piece + 1]):
            key = keys[rows[position]]
            merged_rows[np.uint64(n_merged)] = rows[position]
            n_merged += counts[key] == 0
            counts[key] += weights[position]
        for entry in range(merged_starts[piece], n_merged):
            key = keys[merged_rows[entry]]
            merged_weights[entry], counts[key] = counts[key], 0.0
        merged_starts[piece + 1] = n_merged
    return n_merged


@kernel
def add_interval_differences(
    differences: Floats,
    sign: float,
    keys: Array,
    size: int,
    slice_starts: Array,
    rows: Array,
    weights: Floats,
    states: Array,
    alphas: Floats,
    memo: Floats,
) -> None:
    """Add one term's second differences, which ``integrate_intervals`` sums up.

    A key's count changes only at the slices where it occurs, so it costs the square
    of their number, not of all slices.
    """
    n_slices = len(slice_starts) - 1
    ends = np.zeros(size + 1, INDEX)
    for row in rows:
        ends[keys[row] + 1] += 1
    for key in range(size):
        ends[key + 1] += ends[key]
    slices, counts = np.zeros(len(rows), INDEX), np.zeros(len(rows))
    for piece in range(n_slices):
        for entry in range(slice_starts[piece], slice_starts[piece + 1]):
            key = keys[rows[entry]]
            slices[ends[key]], counts[ends[key]] = piece, weights[entry]
            ends[key] += 1
    shorter = np.zeros(n_slices + 1)  # scores of the spans that end one entry earlier
    first = 0
    for key in range(size):
        own_slices, own_counts = slices[first : ends[key]], counts[first : ends[key]]
        state = np.int64(states[key % len(states)]) if len(own_slices) else 0
        for last in range(len(own_slices)):
            stop = own_slices[last] + np.uint64(1)
            shorter[last] = count = previous_gain = 0.0
            for back in range(last + 1):
                oldest = np.uint64(last - back)
                count += own_counts[oldest]
                score = _log_rising(count, alphas, memo, state, _FIRST)
                gain = score - shorter[oldest]
                differences[stop, own_slices[oldest]] += sign * (gain - previous_gain)
                shorter[oldest], previous_gain = score, gain
        first = ends[key]


@kernel
def integrate_intervals(table: Floats) -> None:
    """Turn second differences into ``table[stop, start]``, the score of each interval."""
    for stop in range(1, len(table)):
        total = 0.0
        for start in range(stop - 1, -1, -1):
            total += table[stop, start]
            table[stop, start] = total + table[stop - 1, start]


@kernel
def add_slide_gains(
    gains: Floats,
    sign: float,
    keys: Array,
    size: int,
    bin_starts: Array,
    rows: Array,
    weights: Floats,
    windows: Array,
    order: Array,
    sorted_weights: Floats,
    states: Array,
    alphas: Floats,
    memo: Floats,
) -> None:
    """Add what one term gains as each cut slides, row by row, with the others fixed.

    ``bin_starts``, ``rows`` and ``weights`` tally the bins. ``windows[k]`` holds the
    first, present and last position of cut ``k`` in ``order``. ``gains`` has the
    positions of all windows end to end.
    """
    source, target = np.zeros(size), np.zeros(size)
    offset = 0
    for cut in range(len(windows)):
        first, present, last = windows[cut, 0], windows[cut, 1], windows[cut, 2]
        for step in (-1, 1):
            shrinking = cut + (step > 0)
            growing = cut + (step < 0)
            n_steps = last - present if step > 0 else present - first
            for position in range(first, last):  # other keys are never read
                source[keys[order[position]]] = target[keys[order[position]]] = 0.0
            for entry in range(bin_starts[shrinking], bin_starts[shrinking + 1]):
                source[keys[rows[entry]]] += weights[entry]
            for entry in range(bin_starts[growing], bin_starts[growing + 1]):
                target[keys[rows[entry]]] += weights[entry]
            gain = 0.0
            for moved in range(n_steps):
                position = present + moved if step > 0 else present - 1 - moved
                key = keys[order[position]]
                state = np.int64(states[key % np.uint32(len(states))])
                left, joined = source[key], target[key]
                source[key] = max(left - sorted_weights[position], 0.0)
                target[key] = joined + sorted_weights[position]
                if sorted_weights[position] == 1:  # Gamma(x + 1) = x * Gamma(x)
                    gain += math.log((alphas[state, 0] + joined) / (alphas[state, 0] + source[key]))
                else:
                    gain += _log_rising(source[key], alphas, memo, state, _FIRST)
                    gain += _log_rising(target[key], alphas, memo, state, _FIRST)
                    gain -= _log_rising(left, alphas, memo, state, _FIRST)
                    gain -= _log_rising(joined, alphas, memo, state, _FIRST)
                gains[offset + present - first + step * (moved + 1)] += sign * gain
        offset += last - first + 1


@kernel
def add_sized_intervals(
    table: Floats,
    keys: Array,
    size: int,
    slice_starts: Array,
    rows: Array,
    weights: Floats,
    alpha_per_row: float,
) -> None:
    """Add each interval's sum over the keys, at a pseudo-count in proportion to its weight.

    Keys with the same small whole count are scored once, and the others one by one.
    """
    counts, is_large = np.zeros(size), np.zeros(size, np.bool_)
    large, small = np.zeros(size, INDEX), np.zeros(_SMALL_COUNTS)
    for start in range(len(slice_starts) - 1):
        n_large, weight = 0, 0.0
        for stop in range(start + 1, len(slice_starts)):
            for entry in range(slice_starts[stop - 1], slice_starts[stop]):
                key, weight = keys[rows[entry]], weight + weights[entry]
                old, new = counts[key], counts[key] + weights[entry]
                counts[key] = new
                if not is_large[key]:
                    small[np.uint32(old)] -= 1
                    if new < _SMALL_COUNTS and new == np.uint32(new):
                        small[np.uint32(new)] += 1
                    else:
                        is_large[key], large[n_large], n_large = True, key, n_large + 1
            if weight > 0:
                alpha, rising = alpha_per_row * weight, 1.0
                score = -n_large * _log_gamma(alpha)
                for whole in range(1, _SMALL_COUNTS):
                    rising *= alpha + (whole - 1)
                    if small[whole]:
                        score += small[whole] * math.log(rising)
                for place in range(n_large):
                    score += _log_gamma(alpha + counts[large[place]])
                table[stop, start] += score
        for entry in range(slice_starts[start], slice_starts[-1]):
            counts[keys[rows[entry]]], is_large[keys[rows[entry]]] = 0.0, False
        for whole in range(_SMALL_COUNTS):
            small[whole] = 0


@kernel
def add_sized_slides(
    gains: Floats,
    keys: Array,
    size: int,
    bin_starts: Array,
    rows: Array,
    weights: Floats,
    windows: Array,
    order: Array,
    sorted_weights: Floats,
    alpha_per_row: float,
) -> None:
    """As ``add_slide_gains``, at a pseudo-count in proportion to each bin's weight.

    A row's move changes one key's count, but the pseudo-count of all. So a bin's sum is
    kept at three pseudo-counts, and a parabola in their logarithm gives it in between.
    """
    offset, alphas, sums = 0, np.zeros(3), np.zeros(3)
    for cut in range(len(windows)):
        first, present, last = windows[cut, 0], windows[cut, 1], windows[cut, 2]
        for side in range(2 * (last > first)):
            # Empty the window's rows out of the bin on this side, then let it grow over them.
            counts, least, most = np.zeros(size), 0.0, 0.0
            for entry in range(bin_starts[cut + side], bin_starts[cut + side + 1]):
                counts[keys[rows[entry]]] += weights[entry]
                least += weights[entry]
            for position in range(first, last):
                most += sorted_weights[position]
                if (position >= present) == side:
                    counts[keys[order[position]]] -= sorted_weights[position]
                    least -= sorted_weights[position]
            least = max(least, 1e-12 * most)  # rounding must not leave it without weight
            half_span = max(math.log1p(most / least) / 2, 1e-12)
            for node in range(3):
                alphas[node], sums[node] = alpha_per_row * least * math.exp(node * half_span), 0.0
                empty = _log_gamma(alphas[node])
                for key in range(size):
                    counts[key] = max(counts[key], 0.0)
                    if counts[key] > 0:
                        sums[node] += _log_gamma(alphas[node] + counts[key]) - empty
            grown = 0.0
            for moved in range(last - first + 1):
                t = math.log1p(grown / least) / half_span - 1
                slope, bend = (sums[2] - sums[0]) / 2, (sums[2] + sums[0]) / 2 - sums[1]
                place = last - first - moved if side else moved
                gains[offset + place] += sums[1] + t * (slope + t * bend)
                if moved < last - first:
                    position = first + place - side
                    key, weight = keys[order[position]], sorted_weights[position]
                    for node in range(3):
                        held = alphas[node] + counts[key]
                        if weight == 1:
                            sums[node] += math.log(held)
                        else:
                            sums[node] += _log_gamma(held + weight) - _log_gamma(held)
                    counts[key], grown = counts[key] + weight, grown + weight
        offset += last - first + 1
