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
from skbayesdisc._limits import MAX_CANDIDATES
from skbayesdisc._model.build import build_network
from skbayesdisc._model.network import Network
from skbayesdisc._model.nodes import ContinuousNode
from skbayesdisc._parallel import Workers
from skbayesdisc._posterior.gibbs import Chain, Draw, Grid
from skbayesdisc._posterior.restore import restore_state
from skbayesdisc._posterior.result import Posterior
from skbayesdisc._score.objective import Problem
from skbayesdisc._score.variables import CutVariable
from skbayesdisc._search.arcs import ArcRules
from skbayesdisc._search.candidates import candidate_grid
from skbayesdisc._search.state import State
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
    model, roles, state = restore_state(model, X, y, sample_weight)
    rules = _arc_rules(model, state) if learn_structure else None
    sampler = _Sampler(
        state, _grids(state, max_candidates, learn_structure), rules, -(-n_draws // n_chains)
    )
    seeds = rng.randint(2**31, size=n_chains).tolist()
    with Workers(state.problem, model.n_jobs) as workers:
        chains = workers.map(sampler.run, seeds, seconds=1)

    draws = [draw for own, _ in chains for draw in own]
    r_hat = split_r_hat(np.array([[draw.log_posterior for draw in own] for own, _ in chains]))
    if r_hat > _R_HAT_LIMIT:
        message = f"The chains have not mixed: r_hat is {r_hat:.2f}. Raise n_draws."
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    names = state.nodes
    arcs = Counter(
        (names[p], names[c]) for d in draws for c, own in enumerate(d.parents) for p in own
    )
    return Posterior(
        _cut_probabilities(model._model.network, sampler, draws),
        {arc: count / len(draws) for arc, count in arcs.most_common()},
        None if learn_structure else sampler.log_evidence([t for _, own in chains for t in own]),
        r_hat,
        model._model,
        _networks(roles, state.problem, draws),
    )


@dataclass
class _Sampler:
    """Runs one chain for each seed, all from the fitted state."""

    start: State
    grids: Mapping[int, Grid]
    rules: ArcRules | None
    n_kept: int

    def run(self, problem: Problem, seed: int) -> tuple[list[Draw], list[float]]:
        """Return the draws, and for some the log probability of a sweep back to the start."""
        state = self.start.copy()
        state.problem = problem
        alphas = [state.family(*family)[1] for family in enumerate(state.parents)]
        chain = Chain(state, self.grids, self.rules, alphas, np.random.default_rng(seed))
        n_discarded, stride = self.n_kept // 4, -(-self.n_kept // _MAX_EVIDENCE_DRAWS)
        draws, transitions = [], []
        for index, draw in enumerate(islice(chain.draws(), n_discarded, n_discarded + self.n_kept)):
            draws.append(draw)
            if self.rules is None and index % stride == 0:
                transitions.append(chain.log_transition(self.start.policies))
        return draws, transitions

    def log_evidence(self, transitions: Sequence[float]) -> float:
        """Divide the joint probability of the start by its posterior probability.

        The mean transition into a point estimates the latter (Chib's identity). It is
        exact if no two sampled columns share a family: all transitions are then equal.
        """
        state = self.start
        log_joint = state.objective_parts()[0]
        log_joint += sum(state.column_scores(column)[1] for column in range(len(state.parents)))
        for column, grid in self.grids.items():
            cuts = grid.boundaries.searchsorted(state.policies[column].split)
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


def _arc_rules(model: BayesianMultivariateDiscretizer, state: State) -> ArcRules:
    """Take the model's rules; a fixed DAG, or another learner's, is only the start."""
    learner = model.structure_learner
    if not isinstance(learner, HillClimbing):
        learner = HillClimbing(max_parents=max(4, *map(len, state.parents)))
    most_states = [v.column.n_values + v.has_missing for v in state.problem.variables]
    return learner._arc_rules(state.nodes, most_states)


def _grids(state: State, max_candidates: int, learn_structure: bool) -> dict[int, Grid]:
    variables = state.problem.variables
    sampled = {i: v for i, v in enumerate(variables) if isinstance(v, CutVariable)}
    grids = {}
    for column, variable in sampled.items():
        n_values = variable.column.n_values
        # A lone column can afford every midpoint: under K2, its table is built only once.
        affordable = MAX_CANDIDATES // (8 if state.problem.dirichlet.depends_on_size else 1)
        is_lone = len(sampled) == 1 and not learn_structure and n_values <= affordable
        coarse = candidate_grid(variable, None if is_lone else max_candidates)
        steps = 2 ** np.arange(int(np.log2(max(n_values / max_candidates, 1))) + 1)
        near = np.add.outer(np.array(state.policies[column].split, int), [0, *steps, *-steps])
        boundaries = np.union1d(coarse, np.clip(near, 0, n_values))
        inner = boundaries[1:-1]
        reach = np.concatenate([[0.5], (inner[:-1] + inner[1:]) / 2, [n_values - 0.5]])
        log_multiplicity = np.zeros(len(boundaries))
        log_multiplicity[1:-1] = np.log(np.diff(reach)[: len(inner)])
        grids[column] = Grid(boundaries, log_multiplicity)
    return grids


def _cut_probabilities(
    network: Network, sampler: _Sampler, draws: Sequence[Draw]
) -> dict[str, tuple[Array, Floats]]:
    result = {}
    for column, grid in sampler.grids.items():
        node, variable = network.nodes[column], sampler.start.problem.variables[column]
        if isinstance(node, ContinuousNode) and isinstance(variable, CutVariable):
            inner = grid.boundaries[1:-1]
            cuts = inner.searchsorted(
                [cut for draw in draws for cut in draw.policies[column].split]
            )
            shares = np.bincount(cuts, minlength=len(inner)) / len(draws)
            result[node.name] = node.shown(variable.positions(inner)), shares
    return result


def _networks(
    roles: Sequence[Role], problem: Problem, draws: Sequence[Draw]
) -> list[tuple[Network, float]]:
    """Return models to average, with their shares: all if few differ, else evenly spaced ones."""
    points = [(draw.policies, draw.parents, draw.alphas) for draw in draws]
    if len(set(points)) > _MAX_AVERAGED_MODELS:
        points = points[:: -(-len(points) // _MAX_AVERAGED_MODELS)]
    return [
        (build_network(roles, State(problem, policies, parents), alphas), count / len(points))
        for (policies, parents, alphas), count in Counter(points).items()
    ]
