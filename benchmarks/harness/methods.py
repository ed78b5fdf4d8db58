"""Every method by a short name, as the trials and ``--without`` know it."""

from __future__ import annotations

from typing import Any

import pandas as pd

from benchmarks.harness import peers
from benchmarks.harness.equivalence import EquivalenceClass, equivalence_class
from benchmarks.harness.measures import Cutpoints
from benchmarks.harness.release import load_release
from benchmarks.harness.sparse_gams import sparse_gam_cutpoints
from skbayesdisc import BayesianMultivariateDiscretizer

# A name, or parameters of our estimator for an experiment.
Method = str | dict[str, Any]
CURVE = {"ours" if g == 0.2 else f"gain{g}": g for g in (1, 0.5, 0.2, 0.1, 0.05, 0.02)}
OUR_PARAMETERS: dict[str, dict[str, Any]] = {
    **{name: {"min_cut_gain": gain} for name, gain in CURVE.items()},
    "ours": {},
    "free": {"tables": "free"},
    "fine": {"min_cut_gain": 0, "round_cuts": False},
}
KBINS = {f"kbins{n}": n for n in (5, 10, 16)}
CONTROLS = {f"control{n}": n for n in (3, 5, 8)}
ON_OUR_BINS = {"usual_ours": "ours", "usual_fine": "fine"}
TITLES = {
    **{name: f"`min_cut_gain={gain}`" for name, gain in CURVE.items()},
    "ours": "Ours",
    "free": '`tables="free"`',
    "fine": "Fine",
    "release": "Release",
    **{name: f"KBins {n}" for name, n in KBINS.items()},
    "mdlp": "MDLP",
    "fimdlp": "fimdlp",
    "optbinning": "optbinning",
    "khiops": "Khiops",
    "sparse_gams": "fastSparseGAMs",
    "ebm": "EBM",
    "trees": "Trees",
    **{name: f"Control {n}" for name, n in CONTROLS.items()},
    "flop": "FLOP",
    "clg": "Cond. Gaussian",
    "usual": "Usual",
    "usual_ours": "Usual on our bins",
    "usual_fine": "Usual on fine bins",
    "quantile5": "5 quantile bins",
    "hindsight": "Hindsight",
    "truth": "Truth",
}


def runs_our_code(method: str) -> bool:
    """Tell whether a change to the package can change the method's results."""
    return method in OUR_PARAMETERS or method in CONTROLS or method in (*ON_OUR_BINS, "truth")


def is_estimator(method: Method) -> bool:
    """Tell whether the method is our estimator, as it is now or as released."""
    return isinstance(method, dict) or method in OUR_PARAMETERS or method == "release"


def estimator(method: Method) -> Any:
    """Return our estimator or the release's, not yet fitted."""
    if method == "release":
        return load_release().BayesianMultivariateDiscretizer()
    parameters = method if isinstance(method, dict) else OUR_PARAMETERS[method]
    return BayesianMultivariateDiscretizer(**parameters)


def learn_cuts(method: Method, X: pd.DataFrame, y: pd.Series) -> Cutpoints:
    """Cut the numeric columns, with the target if the method can use it."""
    if is_estimator(method):
        return estimator(method).fit(X, y).cutpoints_
    if method in KBINS:
        return peers.kbins_cutpoints(X, KBINS[method])
    if method == "quantile5":  # unlike KBinsDiscretizer, it takes missing values
        return peers.quantile_cutpoints(X, 5)
    supervised = {
        "mdlp": peers.mdlp_cutpoints,
        "fimdlp": peers.fimdlp_cutpoints,
        "optbinning": peers.optbinning_cutpoints,
        "khiops": peers.khiops_cutpoints,
        "sparse_gams": sparse_gam_cutpoints,
    }
    return supervised[method](X, y)


def learn_class(method: str, table: pd.DataFrame) -> EquivalenceClass:
    """Learn a graph by a control or by another library."""
    if method in CONTROLS:
        fixed = peers.quantile_cutpoints(table, CONTROLS[method])
        return equivalence_class(estimator({"fixed_cutpoints": fixed}).fit(table).dag_.edges)
    if method == "usual":
        return equivalence_class(peers.pybnesian_edges(table, peers.quantile_cutpoints(table, 5)))
    if method in ON_OUR_BINS:
        cutpoints = estimator(ON_OUR_BINS[method]).fit(table).cutpoints_
        return equivalence_class(peers.pybnesian_edges(table, cutpoints))
    if method == "clg":
        return equivalence_class(peers.conditional_gaussian_edges(table))
    return {"flop": peers.flop_class}[method](table)
