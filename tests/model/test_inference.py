"""Inference against the whole joint table, by each of the ways in which rows get solved."""

import math
import tracemalloc

import numpy as np
import pytest

from skbayesdisc._model import inference, lookup
from skbayesdisc._model.inference import HIDDEN, Inference
from skbayesdisc._model.lookup import Lookup
from skbayesdisc._model.tables import FreeTable

WAYS = {
    "together": {},
    "split": {"_CELLS_PER_STEP": 20, "_MANY_BATCHES": 0},
    "apart": {"_MOST_SPLIT_CELLS": 0},
    "in small batches": {"_BATCH_CELLS": 300, "MAX_TABLE_CELLS": 500},
}


def random_tables(parents, sizes, rng):
    tables = []
    for child, own in enumerate(parents):
        shape = [sizes[member] for member in (*own, child)]
        cells = np.argwhere(rng.random(shape) < 0.7).astype(np.uint16)
        counts = rng.exponential(5, len(cells))
        tables.append(FreeTable(shape, 1.0, np.full(shape[-1], 0.3), cells, counts))
    return tables


def small_problem(seed, n_nodes=8, n_rows=60):
    rng = np.random.default_rng(seed)
    order, sizes = rng.permutation(n_nodes), rng.integers(1, 5, n_nodes).tolist()
    parents = [[] for _ in range(n_nodes)]
    for turn, child in enumerate(order):
        parents[child] = rng.permutation(order[:turn])[: rng.integers(4)].tolist()
    tables = random_tables(parents, sizes, rng)
    operands = [x for c, t in enumerate(tables) for x in (t.dense(), [*parents[c], c])]
    joint = np.einsum(*operands, range(n_nodes))
    evidence = rng.integers(sizes, size=(n_rows, n_nodes)).T
    evidence[rng.random(evidence.shape) < rng.random(n_rows)] = HIDDEN
    return Lookup(parents, tables), joint, evidence


def restricted(joint, row, wanted):
    """Keep the cells of the joint table that agree with a row."""
    kept = np.zeros_like(joint)
    cells = [slice(wanted.get(n)) if code == HIDDEN else code for n, code in enumerate(row)]
    kept[tuple(cells)] = joint[tuple(cells)]
    return kept


def check_against_enumeration(seed, tolerance, n_rows=60):
    network, joint, evidence = small_problem(seed, n_rows=n_rows)
    expected = [math.log(restricted(joint, row, {}).sum()) for row in evidence.T]
    found = Inference(network, list(evidence)).log_probability()
    np.testing.assert_allclose(found, expected, atol=2 * tolerance)
    for wanted in ({0: joint.shape[0]}, {n: max(joint.shape[n] - 1, 1) for n in (1, 2, 5)}):
        answered = []
        for node, rows, chances in Inference(network, list(evidence), wanted).marginals():
            for row, own in zip(rows, chances, strict=True):
                kept = restricted(joint, evidence[:, row], wanted)
                marginal = np.einsum(kept, range(joint.ndim), [node]) / kept.sum()
                np.testing.assert_allclose(own, marginal, atol=tolerance)
                answered.append((node, row))
        asked = [(n, row) for n in wanted for row in np.flatnonzero(evidence[n] == HIDDEN)]
        assert sorted(answered) == asked


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", range(5))
def test_answers_equal_enumeration(seed, way, monkeypatch):
    for name, value in WAYS[way].items():
        monkeypatch.setattr(inference, name, value)
    check_against_enumeration(seed, 1e-12)


