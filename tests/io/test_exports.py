"""Summaries, samples, and the network in other tools."""

import json
import re
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pytest

from skbayesdisc import FixedStructure
from skbayesdisc._model.labels import distinct
from tests.tables import fit, mixed

# pydot and pgmpy call names that pyparsing has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore:BIF allows only", "ignore:.* deprecated.* use ")
NAMES = ['say "hi"\\', "<script>&amp;", "$x_{$ */ };", "名前, a", "variable"]
LEVELS = {"ant": "a,b", "bee": "a b", "cat": "table (}\n"}


@pytest.fixture(scope="module", params=["plain", "hostile"])
def case(request):
    X = mixed(gaps=True)
    if request.param == "hostile":
        X = X.assign(kind=X["kind"].map(LEVELS)).set_axis(NAMES, axis=1)
    model = fit(
        X, encode="interval", structure_learner=FixedStructure([(0, 1), (1, 2), (3, 2), (0, 3)])
    )
    row = X.dropna().head(1)
    kinds = [*model.categories_[X.columns[0]], None]
    joint = np.exp([model.score(row.assign(**{X.columns[0]: kind})) for kind in kinds])
    return model, dict(zip(X, model.transform(row)[0], strict=True)), joint / joint.sum()


def pgmpy_posterior(network, query, evidence):
    from pgmpy.inference import VariableElimination

    assert network.check_model()
    return VariableElimination(network).query([query], evidence, show_progress=False).values


def pyagrum_posterior(network, query, evidence):
    import pyagrum

    inference = pyagrum.LazyPropagation(network)
    inference.setEvidence(
        {name: network.variable(name).labels().index(s) for name, s in evidence.items()}
    )
    return inference.posterior(query).toarray()


@pytest.mark.parametrize(
    ("export", "infer"), [("to_pgmpy", pgmpy_posterior), ("to_pyagrum", pyagrum_posterior)]
)
def test_a_transformed_row_serves_as_evidence(case, export, infer):
    model, row, expected = case
    query, *others = row
    found = infer(getattr(model, export)(), query, {name: row[name] for name in others})
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_both_tools_read_our_bif(case, tmp_path):
    import pyagrum
    from pgmpy.readwrite import BIFReader

    model, row, expected = case
    with pytest.warns(UserWarning, match="BIF allows only plain words"):
        text = model.to_bif()
    (tmp_path / "model.bif").write_text(text)
    labels = model.summary().groupby("column", sort=False)["label"].agg(list)
    blocks = re.findall(r"^variable (\S+) \{\n.*\{ (.*) \};", text, re.MULTILINE)
    renamed = {
        new: states.split(", ")[labels[old].index(row[old])]
        for old, (new, states) in zip(row, blocks, strict=True)
    }
    query = next(iter(renamed))
    del renamed[query]
    for found in (
        pgmpy_posterior(BIFReader(string=text).get_model(), query, renamed),
        pyagrum_posterior(pyagrum.loadBN(str(tmp_path / "model.bif")), query, renamed),
    ):
        np.testing.assert_allclose(found, expected, atol=1e-6)
    originals = {json.loads(quoted) for quoted in re.findall("stands for (.*)", text)}
    assert set(row) <= originals | {name for name, _ in blocks}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_awkward_words_survive_bif(tmp_path):
    import pyagrum
    from pgmpy.readwrite import BIFReader

    words = [
        "1",
        "01",
        "1.5",
        "-2",
        "1e5",
        "",
        " ",
        "type",
        "default",
        "property x",
        "a-b",
        "a_b",
        "a b",
        "é",
        "日",
        "本",
    ]
    X = pd.DataFrame(dict.fromkeys(["Size", "size", "1", "a.b", "my table"], words)).assign(one=3.0)
    model = fit(X, discrete_features=range(5), structure_learner=FixedStructure([(0, 1), (5, 2)]))
    assert model.to_pgmpy().check_model()
    assert model.to_pyagrum().size() == 6
    text = model.to_bif()
    (tmp_path / "model.bif").write_text(text)
    network = pyagrum.loadBN(str(tmp_path / "model.bif"))
    assert sorted(network.variable(i).domainSize() for i in network.nodes()) == [2] + [16] * 5
    assert sorted(BIFReader(string=text).get_model().get_cardinality().values()) == [2] + [16] * 5


def test_bif_names_are_single_words():
    X = pd.DataFrame({"capital-gain": [1, 2], "capital_gain": [1, 2]})
    with pytest.warns(UserWarning, match="capital-gain"):
        text = fit(X).to_bif()
    assert re.findall(r"^variable (\S+)", text, re.MULTILINE) == ["capital_gain_2", "capital_gain"]


