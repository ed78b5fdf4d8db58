"""Run the structure learner and the policy searcher from each start, then finish the arcs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from sklearn.base import clone

from skbayesdisc._base.arrays import TIE, first_best
from skbayesdisc._base.checks import random_generator
from skbayesdisc._base.names import listing
from skbayesdisc._base.notices import warn
from skbayesdisc._base.parallel import Workers
from skbayesdisc._score.family import FamilyScore
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.ordinal import OrdinalScore
from skbayesdisc._score.point import Point
from skbayesdisc._search.context import Search
from skbayesdisc._search.coordinate_ascent import CoordinateAscent
from skbayesdisc._search.driver import Driver, Report, Run, winner
from skbayesdisc._search.junction_tree import JunctionTreeSearch
from skbayesdisc._search.starts import starting_points
from skbayesdisc._search.structure import ConstrainedLearner, HillClimbing
from skbayesdisc._settings import ScoreSettings, SearchSettings


def other_kinds(scoring: ScoreSettings) -> list[FamilyScore]:
    """Return the kinds of table that ``tables="auto"`` offers beside the free one."""
    return [OrdinalScore()] if scoring.table_prior == "marginal" else []


def may_add_cuts(settings: SearchSettings, scoring: ScoreSettings) -> bool:
    """Tell whether the last stage offers finer bins, which serve its search for arcs.

    The cuts of a user's own searcher stay as it leaves them.
    """
    learner, searcher = settings.structure_learner, settings.policy_searcher
    return (
        scoring.tables == "auto"
        and bool(other_kinds(scoring))
        and scoring.rules.values_keep_their_shares
        and (learner is None or isinstance(learner, HillClimbing))
        and (searcher is None or type(searcher) in (CoordinateAscent, JunctionTreeSearch))
    )


def search(
    settings: SearchSettings, scoring: ScoreSettings, objective: Objective
) -> tuple[Run, Objective, Point]:
    """Return the run that found the cuts, and the objective and the point after the last stage.

    The run's point keeps the DAG for which the cuts were chosen, and has the final policies.
    """
    learner, searcher = settings.structure_learner, settings.policy_searcher
    learner = HillClimbing() if learner is None else clone(learner, safe=False)
    searcher = CoordinateAscent() if searcher is None else clone(searcher, safe=False)
    scanner = searcher if isinstance(searcher, CoordinateAscent) else CoordinateAscent()
    scanner._check(objective)
    is_constrained = isinstance(learner, ConstrainedLearner)
    constraints = learner._constraints(objective) if is_constrained else None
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
        starts = starting_points(objective.variables, settings.n_init, rng)
        runs = driver.run(free, starts, report)
        given = constraints.required if constraints else runs[0].point.parents
        _warn_of_idle_arcs(objective, runs[0].point.with_parents(given), scoring.missing)
        if scoring.tables == "free" or not (kinds := other_kinds(scoring)):
            run = runs[first_best(np.array([run.history[-1] for run in runs]))]
            return run, objective, run.point
        full = free.under(objective.with_kinds(kinds))
        finished = driver.last_stage(full, may_add_cuts=may_add_cuts(settings, scoring))
        run = winner(runs, full, finished)
        final = finished(run.point)
        return run._replace(point=final.with_parents(run.point.parents)), full.objective, final


def _warn_of_idle_arcs(objective: Objective, point: Point, missing: str) -> None:
    """Name the columns that were given an arc, but have too few states for it to carry anything."""
    idle = []
    for node in objective.node_of_column:
        variable, column = objective.variables[node], objective.variables[node].column
        has_one_state = column.n_values + column.n_extras - column.has_missing <= 1
        is_constant = has_one_state if missing == "unobserved" else not variable.varies
        if is_constant and not point.is_alone(node):
            idle.append(variable.name)
    if idle:
        warn(
            f"Column(s) {listing(idle)} have one value or none, so the arcs given for them carry "
            "nothing, and columns that are linked only through them are independent. Hidden "
            "variables are not learned. Fill in these columns, or link their neighbours directly."
        )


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
