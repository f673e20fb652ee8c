"""SciPy's BLAS and LAPACK for jitted code, linked by name so that the code can be cached."""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.extending import get_cython_function_address, intrinsic

from kfipm._support.compiler.emitting import call_by_name, members, on_stack

_ROUTINES = {
    "blas": ("dgemm", "dsymv", "dsyrk", "dtrmm", "dtrsv"),
    "lapack": ("dpotrf", "dsyevd", "dsytrd", "dsterf", "dstedc", "dormtr"),
}
for _library, _names in _ROUTINES.items():
    for _name in _names:
        _address = get_cython_function_address(f"scipy.linalg.cython_{_library}", _name)
        binding.add_symbol(f"kfipm_lapack_{_name}", _address)

# The letters that choose what a routine does. Jitted code passes them as integers.
AS_IS, TRANSPOSED, LOWER, LEFT, NOT_UNIT = b"NTLLN"
WITH_VECTORS, FROM_IDENTITY = b"VI"


@intrinsic(prefer_literal=True)
def call(_: Any, name: Any, arguments: Any) -> Any:
    """Call a routine with the tuple of its Fortran arguments: numbers, and pointers to arrays.

    A letter is read from the first byte of its integer, as on any little-endian processor.
    """
    if not isinstance(name, types.StringLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def by_reference(value: Any, kind: Any) -> Any:
            if isinstance(kind, types.CPointer):
                return value
            if isinstance(kind, types.Integer):
                value = builder.trunc(value, ir.IntType(32))
            return on_stack(builder, value)

        given = zip(members(builder, values[1]), arguments, strict=True)
        symbol = f"kfipm_lapack_{name.literal_value}"
        call_by_name(builder, symbol, [by_reference(*argument) for argument in given])

    return types.void(name, arguments), generate
