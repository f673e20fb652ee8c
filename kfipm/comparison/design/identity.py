"""A fingerprint of a user's step rule that is the same in every session, until it is edited.

A pickle will not do: it names an imported class without its code, and gives a class from a script
or a notebook a random tag.
"""

import dataclasses
import io
import sys
import sysconfig
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from kfipm._support.cache import digest

_LIBRARY_FOLDERS = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]


def fingerprint(thing: object) -> str:
    """Covers the object's state, its class's code, and the globals that this code reads."""
    buffer = io.BytesIO()
    describer = _Describer(buffer, protocol=4)
    describer.dump(thing)
    return digest(buffer.getvalue())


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
        if isinstance(thing, FunctionType | type) and _is_users(thing):
            parts = _class_parts(thing) if isinstance(thing, type) else _function_parts(thing)
            return list, (), None, iter(parts)  # Filled in afterwards, so parts may refer back.
        return super().reducer_override(thing)


def _is_users(thing: FunctionType | type) -> bool:
    home = thing.__module__ or "__main__"
    if home == "__main__" or home not in sys.modules:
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
    names = sorted(_names(function.__code__) & function.__globals__.keys())
    return [
        function.__code__,
        function.__defaults__,
        function.__kwdefaults__,
        [cell.cell_contents for cell in function.__closure__ or ()],
        [(name, function.__globals__[name]) for name in names],
    ]


def _names(code: CodeType) -> set[str]:
    inner = (_names(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*inner)
