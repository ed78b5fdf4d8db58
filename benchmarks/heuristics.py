"""What is lost when each search step is switched off: python -m benchmarks.heuristics."""

from __future__ import annotations

import time
import warnings
from argparse import ArgumentParser
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness.methods import OUR_PARAMETERS, estimator
from benchmarks.harness.networks import generate, random_network
from benchmarks.harness.report import print_table
from skbayesdisc import FixedStructure
from skbayesdisc._search.arcs.climbing import climb

Case = tuple[Any, Any, dict[str, Any]]  # X, y, and the estimator's parameters
N_ROWS = 2000


def _unchanged(context: object, point: object, *others: object) -> object:
    return point


# Each step's name in the search, and what stands in for it.
STEPS: dict[str, tuple[str, Callable[..., Any]]] = {
    "Reordering": ("_search.arcs.schedule.reorder", _unchanged),
    "Linear proposal": ("_search.arcs.last_stage._linear_proposal", _unchanged),
    "Finer bins": ("_search.driver.with_finer_bins", _unchanged),
    "Tabu steps": ("_search.arcs.schedule.climb", lambda *given: climb(*given[:3])),
    "Weighing all arcs": ("_search.arcs.schedule.climb_over_all_arcs", _unchanged),
    "Pairs of parents": ("_search.arcs.schedule.add_parent_pairs", _unchanged),
    "Re-cut moves": ("_search.driver.try_recut_moves", _unchanged),
    "Probes": ("_search.probing._probes", lambda *given: []),
    "Smaller alpha": ("_score.dirichlet.FreeScore.with_small_alpha", _unchanged),
    "Slides": ("_search.cuts.ascent.refinements", lambda *given: []),
}


def network(kind: str, n_rows: int) -> Callable[[int], Case]:
    """Draw from random networks of 16 nodes."""

    def draw(seed: int) -> Case:
        graph = random_network(16, seed, gaussian=kind == "gaussian")
        return generate(graph, kind, n_rows, seed).table, None, {}

    return draw


def event(chance: Callable[[np.ndarray], np.ndarray], n_columns: int = 10) -> Callable[[int], Case]:
    """Draw uniform columns, and add a flag that has the given chance."""

    def draw(seed: int) -> Case:
        rng = np.random.default_rng(seed)
        X = rng.random((n_columns, N_ROWS))
        return np.vstack([X, rng.random(N_ROWS) < chance(X)]).T, None, {}

    return draw


def weak_parents(seed: int) -> Case:
    """Draw a chain of normal columns, each of which follows the last one weakly."""
    X = np.random.default_rng(seed).normal(size=(1000, 10))
    for column in range(1, 10):
        X[:, column] += 0.15 * X[:, column - 1]
    return X, None, {}


def parity(seed: int) -> Case:
    """Draw three flags and their parity, which no pair of columns shows."""
    flags = np.random.default_rng(seed).random((400, 3)) < 0.5
    return np.column_stack([flags, flags.sum(axis=1) % 2 == 1]), None, {}


def shared_extremes(seed: int) -> Case:
    """Draw uniform columns, of which two often have their highest values in the same rows."""
    rng = np.random.default_rng(seed)
    X = rng.random((N_ROWS, 10))
    is_shared = (X[:, 0] > 0.97) & (rng.random(N_ROWS) < 0.5)
    X[is_shared, 1] = 0.97 + 0.03 * X[is_shared, 1]
    return X, None, {}


def rare_state_of_a_child(seed: int) -> Case:
    """Draw a rare state that the starting cuts hide, under a given arc."""
    X = event(lambda X: np.where(X[0] < 0.03, 1, 0.4), 1)(seed)[0][:500]
    return X, None, {"structure_learner": FixedStructure([(1, 0)])}


CASES = {
    "Gaussian": network("gaussian", 1000),
    "Blurred": network("blurred", 1000),
    "Weak arcs": weak_parents,
    "XOR": event(lambda X: (X[0] > 0.5) ^ (X[1] > 0.5), 15),
    "Parity": parity,
    "Band": event(lambda X: np.where(abs(X[0] - 0.4) < 0.02, 0.95, 0.4)),
    "Rare state": event(lambda X: np.where(X[0] > 0.97, 0.85, 0.3)),
    "Rare state, given arc": rare_state_of_a_child,
    "Shared extremes": shared_extremes,
}


def measure(step: str | None, cases: list[list[Case]]) -> tuple[np.ndarray, float]:
    """Return the objective by kind of case and seed without a step, and the seconds in all."""

    def objective(X: Any, y: Any, parameters: dict[str, Any]) -> float:
        model = estimator(OUR_PARAMETERS["fine"] | parameters)
        return model.fit(X, y).log_posterior_

    start = time.process_time()
    with patch(f"skbayesdisc.{STEPS[step][0]}", STEPS[step][1]) if step else nullcontext():
        found = [[objective(*case) for case in draws] for draws in cases]
    return np.array(found), time.process_time() - start


def main(n_seeds: int, steps: list[str]) -> None:
    """Print the nats that each case loses, and in brackets how many draws lose over one."""
    cases = [[draw(seed) for seed in range(n_seeds)] for draw in CASES.values()]
    measure(None, [draws[:1] for draws in cases])  # compiles
    whole, seconds = measure(None, cases)

    def row(step: str) -> list[str]:
        found, own_seconds = measure(step, cases)
        cells = [
            f"{lost.mean():.1f} ({np.sum(lost > 1)})" if abs(lost).max() > 0.05 else ""
            for lost in whole - found
        ]
        return [step, *cells, f"{own_seconds / seconds:.2f}"]

    title = f"Mean nats lost without a step (draws of {n_seeds} that lose over one)"
    print_table(title, ["Without", *CASES, "Time ratio"], map(row, steps))


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=8, help="draws of each case")
    parser.add_argument("--only", nargs="+", choices=list(STEPS), default=list(STEPS))
    chosen = parser.parse_args()
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        main(chosen.seeds, chosen.only)
