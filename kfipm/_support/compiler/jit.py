"""Numba decorators with the project's options and a disk cache that cannot go stale.

Numba's own cache watches only the file of the function itself, trusts what it reads, and shares
an index between processes. Here an entry is named by the function's fingerprint, the types of its
arguments and the compiler, and is stored by `kfipm._support.cache`.
"""

import logging
import sys
from collections import Counter
from collections.abc import Callable
from time import perf_counter
from types import FunctionType
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

from kfipm._support import cache as _cache
from kfipm._support.compiler import internals
from kfipm._support.compiler.fingerprints import fingerprint, options_of, type_description
from kfipm._support.compiler.helpers import note_miss

Function = TypeVar("Function", bound=Callable[..., Any])

compile_log = logging.getLogger("kfipm.compile")

# Division by zero gives an infinity or NaN, as in NumPy, and never raises.
# Without `fastmath`, a routine would round as the first of its callers to be compiled does.
_OPTIONS = {"error_model": "numpy", "fastmath": False}

_times_defined: Counter[tuple[str, str]] = Counter()


def jit(function: Function) -> Function:
    """Compile a routine that Python calls."""
    return _entry(function, nogil=True)


def jit_inner(function: Function) -> Function:
    """Compile a routine that only jitted code calls. It compiles faster without an entry point."""
    return _callee(_named_with_options(function, internals.WITHOUT_PYTHON_ENTRY))


def jit_pass(function: Function) -> Function:
    """As `jit`, for a pass that cannot allocate, and so skips reference counts on its arrays."""
    return _pass(function, fastmath={"contract"})


def jit_simd(function: Function) -> Function:
    """As `jit_pass`, with floating-point sums reordered so that they vectorise.

    Only for loops that store nothing. One that stores is vectorised or not by where its arrays lie,
    and its rounding would differ from run to run.
    """
    return _pass(function, fastmath={"contract", "reassoc", "nsz"})


def jit_exact_pass(function: Function) -> Function:
    """As `jit_pass`, with every operation rounded as it is written."""
    return _pass(function, fastmath=False)


def c_function(function: Callable[..., Any], signature: Any, stamp: str | None) -> Any:
    """Compile to a C entry point, at `.address`. A `stamp` of None skips the disk cache.

    Any other stamp is added to the function's fingerprint.
    """
    if stamp is None:
        return numba.cfunc(signature, **_OPTIONS)(function)
    shelf = _Shelf(function, stamp, str(signature))
    return internals.c_function_kept_on(shelf, function, signature, **_OPTIONS)


def c_pass(function: Callable[..., Any], signature: Any) -> Any:
    """As `jit_pass`, to a C entry point."""
    options = _OPTIONS | {"fastmath": {"contract"}} | internals.WITHOUT_REFERENCE_COUNTS
    return internals.c_function_kept_on(_Shelf(function), function, signature, **options)


class _CompilerTime(internals.CompilerListener):
    seconds = 0.0
    _depth = 0

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._began = perf_counter()

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += perf_counter() - self._began


_compiler_time = _CompilerTime()
internals.listen_to_compiler(_compiler_time)


def running_seconds() -> float:
    """A clock that leaves out the time spent compiling code or loading it."""
    return perf_counter() - _compiler_time.seconds


def _pass(function: Function, fastmath: set[str] | bool) -> Function:
    return _entry(function, fastmath=fastmath, **internals.WITHOUT_REFERENCE_COUNTS)


def _entry(function: Function, **options: Any) -> Function:
    unique = _named_with_options(function, options)
    entry = numba.njit(**options_of[unique], **internals.for_entry())(unique)
    if is_jitted(entry):  # It is not under NUMBA_DISABLE_JIT.
        internals.keep_on(_Shelf(unique), entry)
        internals.compiled_in_callers(entry, lambda: _callee(unique))
    return cast(Function, entry)


def _callee(function: Function) -> Function:
    options = options_of[function] | internals.WITHOUT_PYTHON_ENTRY | internals.for_callee()
    return cast(Function, numba.njit(**options)(function))


def _named_with_options(function: Function, options: dict[str, Any]) -> Function:
    unique: Function = _uniquely_named(function)
    options_of[unique] = _OPTIONS | internals.WITHOUT_C_ENTRY | options
    return unique


def _uniquely_named(function: Any) -> Any:
    """The function, or a numbered copy if its name is taken, as that of a second closure is.

    Numba tells symbols of one name apart by a count that starts anew in each process, so two
    that were compiled in different processes could be taken for each other.
    """
    name = function.__module__, function.__qualname__
    _times_defined[name] += 1
    if _times_defined[name] == 1:
        return function
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = f"{function.__qualname__}.{_times_defined[name]}"
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


class _Shelf:
    """One function's entries in the disk cache."""

    def __init__(self, function: Callable[..., Any], *stamps: str) -> None:
        self._function = function
        self._stamps = stamps

    def load(self, arguments: tuple[Any, ...], target: object) -> bytes | None:
        key = self._key(arguments, target)
        code = None if key is None else _cache.load(key)
        if code is None:
            compile_log.info("compiling %s", self._function.__name__)
            note_miss(self._function)
        return code

    def store(self, arguments: tuple[Any, ...], target: object, code: bytes) -> None:
        key = self._key(arguments, target)
        # If a constant has been given a new value, the code may hold the old one, the new, or both.
        if key and fingerprint(self._function, afresh=True) == fingerprint(self._function):
            _cache.store(key, code)

    def _key(self, arguments: tuple[Any, ...], target: object) -> str | None:
        code, kinds = fingerprint(self._function), [type_description(kind) for kind in arguments]
        # The type of a function that is passed as an argument shows its address, not its code.
        if code is None or any(" at 0x" in kind for kind in kinds):
            return None
        tools = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        name = self._function.__name__.strip("<>")  # Windows has no file named <lambda>.
        return f"{name}-{_cache.digest(code, self._stamps, kinds, tools, target)}"
