"""Run chains from a fitted model, and summarise their draws."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.checks import MAX_CANDIDATES, check_integer, random_generator, unfrozen
from skbayesdisc._base.graph import Edge
from skbayesdisc._base.names import listing
from skbayesdisc._base.parallel import Workers
from skbayesdisc._data.options import Role
from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc._fit.assembly import build_network, graph_by_column
from skbayesdisc._fit.description import Bins
from skbayesdisc._fit.searching import other_kinds
from skbayesdisc._model.network import Network
from skbayesdisc._model.nodes import ContinuousNode
from skbayesdisc._posterior.arc_probabilities import summarise_arcs
from skbayesdisc._posterior.diagnostics import R_HAT_LIMIT, log_return_chance, split_r_hat
from skbayesdisc._posterior.gibbs import Chain, Draw
from skbayesdisc._posterior.grids import Grid, sampling_grids
from skbayesdisc._posterior.restore import restore_point, training_table
from skbayesdisc._posterior.result import Posterior
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.structure import HillClimbing
from skbayesdisc._settings import ScoreSettings

_MAX_AVERAGED_MODELS = 200
# Each chain scans a column's whole grid at most so often for the evidence.
_MAX_EVIDENCE_SCANS = 1000

Chains = list[list[Draw]]


def sample_posterior(
    model: BayesianMultivariateDiscretizer,
    X: Any,
    y: Any = None,
    *,
    n_draws: int = 400,
    learn_structure: bool = False,
    random_state: Any = None,
    sample_weight: Any = None,
    n_chains: int = 2,
    max_candidates: int = 128,
) -> Posterior:
    """Sample the posterior over cutpoints, and optionally over arcs.

    Chains start at the fitted model, keep its groups of categories, and run under joblib with
    its ``n_jobs``. They follow the stages of ``fit``: cuts are drawn under free tables, from
    the DAG for which they were chosen. If the model may have ordinal tables, the reported arcs
    come from further chains that allow both kinds, with the cuts held as fitted.

    Parameters
    ----------
    model : BayesianMultivariateDiscretizer
        Supplies the priors and the DAG. If it is not fitted, a copy is fitted first. It may
        be in a ``FrozenEstimator``, and must have ``missing="state"``.
    X, y, sample_weight
        The training data, as given to ``fit``.
    n_draws : int, default=400
        The draws kept, over all chains. Each chain first discards a quarter as many as it keeps.
    learn_structure : bool, default=False
        Whether to sample arcs too, within the rules of the model's ``HillClimbing``.
    random_state : int or RandomState, default=None
        Seeds the chains.
    n_chains : int, default=2
        The number of chains.
    max_candidates : int, default=128
        A column with more midpoints is cut on a grid of about this size, finer near its
        fitted cuts, where each point stands for the midpoints around it.

    Returns
    -------
    Posterior
        With ``cutpoint_probabilities``, ``edge_probabilities``, ``undirected_edges``,
        ``log_evidence``, ``log_evidence_error``, ``r_hat``, ``edge_r_hat`` and ``score_samples``.
    """
    check_integer("n_draws", n_draws, 1)
    check_integer("n_chains", n_chains, 1)
    check_integer("max_candidates", max_candidates, 1, MAX_CANDIDATES)
    rng, model = random_generator(random_state), unfrozen(model)
    if getattr(model, "missing", None) == "unobserved":
        raise ValueError(
            "sample_posterior does not support missing='unobserved', since its chains draw no "
            "missing values. Use measure_stability, or fit with missing='state'."
        )
    model, roles, weights = training_table(model, X, y, sample_weight)
    objective, start, final = restore_point(model, roles, weights)
    constraints = _constraints(model, objective, start) if learn_structure else None
    grids = sampling_grids(objective, start, max_candidates, learn_structure)
    sampler = _Sampler(start, grids, constraints, -(-n_draws // n_chains))
    seeds = rng.randint(2**31, size=n_chains).tolist()
    chains, transitions = sampler.run_all(objective, seeds, model.n_jobs)
    r_hat = split_r_hat(np.array([[draw.log_posterior for draw in own] for own in chains]))
    evidence = (None, None) if learn_structure else sampler.log_evidence(objective, transitions)

    scoring = ScoreSettings.of(model)
    if scoring.tables == "auto" and (kinds := other_kinds(scoring)):
        objective = objective.with_kinds(kinds)
        constraints = _constraints(model, objective, final) if learn_structure else None
        last_stage = _Sampler(
            final, {}, constraints and constraints.in_last_stage(objective, final), sampler.n_kept
        )
        chains = _with_arcs_of(
            last_stage.run_all(objective, [s + 1 for s in seeds], model.n_jobs)[0], chains
        )

    draws = [draw for own in chains for draw in own]
    arcs = summarise_arcs(objective.names, chains, constraints)
    _warn_of_poor_mixing(r_hat, arcs.r_hats)
    return Posterior(
        _cut_probabilities(model._model.network, objective, grids, draws),
        arcs.probabilities,
        evidence[0],
        r_hat,
        model._model,
        _networks(roles, objective, draws),
        evidence[1],
        arcs.r_hats,
        arcs.undirected,
    )


@dataclass
class _Sampler:
    """Runs one chain for each seed, all from the fitted point."""

    start: Point
    grids: Mapping[int, Grid]
    constraints: Constraints | None
    n_kept: int

    def run_all(
        self, objective: Objective, seeds: list[int], n_jobs: int | None
    ) -> tuple[Chains, Floats]:
        """Return each chain's draws, and for some draws the log chances of a sweep to the start."""
        with Workers(objective, n_jobs) as workers:
            results = workers.map(self._run, seeds, seconds=1)
        return [draws for draws, _ in results], np.array([t for _, own in results for t in own])

    def log_evidence(self, objective: Objective, transitions: Floats) -> tuple[float, float]:
        """Divide the joint probability of the start by its posterior probability.

        That is exact if no two sampled columns share a family: all transitions are then equal.
        """
        policies = self.start.policies
        log_joint = objective.parts(self.start)[0]
        log_joint += sum(objective.column_scores(*entry)[1] for entry in enumerate(policies))
        for column, grid in self.grids.items():
            cuts = grid.boundaries.searchsorted(policies[column].cuts)
            log_joint += grid.log_multiplicity[cuts].sum()
        log_chance, error = log_return_chance(transitions, list(self.grids), self.start.parents)
        return float(log_joint - log_chance), error

    def _run(self, objective: Objective, seed: int) -> tuple[list[Draw], list[list[float]]]:
        chain = Chain(
            objective, self.start, self.grids, self.constraints, np.random.default_rng(seed)
        )
        n_discarded = self.n_kept // 4
        stride = self.n_kept * len(self.grids) // _MAX_EVIDENCE_SCANS + 1
        draws, transitions = [], []
        for index, draw in enumerate(islice(chain.draws(), n_discarded, n_discarded + self.n_kept)):
            draws.append(draw)
            if self.constraints is None and index % stride == 0:
                transitions.append(chain.log_transition(self.start.policies))
        return draws, transitions


