"""Arcs and answers learned from a table with missing cells, where the network is known."""

from __future__ import annotations

import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from itertools import count, product

import numpy as np
import pandas as pd

from benchmarks.harness.measures import Cutpoints, Edges, encode
from benchmarks.harness.networks import Generated, Network, generate, random_network
from benchmarks.harness.report import number, print_table
from benchmarks.harness.tables import numeric_columns
from benchmarks.harness.timing import fit, warm_up

N_NODES, N_ARCS, N_ROWS = 10, 12, 2000
N_QUESTIONS, N_GIVEN = 100, 2
RATES = (0.1, 0.2, 0.4)
# The chance of a missing cell, over its mean, where the cause lies below and above its median.
MECHANISMS = {"Completely at random": (1, 1), "Given a column": (0.25, 1.75)}
EM_TOLERANCE = 1e-3  # a tenth of this changes the errors little, and takes far longer

Answer = Callable[[str, pd.DataFrame], np.ndarray]  # the chances of a column's categories in a row
Learned = tuple[Edges, Answer]


def twelve_arcs(seed: int) -> Network:
    """Draw discrete networks until one has the right number of arcs."""
    drawn = (random_network(N_NODES, 1000 * seed + attempt) for attempt in count())
    return next(own for own in drawn if sum(len(n["parents"]) for n in own.values()) == N_ARCS)


def blanked(table: pd.DataFrame, rate: float, mechanism: str, seed: int) -> pd.DataFrame:
    """Blank cells in all columns but the cause, which is the first numeric one."""
    cause = table[numeric_columns(table)[0]]
    chances = rate * np.take(MECHANISMS[mechanism], (cause > cause.median()).to_numpy(int))
    is_missing = np.random.default_rng(seed).random(table.shape) < chances[:, None]
    return table.mask(is_missing & (table.columns != cause.name))


def ours(missing: str, table: pd.DataFrame, case: Generated) -> Learned:
    """Fit our estimator. An answer leaves out the state for missing values, if there is one."""
    model = fit({"missing": missing}, table)

    def answer(column: str, row: pd.DataFrame) -> np.ndarray:
        chances = model.query(column, row).to_numpy()[0, : len(model.categories_[column])]
        return chances / chances.sum()

    return model.dag_.edges, answer


def pyagrum_em(knows_arcs: bool, table: pd.DataFrame, case: Generated) -> Learned:
    """Fit tables by pyAgrum's EM on the true bins. Its arc search takes only complete rows."""
    import pyagrum

    states = true_states(table, case.cutpoints)
    network = pyagrum.BayesNet()
    for name, own in true_states(case.table, case.cutpoints).items():
        network.add(pyagrum.LabelizedVariable(name, "", sorted(own.unique())))
    edges, complete = case.edges, states[(states != "?").all(axis=1)]
    if not knows_arcs:
        search = pyagrum.BNLearner(complete, network)
        search.useGreedyHillClimbing()
        search.useScoreBDeu()
        edges = [tuple(map(search.nameFromId, arc)) for arc in search.learnDAG().arcs()]
    for edge in edges:
        network.addArc(*edge)
    learner = pyagrum.BNLearner(states, network, ["?"])
    learner.useSmoothingPrior(1)
    learner.useEM(EM_TOLERANCE)
    learner.setNumberOfThreads(1)
    network = learner.learnParameters(network.dag())

    def answer(column: str, row: pd.DataFrame) -> np.ndarray:
        evidence = true_states(row, case.cutpoints).iloc[0].to_dict()
        return pyagrum.getPosterior(network, target=column, evs=evidence).toarray()

    return edges, answer


def true_states(table: pd.DataFrame, cutpoints: Cutpoints) -> pd.DataFrame:
    """Name each cell's bin or category as text, and a missing one "?"."""
    bins = {
        name: [f"s{code}" for code in cutpoints[name].searchsorted(table[name])]
        for name in numeric_columns(table)
    }
    return table.astype(object).assign(**bins).mask(table.isna(), "?")


def query_error(answer: Answer, case: Generated, seed: int) -> float:
    """Ask for a category given other columns; return the mean distance to the true chances.

    The truth is counted in the rows that were held out. The distance is total variation.
    """
    rng, table = np.random.default_rng(seed), case.table[N_ROWS:]
    codes, errors = encode(table, case.cutpoints), []
    for row in range(N_QUESTIONS):
        column = str(rng.choice(table.columns.difference(list(case.cutpoints))))
        given = rng.choice(table.columns.drop(column), N_GIVEN, replace=False).tolist()
        alike = (codes[given].to_numpy() == codes[given].to_numpy()[row]).all(axis=1)
        truth = table[column][alike].value_counts(normalize=True, sort=False).to_numpy()
        errors.append(np.abs(answer(column, table[given][row : row + 1]) - truth).sum() / 2)
    return float(np.mean(errors))


METHODS = {
    '`missing="unobserved"`': partial(ours, "unobserved"),
    "The default": partial(ours, "state"),
    "pyAgrum": partial(pyagrum_em, False),
    "pyAgrum, true arcs": partial(pyagrum_em, True),
}


def missing_values(options: Namespace) -> None:
    """Count true and false arcs, and measure the error of answers and the time."""
    warm_up("ours", {"missing": "unobserved"})

    def measure(mechanism: str, rate: float, method: str, seed: int) -> list[float]:
        case = generate(twelve_arcs(seed), "boxed", 100 * N_ROWS, seed)
        table = blanked(case.table[:N_ROWS], rate, mechanism, seed)
        start = time.process_time()
        edges, answer = METHODS[method](table, case)
        seconds = time.process_time() - start
        n_true = len(set(map(frozenset, edges)) & set(map(frozenset, case.edges)))
        return [n_true, len(edges) - n_true, query_error(answer, case, seed), seconds]

    def row(mechanism: str, rate: float) -> list[str]:
        means = [
            np.mean([measure(mechanism, rate, method, seed) for seed in range(options.seeds)], 0)
            for method in METHODS
        ]
        cells = [f"{true:.1f} / {false:.1f} / {error:.3f}" for true, false, error, _ in means]
        return [f"{mechanism}, {rate:.0%}", *cells, number(means[0][-1] / means[1][-1], 1)]

    header = ["Missing", *METHODS, "Time over the default's"]
    rows = (row(*condition) for condition in product(MECHANISMS, RATES))
    print_table("True arcs of 12 / false arcs / error of answers", header, rows)
