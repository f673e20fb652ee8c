"""The cache of compiled code never gives the answer of other code."""

import compileall
import shutil

import pytest

from tests.support.sandbox import IMPORTS

DECORATORS = "from kfipm._support.compiler.jit import *\n"
# The word "compiling" is printed for each miss, with the function's name.
LOG = """
import logging, pathlib, sys
logging.basicConfig(level=logging.INFO, stream=sys.stdout, format="%(message)s")
"""
THINGS = {
    "constant": "thing = VALUE",
    "jit_inner": DECORATORS + "@jit_inner\ndef thing():\n    return VALUE",
    "intrinsic": """
        from numba import types
        from numba.extending import intrinsic
        from llvmlite import ir
        @intrinsic
        def thing(_):
            return types.int64(), lambda *_: ir.IntType(64)(VALUE)
    """,
    "overload": """
        from numba.extending import overload
        def thing():
            pass
        @overload(thing)
        def _():
            return lambda: VALUE
    """,
}


def answers(sandbox, code, **variables):
    """What the code prints, and how many functions it compiled."""
    words = sandbox.run(LOG + code, **variables)
    misses = {k for k, word in enumerate(words) if word == "compiling"}
    return [word for k, word in enumerate(words) if not {k, k - 1} & misses], len(misses)


@pytest.mark.parametrize("kind", THINGS)
def test_an_edited_callee_is_compiled_again_however_it_is_imported(sandbox, kind):
    use = "THING" if kind == "constant" else "THING()"
    for way in IMPORTS:
        sandbox.write_user(way, f"{DECORATORS}@jit\ndef answer():\n    return {use}")
    code = "\n".join(f"from kfipm.{way}.user import answer; print(answer())" for way in IMPORTS)
    for value, compiled in (("1", len(IMPORTS)), ("1", 0), ("2", len(IMPORTS))):
        for way in IMPORTS:
            sandbox.write(f"{way}/home", THINGS[kind].replace("VALUE", value))
        assert answers(sandbox, code) == ([value] * len(IMPORTS), compiled)


def write_caller(sandbox, kind="constant", value="1"):
    use = "thing" if kind == "constant" else "thing()"
    sandbox.write("home", THINGS[kind].replace("VALUE", value))
    sandbox.write("user", f"{DECORATORS}from .home import thing\nanswer = jit(lambda: {use})")


ASK = "from kfipm.user import answer; print(answer())"


@pytest.mark.parametrize("kind", ["constant", "overload"])
def test_code_is_named_by_the_source_that_was_imported(sandbox, kind):
    write_caller(sandbox, kind)
    edit = "file = pathlib.Path('kfipm/home.py'); file.write_text(file.read_text().replace({}))"
    code = f"import kfipm.user; {edit}; {ASK}"
    assert answers(sandbox, code.format("'1', '2'")) == (["1"], 1)
    # The file now says 2. It goes back to 1, for which there is an entry, after the import.
    assert answers(sandbox, code.format("'2', '1'")) == (["2"], 1)
    assert answers(sandbox, ASK) == (["1"], 0)


def test_a_constant_counts_by_its_value_and_not_by_its_text(sandbox):
    write_caller(sandbox, value="int(__import__('os').environ['THING'])")
    found = [answers(sandbox, ASK, THING=value) for value in "121"]
    assert found == [(["1"], 1), (["2"], 1), (["1"], 0)]


def test_a_constant_that_changes_between_two_compilations_spoils_no_entry(sandbox):
    sandbox.write("user", f"{DECORATORS}thing = 1\nadd = jit(lambda x: x + thing)")
    start = "from kfipm import user; "
    assert answers(sandbox, start + "user.add(0); user.thing = 2; print(user.add(0.0))")[0] == [
        "2.0"
    ]
    assert answers(sandbox, start + "print(user.add(0), user.add(0.0))") == (["1", "1.0"], 1)


def test_functions_of_one_name_and_closures_keep_apart(sandbox):
    sandbox.write(
        "user",
        DECORATORS
        + "@jit\ndef f():\n    return 1\nfirst = f\n@jit\ndef f():\n    return 2\n"
        + "def make(value):\n    return jit(lambda: value)",
    )
    start = "from kfipm.user import *; "
    assert answers(sandbox, start + "print(first(), make(3)())") == (["1", "3"], 2)
    assert answers(sandbox, start + "print(f(), make(4)())") == (["2", "4"], 2)
    together = start + "print(first(), f(), make(3)(), make(4)())"
    assert answers(sandbox, together)[0] == ["1", "2", "3", "4"]


def test_the_fields_of_an_argument_count_though_its_module_is_not_imported(sandbox):
    sandbox.write("user", f"{DECORATORS}first = jit(lambda pair: pair.a)")
    code = "from collections import namedtuple; from kfipm.user import first\n"
    code += "print(first(namedtuple('Pair', {!r})(a=1, b=2)))"
    assert [answers(sandbox, code.format(order))[0] for order in ("a b", "b a")] == [["1"], ["1"]]


def test_options_and_settings_that_change_code_have_their_own_entries(sandbox):
    sandbox.write("user", "def answer():\n    return 1")

    def compiled(decorator="jit_pass", **variables):
        code = f"{DECORATORS}from kfipm.user import answer; {decorator}(answer)()"
        return answers(sandbox, code, **variables)[1]

    assert compiled() == compiled("jit_simd") == 1
    assert compiled(NUMBA_OPT="1") == compiled(NUMBA_CPU_NAME="generic") == 1
    assert compiled(NUMBA_NUM_THREADS="1") == 0


def test_code_from_outside_the_package_runs_and_is_not_kept(sandbox):
    (sandbox.folder / "outside.py").write_text(THINGS["jit_inner"].replace("VALUE", "1"))
    sandbox.write("user", f"{DECORATORS}from outside import thing\nanswer = jit(lambda: thing())")
    code = f"{DECORATORS}print(jit(lambda: 2)()); {ASK}"
    assert answers(sandbox, code) == answers(sandbox, code) == (["2", "1"], 2)


@pytest.mark.parametrize("form", ["bytecode", "zip"])
def test_an_install_without_source_files_runs_and_keeps_nothing(sandbox, form):
    write_caller(sandbox, "jit_inner")
    place = str(sandbox.folder)
    if form == "zip":
        place = shutil.make_archive(str(sandbox.folder / "packed"), "zip", place, "kfipm")
        shutil.rmtree(sandbox.package)
    else:
        compileall.compile_dir(sandbox.package, legacy=True, quiet=1)
        for file in list(sandbox.package.rglob("*.py")):
            file.unlink()
    assert answers(sandbox, ASK, PYTHONPATH=place) == (["1"], 1)
    assert not sandbox.cache.exists()
