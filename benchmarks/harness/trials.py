"""One method on one case: fit once, and return every measure that the fit gives."""

from __future__ import annotations

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedKFold

from benchmarks.harness import measures, peers, skill
from benchmarks.harness.equivalence import equivalence_class, structural_hamming_distance
from benchmarks.harness.given_cuts import GivenCuts, objective_of
from benchmarks.harness.methods import Method, estimator, is_estimator, learn_class, learn_cuts
from benchmarks.harness.networks import Generated
from benchmarks.harness.tables import (
    features_and_target,
    job_rows,
    numeric_columns,
    shuffled,
    split,
)

Measures = dict[str, float]
N_DRAWN = 20_000


def prediction(method: Method, table: pd.DataFrame, target: str, seed: int) -> Measures:
    """Measure skill, bins and slivers; for our main settings, also what the network keeps."""
    train, test = split(job_rows(table, target, seed), seed)
    if method == "trees":
        return {"skill": skill.tree_skill(train, test, target)}
    if method == "ebm":
        return {"skill": skill.additive_skill(train, test, target)}
    X, y = features_and_target(train, target)
    of_network = {}
    if method in ("ours", "fine", "release"):
        model = estimator(method).fit(X, y)
        cutpoints, blanket = model.cutpoints_, model.dag_.markov_blanket(target)
        of_network = {
            "score": model.score(*features_and_target(test, target)),
            "blanket_skill": skill.tree_skill(train, test, target, blanket),
            "sample": measures.correlation_error(
                model.sample(N_DRAWN, 0, include_target=True), train
            ),
            "dependence": measures.dependence_kept(
                measures.Learned(cutpoints, [arc for arc in model.dag_.edges if target not in arc]),
                X,
                test[X.columns],
            ),
            "query": skill.query_skill(model, train, test, target),
            "blanket_share": len(blanket) / X.shape[1],
        }
    else:
        cutpoints = learn_cuts(method, X, y)
    return of_network | {
        "skill": skill.linear_skill(cutpoints, train, test, target),
        "bins": measures.many_valued_bins(cutpoints, X),
        "round": measures.round_share(cutpoints, X),
        "slivers": measures.sliver_share(cutpoints, X),
        "many_valued": len(measures.many_valued_columns(X)),
    }


def stability(method: Method, table: pd.DataFrame, target: str, seed: int) -> Measures:
    """Measure how far the bins of two halves of the rows agree."""
    X, y = features_and_target(job_rows(table, target, seed), target)
    first, second = (learn_cuts(method, X.iloc[half::2], y.iloc[half::2]) for half in (0, 1))
    return {
        "stability": measures.agreement(first, second, X),
        "many_valued": len(measures.many_valued_columns(X)),
    }


def naive_bayes(method: Method, table: pd.DataFrame, target: str, seed: int) -> Measures:
    """Measure the accuracy of naive Bayes in percent, by five-fold cross-validation."""
    table, accuracies = shuffled(table, seed), []
    for rows in StratifiedKFold(5, shuffle=True, random_state=seed).split(table, table[target]):
        train, test = (table.iloc[part] for part in rows)
        cutpoints = learn_cuts(method, *features_and_target(train, target))
        accuracies.append(skill.naive_bayes_accuracy(cutpoints, train, test, target))
    return {"accuracy": 100 * float(np.mean(accuracies))}


def recovery(method: Method, case: Generated) -> Measures:
    """Compare the learned graph with the true one; return nothing if the method does not apply."""
    table = case.table
    if method == "truth":
        return {"objective": objective_of(table, case.edges, GivenCuts(case.cutpoints))}
    if method == "flop" and len(numeric_columns(table)) < table.shape[1]:
        return {}
    if is_estimator(method):
        model = estimator(method).fit(table)
        found, of_model = equivalence_class(model.dag_.edges), {"objective": model.log_posterior_}
        if case.cutpoints:
            of_model["cuts"] = measures.true_cuts_found(model.cutpoints_, case.cutpoints, table)
    else:
        found, of_model = learn_class(method, table), {}
    distance = structural_hamming_distance(found, equivalence_class(case.edges))
    f1 = measures.skeleton_f1(found, case.edges) if case.edges else np.nan
    return of_model | {"f1": f1, "shd": distance}


def false_arcs(method: Method, table: pd.DataFrame) -> Measures:
    """Count the arcs per 20 columns of a table whose columns are independent."""
    n_arcs = recovery(method, Generated(table, [], {}))["shd"]
    return {"false_arcs": 20 * n_arcs / table.shape[1]}


def dependence(method: Method, table: pd.DataFrame, seed: int) -> Measures:
    """Measure the held-out dependence kept; hindsight takes the best pipeline on the test rows."""
    train, test = split(table, seed)
    if method == "hindsight":
        candidates = list(peers.hindsight_pipelines(train).values())
    elif method == "usual":
        cutpoints = peers.quantile_cutpoints(train, 5)
        candidates = [measures.Learned(cutpoints, peers.pybnesian_edges(train, cutpoints))]
    else:
        model = estimator(method).fit(train)
        candidates = [measures.Learned(model.cutpoints_, model.dag_.edges)]
    kept = [measures.dependence_kept(learned, train, test) for learned in candidates]
    return {"nats": max(kept), "bins": measures.mean_bins(candidates[np.argmax(kept)].cutpoints)}
