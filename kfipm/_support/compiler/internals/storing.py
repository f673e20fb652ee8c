"""Storing compiled code."""

import pickle
import re
from collections.abc import Callable
from functools import cache
from typing import Any, Protocol

import numba

from kfipm._support.compiler.internals.parts import Part, give_up, given_up, relying_on, works
from kfipm._support.compiler.internals.pipeline import for_entry


class Shelf(Protocol):
    """Where the compiled versions of one function are kept, by their arguments' types.

    `target` describes the processor, Numba's settings and the parts given up.
    """

    def load(self, arguments: tuple[Any, ...], target: object) -> bytes | None: ...

    def store(self, arguments: tuple[Any, ...], target: object, code: bytes) -> None: ...


def keep_on(shelf: Shelf, compiled: Any) -> None:
    """Have a jitted function look on the shelf before it compiles, and put there what it does."""
    if works(Part.CACHE):
        with relying_on(Part.CACHE):
            from numba.core.caching import NullCache

            if not isinstance(compiled._cache, NullCache):
                raise TypeError("a function's _cache is no cache")
            compiled._cache = _cache_class(NullCache)(shelf)


def c_function_kept_on(
    shelf: Shelf, function: Callable[..., Any], signature: Any, **options: Any
) -> Any:
    """As `numba.cfunc`, which compiles at once and so leaves no time for `keep_on`."""
    failure = None
    if works(Part.CACHE):
        try:
            from numba.core.ccallback import CFunc

            compiled = CFunc(
                function, (signature.args, signature.return_type), {}, options, **for_entry()
            )
            keep_on(shelf, compiled)
            compiled.compile()
            return compiled
        except Exception as error:
            failure = error
    compiled = numba.cfunc(signature, **options)(function)  # Raises if the fault is the function's.
    if failure is not None:
        give_up(Part.CACHE, failure)
    return compiled


@cache
def _cache_class(base: Any) -> Any:
    class Cache(base):
        def __init__(self, shelf: Shelf) -> None:
            self.shelf = shelf

        def load_overload(self, *arguments: Any, **named: Any) -> Any:
            with relying_on(Part.CACHE):
                if works(Part.CACHE):
                    return _load(self.shelf, *arguments, **named)
            return None

        def save_overload(self, *arguments: Any, **named: Any) -> None:
            with relying_on(Part.CACHE):
                if works(Part.CACHE):
                    _save(self.shelf, *arguments, **named)

    return Cache


def _load(shelf: Shelf, signature: Any, context: Any) -> Any:
    from numba.core.compiler import CompileResult
    from numba.core.runtime import rtsys

    code = shelf.load(_argument_types(signature), _target(context.codegen()))
    if code is None:
        return None
    rtsys.initialize(context)  # All that loading needs of the context's slow `refresh`.
    return CompileResult._rebuild(context, *pickle.loads(code))


def _save(shelf: Shelf, signature: Any, result: Any) -> None:
    from numba.core.serialize import dumps

    # Code that holds an address of this process is no use to another.
    if not result.library.has_dynamic_globals:
        shelf.store(_argument_types(signature), _target(result.codegen), dumps(result._reduce()))


def _argument_types(signature: Any) -> tuple[Any, ...]:
    from numba.core.sigutils import normalize_signature

    return tuple(normalize_signature(signature)[0])


def _target(codegen: Any) -> object:
    from numba.core import config

    settings = [getattr(config, name) for name in _settings(config)]
    return codegen.magic_tuple(), settings, sorted(part.name for part in given_up)


@cache
def _settings(config: Any) -> list[str]:
    """The names of Numba's settings, but for those known to leave the code alone."""
    harmless = re.compile("THREAD|CUDA|CACHE|COLOR|WARN|^_")
    return sorted(name for name in vars(config) if name.isupper() and not harmless.search(name))
