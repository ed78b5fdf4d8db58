"""The README's and the docs' code runs, and their links lead somewhere."""

import re
import runpy
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

from skbayesdisc import BayesianMultivariateDiscretizer

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def code_blocks(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.filterwarnings("ignore:BIF allows only")
@pytest.mark.parametrize("page", list(filter(code_blocks, PAGES)), ids=lambda page: page.name)
def test_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    exec(compile("\n".join(code_blocks(page)), page.name, "exec"), names)
    assert names["model"].dag_.edges


@pytest.mark.filterwarnings("ignore:BIF allows only")
def test_the_way_to_hugin_files_takes_dates_and_hyphens(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X = pd.DataFrame({"day": pd.date_range("2013", periods=300)})
    y = ["self-employed"] * 100 + ["self-taught"] * 200
    names = {"model": BayesianMultivariateDiscretizer().fit(X, y)}
    exec(code_blocks(ROOT / "docs/network.md")[-1], names)
    assert names["pyagrum"].loadBN("clinic.net").sizeArcs() == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_page_lists_every_parameter_with_its_default():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8").replace('"', "'")
    defaults = BayesianMultivariateDiscretizer().get_params()
    assert [name for name, value in defaults.items() if f"`{name}={value!r}`" not in text] == []


@pytest.mark.parametrize("page", [ROOT / "README.md", ROOT / "docs/bins.md"], ids=lambda p: p.name)
def test_a_page_shows_what_its_first_example_prints(page, capsys):
    exec(code_blocks(page)[0], {})
    assert f"```text\n{capsys.readouterr().out}```" in page.read_text(encoding="utf-8")


def test_the_readmes_figures_are_those_of_the_benchmarks_page():
    readme = PAGES[0].read_text(encoding="utf-8").split("## How well it works")[1].split("\n## ")[0]
    tables = re.findall(r"(?:^\|.*\n)+", readme, re.MULTILINE)
    page = (ROOT / "docs/benchmarks.md").read_text(encoding="utf-8")
    assert len(tables) == 1
    assert all(table in page for table in tables)


def test_the_quickstart_prints_cuts_and_arcs(capsys):
    runpy.run_path(str(ROOT / "docs/quickstart.py"))
    assert re.search(r"alcohol: \[1\d\.\d+.*Arcs.*cultivar -> ", capsys.readouterr().out, re.DOTALL)


@pytest.mark.parametrize("name", ["tour", "quantile_bins"])
def test_notebooks_run(name, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = NotebookClient(nbformat.read(ROOT / f"docs/{name}.ipynb", 4), timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert {"image/svg+xml", "image/png"} <= {kind for o in outputs for kind in o.get("data", {})}
