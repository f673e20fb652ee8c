"""How jitted code calls a kernel.

Each kernel compiles to one C routine that fills an array with a derivative of ψ. The inverses,
the line search and the rest reach it by address, so they compile once for all kernels.
"""

from typing import Any, NamedTuple

from numba import types
from numba.extending import intrinsic

from kfipm._support.arrays import Floats
from kfipm._support.compiler.emitting import call_by_address, on_stack
from kfipm._support.compiler.jit import jit, jit_inner
from kfipm._support.compiler.pointers import pointer

PSI, DPSI, D2PSI, D3PSI = range(4)

_FLOATS = types.CPointer(types.float64)
# routine(order, t, out, size, parameters) sets out[i] to the order-th derivative of ψ at t[i].
ROUTINE = types.void(types.int64, _FLOATS, _FLOATS, types.int64, _FLOATS)


class Native(NamedTuple):
    """A compiled kernel. It is valid while the kernel object that gave it is alive."""

    address: int
    parameters: Floats


@jit
def evaluate(kernel: Native, order: int, t: Floats, out: Floats) -> None:
    """Fill `out` with the order-th derivative of ψ at `t`. Both arrays are contiguous."""
    parameters = pointer(kernel.parameters, 0)
    call_routine(kernel.address, order, pointer(t, 0), pointer(out, 0), len(t), parameters)


@jit_inner
def value(kernel: Native, order: int, t: float) -> float:
    """The order-th derivative of ψ at one point."""
    return _call_on_scalar(kernel.address, order, t, pointer(kernel.parameters, 0))


@intrinsic
def call_routine(
    _: Any, address: Any, order: Any, t: Any, out: Any, size: Any, parameters: Any
) -> Any:
    """Call the ROUTINE at an address."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        call_by_address(builder, values[0], values[1:])

    return types.void(types.int64, types.int64, t, out, types.int64, parameters), generate


@intrinsic
def _call_on_scalar(_: Any, address: Any, order: Any, t: Any, parameters: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, order, t, parameters = values
        point, result = on_stack(builder, t), on_stack(builder, t.type(0.0))
        call_by_address(builder, address, [order, point, result, order.type(1), parameters])
        return builder.load(result)

    return types.float64(types.int64, types.int64, types.float64, parameters), generate
