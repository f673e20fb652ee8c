"""`help()` and an editor are enough to use each public name."""

import ast
import doctest
import inspect
import re
import subprocess
import sys

import pytest

import kfipm
from kfipm.testing import check_kernel
from tests.shared_data import ROOT

PUBLIC = {name: getattr(kfipm, name) for name in kfipm.__all__ if name != "__version__"}
PUBLIC["testing.check_kernel"] = check_kernel
each_name = pytest.mark.parametrize("name", PUBLIC)


@each_name
def test_the_manual_lists_it(name):
    assert re.search(rf"`{name}[`(]", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))


@each_name
def test_its_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner()
    for examples in doctest.DocTestFinder().find(PUBLIC[name], globs={}):
        runner.run(examples)
    assert runner.tries > 0 and runner.failures == 0


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_function_describes_each_argument_and_its_result(name):
    text, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    described = re.split(r"\n\n(?=\S)", text.partition("Parameters\n---")[2])[0]
    headings = " ".join(line.partition(" : ")[0] for line in re.findall(r"(?m)^\S.*", described))
    assert set(signature.parameters) <= set(re.findall(r"\w+", headings))
    assert signature.return_annotation in (None, "None") or "Returns\n---" in text


def test_type_checkers_see_the_names_that_python_does():
    tree = ast.parse((ROOT / "kfipm" / "__init__.py").read_text(encoding="utf-8"))
    exported = {
        alias.name: node.module
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if alias.asname == alias.name != "testing"
    }
    assert set(exported) == set(kfipm.__all__)
    assert all(exported[name] == f"kfipm.{home}" for name, home in kfipm._HOMES.items())


def test_importing_kfipm_loads_no_library():
    code = "import sys, kfipm; print({'attrs', 'numba', 'numpy', 'sympy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
