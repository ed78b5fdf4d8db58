"""Compiled sums of eq. 4's one ingredient, ``log(Gamma(alpha + n) / Gamma(alpha))``.

They share one file because numba's cache does not notice edits to a callee elsewhere.
Every kernel takes pseudo-counts ``alphas`` with their ``memo``, where
``memo[n, a] == lgamma(alphas[a] + n)`` for small whole ``n``.
"""

from __future__ import annotations

import math

import numpy as np

from skbayesdisc._arrays import INDEX, Array, Floats, kernel


@kernel
def _log_rising(count: float, alphas: Floats, memo: Floats, a: int) -> float:
    whole = np.uint64(min(count, len(memo) - 1.0))
    log_gamma = memo[whole, a] if whole == count else math.lgamma(alphas[a] + count)
    return log_gamma - memo[0, a]  # type: ignore[no-any-return]


@kernel
def count_labels(labels: Array, size: int, weights: Floats) -> Floats:
    """Return the weight of each label's rows."""
    counts = np.zeros(size)
    for row in range(len(labels)):
        counts[labels[row]] += weights[row]
    return counts


@kernel
def sum_log_rising(counts: Floats, alphas: Floats, memo: Floats) -> Floats:
    """Sum over ``counts``, once for each alpha."""
    sums = np.zeros(len(alphas))
    for count in counts:
        if count > 0:
            for a in range(len(alphas)):
                sums[a] += _log_rising(count, alphas, memo, a)
    return sums


@kernel
def sum_with_each_parent(
    codes: Array,
    candidates: Array,
    offsets: Array,
    order: Array,
    run_starts: Array,
    ends_configuration: Array,
    weights: Floats,
    cell_alphas: Floats,
    cell_memo: Floats,
    row_alphas: Floats,
    row_memo: Floats,
) -> Floats:
    """Eq. 4 of a family with each candidate as one more parent: (candidates, alphas).

    ``order`` lists the rows in runs that agree on parents and child, so one pass over
    ``codes`` (rows by columns) counts for all candidates, whose states lie side by side
    from ``offsets``, and no table of all configurations is needed.
    """
    scores = np.zeros((len(candidates), len(cell_alphas)))
    cells, totals = np.zeros(offsets[-1]), np.zeros(offsets[-1])
    seen = np.empty(offsets[-1] + 1, INDEX)
    owner = np.empty(offsets[-1], INDEX)
    for c in range(len(candidates)):
        for slot in range(offsets[c], offsets[c + 1]):
            owner[slot] = c
    for run in range(len(run_starts) - 1):
        for position in range(run_starts[run], run_starts[run + 1]):
            row = order[position]
            weight = weights[row]
            for c in range(len(candidates)):
                cells[offsets[c] + codes[row, candidates[c]]] += weight
        for slot in seen[: _list_filled(cells, seen)]:
            count, cells[slot] = cells[slot], 0.0
            totals[slot] += count
            for a in range(len(cell_alphas)):
                scores[owner[slot], a] += _log_rising(count, cell_alphas, cell_memo, a)
        if ends_configuration[run]:
            for slot in seen[: _list_filled(totals, seen)]:
                count, totals[slot] = totals[slot], 0.0
                for a in range(len(row_alphas)):
                    scores[owner[slot], a] -= _log_rising(count, row_alphas, row_memo, a)
    return scores


@kernel
def _list_filled(counts: Floats, filled: Array) -> int:
    """List the positive counts without a branch, which sparse tables would mispredict."""
    n_filled = 0
    for slot in range(len(counts)):
        filled[np.uint64(n_filled)] = slot
        n_filled += counts[slot] > 0
    return n_filled


@kernel
def tally_slices(
    labels: Array, size: int, rows: Array, weights: Floats, slice_starts: Array
) -> tuple[Array, Array, Floats]:
    """Within each slice of ``rows``, merge the rows that share a label.

    Returns shorter ``slice_starts``, ``rows`` and ``weights`` of the same form.
    """
    capacity = min(len(rows), size * len(slice_starts)) + 1
    merged_starts = np.zeros(len(slice_starts), INDEX)
    merged_rows, merged_weights = np.empty(capacity, INDEX), np.empty(capacity)
    counts = np.zeros(size)
    n_merged = 0
    for piece in range(len(slice_starts) - 1):
        for position in range(slice_starts[piece], slice_starts[piece + 1]):
            label = labels[rows[position]]
            merged_rows[np.uint64(n_merged)] = rows[position]
            n_merged += counts[label] == 0
            counts[label] += weights[position]
        for entry in range(merged_starts[piece], n_merged):
            label = labels[merged_rows[entry]]
            merged_weights[entry], counts[label] = counts[label], 0.0
        merged_starts[piece + 1] = n_merged
    return merged_starts, merged_rows[:n_merged], merged_weights[:n_merged]


@kernel
def add_interval_differences(
    differences: Floats,
    sign: float,
    labels: Array,
    size: int,
    slice_starts: Array,
    rows: Array,
    weights: Floats,
    alphas: Floats,
    memo: Floats,
) -> None:
    """Add one term's second differences, which ``integrate_intervals`` sums up.

    A label's count changes only at the slices where it occurs, so it costs the square
    of their number, not of all slices.
    """
    n_slices = len(slice_starts) - 1
    ends = np.zeros(size + 1, INDEX)
    for row in rows:
        ends[labels[row] + 1] += 1
    for label in range(size):
        ends[label + 1] += ends[label]
    slices, counts = np.empty(len(rows), INDEX), np.empty(len(rows))
    for piece in range(n_slices):
        for entry in range(slice_starts[piece], slice_starts[piece + 1]):
            label = labels[rows[entry]]
            slices[ends[label]], counts[ends[label]] = piece, weights[entry]
            ends[label] += 1
    shorter = np.empty(n_slices + 1)  # scores of the spans that end one entry earlier
    first = 0
    for label in range(size):
        own_slices, own_counts = slices[first : ends[label]], counts[first : ends[label]]
        for last in range(len(own_slices)):
            stop = own_slices[last] + np.uint64(1)
            shorter[last] = count = previous_gain = 0.0
            for back in range(last + 1):
                entry = np.uint64(last - back)
                count += own_counts[entry]
                score = _log_rising(count, alphas, memo, 0)
                gain = score - shorter[entry]
                differences[stop, own_slices[entry]] += sign * (gain - previous_gain)
                shorter[entry], previous_gain = score, gain
        first = ends[label]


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
    labels: Array,
    size: int,
    bin_starts: Array,
    rows: Array,
    weights: Floats,
    windows: Array,
    order: Array,
    sorted_weights: Floats,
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
            for position in range(first, last):  # other labels are never read
                source[labels[order[position]]] = target[labels[order[position]]] = 0.0
            for entry in range(bin_starts[shrinking], bin_starts[shrinking + 1]):
                source[labels[rows[entry]]] += weights[entry]
            for entry in range(bin_starts[growing], bin_starts[growing + 1]):
                target[labels[rows[entry]]] += weights[entry]
            gain = 0.0
            for moved in range(n_steps):
                position = present + moved if step > 0 else present - 1 - moved
                label = labels[order[position]]
                left, joined = source[label], target[label]
                source[label] = max(left - sorted_weights[position], 0.0)
                target[label] = joined + sorted_weights[position]
                gain += _log_rising(source[label], alphas, memo, 0)
                gain += _log_rising(target[label], alphas, memo, 0)
                gain -= _log_rising(left, alphas, memo, 0)
                gain -= _log_rising(joined, alphas, memo, 0)
                gains[offset + present - first + step * (moved + 1)] += sign * gain
        offset += last - first + 1
