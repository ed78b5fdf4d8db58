"""What the search's options and heuristics promise."""

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import HillClimbing
from tests.tables import fit


@pytest.mark.parametrize("seed", range(2))
def test_the_tabu_list_crosses_a_valley_that_stops_greedy_search(seed):
    # In a parity of three, only the third parent gains, and the first two cost.
    a, b, c = np.random.default_rng(seed).random((3, 400)) < 0.5
    X = pd.DataFrame({"a": a, "b": b, "c": c, "parity": a ^ b ^ c})
    greedy, tabu = fit(X, structure_learner=HillClimbing(tabu_length=0)), fit(X)
    assert greedy.dag_.edges == []
    assert sorted(len(tabu.dag_.parents(name)) for name in X) == [0, 0, 0, 3]
