"""An order of the columns that follows from their content, so that the given one cannot matter."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.compiling import kernel, kernel_step

_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_WEIGHT_BITS = 20  # weights count to this precision, and exactly as their copies would


def canonical_order(ranks: Sequence[Array], weights: Floats, names: Sequence[str]) -> list[int]:
    """Sort columns by a hash of how their ranks go with those of all the others.

    Every hash is a sum, which no order of rows or columns changes. Columns that the table
    cannot tell apart, such as exact twins, go by name.
    """
    copies = np.round(weights % 2**32 * 2**_WEIGHT_BITS).astype(np.uint64)
    of_columns, of_rows = np.zeros(len(ranks), np.uint64), np.zeros(len(weights), np.uint64)
    for column in ranks:  # start from whole rows, since many columns share their own counts
        _add_to_rows(of_rows, column, np.uint64(column.max()))
    n_distinct = 0
    while True:
        for position, column in enumerate(ranks):
            of_columns[position] = _hash_column(column, of_rows, copies)
        n_before, n_distinct = n_distinct, len(set(of_columns.tolist()))
        if n_distinct == len(ranks) or n_distinct <= n_before:
            return sorted(range(len(ranks)), key=lambda i: (int(of_columns[i]), names[i]))
        for column, own in zip(ranks, of_columns, strict=True):
            _add_to_rows(of_rows, column, own)


@kernel_step
def _mixed(first: np.uint64, second: np.uint64) -> np.uint64:
    value = (first + np.uint64(1)) * _MULTIPLIER ^ second
    for _ in range(2):
        value = (value ^ value >> np.uint64(29)) * _MULTIPLIER
    return value ^ value >> np.uint64(32)


@kernel
def _hash_column(ranks: Array, of_rows: Array, copies: Array) -> np.uint64:
    total = np.uint64(0)
    for row in range(len(ranks)):
        total += copies[row] * _mixed(np.uint64(ranks[row]), of_rows[row])
    return total


@kernel
def _add_to_rows(of_rows: Array, ranks: Array, of_column: np.uint64) -> None:
    for row in range(len(ranks)):
        of_rows[row] += _mixed(np.uint64(ranks[row]), of_column)
