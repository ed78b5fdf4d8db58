"""Measures that need only cuts and arcs, so that they compare any two methods."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

Edges = list[tuple[str, str]]
Cutpoints = dict[str, np.ndarray]
PSEUDO_COUNT = 0.5


@dataclass
class Learned:
    """What any method returns."""

    cutpoints: Cutpoints
    edges: Edges

    @property
    def mean_bins(self) -> float:
        """The mean number of bins of a continuous column."""
        return float(np.mean([len(cuts) + 1 for cuts in self.cutpoints.values()]))


def encode(table: pd.DataFrame, cutpoints: Cutpoints) -> pd.DataFrame:
    """Give every column integer codes; missing values get the last one."""
    codes = {}
    for name, column in table.items():
        if name in cutpoints:
            bins = np.searchsorted(cutpoints[name], column.to_numpy(float))
            codes[name] = np.where(column.isna(), len(cutpoints[name]) + 1, bins)
        else:
            codes[name] = pd.factorize(column, sort=True, use_na_sentinel=False)[0]
    return pd.DataFrame(codes)


def skeleton_f1(found: Iterable[tuple[str, str]], true: Edges) -> float:
    """F1 of the undirected arcs."""
    ours, theirs = set(map(frozenset, found)), set(map(frozenset, true))
    return 2 * len(ours & theirs) / (len(ours) + len(theirs))


def dependence_kept(learned: Learned, train: pd.DataFrame, test: pd.DataFrame) -> float:
    """Held-out nats per row that the arcs add, on the method's own bins."""
    codes = encode(pd.concat([train, test]), learned.cutpoints)
    is_train = np.arange(len(codes)) < len(train)
    return sum(
        _held_out(codes, is_train, name, [p for p, c in learned.edges if c == name])
        - _held_out(codes, is_train, name, [])
        for name in codes
    )


def _held_out(codes: pd.DataFrame, is_train: np.ndarray, name: str, parents: list[str]) -> float:
    child = codes[name].to_numpy()
    row = codes.groupby(parents).ngroup().to_numpy() if parents else np.zeros_like(child)
    counts = np.full((row.max() + 1, child.max() + 1), PSEUDO_COUNT)
    np.add.at(counts, (row[is_train], child[is_train]), 1)
    table = counts / counts.sum(axis=1, keepdims=True)
    return float(np.log(table[row[~is_train], child[~is_train]]).mean())
