"""The report's content, read without a browser."""

import pickle
import re
import sys
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.exceptions import NotFittedError

from skbayesdisc import BayesianMultivariateDiscretizer
from skbayesdisc._dag import DAG
from skbayesdisc._summaries.report import formats
from skbayesdisc._summaries.report.graph import draw
from tests.io.test_storage import FIXTURES, opened, rich_model, rich_table
from tests.report.pages import (
    HOSTILE,
    Page,
    assert_figures_are_the_summaries,
    assert_shown,
    case,
    hostile_report,
    large_report,
)
from tests.tables import fit, uneven_weights


def read(report):
    return Page(report.html())


@pytest.mark.filterwarnings("ignore:Column")
@pytest.mark.parametrize(
    "name", ["two classes", "one and two", "number", "three classes", "many classes", "no target"]
)
def test_the_figures_are_those_of_the_summaries(name):
    model, X, y = case(name)
    for rows in [(None, None), (X, y)]:
        page = read(model.report(*rows))
        assert_figures_are_the_summaries(page.tables, page.text, model, *rows)


def test_the_rows_of_fit_show_no_drift(model, table):
    page = read(model.report(table))
    assert "drift" not in page.tables
    assert page.tables["size"] == read(model.report()).tables["size"]


def test_later_rows_without_y_keep_the_rates_of_fit():
    model, X, _ = case("two classes")
    headings, *rows = read(model.report(X)).tables["kind"]
    rates = [row[headings.index("Rate of light in the fit")].strip() for row in rows]
    assert_shown(rates, [*model.summary().query("column == 'kind'")["target_mean"], None])


def test_weights_count_as_copies():
    model, X, y = case("number")
    twice = read(model.report(pd.concat([X, X]), pd.concat([y, y]))).tables
    assert read(model.report(X, y, np.full(len(X), 2))).tables["size"] == twice["size"]


def test_another_target_is_described_but_not_held_against_the_network():
    model, X, y = case("number")
    page = read(model.report(X, y > 300))
    assert "Rate of True" in page.tables["size"][0]
    assert page.tables["misfits"] == read(model.report(X)).tables["misfits"]


def test_warnings_open_the_page_once_and_are_not_raised():
    model, X, y = case("two classes")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        text = read(model.report(X, y)).text
    assert text.count("has 'dog', which fit did not see") == 1
    assert text.index("has 'dog'") < text.index("Which columns matter")


def test_the_warnings_of_fit_are_kept_for_the_page(table):
    with pytest.warns(UserWarning, match="copies of the target") as caught:
        model = fit(table, table["weight"].rename("goal"))
    text = read(pickle.loads(pickle.dumps(model)).report()).text
    assert text.index(str(caught[0].message)) < text.index("Which columns matter")


def test_labels_are_plain_under_any_encoding(model):
    assert model.encode == "ordinal"
    assert read(model.report()).tables["size"][1][0].endswith(" or less")


def test_polars_gives_the_same_page(table):
    rows = pl.from_pandas(table)
    assert fit(rows).report(rows[:99]).html() == fit(table).report(table[:99]).html()


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("model_v*")), ids=lambda path: path.name)
def test_stored_models_have_a_report(path):
    model = opened(path)
    page = read(model.report())
    for name, n_bins in zip(model.feature_names_in_, model.n_bins_, strict=True):
        assert len(page.tables[name]) == 1 + n_bins
    assert not re.search(r"\b(nan|None(?! is))\b", page.text)


@uneven_weights
@pytest.mark.filterwarnings("ignore:.*copies of the target")
def test_times_given_cuts_and_empty_columns():
    model, X = rich_model(), rich_table()
    for rows in [X, X[:1], X[:0]]:
        text = " ".join(read(model.report(rows, rows["weight"].rename("goal"))).text.split())
        assert "0.25 set by hand" in text
        assert re.search(r"Cuts 2020-\d\d-\d\d", text)
        assert not re.search(r"\bnan\b", text)


@pytest.mark.filterwarnings("ignore:Column")
def test_an_edited_model_shows_its_given_cuts_and_empty_bins():
    model, X, y = case("two classes")
    page = read(model.edit_bins(X, y, cutpoints={"size": [3, 100]}).report())
    assert "Fitted on 300 rows" in page.text
    assert "Cuts 3 set by hand 100 set by hand" in re.sub(
        r"\(\S+ nats\) ", "", " ".join(page.text.split())
    )
    assert page.tables["size"][3][:2] == ["over 100", "0"]


def test_one_constant_column():
    text = read(fit([[1], [1]]).report([[1]])).text
    assert "no link between" in text
    assert "no pair of columns" in text


def test_users_text_stays_text():
    page = read(hostile_report())
    assert not page.tags & {"script", "img", "iframe"}
    assert [row[0] for row in page.tables[HOSTILE[0]][1:-1]] == sorted(HOSTILE)
    assert r"a\x00\u202eb" in page.text


def test_a_large_table_stays_small_and_says_what_is_left_out():
    html = large_report().html()
    text = Page(html).text
    assert len(html.encode()) < 2e6
    assert text.count("Left out: 400 weaker columns.") == 2
    assert "Left out: 940 smaller bins, with 94.0% of the rows." in text


def test_a_large_graph_is_drawn_around_the_target():
    names = [f"sensor {i}" for i in range(200)]
    gains = {(names[i], names[i + 1]): 100.0 + i for i in range(199)} | {(names[0], "goal"): 1.0}
    picture = draw(DAG([*names, "goal"], gains, names, target="goal")._to_draw())
    shown = re.findall(r">(goal|sensor \d+)<", picture.svg)
    assert shown == [*names[: picture.n_arcs], "goal"]
    assert picture.n_arcs < len(gains)


def test_it_is_saved_shown_and_pickled(tmp_path):
    report = hostile_report()
    report.write_html(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == report.html()
    assert pickle.loads(pickle.dumps(report)).html() == report.html()
    fragment = Page(report._repr_html_())
    assert fragment.tables == read(report).tables
    assert not fragment.tags & {"html", "body", "a"}


def test_errors_say_what_is_needed(monkeypatch, model):
    with pytest.raises(NotFittedError):
        BayesianMultivariateDiscretizer().report()
    with pytest.raises(ValueError, match="Pass X too"):
        model.report(y=[0, 1])
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(ImportError, match='"report" extra'):
        model.report()


def test_rounding_hides_no_rare_event_and_no_difference():
    shares = [0, 1e-5, 0.99999, 1]
    assert list(map(formats.percent, shares)) == ["0.0%", "<0.1%", ">99.9%", "100.0%"]
    assert formats.number(-0.001, 2, signed=True) == "0.00"
    assert formats.Scale.of([1990.2, 1990.7], 1990.5).decimals == 3
