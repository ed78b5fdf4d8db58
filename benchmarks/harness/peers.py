"""The discretizers and structure learners that we compare with."""

from __future__ import annotations

import json
import os
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import zscore
from sklearn.preprocessing import KBinsDiscretizer

from benchmarks.harness.equivalence import EquivalenceClass
from benchmarks.harness.mdlp import mdlp_cuts
from benchmarks.harness.measures import Cutpoints, Edges, Learned, encode
from benchmarks.harness.tables import is_numeric, numeric_columns

HARTEMINK_START_BINS = 20
MDLP_TARGET_CLASSES = 5
KHIOPS_TARGET_CLASSES = 8  # it is very slow on a numeric target
LEAST_GAIN = 1e-6  # rounding must not keep a climb reversing equivalent arcs


def quantile_cutpoints(table: pd.DataFrame, n_bins: int) -> Cutpoints:
    """Cut each numeric column at its quantiles, dropping empty bins."""
    cutpoints = {}
    for name in numeric_columns(table):
        values = table[name].dropna().to_numpy(float)
        levels = np.arange(1, n_bins) / n_bins
        cuts = np.unique(np.quantile(values, levels, method="inverted_cdf"))
        distinct = np.unique(values)
        # A column whose quantiles all sit on its top value still gets two bins.
        cutpoints[name] = cuts[cuts < distinct[-1]] if cuts[0] < distinct[-1] else distinct[-2:-1]
    return cutpoints


def kbins_cutpoints(table: pd.DataFrame, n_bins: int) -> Cutpoints:
    """Cut each numeric column by scikit-learn's ``KBinsDiscretizer``."""
    names = numeric_columns(table)
    model = KBinsDiscretizer(n_bins, encode="ordinal", strategy="quantile").fit(table[names])
    pairs = zip(names, model.bin_edges_, strict=True)
    return {name: _closed_on_the_right(edges[1:-1]) for name, edges in pairs}


def optbinning_cutpoints(table: pd.DataFrame, target: pd.Series) -> Cutpoints:
    """Cut each numeric column by optbinning's defaults for that kind of target."""
    import optbinning

    if is_numeric(target):
        binning, y = optbinning.ContinuousOptimalBinning, target.to_numpy(float)
    else:
        y, classes = pd.factorize(target, sort=True)
        is_binary = len(classes) == 2
        binning = optbinning.OptimalBinning if is_binary else optbinning.MulticlassOptimalBinning
    return {
        name: _closed_on_the_right(binning().fit(table[name].to_numpy(float), y).splits)
        for name in numeric_columns(table)
    }


def khiops_cutpoints(table: pd.DataFrame, target: pd.Series) -> Cutpoints:
    """Cut each numeric column by Khiops's MODL, in the Python that ``KHIOPS_PYTHON`` names."""
    if is_numeric(target):
        target = pd.qcut(target, KHIOPS_TARGET_CLASSES, duplicates="drop")
    names = numeric_columns(table)
    given = table[names].set_axis([f"x{i}" for i in range(len(names))], axis=1)
    python = Path(os.environ["KHIOPS_PYTHON"])
    path = os.pathsep.join([str(python.parent), os.environ["PATH"]])
    printed = subprocess.check_output(
        [python, Path(__file__).with_name("khiops_cuts.py")],
        input=given.assign(y=pd.factorize(target, sort=True)[0]).to_csv(index=False),
        env=os.environ | {"KHIOPS_PROC_NUMBER": "1", "PATH": path},
        text=True,
    )
    return dict(zip(names, map(np.array, json.loads(printed.splitlines()[-1])), strict=True))


def _closed_on_the_right(cuts: np.ndarray) -> np.ndarray:
    """Restate the cuts of bins [a, b) for our bins (a, b], keeping each value in its bin."""
    return np.nextafter(np.asarray(cuts, float), -np.inf)


def hartemink_cutpoints(table: pd.DataFrame, n_bins: int) -> Cutpoints:
    """Merge fine quantile bins by Hartemink's method, as bnlearn's port does it."""
    import pybnlearn

    # Start from our own quantiles, as codes: bnlearn's refuse a column with heavy ties.
    fine = quantile_cutpoints(table, HARTEMINK_START_BINS)
    codes = encode(table, fine)
    merged = pybnlearn.discretize(
        codes.astype({c: float if c in fine else "category" for c in codes}),
        "hartemink",
        breaks=n_bins,
        idisc="interval",
        ibreaks=HARTEMINK_START_BINS,
    )
    cutpoints = {}
    for name, cuts in fine.items():
        top_codes = codes[name].groupby(merged[name].to_numpy()).max()
        cutpoints[name] = cuts[np.sort(top_codes)[:-1]]
    return cutpoints


