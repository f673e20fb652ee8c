"""What a jitted function compiles to, as a digest that is the same in every process.

Numba compiles the bytecode that is in memory, and freezes into it the values of the names that it
reads. So the fingerprint takes those from memory, for the function and all jitted ones that it
reaches. Intrinsics and overloads generate their code in Python, and are known by their source.
"""

from collections.abc import Callable, Iterator
from enum import Enum
from functools import cache
from inspect import unwrap
from numbers import Number
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import is_jitted

from kfipm._support.cache import digest
from kfipm._support.imported import PACKAGE
from kfipm._support.sources import known_stamp

# These shape compiled code even where a function's module does not import them.
_COMPILER = f"{__package__}.jit", f"{__package__}.bundles"
_KNOWN_BY_VERSION = "numpy", "numba", "llvmlite"
_KNOWN_BY_REPR = Number, str, bytes, slice, np.generic, np.dtype, types.Type, type(None)

# The options of `numba.njit` for each function that kfipm's decorators were given.
options_of: dict[Callable[..., Any], dict[str, Any]] = {}


def fingerprint(function: Callable[..., Any], *, afresh: bool = False) -> str | None:
    """None if the function reaches code whose source is not known, such as code outside kfipm.

    What a function reads is remembered from the first time, unless `afresh`.
    """
    readings: dict[Any, _Reading] = {}
    waiting = [function]
    while waiting:
        if (reached := waiting.pop()) not in readings:
            readings[reached] = _read(reached) if afresh else _first_reading(reached)
            waiting += readings[reached].callees
    modules = {module for reading in readings.values() for module in reading.modules}
    stamps = [known_stamp(module) for module in sorted({*modules, *_COMPILER})]
    digests = [reading.digest for reading in readings.values()]
    return None if None in stamps + digests else digest(digests, stamps)


def type_description(kind: Any) -> str:
    """As `str` of a Numba type, which leaves out the names of a tuple's fields."""
    if isinstance(kind, types.BaseTuple):
        members = ", ".join(map(type_description, kind))
        if isinstance(kind, types.BaseNamedTuple):
            return f"{kind.instance_class.__name__}[{' '.join(kind.fields)}]({members})"
        return f"({members})"
    return str(kind)


class _Reading(NamedTuple):
    """One function by itself, the jitted ones that it names, and the modules of what it calls."""

    digest: str | None
    callees: list[Any]
    modules: set[str]


def _read(function: Any) -> _Reading:
    callees, modules, made_at_run_time = [], {function.__module__}, []
    # Attributes' names are among these, so a few more values count than need to.
    names = sorted({name for code in _blocks(function.__code__) for name in code.co_names})

    def named_in(namespace: dict[str, Any], within: tuple[Any, ...]) -> object:
        return [(name, describe(namespace[name], within)) for name in names if name in namespace]

    def describe(value: Any, within: tuple[Any, ...] = ()) -> object:
        if isinstance(value, Enum):
            return describe(type(value)), value.name
        if isinstance(value, _KNOWN_BY_REPR):
            return repr(value)
        if isinstance(value, tuple):
            return getattr(value, "_fields", ()), [describe(part) for part in value]
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if isinstance(value, np.ndarray):
            return repr(value.dtype), value.shape, value.strides, value.tobytes()
        if isinstance(value, CodeType):
            counts = value.co_argcount, value.co_kwonlyargcount, value.co_flags
            body = value.co_code, value.co_exceptiontable, describe(value.co_consts)
            return counts, body, value.co_names, value.co_varnames
        if isinstance(value, ModuleType):
            if value in within or value.__name__.partition(".")[0] in _KNOWN_BY_VERSION:
                return value.__name__
            return named_in(vars(value), (*within, value))
        if isinstance(value, type) and issubclass(value, Enum):
            return [(member.name, describe(member.value)) for member in value]
        if is_jitted(value):
            callees.append(value.py_func)
            return value.py_func.__module__, value.py_func.__qualname__
        plain = unwrap(value) if callable(value) else value  # An intrinsic wraps its definition.
        if isinstance(plain, FunctionType) and str(plain.__module__).partition(".")[0] == PACKAGE:
            modules.add(plain.__module__)
            if plain.__closure__:  # Its source does not tell what it generates.
                made_at_run_time.append(plain)
        name = getattr(plain, "__qualname__", type(plain).__name__)
        return getattr(plain, "__module__", None), name, getattr(plain, "_fields", ())

    closed_over = tuple(cell.cell_contents for cell in function.__closure__ or ())
    description = (
        (function.__module__, function.__qualname__),
        describe(tuple(options_of.get(function, {}).items())),
        describe((function.__code__, function.__defaults__, closed_over)),
        named_in(function.__globals__, ()),
    )
    return _Reading(None if made_at_run_time else digest(description), callees, modules)


_first_reading = cache(_read)


def _blocks(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _blocks(constant)
