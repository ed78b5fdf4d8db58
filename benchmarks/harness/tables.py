"""Real tables: those that packages ship, or a folder of CSV files."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn import datasets

DEPENDENCE_TABLES = (
    "auto_mpg",
    "pima_diabetes",
    "heart_cleveland",
    "penguins",
    "glass",
    "german_credit",
    "vehicle",
    "abalone",
    "sachs",
    "california_housing",
)
JOB_TARGETS = {
    "credit_data": "Status",
    "lending_club": "Class",
    "churn": "churn",
    "ames": "Sale_Price",
    "adult": "income",
    "german_credit": "credit_risk",
    "pima_diabetes": "diabetes",
    "california_housing": "median_house_value",
    "diamonds": "price",
    "abalone": "rings",
    "wine_quality": "quality",
    "auto_mpg": "mpg",
}
MAX_JOB_ROWS = 10_000
CLASS_COLUMNS = {
    "pima_diabetes": "diabetes",
    "heart_cleveland": "disease",
    "penguins": "species",
    "titanic": "survived",
    "glass": "type",
    "german_credit": "credit_risk",
    "vehicle": "class",
    "hypothyroid": "class",
    "adult": "income",
}


def read_table(folder: Path, name: str) -> pd.DataFrame:
    """Read ``folder/tables/name.csv``."""
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def shipped_tables() -> dict[str, pd.DataFrame]:
    """Return scikit-learn's tables; a class column is text and is named ``target``."""
    tables = {"diabetes": datasets.load_diabetes(as_frame=True, scaled=False).frame}
    for name in ("iris", "wine", "breast_cancer"):
        frame = getattr(datasets, f"load_{name}")(as_frame=True).frame
        tables[name] = frame.assign(target=frame["target"].map("c{}".format))
    return tables


def shuffled(table: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Shuffle rows and columns."""
    rng = np.random.default_rng(seed)
    rows, columns = (rng.permutation(size) for size in table.shape)
    return table.iloc[rows, columns].reset_index(drop=True)


def split(table: pd.DataFrame, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Shuffle, then keep 75% of the rows for training and 25% for testing."""
    table = shuffled(table, seed)
    n_train = round(0.75 * len(table))
    return table.iloc[:n_train], table.iloc[n_train:]


def job_rows(table: pd.DataFrame, target: str, seed: int) -> pd.DataFrame:
    """Draw at most 10,000 complete rows, with a numeric target as ``log1p``."""
    rows = shuffled(table.dropna(), seed).iloc[:MAX_JOB_ROWS]
    return rows.assign(**{target: np.log1p(rows[target])}) if is_numeric(rows[target]) else rows


def features_and_target(table: pd.DataFrame, target: str) -> tuple[pd.DataFrame, pd.Series]:
    """Return ``X`` and ``y``."""
    return table.drop(columns=target), table[target]


def is_numeric(column: pd.Series) -> bool:
    """Tell numbers from classes, which are always text here."""
    return pd.api.types.is_numeric_dtype(column)


def numeric_columns(table: pd.DataFrame) -> list[str]:
    """Name the columns that a discretizer would cut."""
    return list(table.select_dtypes("number").columns)
