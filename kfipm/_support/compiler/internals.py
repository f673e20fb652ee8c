"""Every use of a part of Numba that its manual does not promise.

Each part buys speed alone. One that is missing, or fails, is given up with one warning, and
Numba's public interface does the work instead. The parts are imported where they are used, so that
the loss of one leaves the others.
"""

import pickle
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum
from functools import cache
from types import SimpleNamespace
from typing import Any, Protocol

import llvmlite
import numba
from llvmlite import ir
from numba import types

from kfipm._support import cache as _cache
from kfipm._support.sources import source_stamp


class Part(Enum):
    """A private part of Numba: what it is, and what doing without it costs."""

    CACHE = "interface for storing compiled code", "every process compiles all that it runs"
    NO_COUNTING = "option _nrt", "passes over arrays count references, and are slower"
    NO_WRAPPERS = "options no_cpython_wrapper and no_cfunc_wrapper", "compiling takes longer"
    TYPE_HINT = "attribute _numba_type_", "each call of compiled code takes longer"
    ARRAYS = "interface to arrays in generated code", "compiling and solving take longer"
    ATTRIBUTES = "typing of attributes", "compiling and solving take longer"
    EVENTS = "event numba:compiler_lock", "times and time limits include compiling"


_given_up: set[Part] = set()


def works(part: Part) -> bool:
    return part not in _given_up


@contextmanager
def _relying_on(part: Part) -> Iterator[None]:
    """If the block fails, the part is given up and the program goes on after the block."""
    try:
        yield
    except Exception as error:  # A changed interface may raise anything.
        _give_up(part, error)


def _give_up(part: Part, error: Exception) -> None:
    if works(part):
        _given_up.add(part)
        name, cost = part.value
        reason = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        warnings.warn(
            f"kfipm cannot use Numba {numba.__version__}'s {name} ({reason}), so {cost}. "
            "Answers are still right.",
            RuntimeWarning,
            stacklevel=1,
        )


# Options of `numba.njit`


def _if_accepted(part: Part, **options: bool) -> dict[str, bool]:
    with _relying_on(part):
        from numba.core.compiler import Flags
        from numba.core.registry import cpu_target

        cpu_target.options.parse_as_flags(Flags(), options)
        return options
    return {}


WITHOUT_REFERENCE_COUNTS = _if_accepted(Part.NO_COUNTING, _nrt=False)
WITH_REFERENCE_COUNTS = _if_accepted(Part.NO_COUNTING, _nrt=True)
WITHOUT_C_ENTRY = _if_accepted(Part.NO_WRAPPERS, no_cfunc_wrapper=True)
WITHOUT_PYTHON_ENTRY = _if_accepted(Part.NO_WRAPPERS, no_cpython_wrapper=True)


# Storing compiled code


class Shelf(Protocol):
    """Where the compiled versions of one function are kept, by their arguments' types.

    `target` describes the processor, Numba's settings and the parts given up.
    """

    def load(self, arguments: tuple[Any, ...], target: object) -> bytes | None: ...

    def store(self, arguments: tuple[Any, ...], target: object, code: bytes) -> None: ...


def keep_on(shelf: Shelf, compiled: Any) -> None:
    """Have a jitted function look on the shelf before it compiles, and put there what it does."""
    if works(Part.CACHE):
        with _relying_on(Part.CACHE):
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

            compiled = CFunc(function, (signature.args, signature.return_type), {}, options)
            keep_on(shelf, compiled)
            compiled.compile()
            return compiled
        except Exception as error:
            failure = error
    compiled = numba.cfunc(signature, **options)(function)  # Raises if the fault is the function's.
    if failure is not None:
        _give_up(Part.CACHE, failure)
    return compiled


@cache
def _cache_class(base: Any) -> Any:
    class Cache(base):
        def __init__(self, shelf: Shelf) -> None:
            self.shelf = shelf

        def load_overload(self, *arguments: Any, **named: Any) -> Any:
            with _relying_on(Part.CACHE):
                if works(Part.CACHE):
                    return _load(self.shelf, *arguments, **named)
            return None

        def save_overload(self, *arguments: Any, **named: Any) -> None:
            with _relying_on(Part.CACHE):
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
    return codegen.magic_tuple(), settings, sorted(part.name for part in _given_up)


