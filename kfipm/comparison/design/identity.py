"""A fingerprint of a method or a step rule that is the same in every process, until it is edited.

A pickle will not do: it names an imported class without its code, and gives a class from a script
or a notebook a random tag.
"""

import dataclasses
import io
import sys
import sysconfig
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle

from kfipm._support.cache import digest

_LIBRARY_FOLDERS = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]


def fingerprint(thing: object) -> str:
    """Covers the object's state, its class's code, and the globals that this code reads."""
    buffer = io.BytesIO()
    describer = _Describer(buffer, protocol=4)
    describer.dump(thing)
    return digest(buffer.getvalue(), _installed_source(thing))


def _installed_source(thing: object) -> list[str]:
    """Library code is known by its name alone, which would miss an upgrade of a plug-in."""
    defined = thing if isinstance(thing, FunctionType | MethodType) else type(thing)
    package = sys.modules.get((defined.__module__ or "").partition(".")[0])
    if package is None or package.__name__ == "kfipm" or _is_users(defined.__module__):
        return []
    folders = map(Path, getattr(package, "__path__", ()))
    files = [file for folder in folders for file in sorted(folder.rglob("*.py"))]
    files += [Path(file)] if (file := getattr(package, "__file__", None)) else []
    return [digest(file.read_bytes()) for file in files if file.is_file()]


class _Describer(cloudpickle.Pickler):
    """Writes a pickle that is only ever hashed, with the user's code replaced by descriptions."""

    def persistent_id(self, thing: Any) -> str | None:
        # Pickle would tell equal strings apart by identity, and order sets by a random hash.
        if type(thing) is str:
            return None if thing.startswith("\0") else f"\0{thing}"
        if type(thing) in (set, frozenset):
            return f"\0{sorted(map(fingerprint, thing))}"
        return None

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):
            return tuple, ((thing.co_code, thing.co_consts, thing.co_names),)
        if isinstance(thing, ModuleType):
            return str, (thing.__name__,)
        if isinstance(getattr(thing, "py_func", None), FunctionType):  # A Numba dispatcher.
            return list, (), None, iter([thing.py_func])
        if isinstance(thing, FunctionType | type) and _is_users(thing.__module__):
            parts = _class_parts(thing) if isinstance(thing, type) else _function_parts(thing)
            return list, (), None, iter(parts)  # Filled in afterwards, so parts may refer back.
        return super().reducer_override(thing)


def _is_users(home: str | None) -> bool:
    if not home or home == "__main__" or home not in sys.modules:
        return True
    file = getattr(sys.modules[home], "__file__", None)
    if file is None or home.partition(".")[0] == "kfipm":
        return False
    return not any(Path(file).is_relative_to(folder) for folder in _LIBRARY_FOLDERS)


def _class_parts(kind: type) -> list[Any]:
    members = [
        (name, member)
        for name, member in sorted(vars(kind).items())
        if name in ("__call__", "__init__") or not name.startswith(("__", "_abc_"))
    ]
    if dataclasses.is_dataclass(kind) or hasattr(kind, "__attrs_attrs__"):
        members = [member for member in members if member[0] != "__init__"]  # It is generated.
    return [kind.__qualname__, kind.__bases__, members]


def _function_parts(function: FunctionType) -> list[Any]:
    return [
        function.__code__,
        function.__defaults__,
        function.__kwdefaults__,
        [cell.cell_contents for cell in function.__closure__ or ()],
        _read_from(function.__globals__, _names(function.__code__), ()),
    ]


def _read_from(namespace: dict[str, Any], names: set[str], within: tuple[Any, ...]) -> list[Any]:
    """What code with these names can read here, and in the user's modules found here."""
    found = []
    for name in sorted(names & namespace.keys()):
        value = namespace[name]
        if isinstance(value, ModuleType) and _is_users(value.__name__) and value not in within:
            value = _read_from(vars(value), names, (*within, value))
        found.append((name, value))
    return found


def _names(code: CodeType) -> set[str]:
    inner = (_names(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*inner)
