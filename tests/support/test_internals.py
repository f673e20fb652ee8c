"""Numba's private parts are used in one folder, and kfipm does without any that changes."""

import ast
import re
from pathlib import Path

import pytest

import kfipm
from kfipm._support.compiler import internals
from kfipm._support.compiler.internals import Part

PUBLIC_MODULES = {"numba", "numba.types", "numba.extending"}
PRIVATE_WORDS = re.compile(
    r"numba\.(core|np|cpython|misc|config)\b|\bcgutils\b|\bcontext\.\w"
    r"|\._(cache|getvalue|reduce|rebuild)\b|\b(_nrt|_numba_type_|no_c\w+_wrapper|targetoptions)\b"
    r"|\b(infer_getattr|lower_getattr_generic)\b"
)


def private_uses(file):
    text = file.read_text(encoding="utf-8")
    yield from (match.group() for match in PRIVATE_WORDS.finditer(text) if "numba" in text)
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("numba"):
            if node.module not in PUBLIC_MODULES:
                yield node.module
            names = (alias.name for alias in node.names)
            yield from (name for name in names if re.match(r"_|(core|np|config)$", name))


def test_one_folder_uses_private_parts():
    files = Path(kfipm.__file__).parent.rglob("*.py")
    folders = {file.parent for file in files if any(private_uses(file))}
    assert folders == {Path(internals.__file__).parent}


def test_the_installed_numba_has_every_part():
    import kfipm._support.compiler.bundles  # noqa: F401

    assert [part for part in Part if not internals.works(part)] == []


USER = """
    from typing import NamedTuple
    import attrs, numba, numpy as np
    from kfipm._support.compiler.bundles import Bundle
    from kfipm._support.compiler.jit import *
    from kfipm._support.compiler.pointers import pointer

    class Pair(NamedTuple):
        places: np.ndarray
        values: np.ndarray

    @attrs.frozen(slots=False, eq=False)
    class Holder(Bundle):
        inner: object
        pair: Pair
        out: np.ndarray

    @jit_inner
    def second(values):
        return pointer(values, 1)[0]

    @jit_pass
    def gather(holder):
        pair = holder.pair
        holder.out[0] = pair.values[pair.places[0]] + second(pair.values) + len(holder.inner.out)

    def halve(x):
        return x / 2

    def answer():
        pair = Pair(np.array([2], np.uint32), np.array([1.0, 20.0, 300.0]))
        holder = Holder(Holder(None, pair, np.zeros(4)), pair, np.zeros(1))
        gather(holder)
        routine = c_function(halve, numba.float64(numba.float64), "")
        return routine.ctypes(holder.out[0]), running_seconds() > 0
"""
# Numba needs its own parts, so they are changed only for the module that imports them in kfipm.
WITH_A_CHANGE = """
    import builtins, types, warnings
    import numba

    def fail(*_, **__):
        raise TypeError("changed")

    def without(real, name):
        return types.SimpleNamespace(**{{k: v for k, v in vars(real).items() if k != name}})

    def refusing(option):
        def parse_as_flags(flags, options):
            if option in options:
                raise KeyError(option)
        target = numba.core.registry.cpu_target
        options = types.SimpleNamespace(parse_as_flags=parse_as_flags)
        return types.SimpleNamespace(options=options, target_context=target.target_context)

    def without_arrays():
        options = numba.core.registry.cpu_target.options
        return types.SimpleNamespace(options=options, target_context=None)

    def changed_import(module, importer=None, *rest, real_import=builtins.__import__):
        real = real_import(module, importer, *rest)
        if module != {module!r} or ".internals." not in (importer or {{}}).get("__name__", ""):
            return real
        changed = without(real, {name!r})
        if (value := {value}) is not None:
            setattr(changed, {name!r}, value)
        return changed

    builtins.__import__ = changed_import
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        from kfipm.user import answer
        print(*answer(), len(caught), *[warning.message for warning in caught])
"""
CHANGES = [
    (Part.CACHE, "numba.core.caching", "NullCache", None),
    (Part.CACHE, "numba.core.caching", "NullCache", "dict"),
    (Part.CACHE, "numba.core.serialize", "dumps", "fail"),
    (Part.CACHE, "numba.core.compiler", "CompileResult", "types.SimpleNamespace(_rebuild=fail)"),
    (Part.CACHE, "numba.core.ccallback", "CFunc", "lambda function: None"),
    (Part.NO_COUNTING, "numba.core.registry", "cpu_target", "refusing('_nrt')"),
    (Part.NO_WRAPPERS, "numba.core.registry", "cpu_target", "refusing('no_cpython_wrapper')"),
    (Part.TYPE_HINT, "numba", "typeof", "fail"),
    (Part.ARRAYS, "numba.core.registry", "cpu_target", "without_arrays()"),
    (Part.PIPELINE, "numba.core.codegen", "JITCodeLibrary", "object"),
    (Part.PIPELINE, "numba.core.typed_passes", "NativeLowering", None),
    (Part.ATTRIBUTES, "numba.core.typing.templates", "AttributeTemplate", None),
    (Part.EVENTS, "numba.core.event", "Listener", None),
    (Part.EVENTS, "numba.core.event", "register", "fail"),
]


@pytest.mark.parametrize(("part", "module", "name", "value"), CHANGES)
def test_a_changed_part_costs_one_warning_and_no_answer(sandbox, part, module, name, value):
    sandbox.write("user", USER)
    if name == "CompileResult":  # It is needed only to load an entry.
        sandbox.run("from kfipm.user import answer; answer()")
    printed = " ".join(sandbox.run(WITH_A_CHANGE.format(module=module, name=name, value=value)))
    assert printed.startswith("162.0 True 1 kfipm cannot use")
    assert all(words in printed for words in part.value)
