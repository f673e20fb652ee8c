"""All eigenvectors of a symmetric tridiagonal T by inverse iteration, for its known eigenvalues.

The loops run across the eigenvalues, so they vectorise, which those of LAPACK's methods do not.
Vectors of near eigenvalues are made orthogonal. The others are so up to residual/gap.
"""

import math

from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import advanced
from kfipm.linalg.numeric.dense import Matrix, add_column, rescale_column, transpose
from kfipm.linalg.vectors import pointer_dot

# These are shares of ‖T‖. A shift's offset lets a multiple eigenvalue's vectors all grow alike.
_OFFSET, _NEAR, _LARGEST_RESIDUAL = 1e-14, 5e-4, 1e-14
_MOST_NEIGHBOURS = 120  # Near eigenvalues below each, on average. With more, LAPACK is faster.
_GOLDEN = (math.sqrt(5) - 1) / 2


@jit_pass
def patternless(index: int) -> float:
    """A number in [−0.4, 0.6), for a start that no structure of a matrix is orthogonal to."""
    spread = (index + 1) * (index + 1) * _GOLDEN
    return spread - int(spread) - 0.4


@jit_pass
def find_vectors(
    order: int, diagonal: Matrix, beside: Matrix, values: Matrix, Z: Matrix, work: Matrix
) -> bool:
    """False if they would be slow or inaccurate.

    The `values` ascend, and `work` has order·(order + 2) entries.
    """
    norm, noise = max(-values[0], values[order - 1]), advanced(work, order * order)
    first = pairs = 0
    for k in range(order):
        first = _first_near(values, first, k, norm)
        pairs += k - first
    if pairs > _MOST_NEIGHBOURS * order:
        return False
    for i in range(2 * order):
        noise[i] = patternless(i)
    for i in range(order):  # Until the transposition, column i holds entry i of every vector.
        row, start = advanced(Z, i * order), advanced(noise, i)
        for k in range(order):
            row[k] = start[k]
    _factor(order, diagonal, beside, values, _OFFSET * norm, work)
    for _ in range(2):
        _solve(order, beside, work, _OFFSET * norm, Z)
    transpose(order, Z)
    first = 0
    for k in range(order):
        first, z = _first_near(values, first, k, norm), advanced(Z, k * order)
        _orthonormalise(order, advanced(Z, first * order), k - first, z)
        if not _residual(order, diagonal, beside, values[k], z, work) < _LARGEST_RESIDUAL * norm:
            return False
    return True


@jit_pass
def _first_near(values: Matrix, first: int, k: int, norm: float) -> int:
    while values[k] - values[first] > _NEAR * norm:
        first += 1
    return first


@jit_pass
def _factor(
    order: int, diagonal: Matrix, beside: Matrix, values: Matrix, offset: float, out: Matrix
) -> None:
    """The reciprocals of the pivots of each T − (λ + offset)I = LDLᵀ."""
    for k in range(order):
        out[k] = 1 / (diagonal[0] - values[k] - offset)
    for i in range(1, order):
        row, above = advanced(out, i * order), advanced(out, (i - 1) * order)
        own, square = diagonal[i], beside[i - 1] * beside[i - 1]
        for k in range(order):
            row[k] = 1 / (own - values[k] - offset - square * above[k])


@jit_pass
def _solve(order: int, beside: Matrix, reciprocals: Matrix, scale: float, Z: Matrix) -> None:
    """In place, with the right-hand sides times `scale`."""
    for k in range(order):
        Z[k] *= scale * reciprocals[k]
    for i in range(1, order):
        row, above, link = advanced(Z, i * order), advanced(Z, (i - 1) * order), beside[i - 1]
        own = advanced(reciprocals, i * order)
        for k in range(order):
            row[k] = (scale * row[k] - link * above[k]) * own[k]
    for i in range(order - 2, -1, -1):
        row, below, link = advanced(Z, i * order), advanced(Z, (i + 1) * order), beside[i]
        own = advanced(reciprocals, i * order)
        for k in range(order):
            row[k] -= link * own[k] * below[k]


@jit_pass
def _orthonormalise(order: int, others: Matrix, count: int, z: Matrix) -> None:
    """By Gram and Schmidt, a second time if much has cancelled."""
    square = pointer_dot(order, z, z)
    for _ in range(2):
        for j in range(count):
            other = advanced(others, j * order)
            add_column(order, -pointer_dot(order, other, z), other, z)
        before, square = square, pointer_dot(order, z, z)
        if square > 0.5 * before:
            break
    rescale_column(order, 1 / math.sqrt(square), z)


@jit_pass
def _residual(
    order: int, diagonal: Matrix, beside: Matrix, value: float, z: Matrix, out: Matrix
) -> float:
    """‖Tz − λz‖."""
    following, shifted = advanced(z, 1), advanced(out, 1)
    for i in range(order):
        out[i] = (diagonal[i] - value) * z[i]
    for i in range(order - 1):
        out[i] += beside[i] * following[i]
    for i in range(order - 1):
        shifted[i] += beside[i] * z[i]
    return math.sqrt(pointer_dot(order, out, out))
