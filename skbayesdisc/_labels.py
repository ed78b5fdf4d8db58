"""Number the combinations of codes that occur in rows, and group rows by them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from skbayesdisc._arrays import INDEX, Array, kernel

_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_ALWAYS_DENSE = 4096


class Labels(NamedTuple):
    """A label below ``size`` for each row; rows share one if their codes agree."""

    of_row: Array
    size: int

    def split_by(self, codes: Array, n_states: int) -> Labels:
        """Also tell rows apart by one more column."""
        size = self.size * n_states
        if size <= max(2 * len(codes), _ALWAYS_DENSE):
            return Labels(_append_digit(self.of_row, codes, n_states), size)
        # Only observed combinations get a label, so 70 parents overflow nothing.
        return Labels(*_number_pairs(self.of_row, codes, n_states))


def label_rows(n_rows: int, columns: Iterable[tuple[Array, int]]) -> Labels:
    """Label rows by the given ``(codes, n_states)`` columns."""
    labels = Labels(np.zeros(n_rows, INDEX), 1)
    for codes, n_states in columns:
        labels = labels.split_by(codes, n_states)
    return labels


@kernel
def _append_digit(labels: Array, codes: Array, n_states: int) -> Array:
    result = np.empty(len(labels), INDEX)
    for row in range(len(labels)):
        result[row] = labels[row] * n_states + codes[row]
    return result


@kernel
def _number_pairs(labels: Array, codes: Array, n_states: int) -> tuple[Array, int]:
    """Assign numbers to (label, code) pairs as they first appear, with a hash table."""
    n_bits = 1
    while (1 << n_bits) < 2 * len(labels):
        n_bits += 1
    mask, shift = np.uint64((1 << n_bits) - 1), np.uint64(64 - n_bits)
    slots = np.zeros(1 << n_bits, INDEX)  # a pair's number plus 1; 0 is free
    keys = np.empty(len(labels) + 1, np.uint64)
    result = np.empty(len(labels), INDEX)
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
    return result, size


@kernel
def sort_rows(labels: Array, size: int) -> tuple[Array, Array]:
    """Return the rows in label order, and where each label's rows start."""
    starts = np.zeros(size + 2, INDEX)
    ahead = starts[2:]
    for label in labels:
        ahead[label] += 1
    for label in range(2, size + 2):
        starts[label] += starts[label - 1]
    order = np.empty(len(labels), INDEX)
    cursor = starts[1:]
    for row in range(len(labels)):
        order[cursor[labels[row]]] = row
        cursor[labels[row]] += 1
    return order, starts[:-1]
