"""C pointers in jitted code. Indexing one skips Numba's test for a negative index."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from kfipm._support.compiler import internals
from kfipm._support.compiler.jit import jit_inner


@intrinsic
def untyped_pointer(_: Any, address: Any) -> Any:
    """An integer as a `void *`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], ir.IntType(8).as_pointer())

    return types.voidptr(types.uintp), generate


@intrinsic
def _pointer_from_data(_: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(internals.data_of(context, builder, array, values[0]), [values[1]])

    return types.CPointer(array.dtype)(array, types.int64), generate


@intrinsic
def _moved(_: Any, array: Any, start: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(values[1], [values[2]])

    kind = types.CPointer(array.dtype)
    return kind(array, kind, types.int64), generate


@intrinsic
def advanced(_: Any, start: Any, offset: Any) -> Any:
    """A C pointer, `offset` entries further on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(values[0], [values[1]])

    return start(start, types.int64), generate


@jit_inner
def _pointer_from_ctypes(array: Any, offset: Any) -> Any:
    return _moved(array, array.ctypes, offset)


# pointer(array, offset) is `array[offset:]` as a C pointer. It does not keep the array alive.
pointer = _pointer_from_data if internals.works(internals.Part.ARRAYS) else _pointer_from_ctypes
