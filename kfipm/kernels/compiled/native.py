"""How jitted code calls a kernel.

Each kernel compiles to one C routine that fills an array with a derivative of ψ. The inverses,
the line search and the rest reach it by address, so they compile once for all kernels.
"""

from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit, jit_inner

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
    _call_on_arrays(kernel.address, order, t, out, len(t), kernel.parameters)


@jit_inner
def value(kernel: Native, order: int, t: float) -> float:
    """The order-th derivative of ψ at one point."""
    return _call_on_scalar(kernel.address, order, t, kernel.parameters)


def _emit_call(builder: Any, address: Any, arguments: list[Any]) -> None:
    prototype = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(builder.inttoptr(address, prototype.as_pointer()), arguments)


@intrinsic
def _call_on_arrays(
    _: Any, address: Any, order: Any, t: Any, out: Any, size: Any, parameters: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def data(position: int) -> Any:
            array = context.make_array(signature.args[position])
            return array(context, builder, values[position]).data

        _emit_call(builder, values[0], [values[1], data(2), data(3), values[4], data(5)])

    return types.void(types.int64, types.int64, t, out, types.int64, parameters), generate


@intrinsic
def _call_on_scalar(_: Any, address: Any, order: Any, t: Any, parameters: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        point = cgutils.alloca_once_value(builder, values[2])
        result = cgutils.alloca_once(builder, values[2].type)
        data = context.make_array(parameters)(context, builder, values[3]).data
        one = context.get_constant(types.int64, 1)
        _emit_call(builder, values[0], [values[1], point, result, one, data])
        return builder.load(result)

    return types.float64(types.int64, types.int64, types.float64, parameters), generate
