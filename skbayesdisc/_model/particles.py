"""Estimate what ``elimination`` would give, where its cliques are too large."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from skbayesdisc._base.arrays import Array
from skbayesdisc._base.graph import topological_order
from skbayesdisc._model.elimination import Part, Solution
from skbayesdisc._model.lookup import Lookup

N_PARTICLES = 4000


def estimate(
    lookup: Lookup,
    part: Part,
    codes: Mapping[int, Array],
    possible: Mapping[int, Array],
    wanted: Collection[int],
    draw_with: np.random.RandomState | None = None,
) -> Solution:
    """Solve a single row by sequential Monte Carlo.

    A particle assigns the hidden nodes so far, in topological order. Each step extends it by every
    state of the next node, weights it by the newly complete families, and resamples (stratified).
    """
    rng = np.random.default_rng(0)  # a row gets the same answer in any call
    order = [node for node in topological_order(lookup.parents) if node in part.hidden]
    drawn: dict[int, Array] = {}
    waiting, log_sum = list(part.children), 0.0
    for turn, node in enumerate(order):
        later = set(order[turn + 1 :])
        complete = [child for child in waiting if later.isdisjoint(lookup.families[child])]
        waiting = [child for child in waiting if child not in complete]
        states = np.flatnonzero(possible[node])
        known = {**codes, **drawn, node: states[:, None]}
        scores = np.zeros((len(states), N_PARTICLES))
        for child in complete:
            scores += lookup.log_probabilities(child, known)
        below = np.exp(scores - scores.max()).cumsum()
        log_sum += scores.max() + np.log(below[-1] / N_PARTICLES)
        strata = (np.arange(N_PARTICLES) + rng.random(N_PARTICLES)) / N_PARTICLES
        state, particle = np.divmod(below[:-1].searchsorted(strata * below[-1]), N_PARTICLES)
        drawn = {other: own[particle] for other, own in drawn.items()} | {node: states[state]}
    kept = slice(None) if draw_with is None else draw_with.randint(N_PARTICLES, size=1)
    counts = {n: np.bincount(drawn[n][kept], minlength=lookup.n_states[n]) for n in wanted}
    return Solution(np.array([log_sum]), {n: own[:, None] / own.sum() for n, own in counts.items()})
