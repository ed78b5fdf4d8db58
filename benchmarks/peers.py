"""The bin-then-learn pipelines that we compare with, run by their real libraries."""

from __future__ import annotations

import numpy as np
import pandas as pd

from benchmarks.measures import Cutpoints, Edges, Learned, encode
from benchmarks.tables import numeric_columns

USUAL = ("quantile", 5, 1)
HARTEMINK_START_BINS = 20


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


def pybnesian_edges(table: pd.DataFrame, cutpoints: Cutpoints, ess: float = 1) -> Edges:
    """Hill climbing with BDeu in PyBNesian."""
    import pyarrow as pa
    import pybnesian

    codes = _as_categories(table, cutpoints)
    text_codes = pa.dictionary(pa.int8(), pa.string())
    batch = pa.RecordBatch.from_pandas(codes, pa.schema((c, text_codes) for c in codes))
    network = pybnesian.GreedyHillClimbing().estimate(
        pybnesian.ArcOperatorSet(),
        pybnesian.BDe(batch, ess),
        pybnesian.DiscreteBN(list(codes)),
        max_indegree=4,
        epsilon=1e-6,
    )
    return network.arcs()


def pyagrum_edges(table: pd.DataFrame, cutpoints: Cutpoints) -> Edges:
    """Greedy hill climbing with BDeu in pyAgrum, on one thread."""
    import pyagrum

    return _greedy_climb(pyagrum.BNLearner(encode(table, cutpoints)))


def pyagrum_pipeline(table: pd.DataFrame) -> Edges:
    """PyAgrum's own 5 quantile bins, then its greedy hill climbing."""
    import pyagrum
    from pyagrum.lib.discreteTypeProcessor import DiscreteTypeProcessor

    # It takes no gaps, and refuses a column whose quantiles all coincide.
    numeric = table[numeric_columns(table)]
    table = table.fillna(numeric.median()).fillna(
        dict.fromkeys(table.select_dtypes(["object", "string"]), "gap")
    )
    processor = DiscreteTypeProcessor("quantile", 5)
    for name in numeric.columns[numeric.quantile(0.2) == numeric.quantile(0.8)]:
        processor.setDiscretizationParameters(name, "uniform", 5)
    return _greedy_climb(pyagrum.BNLearner(table, processor.discretizedTemplate(table)))


def _greedy_climb(learner) -> Edges:
    learner.setNumberOfThreads(1)
    learner.useGreedyHillClimbing()
    learner.useScoreBDeu()
    learner.useNoPrior()
    name = learner.nameFromId
    return [(name(parent), name(child)) for parent, child in learner.learnDAG().arcs()]


def pgmpy_edges(table: pd.DataFrame, cutpoints: Cutpoints) -> Edges:
    """Hill climbing with BDeu in pgmpy."""
    from pgmpy.causal_discovery import HillClimbSearch
    from pgmpy.structure_score import BDeu

    codes = _as_categories(table, cutpoints)
    search = HillClimbSearch(
        scoring_method=BDeu(codes, equivalent_sample_size=1),
        max_indegree=4,
        return_type="dag",
        show_progress=False,
    )
    return list(search.fit(codes).causal_graph_.edges())


def hindsight_pipelines(table: pd.DataFrame) -> dict[tuple[str, int, int], Learned]:
    """Run all 18 pipelines, keyed by (binning, bins, equivalent sample size)."""
    binnings = {("quantile", n): quantile_cutpoints(table, n) for n in (2, 3, 5, 8, 12)}
    binnings |= {("hartemink", n): hartemink_cutpoints(table, n) for n in (2, 3, 5, 8)}
    return {
        (*key, ess): Learned(cutpoints, pybnesian_edges(table, cutpoints, ess))
        for key, cutpoints in binnings.items()
        for ess in (1, 10)
    }
