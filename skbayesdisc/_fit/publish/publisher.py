"""Turn the search's fine bins into those that users get."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from skbayesdisc._base.parallel import map_in_threads
from skbayesdisc._data.options import Role
from skbayesdisc._fit.description import Bins
from skbayesdisc._fit.publish.effects import fit_effects
from skbayesdisc._fit.publish.one_column import ColumnPublisher, SearchResult
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.variables import BinnedVariable, GroupedVariable
from skbayesdisc._search.arcs.constraints import resolve_edges
from skbayesdisc._search.structure import HillClimbing
from skbayesdisc._settings import ScoreSettings

_SECONDS_PER_CELL = 1e-7
_ROWS_WORTH_OF_OVERHEAD = 40_000  # on fewer, threads only fight over the GIL


def publish(
    roles: Sequence[Role], result: SearchResult, predictors: Sequence[int], n_jobs: int | None
) -> list[Bins]:
    """Return each column's bins. Those of the ``predictors`` follow the target's additive model."""
    objective, variables = result.objective, result.objective.variables
    role_of = dict(zip(objective.node_of_column, roles, strict=True))
    seconds = len(roles) * (len(objective.weights) - _ROWS_WORTH_OF_OVERHEAD) * _SECONDS_PER_CELL
    for_each = partial(map_in_threads, n_jobs=n_jobs, seconds=seconds)
    min_cut_gain = result.scoring.cut_gain(has_additive_model=bool(predictors))

    def publisher(node: int) -> ColumnPublisher:
        return ColumnPublisher(result, role_of[node], node)

    ordered = [node for node in predictors if isinstance(variables[node], BinnedVariable)]
    places = dict(zip(ordered, for_each(lambda n: publisher(n).places(), ordered), strict=True))
    linked = {n for n in predictors if variables[n].is_searched and not result.final.is_alone(n)}
    effects = fit_effects(objective, predictors, places, linked) if predictors else {}

    def bins_of(node: int) -> Bins:
        variable, own = variables[node], effects.get(node, [])
        bins = Bins.of(variable, result.for_cuts.policies[node])
        if isinstance(variable, BinnedVariable | GroupedVariable):
            bins = publisher(node).bins(min_cut_gain, own, places.get(node))
        return own[0].described(bins, variable) if own else bins

    return for_each(bins_of, list(role_of))


def predictor_nodes(objective: Objective, scoring: ScoreSettings, learner: Any) -> list[int]:
    """Return the nodes of the additive model: all that the user does not keep from the target."""
    target, variables = objective.target, objective.variables
    is_wanted = scoring.rules.cuts_predict_target and scoring.cut_gain()
    if target is None or not is_wanted or variables[target].uncut.n_values < 2:
        return []
    forbidden = learner.forbidden if isinstance(learner, HillClimbing) else None
    arcs = set(resolve_edges(forbidden, objective, "forbidden"))
    nodes = [node for node, own in enumerate(variables) if own.varies and node != target]
    return [node for node in nodes if not {(node, target), (target, node)} <= arcs]
