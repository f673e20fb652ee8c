"""SciPy's dgemm for jitted code, and the raw pointers that it takes.

The routine is linked by name, since code that holds its address could not be cached.
"""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.extending import get_cython_function_address, intrinsic

from kfipm._support.compiler.emitting import call_by_name, members, on_stack
from kfipm._support.compiler.jit import jit_inner
from kfipm._support.compiler.pointers import pointer as pointer

_SYMBOL = "kfipm_dgemm"
binding.add_symbol(_SYMBOL, get_cython_function_address("scipy.linalg.cython_blas", "dgemm"))


@jit_inner
def extent(starts: Any, index: int) -> int:
    """`starts[index + 1] - starts[index]`, with no test for a negative index."""
    here = pointer(starts, index)
    return here[1] - here[0]


@intrinsic
def subtract_product(_: Any, shape: Any, left: Any, right: Any, keep: Any, out: Any) -> Any:
    """out ← keep·out − left·rightᵀ, where `shape` is (rows, columns, inner dimension).

    Each matrix is a column-major pair (pointer, leading dimension).
    """
    matrix = types.Tuple((types.CPointer(types.float64), types.int64))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def integer(value: Any) -> Any:
            return on_stack(builder, builder.trunc(value, ir.IntType(32)))

        def operand(pair: Any) -> list[Any]:
            data, leading = members(builder, pair)
            return [data, integer(leading)]

        arguments = [on_stack(builder, ir.IntType(8)(ord(letter))) for letter in "NT"]
        arguments += [integer(size) for size in members(builder, values[0])]
        arguments += [on_stack(builder, ir.DoubleType()(-1.0))]
        arguments += [*operand(values[1]), *operand(values[2])]
        arguments += [on_stack(builder, values[3]), *operand(values[4])]
        call_by_name(builder, _SYMBOL, arguments)

    sizes = types.UniTuple(types.int64, 3)
    return types.void(sizes, matrix, matrix, types.float64, matrix), generate