@cache
def _settings(config: Any) -> list[str]:
    """The names of Numba's settings, but for those known to leave the code alone."""
    harmless = re.compile("THREAD|CUDA|CACHE|COLOR|WARN|^_")
    return sorted(name for name in vars(config) if name.isupper() and not harmless.search(name))


# Arrays in generated code


def data_of(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """The pointer to an array's first entry. Only if `works(Part.ARRAYS)`."""
    return context.make_array(kind)(context, builder, array).data


def vector_at(context: Any, builder: Any, kind: Any, address: Any, length: Any) -> Any:
    """A vector that borrows the memory at an address. Only if `works(Part.ARRAYS)`."""
    from numba.np.arrayobj import populate_array

    element = context.get_data_type(kind.dtype)
    vector = context.make_array(kind)(context, builder)
    size = length.type(context.get_abi_sizeof(element))
    data = builder.inttoptr(address, element.as_pointer())
    populate_array(vector, data, [length], [size], size, meminfo=None)
    return vector._getvalue()


def tuple_of(context: Any, builder: Any, kind: Any, members: list[Any]) -> Any:
    """A tuple of these values. Only if `works(Part.ARRAYS)`."""
    return context.make_tuple(builder, kind, members)


def _rehearse_arrays() -> None:
    """Generate some code and drop it, since a failure in mid-compilation would come too late."""
    from numba.core.registry import cpu_target

    # It loads most of Numba, which a warm start does not otherwise need. So a success is kept.
    versions = numba.__version__, llvmlite.__version__, source_stamp(__name__)
    key = f"rehearsal-{_cache.digest(versions)}"
    if _cache.load(key) is not None:
        return
    routine = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), []), "rehearsal")
    context, builder = cpu_target.target_context, ir.IRBuilder(routine.append_basic_block())
    kind, zero = types.float64[::1], ir.IntType(64)(0)
    vector = vector_at(context, builder, kind, zero, zero)
    data_of(context, builder, kind, vector)
    tuple_of(context, builder, types.UniTuple(kind, 1), [vector])
    _cache.store(key, b"")


with _relying_on(Part.ARRAYS):
    _rehearse_arrays()


# Objects of our own in jitted code


def type_hint(kind: Any) -> dict[str, Any]:
    """Attributes from which a jitted function learns an object's type without calling Python."""
    return {"_numba_type_": kind}


with _relying_on(Part.TYPE_HINT):
    numba.typeof(SimpleNamespace(**type_hint(types.int64)))


def define_attributes(
    owner: type, type_of: Callable[[Any, str], Any], generate: Callable[..., Any]
) -> None:
    """Give all the attributes of a class of Numba types at once, with no function to compile."""
    with _relying_on(Part.ATTRIBUTES):
        from numba.core.typing.templates import AttributeTemplate
        from numba.extending import infer_getattr, lower_getattr_generic

        class Attributes(AttributeTemplate):
            key = owner

            def generic_resolve(self, kind: Any, name: str) -> Any:
                return type_of(kind, name)

        class Rehearsal(AttributeTemplate):
            def generic_resolve(self, kind: Any, name: str) -> Any:
                return kind

        if Rehearsal(None).resolve(types.int64, "name") != types.int64:
            raise TypeError("generic_resolve is not asked")
        lower_getattr_generic(owner)(generate)
        infer_getattr(Attributes)


# The compiler's events


def _listener_class() -> Any:
    with _relying_on(Part.EVENTS):
        from numba.core.event import Listener

        return Listener
    return object


# The base of a class with the methods `on_start(event)` and `on_end(event)`.
CompilerListener: Any = _listener_class()


def listen_to_compiler(listener: Any) -> None:
    """Tell the listener whenever Numba begins or ends compiling or loading. These may nest."""
    with _relying_on(Part.EVENTS):
        from numba.core.event import register

        register("numba:compiler_lock", listener)
