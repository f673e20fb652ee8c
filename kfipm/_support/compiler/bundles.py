"""Records of many arrays that jitted code takes by reference.

Numba checks and copies every array of a named tuple at every call, which for a whole Newton system
costs more than a small problem's arithmetic. A bundle writes the address and length of each of its
arrays into a table once, and only the table's address is passed.
"""

import ctypes
from array import array
from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import Any
from zlib import crc32

import attrs
import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array

_WORD = ir.IntType(64)
# Refuses an array that is read-only or not contiguous, and is quicker than `ndarray.ctypes`.
_view_of = (ctypes.c_char * 0).from_buffer


class Bundle:
    """The base of a frozen attrs class whose fields are vectors, named tuples of them, or bundles.

    Other fields are for Python alone. Jitted code may change the entries of the vectors.
    """

    def __attrs_post_init__(self) -> None:
        table = array("Q")
        shape: Any = (type(self), *[_enter(value, table) for value in vars(self).values()])
        vars(self).update(
            _numba_type_=_bundle_type(shape),
            _table=table,
            _address=table.buffer_info()[0],
        )

    def __reduce__(self) -> Any:  # A copy needs a table of its own.
        return type(self), attrs.astuple(self, recurse=False)  # type: ignore[arg-type]


def address_of(vector: Any) -> int:
    return ctypes.addressof(_view_of(vector))


def _enter(value: Any, table: "array[int]") -> Any:
    """Add `value` to the table, and return what its Numba type depends on."""
    if type(value) is np.ndarray:
        (length,) = value.shape
        table.append(address_of(value))
        table.append(length)
        return value.dtype
    if isinstance(value, tuple):
        return type(value), *[_enter(part, table) for part in value]
    if isinstance(value, Bundle):
        table.append(vars(value)["_address"])
        return vars(value)["_numba_type_"]
    return None


class _BundleType(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(f"{name}({', '.join(f'{key}: {kind}' for key, kind in fields.items())})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"{self.name.partition('(')[0]}{crc32(self.name.encode())}", ()


@cache
def _bundle_type(shape: Any) -> _BundleType:
    kind, *parts = shape
    named = zip(attrs.fields_dict(kind), parts, strict=True)
    fields = {name: _numba_type(part) for name, part in named if part is not None}
    return _BundleType(kind.__name__, fields)


def _numba_type(shape: Any) -> Any:
    if isinstance(shape, np.dtype):
        return types.Array(from_dtype(shape), 1, "C")
    if isinstance(shape, tuple):
        return types.BaseTuple.from_types([_numba_type(part) for part in shape[1:]], shape[0])
    return shape


@register_model(_BundleType)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_BundleType)
def _unbox(kind: _BundleType, bundle: Any, c: Any) -> NativeValue:
    number = c.pyapi.object_getattr_string(bundle, "_address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(c.builder.bitcast(address, _WORD.as_pointer()))


@infer_getattr
class _Fields(AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, kind: _BundleType, name: str) -> Any:
        return kind.fields.get(name)


@lower_getattr_generic(_BundleType)
def _field(context: Any, builder: Any, kind: _BundleType, table: Any, name: str) -> Any:
    earlier = list(kind.fields.values())[: list(kind.fields).index(name)]
    places = count(sum(map(_word_count, earlier)))
    return _load(context, builder, kind.fields[name], table, places)


def _word_count(kind: Any) -> int:
    if isinstance(kind, types.BaseTuple):
        return sum(map(_word_count, kind))
    return 2 if isinstance(kind, types.Array) else 1


def _load(context: Any, builder: Any, kind: Any, table: Any, places: Iterator[int]) -> Any:
    def word() -> Any:
        value = builder.load(builder.gep(table, [_WORD(next(places))]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # May leave a loop.
        return value

    if isinstance(kind, types.BaseTuple):
        parts = [_load(context, builder, part, table, places) for part in kind]
        return context.make_tuple(builder, kind, parts)
    if isinstance(kind, _BundleType):
        return builder.inttoptr(word(), _WORD.as_pointer())
    element = context.get_data_type(kind.dtype)
    vector = context.make_array(kind)(context, builder)
    size = _WORD(context.get_abi_sizeof(element))
    data = builder.inttoptr(word(), element.as_pointer())
    populate_array(vector, data, [word()], [size], size, meminfo=None)
    return vector._getvalue()