def _constraints(
    model: BayesianMultivariateDiscretizer, objective: Objective, start: Point
) -> Constraints:
    """Take the model's constraints; a fixed DAG, or another learner's, is only the start."""
    learner = model.structure_learner
    if not isinstance(learner, HillClimbing):
        most = max(map(len, start.parents))
        learner = HillClimbing(
            "auto" if learner is None or most <= min(_tuning.AUTO_PARENTS) else most
        )
    return learner._constraints(objective)


def _with_arcs_of(arc_chains: Chains, cut_chains: Chains) -> Chains:
    """Give each draw of the cuts the arcs and the kinds of table of a draw of the last stage."""
    return [
        [
            arcs._replace(point=cuts.point.with_parents(arcs.point.parents))
            for arcs, cuts in zip(*pair, strict=True)
        ]
        for pair in zip(arc_chains, cut_chains, strict=True)
    ]


def _warn_of_poor_mixing(r_hat: float, edge_r_hat: Mapping[Edge, float]) -> None:
    signs = [f"r_hat is {r_hat:.2f}"] if r_hat > R_HAT_LIMIT else []
    if unsure := [arc for arc, own in edge_r_hat.items() if own > R_HAT_LIMIT]:
        signs.append(f"they disagree about the arcs {listing(unsure)}; see edge_r_hat")
    if signs:
        message = f"The chains have not mixed: {', and '.join(signs)}. Raise n_draws."
        warnings.warn(message, ConvergenceWarning, stacklevel=3)


def _cut_probabilities(
    network: Network, objective: Objective, grids: Mapping[int, Grid], draws: Sequence[Draw]
) -> dict[str, tuple[Array, Floats]]:
    result = {}
    for node, column in zip(network.nodes, objective.node_of_column, strict=True):
        variable = objective.variables[column]
        if isinstance(node, ContinuousNode) and isinstance(variable, CutVariable):
            inner = grids[column].boundaries[1:-1]
            cuts = inner.searchsorted([cut for d in draws for cut in d.point.policies[column].cuts])
            shares = np.bincount(cuts, minlength=len(inner)) / len(draws)
            result[node.name] = node.shown(variable.positions(inner)), shares
    return result


def _networks(
    roles: Sequence[Role], objective: Objective, draws: Sequence[Draw]
) -> list[tuple[Network, float]]:
    """Return models to average, with their shares: all if few differ, else evenly spaced ones."""
    points = [(draw.point, draw.variants) for draw in draws]
    if len(set(points)) > _MAX_AVERAGED_MODELS:
        points = points[:: -(-len(points) // _MAX_AVERAGED_MODELS)]
    networks, nodes = [], objective.node_of_column
    for (point, variants), count in Counter(points).items():
        bins = [Bins.of(objective.variables[node], point.policies[node]) for node in nodes]
        graph, share = graph_by_column(roles, objective, point), count / len(points)
        networks.append((build_network(roles, objective, bins, graph, variants), share))
    return networks
