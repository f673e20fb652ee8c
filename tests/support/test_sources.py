"""Stamps of source text."""

import sys

import pytest

from kfipm._support.sources import known_stamp, source_stamp
from tests.support.sandbox import IMPORTS, Sandbox

PREAMBLE = (
    "import importlib, pathlib; from kfipm._support.sources import known_stamp, source_stamp\n"
)


def stamp(sandbox, module, before=""):
    return sandbox.run(f"{PREAMBLE}{before}\nprint(source_stamp({module!r}))")[0]


@pytest.mark.parametrize("way", IMPORTS)
def test_a_stamp_follows_an_import(sandbox, way):
    sandbox.write_user(way)
    stamps = []
    for value in (1, 2, 1):
        sandbox.write(f"{way}/home", f"thing = {value}")
        stamps.append(stamp(sandbox, f"kfipm.{way}.user"))
    assert stamps[0] == stamps[2] != stamps[1]


def test_a_stamp_goes_round_a_circle_and_no_further(sandbox):
    sandbox.write("a", "from .b import x\nif TYPE_CHECKING:\n    from .typed import y")
    sandbox.write("b", "from . import c")
    sandbox.write("c", "from .a import x")
    first = stamp(sandbox, "kfipm.a")
    sandbox.write("typed", "y = 1")
    sandbox.write("unrelated", "from .a import x")
    assert stamp(sandbox, "kfipm.a") == first
    sandbox.write("c", "from .a import z")
    assert stamp(sandbox, "kfipm.a") != first


def test_a_stamp_depends_on_the_text_alone(tmp_path):
    here, there = Sandbox(tmp_path / "here"), Sandbox(tmp_path / "there")
    for sandbox, newline in ((here, "\n"), (there, "\r\n")):
        sandbox.write("a", f"from .b import x{newline}")
        sandbox.write("b", f"x = 'ψ'{newline}")
    # Written out, so that it is held the same on every system and version of Python.
    expected = "4a026459c2ff679fd993c536609c3649"
    assert stamp(here, "kfipm.a") == stamp(there, "kfipm.a", "import kfipm.a") == expected


def test_a_second_process_parses_nothing(sandbox):
    sandbox.write("a", "from .b import x")
    sandbox.write("b", "x = 1")
    assert stamp(sandbox, "kfipm.a") == stamp(sandbox, "kfipm.a", "import ast; del ast.parse")


EDIT = "pathlib.Path('kfipm/b.py').write_text('x = 2')"


def test_a_stamp_is_of_the_text_that_was_imported(sandbox):
    sandbox.write("a", "from .b import x")
    sandbox.write("b", "x = 1")
    old = stamp(sandbox, "kfipm.a")
    assert stamp(sandbox, "kfipm.a", f"import kfipm.a; {EDIT}") == old
    assert stamp(sandbox, "kfipm.a") != old


@pytest.mark.parametrize(
    "history",
    [
        f"import kfipm.a; {EDIT}; importlib.reload(kfipm.b)",
        f"source_stamp('kfipm.a'); {EDIT}; import kfipm.a",
    ],
    ids=["reloaded", "stamped before the import"],
)
def test_a_process_that_saw_two_texts_stores_nothing_and_has_its_own_stamp(sandbox, history):
    sandbox.write("a", "from .b import x")
    sandbox.write("b", "x = 1")
    old = stamp(sandbox, "kfipm.a")
    store = "from kfipm._support import cache; cache.store('mixed', b'')"
    mixed = stamp(sandbox, "kfipm.a", f"{history}; {store}")
    assert mixed not in (old, stamp(sandbox, "kfipm.a"))
    assert not (sandbox.cache / "mixed").exists()


def test_a_module_without_source_has_a_stamp_that_no_other_process_has(sandbox):
    assert stamp(sandbox, "kfipm.absent") != stamp(sandbox, "kfipm.absent")
    assert known_stamp(__name__) is None
    assert source_stamp(__name__) == source_stamp(__name__) != source_stamp(sys.__name__)
