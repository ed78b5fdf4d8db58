"""Imports run one way, from each folder to those before it."""

import ast
from pathlib import Path

import pytest

import skbayesdisc

ROOT = Path(skbayesdisc.__file__).parent
BASICS = {"_base", "_settings", "_tuning"}
MAY_IMPORT = {
    "_data": set(),
    "_drawing": set(),
    "_dag": {"_drawing"},
    "_model": {"_data"},
    "_score": {"_data", "_model"},
    "_search": {"_data", "_score"},
    "_fit": {"_data", "_model", "_score", "_search"},
    "_io": {"_data", "_model", "_dag"},
    "_storage": {"_data", "_model", "_search"},  # it stores the parts, as parameters
    "_summaries": {"_data", "_model", "_dag", "_drawing", "_io"},
    "_mixins": {"_data", "_model", "_io", "_summaries"},
    "_estimator": {"_data", "_model", "_dag", "_fit", "_io", "_storage", "_mixins"},
    "_posterior": {"_data", "_model", "_dag", "_score", "_search", "_fit"}
    | {"_io", "_storage", "_estimator"},
    "plot": {"_data", "_model", "_dag", "_drawing", "_io", "_summaries", "_estimator"},
} | {name: set() for name in BASICS}


def imports(path):
    """Yield each imported name of the package, as its parts below the package."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [(module + alias.name).split(".") for alias in node.names]
            yield from (parts[1:] for parts in names if parts[0] == "skbayesdisc")


@pytest.mark.parametrize(
    "path", sorted(set(ROOT.rglob("*.py")) - {ROOT / "__init__.py"}), ids=lambda p: p.stem
)
def test_a_module_imports_only_from_the_layers_below(path):
    layer, *below = path.relative_to(ROOT).with_suffix("").parts
    found = list(imports(path))
    assert {parts[0] for parts in found} <= MAY_IMPORT[layer] | BASICS | {layer}
    if layer == "_search" and below[0] in ("cuts", "arcs"):
        siblings = {parts[1] for parts in found if parts[0] == "_search"}
        assert siblings <= {below[0], "context"}
