"""Arrays in generated code."""

from typing import Any

import llvmlite
import numba
from llvmlite import ir
from numba import types

from kfipm._support import cache as _cache
from kfipm._support.compiler.internals.parts import Part, relying_on
from kfipm._support.sources import source_stamp


def data_of(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """The pointer to an array's first entry. Only if `works(Part.ARRAYS)`."""
    return context.data_model_manager[kind].get(builder, array, "data")


def vector_at(context: Any, builder: Any, kind: Any, address: Any, length: Any) -> Any:
    """A vector that borrows the memory at an address. Only if `works(Part.ARRAYS)`."""
    model, element = context.data_model_manager[kind], context.get_data_type(kind.dtype)
    size, vector = length.type(context.get_abi_sizeof(element)), model.get_value_type()
    place = model.get_field_position
    parts = [part(None) for part in vector.elements]
    parts[place("itemsize")], parts[place("strides")] = size, ir.Constant.literal_array([size])
    value = model.set(
        builder, vector(parts), builder.inttoptr(address, element.as_pointer()), "data"
    )
    value = model.set(builder, value, length, "nitems")
    return builder.insert_value(value, length, [place("shape"), 0])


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


with relying_on(Part.ARRAYS):
    _rehearse_arrays()
