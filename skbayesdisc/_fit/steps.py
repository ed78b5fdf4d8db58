"""The steps of ``fit``: check the parameters, read the table, search, and build the model."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from skbayesdisc._base import notices
from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.checks import MAX_COLUMNS
from skbayesdisc._data.diagnostics.dependence import warn_of_dependent_rows
from skbayesdisc._data.diagnostics.misreadings import check_layout
from skbayesdisc._data.diagnostics.repeats import warn_of_repeats
from skbayesdisc._data.frames import read_frame, read_target, read_weights
from skbayesdisc._data.options import Role
from skbayesdisc._data.roles import assign_roles
from skbayesdisc._fit.assembly import build_network, graph_by_column
from skbayesdisc._fit.description import Bins
from skbayesdisc._fit.final_arcs import settled_arcs
from skbayesdisc._fit.problem import build_objective
from skbayesdisc._fit.publish.one_column import SearchResult
from skbayesdisc._fit.publish.publisher import predictor_nodes, publish
from skbayesdisc._fit.publish.trend import Outcome, warn_of_backward_trends
from skbayesdisc._fit.sample import on_all_rows, sampled
from skbayesdisc._fit.searching import search
from skbayesdisc._fit.target_tally import tally_target
from skbayesdisc._model.network import FittedModel, Network
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.driver import Run
from skbayesdisc._settings import ColumnSettings, OutputSettings, ScoreSettings, SearchSettings


class Learned(NamedTuple):
    """A network, with the search and the bins behind it."""

    network: Network
    bins: list[Bins]
    result: SearchResult
    run: Run
    objective: Objective  # on the rows that were searched
    point: Point  # after the last stage, in the fine bins


def fit_model(estimator: object, X: Any, y: Any, sample_weight: Any) -> FittedModel:
    """Learn all that an estimator's parameters ask for."""
    columns, output = ColumnSettings.of(estimator), OutputSettings.of(estimator)
    scoring, settings = ScoreSettings.of(estimator), SearchSettings.of(estimator)
    with notices.recorded() as messages:
        frame = read_frame(X, max_columns=MAX_COLUMNS)
        check_layout(X, frame.columns)
        needs_y = columns.use_target or output.encode == "woe"
        target = read_target(y, frame) if y is not None and needs_y else None
        weights = read_weights(sample_weight, frame.n_rows)
        roles = assign_roles(frame, target if columns.use_target else None, weights, columns)
        learned = learn(roles, weights, scoring, settings, output.pos_label)
        _warn_of_doubts(roles, learned)
    network, bins, _, run, objective, point = learned
    return FittedModel(
        network,
        len(frame.columns),
        frame.has_names,
        list(frame.headers),
        frame.library,
        *objective.parts(point),
        np.array([*run.history[:-1], objective(point)]),  # the last entry includes the last stage
        *tally_target(network.nodes, frame.columns, target, weights, bins),
        list(dict.fromkeys(messages)),
    )


def learn(
    roles: list[Role],
    weights: Floats,
    scoring: ScoreSettings,
    settings: SearchSettings,
    pos_label: Any = None,
) -> Learned:
    """Search for fine bins and arcs, publish few round bins, and fit the tables on those."""
    whole = build_objective(roles, weights, scoring, settings.n_jobs)
    has_trends = any(role.directions for role in roles)
    outcome = Outcome.of(roles[-1], whole, weights, pos_label) if has_trends else None
    run, objective, point = search(settings, scoring, sampled(whole, roles, scoring))
    arcs = settled_arcs(objective, point, settings.structure_learner, scoring.missing)
    ends = [run.point, point.with_parents(arcs.point.parents)]
    whole, (for_cuts, final) = on_all_rows(whole, objective, ends)
    predictors = predictor_nodes(whole, scoring, settings.structure_learner)
    result = SearchResult(whole.with_kinds([]), for_cuts, final, scoring, outcome)
    bins = publish(roles, result, predictors, settings.n_jobs)
    graph = graph_by_column(roles, whole, final)
    network = build_network(roles, whole, bins, graph, omits_missing=arcs.omits_missing)
    arcs.explain(network, graph_by_column(roles, whole, for_cuts))
    return Learned(network, bins, result, run, objective, point)


def _warn_of_doubts(roles: list[Role], learned: Learned) -> None:
    network, _, result, run, objective, point = learned
    if result.outcome is not None:
        warn_of_backward_trends(roles, result.objective, result.outcome)
    warn_of_dependent_rows([role.column for role in roles], [t.parents for t in network.tables])
    if any(point.parents):
        warn_of_repeats([variable.column for variable in objective.variables], objective.weights)
    if not run.converged:
        notices.warn(
            f"The objective was still rising after max_iter={len(run.history)} rounds. "
            "Raise max_iter or tol.",
            ConvergenceWarning,
        )
