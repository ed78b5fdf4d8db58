"""The rules that every compiled function in the package must keep."""

import ast
import sys
from pathlib import Path

import pytest
from numba.extending import is_jitted

import skbayesdisc
from skbayesdisc._score import kernels

SOURCES = {
    p: p.read_text(encoding="utf-8") for p in Path(skbayesdisc.__file__).parent.rglob("*.py")
}


def foreign_names(source):
    """Return what a file's compiled code reads of the package's other files, even indirectly."""
    tree = ast.parse(source)

    def names(*nodes):
        return {n.id for node in nodes for n in ast.walk(node) if isinstance(n, ast.Name)}

    foreign, read = set(), set()
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("skbayesdisc"):
            foreign |= {alias.asname or alias.name for alias in node.names}
        elif isinstance(node, ast.Assign) and names(node.value) & foreign:
            foreign |= names(*node.targets)
        elif names(*getattr(node, "decorator_list", ())) & {"kernel", "kernel_step"}:
            read |= names(*node.body)
    return read & foreign


def test_the_check_notices_a_constant_from_another_file():
    source = "from skbayesdisc.a import A, B, C\nD = 2 * B\n@kernel\ndef f(x: C):\n return A + D"
    assert foreign_names(source) == {"A", "D"}


@pytest.mark.parametrize(
    "path", [p for p in SOURCES if "@kernel" in SOURCES[p]], ids=lambda p: p.stem
)
def test_kernels_read_only_their_own_files_constants_and_steps(path):
    # numba's cache would keep the old value after an edit to the other file.
    assert foreign_names(SOURCES[path]) == set()


def test_kernels_release_the_gil_and_return_no_array(model):
    # numba runs Python code to return an array, where Ctrl-C can turn into a SystemError.
    modules = [module for name, module in sys.modules.items() if name.startswith("skbayesdisc")]
    wrapped = [getattr(f, "__wrapped__", None) for m in modules for f in vars(m).values()]
    compiled = {f for f in wrapped if is_jitted(f) and f.signatures}
    assert kernels.score_parent_sets.__wrapped__ in compiled
    for function in compiled:
        assert function.targetoptions["nogil"], function
        for signature in function.nopython_signatures:
            assert "array" not in str(signature.return_type), function
