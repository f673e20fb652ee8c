"""Numba decorators with the project's options and a disk cache that cannot go stale.

Numba's own cache watches only the file of the function itself, trusts what it reads, and shares
an index between processes. Here an entry is named by the source of the function's module and of
every kfipm module that it imports from, and is stored by `kfipm._support.cache`.
"""

import logging
import pickle
import sys
from collections.abc import Callable
from time import perf_counter
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, event, serialize
from numba.core.ccallback import CFunc
from numba.core.runtime import rtsys
from numba.core.sigutils import normalize_signature

from kfipm._support import cache as _cache
from kfipm._support.sources import source_stamp

Function = TypeVar("Function", bound=Callable[..., Any])

compile_log = logging.getLogger("kfipm.compile")

# Division by zero gives an infinity or NaN, as in NumPy, and never raises.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def jit(function: Function) -> Function:
    """Compile a routine that Python calls."""
    return _dispatcher(function, nogil=True)


def jit_inner(function: Function) -> Function:
    """Compile a routine that only jitted code calls. It compiles faster without an entry point."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def jit_pass(function: Function) -> Function:
    """As `jit`, for a pass that cannot allocate, and so skips reference counts on its arrays."""
    return _dispatcher(function, _nrt=False, fastmath={"contract"})


def jit_simd(function: Function) -> Function:
    """As `jit_pass`, with floating-point sums reordered so that they vectorise.

    Only for loops that store nothing. One that stores is vectorised or not by where its arrays lie,
    and its rounding would differ from run to run.
    """
    return _dispatcher(function, _nrt=False, fastmath={"contract", "reassoc", "nsz"})


def c_function(function: Callable[..., Any], signature: Any, stamp: str | None) -> CFunc:
    """Compile to a C entry point. `stamp` must identify the code; None skips the disk cache."""
    compiled = CFunc(function, normalize_signature(signature), {}, {"error_model": "numpy"})
    if stamp is not None:
        compiled._cache = _DiskCache(function, lambda: stamp)
    compiled.compile()
    return compiled


class _CompilerTime(event.Listener):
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
event.register("numba:compiler_lock", _compiler_time)


def running_seconds() -> float:
    """A clock that leaves out the time spent compiling code or loading it."""
    return perf_counter() - _compiler_time.seconds


def _dispatcher(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    if not numba.config.DISABLE_JIT:
        stamp = source_stamp(function.__module__)  # Now, in case a file is edited later.
        dispatcher._cache = _DiskCache(function, lambda: stamp)
    return cast(Function, dispatcher)


class _DiskCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any], stamp: Callable[[], str]) -> None:
        self._function = function
        self._stamp = stamp

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # All that loading needs of the context's slow `refresh`.
        stored = _cache.load(self._key(signature, context.codegen()))
        if stored is None:
            compile_log.info("compiling %s", self._function.__name__)
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(stored))

    def save_overload(self, signature: Any, result: Any) -> None:
        # Code that holds an address of this process is no use to another.
        if not result.library.has_dynamic_globals:
            _cache.store(self._key(signature, result.codegen), serialize.dumps(result._reduce()))

    def _key(self, signature: Any, codegen: Any) -> str:
        arguments = normalize_signature(signature)[0]
        tools = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        target = (codegen.magic_tuple(), numba.config.BOUNDSCHECK)
        name = self._function.__name__
        identity = (self._function.__module__, self._stamp(), [str(kind) for kind in arguments])
        return f"{name}-{_cache.digest(identity, tools, target)}"
