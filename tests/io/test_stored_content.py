"""What the JSON holds, against the documented format and the naive formulas."""

import datetime as dt
import hashlib
import json

import numpy as np
import pandas as pd
import pytest

from skbayesdisc import BayesianMultivariateDiscretizer, FixedStructure
from tests.naive import objective as naive
from tests.tables import CHAIN, as_lists, case_name, coarse_table, fit

load = BayesianMultivariateDiscretizer.from_json


def with_checksum(content):
    """Return the text of ``content``, hashed as the format's description says."""

    def number(text):
        return int(float(text)) if float(text).is_integer() else float(text)

    rest = json.dumps({key: value for key, value in content.items() if key != "sha256"})
    plain = json.dumps(json.loads(rest, parse_float=number), sort_keys=True, separators=(",", ":"))
    return json.dumps(content | {"sha256": hashlib.sha256(plain.encode()).hexdigest()})


@pytest.mark.parametrize(
    "parameters", [{}, {"density": "uniform", "dirichlet_prior": "bdeu"}], ids=case_name
)
def test_an_arcs_gain_is_what_its_parent_adds_to_equation_4(parameters):
    X = coarse_table(gaps=True)
    model = fit(X, structure_learner=FixedStructure(CHAIN), **parameters)
    objective = naive.Objective(as_lists(X), **parameters)

    def score(child, edges):
        return max(objective.family_scores(child, model.cutpoints_, edges).values())

    stored = {
        (X.columns[parent], column["name"]): gain
        for column in json.loads(model.to_json())["model"]["columns"]
        for parent, gain in zip(
            column["table"]["parents"], column["table"]["arc_gains"], strict=True
        )
    }
    expected = {arc: score(arc[1], CHAIN) - score(arc[1], set(CHAIN) - {arc}) for arc in CHAIN}
    assert stored == pytest.approx(expected, abs=1e-8)


def test_stored_arcs_that_form_a_cycle_are_refused():
    X = pd.DataFrame({"a": [True, False] * 10, "b": [True, False] * 10})
    forward, backward = (
        json.loads(fit(X, structure_learner=FixedStructure([arc])).to_json())
        for arc in (("a", "b"), ("b", "a"))
    )
    assert load(with_checksum(forward)).dag_.edges == [("a", "b")]
    forward["model"]["columns"][0] = backward["model"]["columns"][0]
    with pytest.raises(ValueError, match="damaged"):
        load(with_checksum(forward))


@pytest.mark.parametrize(
    "value",
    [
        dt.timedelta(-3, 5, 7),
        dt.date(2020, 2, 29),
        dt.datetime(2020, 2, 29, 1, 2, 3, 4),
        dt.datetime(2020, 2, 29, 1, 2, 3, 4, dt.timezone(dt.timedelta(hours=5, minutes=30))),
        np.datetime64("2020-02-29T01:02:03.000000004"),
        np.timedelta64(-7, "ms"),
        0.1 + 0.2,
        -np.inf,
    ],
    ids=str,
)
def test_a_cut_among_the_parameters_comes_back_exactly(value):
    model = fit(np.arange(10.0)[:, None]).set_params(fixed_cutpoints={0: (value,)})
    assert load(model.to_json()).fixed_cutpoints == {0: (value,)}
