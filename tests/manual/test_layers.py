"""Imports point one way. Those inside functions count, and so do those for type checkers."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from tests.shared_data import ROOT

# A folder may import only those on later lines. "." is the loose files of the folder that it is in.
LAYERS = {
    "": [
        "__main__",
        "cli cvxpy testing",
        "comparison views",
        "analysis",
        "engine",
        "kernels problems linalg",
        "formulas",
        "_support",
        "errors _version",
    ],
    "comparison": [".", "tables", "reports execution", "design", "scoring baselines", "storage"],
    "analysis": [
        "figures",
        "runs",
        "audit writeup",
        "orders",
        ".",
        "conditions",
        "proving asymptotics",
        "enclosures",
    ],
    "analysis.proving": ["families", "decide", "proofs", "enclosing", "tails", "algebra", "."],
    "engine": [".", "driver", "methods termination", "iterates", "cones transforms"],
    "engine.iterates": ["complementarity", "conic linear semidefinite", "."],
    "engine.termination": [
        "given_start_stopping infeasible_start_stopping",
        "checks",
        "conic",
        ".",
    ],
    "engine.transforms": ["restore", "conic presolve", "."],
    "kernels": [".", "compiled", "derive"],
    "problems": ["io", "public", "families formats", "."],
    "problems.formats": ["mps lp mat_npz cbf_sdpa", "."],
    "problems.formats.mat_npz": [".", "layouts"],
    "linalg": ["systems", "numeric", "symbolic", "."],
    "formulas": ["arithmetic pasted", "."],
    "_support.compiler": ["ahead", ".", "internals"],
    "_support": ["documents", "compiler text", "."],
}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((ROOT / "kfipm").rglob("*.py"))
}


def names_imported_by(module):
    package = module if FILES[module].stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield name if (name := f"{home}.{alias.name}") in FILES else home


IMPORTS = {module: set(names_imported_by(module)) for module in FILES if module != "kfipm"}
EDGES = [(module, name) for module, names in IMPORTS.items() for name in names if name in FILES]


@pytest.mark.parametrize("folder", LAYERS, ids=lambda folder: folder or "kfipm")
def test_imports_point_down(folder):
    prefix = f"kfipm.{folder}." if folder else "kfipm."
    depth = {name: at for at, line in enumerate(LAYERS[folder]) for name in line.split()}

    def part_of(module):
        name = module.removeprefix(prefix).partition(".")[0]
        return name if name in depth or FILES[prefix + name].stem == "__init__" else "."

    assert {part_of(module) for module in FILES if module.startswith(prefix)} == set(depth)
    inside = [edge for edge in EDGES if all(module.startswith(prefix) for module in edge)]
    crossing = [(a, b) for a, b in inside if part_of(a) != part_of(b)]
    assert [(a, b) for a, b in crossing if depth[part_of(a)] >= depth[part_of(b)]] == []


def test_every_folder_with_folders_has_its_layers():
    packages = [module for module in IMPORTS if FILES[module].stem == "__init__"]
    assert {module.rpartition(".")[0][len("kfipm.") :] for module in packages} == set(LAYERS)


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: names & FILES.keys() for module, names in IMPORTS.items()}
    assert "kfipm" not in TopologicalSorter(graph).static_order()  # It raises on a circle.


def test_kfipm_reaches_the_catalogue_only_as_a_plug_in():
    assert not any(n.startswith("kernels_catalog") for names in IMPORTS.values() for n in names)


def test_methods_see_only_the_protocols_of_an_iterate():
    seen = {name for module, name in EDGES if module.startswith("kfipm.engine.methods")}
    below = re.compile(r"kfipm\.(linalg|problems|engine\.(?!methods))")
    assert set(filter(below.match, seen)) == {
        "kfipm.engine.iterates.protocols",
        "kfipm.engine.iterates.proximity",
    }


def test_nothing_compares_a_methods_name():
    for path in FILES.values():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Compare | ast.MatchValue):
                assert not re.search("algorithm1|predictor-corrector", ast.unparse(node)), path


def test_the_manual_names_every_folder():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    folders = [path.parent.name for module, path in FILES.items() if path.stem == "__init__"]
    assert [name for name in folders if f"{name}/" not in page] == []
