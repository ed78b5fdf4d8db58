"""The steps of ``fit``: check the parameters, read the table, search, and condense."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from tqdm.auto import tqdm

from skbayesdisc._checks import random_generator
from skbayesdisc._data.column import Column
from skbayesdisc._data.frames import Frame, read_frame, read_target, read_weights
from skbayesdisc._data.misreadings import check_layout
from skbayesdisc._data.repeats import warn_of_repeats
from skbayesdisc._data.roles import Role, assign_roles
from skbayesdisc._model.build import build_network
from skbayesdisc._model.network import FittedModel
from skbayesdisc._score.objective import Problem
from skbayesdisc._search.coordinate_ascent import CoordinateAscent
from skbayesdisc._search.joint import JointSearch, Run
from skbayesdisc._search.problem import build_problem
from skbayesdisc._search.structure import HillClimbing
from skbayesdisc._settings import ColumnSettings, ScoreSettings, SearchSettings


def fit_model(estimator: object, X: Any, y: Any, sample_weight: Any) -> FittedModel:
    """Learn all that an estimator's parameters ask for."""
    columns, scoring = ColumnSettings.of(estimator), ScoreSettings.of(estimator)
    settings = SearchSettings.of(estimator)
    frame = read_frame(X)
    check_layout(X, frame.columns)
    target = read_target(y, frame) if y is not None and columns.use_target else None
    roles, problem = pose_problem(columns, scoring, settings, frame, target, sample_weight)
    run = search(settings, problem)
    return FittedModel(
        build_network(roles, run.state),
        len(frame.columns),
        frame.has_names,
        list(frame.headers),
        frame.library,
        *run.state.objective_parts(),
        np.array(run.history),
    )


def parts(settings: SearchSettings) -> tuple[Any, Any]:
    """Return copies of the structure learner and the policy searcher, or their defaults."""
    learner, searcher = settings.structure_learner, settings.policy_searcher
    return (
        HillClimbing() if learner is None else clone(learner, safe=False),
        CoordinateAscent() if searcher is None else clone(searcher, safe=False),
    )


def pose_problem(
    columns: ColumnSettings,
    scoring: ScoreSettings,
    settings: SearchSettings,
    frame: Frame,
    target: Column | None,
    sample_weight: Any,
) -> tuple[list[Role], Problem]:
    """Apply the parameters to columns that are already read."""
    weights = read_weights(sample_weight, frame.n_rows)
    roles = assign_roles(frame, target, weights, columns)
    learner, searcher = parts(settings)
    if hasattr(learner, "_arc_rules"):
        learner._arc_rules([role.column.name for role in roles], [2] * len(roles))
    problem = build_problem(roles, weights, scoring, settings.n_jobs)
    if hasattr(searcher, "_check"):
        searcher._check(problem.variables)
    return roles, problem


def search(settings: SearchSettings, problem: Problem) -> Run:
    """Run the joint search, with its progress bar and its warnings."""
    joint = JointSearch(*parts(settings), settings.n_init, settings.max_iter, settings.tol)
    rng = random_generator(settings.random_state)
    if settings.verbose:
        with tqdm(desc="Fitting cuts and arcs", unit="round", total=1) as bar:

            def report(n_left: int) -> None:
                bar.total = bar.n + 1 + n_left
                bar.update()

            run = joint.run(problem, settings.n_jobs, rng, report)
    else:
        run = joint.run(problem, settings.n_jobs, rng, lambda n_left: None)
    if any(run.state.parents):
        warn_of_repeats([variable.column for variable in problem.variables], problem.weights)
    if not run.converged:
        warnings.warn(
            f"The objective was still rising after max_iter={joint.max_iter} rounds. "
            "Raise max_iter or tol.",
            ConvergenceWarning,
            stacklevel=4,
        )
    return run
