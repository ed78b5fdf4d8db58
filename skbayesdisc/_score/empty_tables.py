"""Lend tables of zeros, since clearing a large one takes longer than counting rows in it."""

from __future__ import annotations

import numpy as np

from skbayesdisc._base.arrays import Floats

_SPARE: list[Floats] = []


def take(n_cells: int) -> Floats:
    """Return at least so many zeros, which no other thread has."""
    try:
        table = _SPARE.pop()
    except IndexError:
        return np.zeros(n_cells)
    return table if len(table) >= n_cells else np.zeros(n_cells)


def give_back(table: Floats) -> None:
    """Keep a table that is all zeros again."""
    _SPARE.append(table)


def release() -> None:
    """Free the spare tables' memory."""
    _SPARE.clear()
