"""The steps of ``fit``: check the parameters, read the table, search, and condense."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from skbayesdisc._base.arrays import TIE, Floats, first_best
from skbayesdisc._base.checks import random_generator
from skbayesdisc._base.limits import MAX_COLUMNS
from skbayesdisc._base.parallel import Workers
from skbayesdisc._data.column import Column
from skbayesdisc._data.dependence import warn_of_dependent_rows
from skbayesdisc._data.frames import Frame, read_frame, read_target, read_weights
from skbayesdisc._data.misreadings import check_layout
from skbayesdisc._data.options import Role
from skbayesdisc._data.repeats import warn_of_repeats
from skbayesdisc._data.roles import assign_roles
from skbayesdisc._fit.arcs import settled_arcs
from skbayesdisc._fit.class_counts import count_classes
from skbayesdisc._fit.network import explained_network
from skbayesdisc._fit.problem import build_objective
from skbayesdisc._fit.publish.columns import Publisher
from skbayesdisc._fit.publish.trend import Outcome
from skbayesdisc._fit.sample import on_all_rows, sampled
from skbayesdisc._model.network import FittedModel, Network
from skbayesdisc._score.family import FamilyScore
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.ordinal import OrdinalScore
from skbayesdisc._score.point import Point
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.context import Search
from skbayesdisc._search.coordinate_ascent import CoordinateAscent
from skbayesdisc._search.driver import Driver, Report, Run, winner
from skbayesdisc._search.starts import starting_points
from skbayesdisc._search.structure import ConstrainedLearner, HillClimbing
from skbayesdisc._settings import ColumnSettings, OutputSettings, ScoreSettings, SearchSettings


class Learned(NamedTuple):
    """A network, with the objective and the points of the search behind it."""

    network: Network
    objective: Objective
    run: Run
    point: Point  # after the last stage, in the fine bins


def fit_model(estimator: object, X: Any, y: Any, sample_weight: Any) -> FittedModel:
    """Learn all that an estimator's parameters ask for."""
    columns, output = ColumnSettings.of(estimator), OutputSettings.of(estimator)
    scoring, settings = ScoreSettings.of(estimator), SearchSettings.of(estimator)
    frame = read_frame(X, max_columns=MAX_COLUMNS)
    check_layout(X, frame.columns)
    needs_y = columns.use_target or output.encode == "woe"
    target = read_target(y, frame) if y is not None and needs_y else None
    weights = read_weights(sample_weight, frame.n_rows)
    roles = assign_roles(frame, target if columns.use_target else None, weights, columns)
    network, objective, run, point = learn(roles, weights, scoring, settings, output.pos_label)
    _warn_of_doubts(roles, network, objective, run, point)
    return FittedModel(
        network,
        len(frame.columns),
        frame.has_names,
        list(frame.headers),
        frame.library,
        *objective.parts(point),
        np.array([*run.history[:-1], objective(point)]),  # the last stage ends the last round
        count_classes(network.nodes, frame.columns, target, weights) if target else None,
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
    # Fine bins show predictors that equal shares hide, such as a threshold far out in a tail.
    for_merging = _with_predictors(whole.with_kinds([]), scoring, arcs.constraints, for_cuts)
    publisher = Publisher(for_merging, for_cuts, final, scoring, outcome)
    roles, published = publisher.publish(roles, settings.n_jobs)
    network = explained_network(roles, whole, published, for_cuts, arcs)
    return Learned(network, objective, run, point)


def prepare(
    columns: ColumnSettings,
    scoring: ScoreSettings,
    frame: Frame,
    target: Column | None,
    sample_weight: Any,
    n_jobs: int | None,
) -> tuple[list[Role], Objective]:
    """Apply the parameters to columns that are already read."""
    weights = read_weights(sample_weight, frame.n_rows)
    roles = assign_roles(frame, target, weights, columns)
    return roles, build_objective(roles, weights, scoring, n_jobs)


def other_kinds(scoring: ScoreSettings) -> list[FamilyScore]:
    """Return the kinds of table that ``tables="auto"`` offers beside the free one."""
    return [OrdinalScore()] if scoring.table_prior == "marginal" else []


def search(
    settings: SearchSettings, scoring: ScoreSettings, objective: Objective
) -> tuple[Run, Objective, Point]:
    """Return the run that found the cuts, and the objective and the point after the last stage."""
    learner, searcher = settings.structure_learner, settings.policy_searcher
    learner = HillClimbing() if learner is None else clone(learner, safe=False)
    searcher = CoordinateAscent() if searcher is None else clone(searcher, safe=False)
    scanner = searcher if isinstance(searcher, CoordinateAscent) else CoordinateAscent()
    scanner._check(objective)
    is_constrained = isinstance(learner, ConstrainedLearner)
    constraints = learner._constraints(objective) if is_constrained else None
    objective = _with_predictors(objective, scoring, constraints)
    driver = Driver(
        learner.learn_structure,
        searcher.search_policies,
        constraints,
        scanner.max_candidates,
        settings.max_iter,
        max(settings.tol * objective.weights.sum(), TIE),
    )
    rng = random_generator(settings.random_state)
    with Workers(objective, settings.n_jobs) as workers, _progress(settings.verbose) as report:
        free = Search(objective, workers=workers)
        starts = starting_points(free, settings.n_init, rng)
        runs = driver.run(free, starts, report)
        if not (kinds := other_kinds(scoring)):
            run = runs[first_best(np.array([run.history[-1] for run in runs]))]
            return run, objective, run.point
        full = free.under(objective.with_kinds(kinds))
        finished = driver.last_stage(full)
        run = winner(runs, full, finished)
        if scoring.tables == "free":
            return run, objective, run.point
        return run, full.objective, finished(run.point)


def _with_predictors(
    objective: Objective,
    scoring: ScoreSettings,
    constraints: Constraints | None,
    point: Point | None = None,
) -> Objective:
    """Let the target draw the cuts of its predictors, unless the user keeps them apart from it."""
    target = objective.target
    if target is None or constraints is None or not scoring.rules.cuts_predict_target:
        return objective
    may_join = constraints.addable[target] | constraints.addable[:, target]
    return objective.with_predictors(may_join.nonzero()[0].tolist(), point)


@contextmanager
def _progress(verbose: int) -> Iterator[Report]:
    if not verbose:
        yield lambda n_left: None
        return
    from tqdm.auto import tqdm  # in Jupyter without ipywidgets, importing it warns

    with tqdm(desc="Fitting cuts and arcs", unit="round", total=1) as bar:

        def report(n_left: int) -> None:
            bar.total = bar.n + 1 + n_left
            bar.update()

        yield report


def _warn_of_doubts(
    roles: list[Role], network: Network, objective: Objective, run: Run, point: Point
) -> None:
    warn_of_dependent_rows([role.column for role in roles], [t.parents for t in network.tables])
    if any(point.parents):
        warn_of_repeats([variable.column for variable in objective.variables], objective.weights)
    if not run.converged:
        warnings.warn(
            f"The objective was still rising after max_iter={len(run.history)} rounds. "
            "Raise max_iter or tol.",
            ConvergenceWarning,
            stacklevel=4,
        )
