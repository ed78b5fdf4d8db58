"""The plain words of BIF keep the signs of numbers."""

import re

import pandas as pd
import pytest

from tests.tables import fit


def states_in_bif(X, **parameters):
    model = fit(X, **parameters)
    with pytest.warns(UserWarning, match="BIF allows only plain words"):
        text = model.to_bif()
    return re.search(r"\] \{ (.*) \};", text)[1].split(", ")


def test_negative_cuts_are_told_from_positive_ones():
    X = pd.DataFrame({"change": [-9, -2, 0, 2, 9]})
    assert states_in_bif(X, fixed_cutpoints={"change": [-2.5, -1, 1]}) == [
        "upto_minus2.5",
        "from_minus2.5_to_minus1",
        "from_minus1_to_1",
        "over_1",
    ]


def test_negative_categories_are_told_from_positive_ones():
    X = pd.DataFrame({"step": [-1, 0, 1]})
    assert states_in_bif(X, discrete_features=["step"]) == ["s_-1", "0", "1"]
