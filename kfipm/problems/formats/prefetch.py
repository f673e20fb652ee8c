"""The processor's prefetch hint, which Numba does not offer."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from kfipm._support.compiler.emitting import call_by_name
from kfipm._support.compiler.jit import jit_inner
from kfipm._support.compiler.pointers import pointer

_READ, _KEEP_NEAR, _DATA_CACHE = 0, 3, 1


@jit_inner
def prefetch(array: Any, index: int) -> None:
    """Begin to load `array[index]` into the cache, without waiting for it."""
    _hint(pointer(array, index))


@intrinsic
def _hint(_: Any, entry: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(values[0], ir.IntType(8).as_pointer())
        manner = map(ir.IntType(32), (_READ, _KEEP_NEAR, _DATA_CACHE))
        call_by_name(builder, "llvm.prefetch.p0", [address, *manner])

    return types.void(entry), generate
