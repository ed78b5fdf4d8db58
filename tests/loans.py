"""A table with every kind of column that can be edited."""

import numpy as np
import pandas as pd

GRADES = list("ABCDEF")  # no row has F


def loans(n_rows=600, seed=0):
    rng = np.random.default_rng(seed)
    age, grade, job = rng.integers([[18], [0], [0]], [[75], [5], [5]], (3, n_rows))
    income = rng.lognormal(10 + age / 60, 0.3).round(-1)
    days = rng.integers(700, size=n_rows)
    risk = 0.8 * grade + 1.5 * (job >= 3) - age / 20 + days / 500 - 1
    X = pd.DataFrame(
        {
            "age": np.where(rng.random(n_rows) < 0.05, -9, age),
            "income": np.where(rng.random(n_rows) < 0.1, np.nan, income),
            "job": np.array(["art", "bar", "cab", "dig", "eel", "n/a", None])[
                np.where(rng.random(n_rows) < 0.1, rng.integers(5, 7, n_rows), job)
            ],
            "grade": pd.Categorical.from_codes(grade, GRADES, ordered=True),
            "day": pd.Timestamp("2020-01-01", tz="Europe/Paris") + pd.to_timedelta(days, "D"),
        }
    )
    return X, pd.Series(rng.random(n_rows) < 1 / (1 + np.exp(-risk)), name="bad")


SPECIAL = {"special_values": {"age": [-9], "job": ["n/a"]}}
