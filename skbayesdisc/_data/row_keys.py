"""Number the combinations of codes that occur in rows, and group rows by them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import INDEX, Array, Floats
from skbayesdisc._base.compiling import kernel

_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_ALWAYS_DENSE = 4096
_MOST_KEYS = np.iinfo(INDEX).max

# Rows in slices: where each slice starts, the rows, and their weights.
Tally = tuple[Array, Array, Floats]


class RowKeys(NamedTuple):
    """A key below ``size`` for each row; rows share one if their codes agree."""

    of_row: Array
    size: int

    def split_by(self, codes: Array, n_states: int, most_keys: int = _ALWAYS_DENSE) -> RowKeys:
        """Also tell rows apart by one more column; past ``most_keys``, skip the unused keys."""
        size, result = self.size * n_states, np.empty(len(codes), INDEX)
        if size <= max(2 * len(codes), most_keys):
            _append_digit(result, self.of_row, codes, n_states)
            return RowKeys(result, size)
        # Only observed combinations get a key, so 70 parents overflow nothing.
        n_bits = (2 * len(codes) - 1).bit_length()
        slots, pairs = np.zeros(1 << n_bits, INDEX), np.empty(len(codes) + 1, np.uint64)
        size = _number_pairs(result, self.of_row, codes, n_states, slots, pairs, n_bits)
        return RowKeys(result, size)

    def weigh(self, weights: Floats) -> Floats:
        """Return the weight of each key's rows."""
        return np.asarray(np.bincount(self.of_row, weights, self.size), np.float64)

    def merged(self, tally: Tally) -> Tally:
        """Within each slice, merge the rows that share a key."""
        starts, rows, _ = tally
        capacity = min(len(rows), self.size * len(starts)) + 1
        merged = np.zeros(len(starts), INDEX), np.empty(capacity, INDEX), np.empty(capacity)
        length = _merge_slices(*merged, self.of_row, np.zeros(self.size), *tally)
        return merged[0], merged[1][:length], merged[2][:length]


def key_rows(n_rows: int, columns: Sequence[tuple[Array, int]]) -> RowKeys:
    """Key rows by the given ``(codes, n_states)`` columns."""
    if not columns:
        return RowKeys(np.zeros(n_rows, INDEX), 1)
    keys = RowKeys(columns[0][0].astype(INDEX), columns[0][1])
    for place, column in enumerate(columns[1:], 2):
        # Skipping unused keys is slow, so it waits for the last column, or for an overflow.
        keys = keys.split_by(*column, _ALWAYS_DENSE if place == len(columns) else _MOST_KEYS)
    return keys


def sort_rows(keys: Array, size: int) -> tuple[Array, Array]:
    """Return the rows in key order, and where each key's rows start."""
    order, starts = np.empty(len(keys), INDEX), np.zeros(size + 2, INDEX)
    _counting_sort(order, starts, keys)
    return order, starts[:-1]


@kernel
def _append_digit(result: Array, keys: Array, codes: Array, n_states: int) -> None:
    for row in range(len(keys)):
        result[row] = keys[row] * n_states + codes[row]


@kernel
def _number_pairs(
    result: Array,
    keys: Array,
    codes: Array,
    n_states: int,
    slots: Array,
    pairs: Array,
    bits: int,
) -> int:
    """Assign numbers to (key, code) pairs as they first appear; return how many there are.

    ``slots`` is a hash table of ``2**bits`` numbers plus 1, in which 0 marks an empty slot.
    """
    mask, shift = np.uint64(len(slots) - 1), np.uint64(64 - bits)
    size = 0
    for row in range(len(keys)):
        pair = np.uint64(np.int64(keys[row]) * n_states + codes[row])
        slot = (pair * _HASH_MULTIPLIER) >> shift
        while slots[slot] != 0 and pairs[slots[slot]] != pair:
            slot = (slot + np.uint64(1)) & mask
        if slots[slot] == 0:
            size += 1
            slots[slot] = size
            pairs[size] = pair
        result[row] = slots[slot] - 1
    return size


@kernel
def _counting_sort(order: Array, starts: Array, keys: Array) -> None:
    for row in range(len(keys)):
        starts[keys[row] + 2] += 1
    for key in range(2, len(starts)):
        starts[key] += starts[key - 1]
    for row in range(len(keys)):
        cursor = keys[row] + 1
        order[starts[cursor]] = row
        starts[cursor] += 1


@kernel
def _merge_slices(
    merged_starts: Array,
    merged_rows: Array,
    merged_weights: Floats,
    keys: Array,
    counts: Floats,
    slice_starts: Array,
    rows: Array,
    weights: Floats,
) -> int:
    n_merged = 0
    for piece in range(len(slice_starts) - 1):
        for position in range(slice_starts[piece], slice_starts[piece + 1]):
            key = keys[rows[position]]
            merged_rows[n_merged] = rows[position]
            n_merged += counts[key] == 0
            counts[key] += weights[position]
        for entry in range(merged_starts[piece], n_merged):
            key = keys[merged_rows[entry]]
            merged_weights[entry], counts[key] = counts[key], 0.0
        merged_starts[piece + 1] = n_merged
    return n_merged
