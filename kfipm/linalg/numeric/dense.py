"""Products and factors of dense matrices in jitted code.

A matrix is a pointer to its columns, which follow one another without gaps.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import advanced, pointer
from kfipm.linalg.numeric.lapack import AS_IS, LEFT, LOWER, NOT_UNIT, TRANSPOSED, call

Matrix: TypeAlias = Any

_TILE = 16


@jit_pass
def multiply(rows: int, columns: int, depth: int, A: Matrix, B: Matrix, out: Matrix) -> None:
    """AB."""
    call("dgemm", (AS_IS, AS_IS, rows, columns, depth, 1.0, A, rows, B, depth, 0.0, out, rows))


@jit_pass
def multiply_transposed(order: int, columns: int, A: Matrix, B: Matrix, out: Matrix) -> None:
    """AᵀB, for a square A."""
    shape, factors = (TRANSPOSED, AS_IS, order, columns, order), (1.0, A, order, B, order)
    call("dgemm", shape + factors + (0.0, out, order))


@jit_pass
def inner_products(order: int, depth: int, A: Matrix, B: Matrix, out: Matrix) -> None:
    """The lower triangle of AᵀB."""
    for j in range(0, order, _panel(order)):
        shape = TRANSPOSED, AS_IS, order - j, min(_panel(order), order - j), depth
        factors = 1.0, advanced(A, j * depth), depth, advanced(B, j * depth), depth
        call("dgemm", shape + factors + (0.0, advanced(out, j * order + j), order))


@jit_pass
def outer_products(order: int, depth: int, A: Matrix, B: Matrix, out: Matrix) -> None:
    """ABᵀ, which must be symmetric. Only half of it is computed."""
    for j in range(0, order, _panel(order)):
        shape = AS_IS, TRANSPOSED, order - j, min(_panel(order), order - j), depth
        factors = 1.0, advanced(A, j), order, advanced(B, j), order
        call("dgemm", shape + factors + (0.0, advanced(out, j * order + j), order))
    mirror(order, out)


@jit_pass
def gram(order: int, depth: int, A: Matrix, out: Matrix) -> None:
    """AᵀA."""
    call("dsyrk", (LOWER, TRANSPOSED, order, depth, 1.0, A, depth, 0.0, out, order))
    mirror(order, out)


@jit_pass
def mirror(order: int, A: Matrix) -> None:
    """Copy the lower triangle to the upper one."""
    for corner in range(0, order, _TILE):
        for i in range(corner + 1, order):
            for j in range(corner, min(corner + _TILE, i)):
                A[i * order + j] = A[j * order + i]


@jit_pass
def pack(order: int, A: Matrix, out: Matrix) -> None:
    """The rows of the lower triangle in turn, with entries off the diagonal times √2."""
    mirror(order, A)
    for j in range(order):
        row = advanced(out, j * (j + 1) // 2)
        set_column(j, math.sqrt(2.0), advanced(A, j * order), row)
        row[j] = A[j * order + j]


@jit_pass
def unpack(order: int, vector: Matrix, A: Matrix) -> None:
    """The inverse of `pack`. It fills both triangles."""
    for j in range(order):
        row = advanced(vector, j * (j + 1) // 2)
        for i in range(j):
            A[j * order + i] = A[i * order + j] = row[i] / math.sqrt(2.0)
        A[j * order + j] = row[j]


@jit_pass
def triangular_congruence(order: int, L: Matrix, S: Matrix, work: Matrix) -> None:
    """Overwrite the lower triangle of the symmetric S with that of LᵀSL, for a lower L."""
    for j in range(0, order, _panel(order)):
        at, shape = j * order + j, (AS_IS, AS_IS, order - j, min(_panel(order), order - j))
        factors = order - j, 1.0, advanced(S, at), order, advanced(L, at), order
        call("dgemm", shape + factors + (0.0, advanced(work, at), order))
    for i in range(0, order, _panel(order)):
        height = min(_panel(order), order - i)
        shape = TRANSPOSED, AS_IS, height, i + height
        factors = order - i, 1.0, advanced(L, i * order + i), order, advanced(work, i), order
        call("dgemm", shape + factors + (0.0, advanced(S, i), order))


@jit_pass
def _panel(order: int) -> int:
    """Narrow panels waste less of the other triangle, and wide ones suit BLAS."""
    return max(24, order // 80 * 8 + 16)


@jit_pass
def times_upper(order: int, columns: int, L: Matrix, B: Matrix) -> None:
    """Overwrite B with LᵀB."""
    call("dtrmm", (LEFT, LOWER, TRANSPOSED, NOT_UNIT, order, columns, 1.0, L, order, B, order))


@jit_pass
def transpose(order: int, A: Matrix) -> None:
    for corner in range(0, order, _TILE):
        for i in range(corner + 1, order):
            for j in range(corner, min(corner + _TILE, i)):
                A[i * order + j], A[j * order + i] = A[j * order + i], A[i * order + j]


@jit_pass
def cholesky(order: int, A: Matrix, status: Indices) -> bool:
    """Overwrite A's lower triangle with its factor, if it has one. `status` has 32 bits."""
    call("dpotrf", (LOWER, order, A, order, pointer(status, 0)))
    return bool(status[0] == 0 and np.isfinite(A[order * order - 1]))


@jit_pass
def cholesky_solve(L: Floats, stride: int, vector: Floats) -> None:
    """With the leading part of L that is as long as `vector`."""
    operands = NOT_UNIT, len(vector), pointer(L, 0), stride, pointer(vector, 0), 1
    call("dtrsv", (LOWER, AS_IS) + operands)  # noqa: RUF005
    call("dtrsv", (LOWER, TRANSPOSED) + operands)  # noqa: RUF005


@jit_pass
def add_column(length: int, factor: float, source: Matrix, target: Matrix) -> None:
    for i in range(length):
        target[i] += factor * source[i]


@jit_pass
def set_column(length: int, factor: float, source: Matrix, target: Matrix) -> None:
    for i in range(length):
        target[i] = factor * source[i]


@jit_pass
def rescale_column(length: int, factor: float, target: Matrix) -> None:
    for i in range(length):
        target[i] *= factor


@jit_pass
def clear(length: int, target: Matrix) -> None:
    for i in range(length):
        target[i] = 0.0