def test_numbering_equal_names_takes_a_few_steps_for_each():
    looked_up = []
    names = distinct(["s_"] * 1000 + ["s__3"], lambda name: looked_up.append(name) or name)
    assert names[:3] == ["s_", "s__2", "s__4"]
    assert len(set(names)) == 1001
    assert len(looked_up) < 20 * len(names)


@pytest.mark.parametrize(
    ("name", "level"), [("x", "caf\udce9"), ("caf\udce9", "a"), ("x", "caf\0")]
)
def test_text_that_would_crash_pyagrum_is_refused(name, level):
    model = fit(np.array([(level,), ("b",)], [(name, object)]))
    with pytest.raises(ValueError, match=r"'caf\\.*surrogate or NUL"):
        model.to_pyagrum()
    assert model.to_bif().isascii()


def test_names_stay_text_in_svg_dot_and_networkx(case):
    import pydot

    dag = case[0].dag_
    svg = ElementTree.fromstring(dag._repr_svg_())
    assert [element.text for element in svg.findall("{*}text")][:-1] == dag.nodes
    (graph,) = pydot.graph_from_dot_data(dag.to_dot())
    assert [json.loads(node.get_name()) for node in graph.get_nodes()] == dag.nodes
    assert len(graph.get_edges()) == 4
    network = dag.to_networkx()
    assert list(network) == dag.nodes
    assert set(network.edges) == set(dag.edges)


@pytest.mark.parametrize(
    ("method", "module"), [("to_pgmpy", "pgmpy.models"), ("to_pyagrum", "pyagrum")]
)
def test_a_missing_extra_says_what_to_install(monkeypatch, model, method, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"pip install.*\[export\]"):
        getattr(model, method)()


def test_summary_has_a_row_per_code(table, model):
    summary, codes = model.summary(), model.transform(table)
    assert (
        summary["count"].tolist()
        == np.concatenate([np.bincount(column) for column in codes.T]).tolist()
    )
    assert summary.groupby("column")["share"].sum().tolist() == pytest.approx([1] * 5)
    assert summary["label"][:4].tolist() == ["ant", "bee", "cat", "missing"]


@pytest.mark.parametrize("density", ["histogram", "normal"])
def test_samples_follow_the_models_density(density):
    X = mixed(1000, gaps=True)[["kind", "size"]]
    model = fit(X, density=density)
    drawn, grid = model.sample(40_000, random_state=0), np.linspace(-3, 8, 5501)
    for kind in ("ant", "bee", "cat"):
        masses = np.exp(model.score_samples(pd.DataFrame({"kind": kind, "size": grid}))) * 0.002
        sizes = np.sort(drawn["size"][drawn["kind"] == kind])
        np.testing.assert_allclose(
            sizes.searchsorted(grid) / len(drawn), masses.cumsum(), atol=0.008
        )


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
def test_samples_have_the_original_types(convert):
    X = mixed(gaps=True).assign(
        age=np.arange(300, dtype="int16"), day=pd.date_range("2020", periods=300, unit="us")
    )
    X = convert(X.astype({"noise": "float32"}).assign(group=X["kind"].astype("category")))
    model = fit(X, np.arange(300) % 2)
    drawn = model.sample(200, random_state=0)
    assert type(drawn) is type(X)
    assert list(drawn.dtypes) == list(X.dtypes)
    assert set(model.sample(50, 0, include_target=True)["target"]) == {0, 1}


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
@pytest.mark.parametrize("discrete", [None, ["Int8"]])
def test_samples_keep_nullable_types(convert, discrete):
    values = {"Int8": [-3, 5, None], "UInt64": [7, None, 2], "Int32": [1, 2, 3]}
    values |= {"Float32": [0.5, None, 1.5], "boolean": [None, True, False]}
    X = convert(pd.DataFrame({name: pd.array(v * 50, name) for name, v in values.items()}))
    model = fit(X, discrete_features=discrete)
    drawn = type(model).from_json(model.to_json()).sample(200, random_state=0)
    assert list(drawn.dtypes) == list(X.dtypes)
    for name, expected in values.items():
        assert {None if v is pd.NA else v for v in drawn[name].to_list()} == set(expected)


def test_samples_keep_a_spike_that_shares_its_bin():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"loss": (rng.random(3000) < 0.3) * rng.uniform(100, 200, 3000)})
    drawn = fit(X, fixed_cutpoints={"loss": [150]}).sample(5000, random_state=0)["loss"]
    assert (drawn == 0).mean() == pytest.approx((X["loss"] == 0).mean(), abs=0.03)