def mdlp_cutpoints(table: pd.DataFrame, labels: pd.Series) -> Cutpoints:
    """Cut each numeric column by Fayyad and Irani's supervised rule."""
    if is_numeric(labels):  # the rule needs classes
        labels = pd.qcut(labels, MDLP_TARGET_CLASSES, duplicates="drop")
    classes = pd.factorize(labels)[0]
    cutpoints = {}
    for name in numeric_columns(table):
        known = table[name].notna().to_numpy()
        cutpoints[name] = mdlp_cuts(table[name].to_numpy(float)[known], classes[known])
    return cutpoints


def fimdlp_cutpoints(table: pd.DataFrame, labels: pd.Series) -> Cutpoints:
    """Cut each numeric column by the fimdlp library's variant of that rule."""
    from fimdlp.mdlp import FImdlp

    classes = pd.factorize(labels)[0]
    cutpoints = {}
    for name in numeric_columns(table):
        known = table[name].notna().to_numpy()
        values = table[[name]].to_numpy(float)[known]
        cuts = np.array(FImdlp(n_jobs=1).fit(values, classes[known]).get_cut_points()[0])
        values = values.astype(np.float32)  # the library's own precision
        cutpoints[name] = cuts[(cuts > values.min()) & (cuts < values.max())]
    return cutpoints


def _as_categories(table: pd.DataFrame, cutpoints: Cutpoints) -> pd.DataFrame:
    codes = encode(table, cutpoints).astype("category")
    return codes.apply(lambda column: column.cat.rename_categories("s{}".format))


def _record_batch(table: pd.DataFrame) -> Any:
    """Give PyBNesian the Arrow types that it reads."""
    import pyarrow as pa

    text_codes = pa.dictionary(pa.int8(), pa.string())
    types = [(name, pa.float64() if is_numeric(table[name]) else text_codes) for name in table]
    return pa.RecordBatch.from_pandas(table, pa.schema(types))


def pybnesian_edges(table: pd.DataFrame, cutpoints: Cutpoints, ess: float = 1) -> Edges:
    """Hill climbing with BDeu in PyBNesian."""
    import pybnesian

    codes = _as_categories(table, cutpoints)
    network = pybnesian.GreedyHillClimbing().estimate(
        pybnesian.ArcOperatorSet(),
        pybnesian.BDe(_record_batch(codes), ess),
        pybnesian.DiscreteBN(list(codes)),
        max_indegree=4,
        epsilon=LEAST_GAIN,
    )
    return network.arcs()


def conditional_gaussian_edges(table: pd.DataFrame) -> Edges:
    """Hill climbing with BIC over conditional Gaussian networks in PyBNesian, without bins."""
    import pybnesian

    network = pybnesian.hc(
        _record_batch(table),
        bn_type=pybnesian.CLGNetworkType(),
        score="bic",
        operators=["arcs"],
        epsilon=LEAST_GAIN,
    )
    return network.arcs()


def flop_class(table: pd.DataFrame) -> EquivalenceClass:
    """Learn a linear Gaussian network from the numbers by FLOP, which takes no seed."""
    import flopsearch

    marks = flopsearch.flop(zscore(table.to_numpy(float)), 2.0, restarts=5)
    # FLOP, too, marks an undirected arc in both directions.
    return frozenset((table.columns[i], table.columns[j]) for i, j in np.argwhere(marks))


def pyagrum_edges(codes: pd.DataFrame) -> Edges:
    """Greedy hill climbing with BDeu in pyAgrum, on ready-made bins and one thread."""
    import pyagrum

    learner = pyagrum.BNLearner(codes)
    learner.setNumberOfThreads(1)
    learner.useGreedyHillClimbing()
    learner.useScoreBDeu()
    learner.useNoPrior()
    name = learner.nameFromId
    return [(name(parent), name(child)) for parent, child in learner.learnDAG().arcs()]


def hindsight_pipelines(table: pd.DataFrame) -> dict[tuple[str, int, int], Learned]:
    """Run every pipeline, keyed by (binning, bins, equivalent sample size)."""
    binnings = {("quantile", n): quantile_cutpoints(table, n) for n in (2, 3, 5, 8, 12, 16)}
    binnings |= {("hartemink", n): hartemink_cutpoints(table, n) for n in (2, 3, 5, 8, 16)}
    return {
        (*key, ess): Learned(cutpoints, pybnesian_edges(table, cutpoints, ess))
        for key, cutpoints in binnings.items()
        for ess in (1, 10)
    }
