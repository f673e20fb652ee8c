"""Records of many arrays that jitted code takes by reference.

Numba checks and copies every array of a named tuple at every call, which for a whole Newton system
costs more than a small problem's arithmetic. A bundle writes the address and length of each of its
arrays into a table once, and only the table's address is passed.
"""

import ctypes
from array import array
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import count
from typing import Any
from zlib import crc32

import attrs
import numpy as np
from llvmlite import ir
from numba import carray, from_dtype, types
from numba.extending import (
    NativeValue,
    intrinsic,
    models,
    overload_attribute,
    register_jitable,
    register_model,
    typeof_impl,
    unbox,
)

from kfipm._support.compiler import internals
from kfipm._support.compiler.fingerprints import type_description
from kfipm._support.compiler.internals import Part
from kfipm._support.compiler.pointers import untyped_pointer

_WORD = ir.IntType(64)
# Refuses an array that is read-only or not contiguous, and is quicker than `ndarray.ctypes`.
_view_of: Any = (ctypes.c_char * 0).from_buffer


class Bundle:
    """The base of a frozen attrs class whose fields are vectors, named tuples of them, or bundles.

    Other fields are for Python alone. Jitted code may change the entries of the vectors.
    """

    def __attrs_post_init__(self) -> None:
        fields = vars(self)
        words: list[int] = []
        kind, table = _bundle_type(_enter(type(self), fields.values(), words)), array("Q", words)
        fields["_kind"], fields["_table"], fields["_address"] = kind, table, table.buffer_info()[0]
        fields |= internals.type_hint(kind)

    def __reduce__(self) -> Any:  # A copy needs a table of its own.
        return type(self), attrs.astuple(self, recurse=False)  # type: ignore[arg-type]


def _enter(record: type, values: Iterable[Any], table: list[int]) -> Any:
    """Add a record's values to the table, and return what its Numba type depends on."""
    shape: list[Any] = [record]
    for value in values:
        if type(value) is np.ndarray:
            (length,) = value.shape
            table += ctypes.addressof(_view_of(value)), length
            shape.append(value.dtype)
        elif isinstance(value, tuple):
            shape.append(_enter(type(value), value, table))
        elif isinstance(value, Bundle):
            table.append(vars(value)["_address"])
            shape.append(vars(value)["_kind"])
        else:
            shape.append(None)
    return tuple(shape)


class BundleType(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.label, self.fields = name, fields
        listed = ", ".join(f"{key}: {type_description(kind)}" for key, kind in fields.items())
        super().__init__(f"{name}({listed})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"{self.label}{crc32(self.name.encode())}", ()


@cache
def _bundle_type(shape: Any) -> BundleType:
    kind, *parts = shape
    named = zip(attrs.fields_dict(kind), parts, strict=True)
    fields = {name: _numba_type(part) for name, part in named if part is not None}
    if not _READS_DIRECTLY:
        for name in fields:
            _overload_field(name)
    return BundleType(kind.__name__, fields)


def _numba_type(shape: Any) -> Any:
    if isinstance(shape, np.dtype):
        return types.Array(from_dtype(shape), 1, "C")
    if isinstance(shape, tuple):
        return types.BaseTuple.from_types([_numba_type(part) for part in shape[1:]], shape[0])
    return shape


@typeof_impl.register(Bundle)
def type_of(bundle: Bundle, _: Any = None) -> Any:
    return vars(bundle)["_kind"]


@register_model(BundleType)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(BundleType)
def _unbox(kind: BundleType, bundle: Any, c: Any) -> NativeValue:
    number = c.pyapi.object_getattr_string(bundle, "_address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(c.builder.bitcast(address, _WORD.as_pointer()))


def _places(kind: BundleType, name: str) -> Iterator[int]:
    """The places in the table, from that of the field's first word on."""
    earlier = list(kind.fields.values())[: list(kind.fields).index(name)]
    return count(sum(map(_word_count, earlier)))


def _word_count(kind: Any) -> int:
    if isinstance(kind, types.BaseTuple):
        return sum(map(_word_count, kind))
    return 2 if isinstance(kind, types.Array) else 1


def _load_word(builder: Any, table: Any, place: Any) -> Any:
    value = builder.load(builder.gep(table, [place]))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # May leave a loop.
    return value


def _load_field(context: Any, builder: Any, owner: BundleType, table: Any, name: str) -> Any:
    places = _places(owner, name)

    def word() -> Any:
        return _load_word(builder, table, _WORD(next(places)))

    def load(kind: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            return internals.tuple_of(context, builder, kind, [load(part) for part in kind])
        if isinstance(kind, BundleType):
            return builder.inttoptr(word(), _WORD.as_pointer())
        address, length = word(), word()
        length.set_metadata("range", builder.module.add_metadata([_WORD(0), _WORD(2**62)]))
        return internals.vector_at(context, builder, kind, address, length)

    return load(owner.fields[name])


if internals.works(Part.ARRAYS):
    internals.define_attributes(BundleType, lambda kind, name: kind.fields.get(name), _load_field)
_READS_DIRECTLY = internals.works(Part.ARRAYS) and internals.works(Part.ATTRIBUTES)


# Otherwise Numba's public interface does the same, with a small function to compile for each field.
# It returns an array, which it may not if it takes the options of a pass that calls it.
_READER_OPTIONS = internals.WITH_REFERENCE_COUNTS


@cache
def _overload_field(name: str) -> None:
    # Numba wants this signature to be that of the reader, annotations and all.
    @overload_attribute(BundleType, name, jit_options=_READER_OPTIONS)
    def field(bundle):  # type: ignore[no-untyped-def]
        if name not in bundle.fields:
            return None
        return _reader(bundle.fields[name], _places(bundle, name), name)


def _reader(kind: Any, places: Iterator[int], label: str) -> Any:
    """A function that takes a bundle, and reads a value of this kind from its table."""
    if isinstance(kind, types.BaseTuple):
        parts = _tuple_reader(list(kind), places, f"{label}.parts")
        if not isinstance(kind, types.BaseNamedTuple):
            return parts
        named_tuple = kind.instance_class
        return _named(label, lambda bundle: named_tuple(*parts(bundle)))
    place = next(places)
    if isinstance(kind, BundleType):
        return _named(label, lambda bundle: _bundle_at(_word(bundle, place), kind))
    length, element = next(places), np.dtype(str(kind.dtype))
    return _named(
        label,
        lambda bundle: carray(
            untyped_pointer(_word(bundle, place)), _word(bundle, length), element
        ),
    )


def _tuple_reader(kinds: list[Any], places: Iterator[int], label: str) -> Any:
    if not kinds:
        return _named(label, lambda bundle: ())
    first = _reader(kinds[0], places, f"{label}.first")
    rest = _tuple_reader(kinds[1:], places, f"{label}.rest")
    return _named(label, lambda bundle: (first(bundle),) + rest(bundle))  # noqa: RUF005


def _named(label: str, function: Any) -> Any:
    function.__qualname__ = f"field.{label}"  # Its symbol, which no other reader may have.
    return register_jitable(**_READER_OPTIONS)(function)


@intrinsic
def _word(_: Any, bundle: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _load_word(builder, *values)

    return types.int64(bundle, types.int64), generate


@intrinsic
def _bundle_at(_: Any, address: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], _WORD.as_pointer())

    return kind.instance_type(types.int64, kind), generate
