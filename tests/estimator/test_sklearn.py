"""The estimator among scikit-learn's own."""

import ast
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.naive_bayes import CategoricalNB
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks, estimator_html_repr

import skbayesdisc
from skbayesdisc import BayesianMultivariateDiscretizer, HillClimbing
from skbayesdisc._base import parallel
from skbayesdisc._settings import CHOICES
from tests.tables import assert_same_fit, fit, gaussian_network, mixed, uneven_weights


@estimator_checks.parametrize_with_checks([BayesianMultivariateDiscretizer()])
def test_common_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X .* feature names")
@pytest.mark.parametrize(
    "name",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
        "check_set_output_transform_polars",
        "check_global_set_output_transform_polars",
    ],
)
def test_checks_that_the_common_ones_leave_out(name):
    getattr(estimator_checks, name)(
        "BayesianMultivariateDiscretizer", BayesianMultivariateDiscretizer()
    )


def test_only_public_names_are_imported():
    for path in Path(skbayesdisc.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("sklearn"):
                parts = [*node.module.split("."), *(alias.name for alias in node.names)]
                assert not any(part.startswith("_") for part in parts), path


@pytest.mark.parametrize("encode", [name for name in CHOICES["encode"] if name != "woe"])
@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
def test_every_encoding_inverts_to_the_same_values(table, model, encode, output):
    other = (
        clone(model)
        .set_params(encode=encode)
        .set_output(transform="default" if encode == "onehot" else output)
    )
    encoded = other.fit_transform(table)
    assert encoded.shape[1] == len(other.get_feature_names_out())
    expected = model.inverse_transform(model.transform(table))
    pd.testing.assert_frame_equal(
        pd.DataFrame(other.inverse_transform(encoded)), pd.DataFrame(expected)
    )
    if encode == "interval" and output == "polars":
        assert {str(dtype) for dtype in encoded.dtypes} == {"String"}


def test_encodings_show_the_codes():
    X = pd.DataFrame({"x": [1, 2, 8, np.nan], "k": ["a", "missing", "a", None]})
    model = fit(X, fixed_cutpoints={"x": [5]})
    assert model.transform(X).tolist() == [[0, 0], [0, 1], [1, 0], [2, 2]]
    assert model.set_params(encode="interval").transform(X)[2:].tolist() == [
        ["(5, inf)", "a"],
        ["missing", "missing_2"],
    ]
    assert model.set_params(encode="onehot").transform(X).toarray()[2].tolist() == [
        0,
        1,
        0,
        1,
        0,
        0,
    ]
    assert model.get_feature_names_out()[[0, 3]].tolist() == ["x_(-inf, 5]", "k_a"]


@pytest.mark.usefixtures("model")  # it has compiled the kernels, so each process need not
def test_grid_search_over_priors(table):
    names = "alpha", "expected_bins", "dirichlet_prior", "structure_learner__max_parents"
    # Any two values of different parameters meet in one of these.
    rows = [
        (0.5, 2, "k2", 2),
        (0.5, 6, "bdeu", 0),
        ("auto", 2, "bdeu", 0),
        ("auto", 6, "k2", 0),
        ("auto", 6, "bdeu", 2),
    ]
    grid = [{name: [value] for name, value in zip(names, row, strict=True)} for row in rows]
    estimator = BayesianMultivariateDiscretizer(structure_learner=HillClimbing())
    search = GridSearchCV(estimator, grid, cv=2, n_jobs=2, error_score="raise").fit(table)
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()
    assert search.best_params_["structure_learner__max_parents"] == 2


def test_cross_validation_before_naive_bayes():
    pipeline = make_pipeline(BayesianMultivariateDiscretizer(), CategoricalNB())
    X = mixed()
    assert (
        cross_val_score(pipeline, X.drop(columns="kind"), X["kind"], error_score="raise").mean()
        > 0.85
    )


def test_column_transformer(table):
    steps = ColumnTransformer(
        [("bins", BayesianMultivariateDiscretizer(), ["kind", "size"])], remainder="passthrough"
    )
    result = steps.set_output(transform="pandas").fit_transform(table)
    np.testing.assert_array_equal(
        result[["bins__kind", "bins__size"]],
        fit(table[["kind", "size"]]).transform(table[["kind", "size"]]),
    )


@uneven_weights
def test_weights_are_routed_to_fit_and_score(table):
    weights = np.arange(len(table)) % 3
    with sklearn.config_context(enable_metadata_routing=True, transform_output="pandas"):
        step = (
            BayesianMultivariateDiscretizer()
            .set_fit_request(sample_weight=True)
            .set_score_request(sample_weight=True)
        )
        pipeline = make_pipeline(step).fit(table, sample_weight=weights)
        score = pipeline.score(table, sample_weight=weights)
    repeated = table.loc[table.index.repeat(weights)]
    assert score == pytest.approx(fit(repeated).score(repeated))


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_n_jobs_never_changes_the_result(backend, monkeypatch):
    X, tasks = gaussian_network(500, 8), set()
    expected = fit(X)
    original = parallel.Workers.map
    monkeypatch.setattr(parallel, "_WORTHWHILE_SECONDS", -np.inf)
    monkeypatch.setattr(
        parallel.Workers,
        "map",
        lambda self, task, *rest: tasks.add(repr(task)) or original(self, task, *rest),
    )
    with joblib.parallel_config(backend=backend):
        model = fit(X, n_jobs=2)
    assert any("best_policy" in task for task in tasks)
    assert_same_fit(model, expected)
    np.testing.assert_array_equal(model.history_, expected.history_)


def test_jupyter_keeps_scikit_learns_display(model):
    assert "BayesianMultivariateDiscretizer" in estimator_html_repr(model)
