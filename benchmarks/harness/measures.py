"""Measures that need only cuts and arcs, so that they compare any two methods."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

Edges = list[tuple[str, str]]
Cutpoints = dict[str, np.ndarray]
PSEUDO_COUNT = 0.5
MANY_VALUES = 30
SLIVER_SHARE = NEAR_SHARE = 0.01


@dataclass
class Learned:
    """What any method returns."""

    cutpoints: Cutpoints
    edges: Edges


def mean_bins(cutpoints: Cutpoints) -> float:
    """Return the mean number of bins of a continuous column."""
    return float(np.mean([len(cuts) + 1 for cuts in cutpoints.values()]))


def many_valued_columns(table: pd.DataFrame) -> list[str]:
    """Name the numeric columns with so many values that the method alone decides the bins."""
    counts = table.select_dtypes("number").nunique()
    return list(counts.index[counts > MANY_VALUES])


def many_valued_bins(cutpoints: Cutpoints, table: pd.DataFrame) -> float:
    """Return the mean number of bins of a many-valued column."""
    return mean_bins({name: cutpoints[name] for name in many_valued_columns(table)})


def round_share(cutpoints: Cutpoints, table: pd.DataFrame) -> float:
    """Return the share of the many-valued columns' cuts that have at most two significant digits.

    A cut halfway between two whole numbers counts if either has, as labels name just those.
    """

    def is_round(cut: float, is_whole: bool) -> bool:
        named = (cut - 0.5, cut + 0.5) if is_whole and cut % 1 == 0.5 else (cut,)
        return any(float(f"{value:.2g}") == value for value in named)

    whole = {name: (table[name].dropna() % 1 == 0).all() for name in many_valued_columns(table)}
    # Some peers' cuts are moved by one float, to close their bins on the right.
    cuts = [(float(f"{cut:.14g}"), whole[name]) for name in whole for cut in cutpoints[name]]
    return float(np.mean([is_round(*cut) for cut in cuts]))


def true_cuts_found(found: Cutpoints, true: Cutpoints, table: pd.DataFrame) -> float:
    """Return the share of the true cuts that have a found one within 1% of the rows."""
    hits = []
    for name, cuts in true.items():
        values = np.sort(table[name])
        distances = np.abs(values.searchsorted(cuts)[:, None] - values.searchsorted(found[name]))
        hits += list(distances.min(axis=1, initial=len(values)) <= NEAR_SHARE * len(values))
    return float(np.mean(hits))


def correlation_error(drawn: pd.DataFrame, real: pd.DataFrame) -> float:
    """Return the mean error in the rank correlations between the numeric columns."""
    names = list(real.select_dtypes("number"))
    errors = (drawn[names].corr("spearman") - real[names].corr("spearman")).abs().to_numpy()
    return float(np.nanmean(errors[np.triu_indices(len(names), 1)]))


def sliver_share(cutpoints: Cutpoints, table: pd.DataFrame) -> float:
    """Return the share of many-valued columns that have a bin under 1% of the rows."""
    has_sliver = []
    for name in many_valued_columns(table):
        bins = np.searchsorted(cutpoints[name], table[name].dropna())
        counts = np.bincount(bins, minlength=len(cutpoints[name]) + 1)
        has_sliver.append(counts.min() < SLIVER_SHARE * len(bins))
    return float(np.mean(has_sliver))


def agreement(first: Cutpoints, second: Cutpoints, table: pd.DataFrame) -> float:
    """Return the mean adjusted Rand index of two binnings, over the many-valued columns."""
    many_valued = table[many_valued_columns(table)]
    one, other = encode(many_valued, first), encode(many_valued, second)
    return float(np.mean([adjusted_rand_score(one[name], other[name]) for name in many_valued]))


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