def test_tables_need_not_be_written_out(monkeypatch):
    monkeypatch.setattr(lookup, "_MOST_DENSE_CELLS", 0)
    check_against_enumeration(0, 1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_sampling_comes_close_and_warns(seed, monkeypatch):
    monkeypatch.setattr(inference, "MOST_EXACT_CELLS", 0)
    with pytest.warns(UserWarning, match="estimated from 4000 seeded draws"):
        check_against_enumeration(seed, 0.04, n_rows=15)


def test_a_dense_graph_takes_little_memory_and_a_row_gets_the_same_answer_alone():
    rng = np.random.default_rng(0)
    pairs = [[a, b] for a in range(12) for b in range(a)]  # their clique has 8**12 cells
    parents = [[] for _ in range(12)] + pairs
    network = Lookup(parents, random_tables(parents, [8] * 12 + [2] * len(pairs), rng))
    evidence = np.vstack([np.full((12, 3), HIDDEN), rng.integers(2, size=(len(pairs), 3))])
    tracemalloc.start()
    with pytest.warns(UserWarning, match="exact answer needs over 4,000,000 cells"):
        together = Inference(network, list(evidence)).log_probability()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    with pytest.warns(UserWarning, match="seeded draws"):
        alone = Inference(network, list(evidence[:, 2:])).log_probability()
    assert peak < 20e6
    assert together[2] == pytest.approx(alone[0], abs=1e-9)


def test_the_work_on_a_wide_table_is_bounded_by_its_hidden_cells(monkeypatch):
    rng, solved, eliminate = np.random.default_rng(0), [], inference.eliminate

    def counted(network, part, *others):
        solved.append(len(part.hidden))
        return eliminate(network, part, *others)

    monkeypatch.setattr(inference, "eliminate", counted)
    parents = [[], *(np.unique(rng.integers(max(c - 8, 0), c, 2)).tolist() for c in range(1, 150))]
    network = Lookup(parents, random_tables(parents, [4] * 150, rng))
    codes = np.where(rng.random((150, 500)) < 0.05, HIDDEN, rng.integers(4, size=(150, 500)))
    Inference(network, list(codes)).log_probability()
    assert 150 <= sum(solved) < (codes == HIDDEN).sum() / 3


def test_a_thousand_observed_children_do_not_underflow():
    rng = np.random.default_rng(0)
    parents = [[]] + [[0]] * 1000
    tables = random_tables(parents, [2] + [4] * 1000, rng)
    row = np.append(HIDDEN, rng.integers(4, size=1000))
    logs = np.log(tables[0].dense()) + sum(
        np.log(table.dense()[:, code]) for table, code in zip(tables[1:], row[1:], strict=True)
    )
    found = Inference(Lookup(parents, tables), list(row[:, None])).log_probability()
    assert logs.max() < -1000
    assert found[0] == pytest.approx(np.logaddexp(*logs))


@pytest.mark.filterwarnings("ignore:Some rows leave")
@pytest.mark.parametrize(("most_cells", "n_draws"), [(10**6, 5000), (0, 300)])
def test_draws_follow_the_joint_posterior(most_cells, n_draws, monkeypatch):
    monkeypatch.setattr(inference, "MOST_EXACT_CELLS", most_cells)
    same = FreeTable([3, 3], 1.0, np.full(3, 0.2), np.arange(3).repeat(2).reshape(3, 2), np.ones(3))
    same.counts *= [9, 20, 4]
    tables = [*random_tables([[]], [3], np.random.default_rng(0)), same, same, same]
    joint = np.einsum("a,ab,bc,c->ac", tables[0].dense(), *[same.dense()] * 2, same.dense()[:, 1])
    observed = [np.full(n_draws, code) for code in (HIDDEN, HIDDEN, HIDDEN, 1)]
    question = Lookup([[], [0], [1], [2]], tables), observed, {0: 3, 2: 3}
    drawn = np.zeros((3, n_draws, 3))
    for node, rows, indicators in Inference(*question, np.random.RandomState(0)).marginals():
        drawn[node, rows] = indicators
    assert set(drawn.flat) == {0, 1}
    shares = drawn[0].T @ drawn[2] / n_draws
    np.testing.assert_allclose(shares, joint / joint.sum(), atol=1.5 / np.sqrt(n_draws))
