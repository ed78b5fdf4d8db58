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

from skbayesdisc._arrays import Array, Floats
from skbayesdisc._checks import check_integer, random_generator
from skbayesdisc._data.roles import Role
from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc._fit.network import build_network
from skbayesdisc._limits import MAX_CANDIDATES
from skbayesdisc._model.network import Network
from skbayesdisc._model.nodes import ContinuousNode
from skbayesdisc._parallel import Workers
from skbayesdisc._posterior.gibbs import Chain, Draw, Grid
from skbayesdisc._posterior.restore import restore_point
from skbayesdisc._posterior.result import Posterior
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.arcs.constraints import Constraints
from skbayesdisc._search.cuts.candidates import candidate_grid
from skbayesdisc._search.structure import HillClimbing

_MAX_AVERAGED_MODELS = 200
_MAX_EVIDENCE_DRAWS = 250
_R_HAT_LIMIT = 1.1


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

    Chains start at the fitted model, keep its densities and groups, and run under joblib
    with its ``n_jobs``.

    Parameters
    ----------
    model : BayesianMultivariateDiscretizer
        Supplies the priors and the DAG. If it is not fitted, a copy is fitted first.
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
        With ``cutpoint_probabilities``, ``edge_probabilities``, ``log_evidence``,
        ``r_hat`` and ``score_samples``.
    """
    check_integer("n_draws", n_draws, 1)
    check_integer("n_chains", n_chains, 1)
    check_integer("max_candidates", max_candidates, 1, MAX_CANDIDATES)
    rng = random_generator(random_state)
    model, roles, objective, start = restore_point(model, X, y, sample_weight)
    constraints = _constraints(model, objective, start) if learn_structure else None
    grids = _grids(objective, start, max_candidates, learn_structure)
    sampler = _Sampler(start, grids, constraints, -(-n_draws // n_chains))
    seeds = rng.randint(2**31, size=n_chains).tolist()
    with Workers(objective, model.n_jobs) as workers:
        chains = workers.map(sampler.run, seeds, seconds=1)

    draws = [draw for own, _ in chains for draw in own]
    r_hat = split_r_hat(np.array([[draw.log_posterior for draw in own] for own, _ in chains]))
    if r_hat > _R_HAT_LIMIT:
        message = f"The chains have not mixed: r_hat is {r_hat:.2f}. Raise n_draws."
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    names = objective.names
    arcs = Counter(
        (names[p], names[c]) for d in draws for c, own in enumerate(d.point.parents) for p in own
    )
    return Posterior(
        _cut_probabilities(model._model.network, objective, grids, draws),
        {arc: count / len(draws) for arc, count in arcs.most_common()},
        None
        if learn_structure
        else sampler.log_evidence(objective, [t for _, own in chains for t in own]),
        r_hat,
        model._model,
        _networks(roles, objective, draws),
    )


@dataclass
class _Sampler:
    """Runs one chain for each seed, all from the fitted point."""

    start: Point
    grids: Mapping[int, Grid]
    constraints: Constraints | None
    n_kept: int

    def run(self, objective: Objective, seed: int) -> tuple[list[Draw], list[float]]:
        """Return the draws, and for some the log probability of a sweep back to the start."""
        chain = Chain(
            objective, self.start, self.grids, self.constraints, np.random.default_rng(seed)
        )
        n_discarded, stride = self.n_kept // 4, -(-self.n_kept // _MAX_EVIDENCE_DRAWS)
        draws, transitions = [], []
        for index, draw in enumerate(islice(chain.draws(), n_discarded, n_discarded + self.n_kept)):
            draws.append(draw)
            if self.constraints is None and index % stride == 0:
                transitions.append(chain.log_transition(self.start.policies))
        return draws, transitions

    def log_evidence(self, objective: Objective, transitions: Sequence[float]) -> float:
        """Divide the joint probability of the start by its posterior probability.

        The mean transition into a point estimates the latter (Chib's identity). It is
        exact if no two sampled columns share a family: all transitions are then equal.
        """
        policies = self.start.policies
        log_joint = objective.parts(self.start)[0]
        log_joint += sum(objective.column_scores(*entry)[1] for entry in enumerate(policies))
        for column, grid in self.grids.items():
            cuts = grid.boundaries.searchsorted(policies[column].cuts)
            log_joint += grid.log_multiplicity[cuts].sum()
        return float(log_joint - np.logaddexp.reduce(transitions) + np.log(len(transitions)))


def split_r_hat(traces: Floats) -> float:
    """Compare the variance between half-chains with that within them; NaN if too short."""
    length = traces.shape[1] // 2
    if length < 2:
        return float("nan")
    halves = np.concatenate([traces[:, :length], traces[:, -length:]])
    floor = 1e-12  # chains that all sit on one point agree
    within, between = halves.var(axis=1, ddof=1).mean(), halves.mean(axis=1).var(ddof=1)
    return float(np.sqrt(((length - 1) / length * within + between + floor) / (within + floor)))


def _constraints(
    model: BayesianMultivariateDiscretizer, objective: Objective, start: Point
) -> Constraints:
    """Take the model's constraints; a fixed DAG, or another learner's, is only the start."""
    learner = model.structure_learner
    if not isinstance(learner, HillClimbing):
        learner = HillClimbing(max_parents=max(4, *map(len, start.parents)))
    return learner._constraints(objective)


def _grids(
    objective: Objective, start: Point, max_candidates: int, learn_structure: bool
) -> dict[int, Grid]:
    variables = objective.variables
    sampled = {i: v for i, v in enumerate(variables) if isinstance(v, CutVariable)}
    grids = {}
    for column, variable in sampled.items():
        n_values = variable.column.n_values
        # A lone column can afford every midpoint: under K2, its table is built only once.
        affordable = MAX_CANDIDATES // (8 if objective.free[column].depends_on_size else 1)
        is_lone = len(sampled) == 1 and not learn_structure and n_values <= affordable
        coarse = candidate_grid(variable, None if is_lone else max_candidates)
        steps = 2 ** np.arange(int(np.log2(max(n_values / max_candidates, 1))) + 1)
        near = np.add.outer(np.array(start.policies[column].cuts, int), [0, *steps, *-steps])
        boundaries = np.union1d(coarse, np.clip(near, 0, n_values))
        inner = boundaries[1:-1]
        reach = np.concatenate([[0.5], (inner[:-1] + inner[1:]) / 2, [n_values - 0.5]])
        log_multiplicity = np.zeros(len(boundaries))
        log_multiplicity[1:-1] = np.log(np.diff(reach)[: len(inner)])
        grids[column] = Grid(boundaries, log_multiplicity)
    return grids


def _cut_probabilities(
    network: Network, objective: Objective, grids: Mapping[int, Grid], draws: Sequence[Draw]
) -> dict[str, tuple[Array, Floats]]:
    result = {}
    for column, grid in grids.items():
        node, variable = network.nodes[column], objective.variables[column]
        if isinstance(node, ContinuousNode) and isinstance(variable, CutVariable):
            inner = grid.boundaries[1:-1]
            cuts = inner.searchsorted(
                [cut for draw in draws for cut in draw.point.policies[column].cuts]
            )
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
    return [
        (build_network(roles, objective, point, variants), count / len(points))
        for (point, variants), count in Counter(points).items()
    ]
