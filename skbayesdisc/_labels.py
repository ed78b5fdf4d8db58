"""Number the combinations of codes that occur in rows, and group rows by them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from skbayesdisc._arrays import INDEX, Array, Floats, kernel

_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_ALWAYS_DENSE = 4096


class Labels(NamedTuple):
    """A label below ``size`` for each row; rows share one if their codes agree."""

    of_row: Array
    size: int

    def split_by(self, codes: Array, n_states: int) -> Labels:
        """Also tell rows apart by one more column."""
        size, result = self.size * n_states, np.empty(len(codes), INDEX)
        if size <= max(2 * len(codes), _ALWAYS_DENSE):
            _append_digit(result, self.of_row, codes, n_states)
            return Labels(result, size)
        # Only observed combinations get a label, so 70 parents overflow nothing.
        n_bits = (2 * len(codes) - 1).bit_length()
        slots, keys = np.zeros(1 << n_bits, INDEX), np.empty(len(codes) + 1, np.uint64)
        size = _number_pairs(result, self.of_row, codes, n_states, slots, keys, n_bits)
        return Labels(result, size)

    def weigh(self, weights: Floats) -> Floats:
        """Return the weight of each label's rows."""
        counts = np.zeros(self.size)
        _add_weights(counts, self.of_row, weights)
        return counts


def label_rows(n_rows: int, columns: Iterable[tuple[Array, int]]) -> Labels:
    """Label rows by the given ``(codes, n_states)`` columns."""
    labels = Labels(np.zeros(n_rows, INDEX), 1)
    for codes, n_states in columns:
        labels = labels.split_by(codes, n_states)
    return labels


def sort_rows(labels: Array, size: int) -> tuple[Array, Array]:
    """Return the rows in label order, and where each label's rows start."""
    order, starts = np.empty(len(labels), INDEX), np.zeros(size + 2, INDEX)
    _counting_sort(order, starts, labels)
    return order, starts[:-1]


@kernel
def _add_weights(counts: Floats, labels: Array, weights: Floats) -> None:
    for row in range(len(labels)):
        counts[labels[row]] += weights[row]


@kernel
def _append_digit(result: Array, labels: Array, codes: Array, n_states: int) -> None:
    for row in range(len(labels)):
        result[row] = labels[row] * n_states + codes[row]


@kernel
def _number_pairs(
    result: Array, labels: Array, codes: Array, n_states: int, slots: Array, keys: Array, bits: int
) -> int:
    """Assign numbers to (label, code) pairs as they first appear; return how many there are.

    ``slots`` is a hash table of ``2**bits`` numbers plus 1, in which 0 is free.
    """
    mask, shift = np.uint64(len(slots) - 1), np.uint64(64 - bits)
    size = 0
    for row in range(len(labels)):
        key = np.uint64(labels[row] * n_states + codes[row])
        slot = (key * _HASH_MULTIPLIER) >> shift
        while slots[slot] != 0 and keys[slots[slot]] != key:
            slot = (slot + np.uint64(1)) & mask
        if slots[slot] == 0:
            size += 1
            slots[slot] = size
            keys[size] = key
        result[row] = slots[slot] - 1
    return size


@kernel
def _counting_sort(order: Array, starts: Array, labels: Array) -> None:
    for row in range(len(labels)):
        starts[labels[row] + np.uint64(2)] += 1
    for label in range(2, len(starts)):
        starts[label] += starts[label - 1]
    for row in range(len(labels)):
        cursor = labels[row] + np.uint64(1)
        order[starts[cursor]] = row
        starts[cursor] += 1
