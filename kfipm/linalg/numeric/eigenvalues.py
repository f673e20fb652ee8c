"""Eigenvalues of a dense symmetric matrix in jitted code: all, the negative or the extreme ones."""

import math
from typing import NamedTuple

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import advanced, pointer
from kfipm.linalg.numeric.dense import Matrix, set_column
from kfipm.linalg.numeric.lapack import (
    AS_IS,
    FROM_IDENTITY,
    LEFT,
    LOWER,
    WITH_VECTORS,
    call,
)
from kfipm.linalg.numeric.tridiagonal import find_vectors, patternless
from kfipm.linalg.vectors import pointer_dot

_MOST_STEPS, _STEPS_BETWEEN_LOOKS = 60, 4


class Workspace(NamedTuple):
    floats: Floats
    integers: Indices


def workspace(order: int) -> Workspace:
    """For matrices up to this order."""
    floats = 2 * order * order + 90 * order + 5000
    return Workspace(np.empty(floats), np.empty(5 * order + 10, np.int32))


@jit_pass
def decompose(order: int, A: Matrix, values: Matrix, vectors: bool, work: Workspace) -> None:
    """From A's lower triangle. With `vectors`, those replace A. The values are NaN on failure."""
    status = pointer(work.integers, 0)
    status[0] = 1
    if _is_finite(order, A):
        diagonal, Z = pointer(work.floats, 0), pointer(work.floats, 3 * order)
        beside, reflectors = advanced(diagonal, order), advanced(diagonal, 2 * order)
        rest, room = advanced(Z, order * order), len(work.floats) - order * (order + 3)
        call("dsytrd", (LOWER, order, A, order, diagonal, beside, reflectors, rest, room, status))
        set_column(order, 1.0, diagonal, values)
        set_column(order - 1, 1.0, beside, rest)
        call("dsterf", (order, values, rest, status))
        if (
            vectors
            and status[0] == 0
            and not find_vectors(order, diagonal, beside, values, Z, rest)
        ):
            set_column(order, 1.0, diagonal, values)
            space = rest, room, advanced(status, 1), len(work.integers) - 1, status
            call("dstedc", (FROM_IDENTITY, order, values, beside, Z, order) + space)  # noqa: RUF005
        if vectors and status[0] == 0:
            turn = LEFT, LOWER, AS_IS, order, order, A, order, reflectors
            call("dormtr", turn + (Z, order, rest, room, status))  # noqa: RUF005
            set_column(order * order, 1.0, Z, A)
    if status[0] != 0:
        for i in range(order):
            values[i] = math.nan


@jit_pass
def negative_pairs(order: int, A: Matrix, values: Matrix, work: Workspace) -> int:
    """How many eigenvalues are negative, or −1 on failure. Their vectors become A's first columns.

    It is for checking verdicts. Bisection is faster, but loses a graded matrix's small values.
    """
    status, count = pointer(work.integers, 0), 0
    if not _is_finite(order, A):
        return -1
    space = pointer(work.floats, 0), len(work.floats), advanced(status, 1), len(work.integers) - 1
    call("dsyevd", (WITH_VECTORS, LOWER, order, A, order, values) + space + (status,))  # noqa: RUF005
    while count < order and values[count] < 0:
        count += 1
    return count if status[0] == 0 else -1


@jit_pass
def _is_finite(order: int, A: Matrix) -> bool:
    size = 0.0
    for j in range(order):
        size += pointer_dot(order - j, advanced(A, j * order + j), advanced(A, j * order + j))
    return math.isfinite(size)


@jit_pass
def extremes(
    order: int, A: Matrix, divisors: Matrix, both: bool, tolerance: float, work: Workspace
) -> tuple[float, float]:
    """Lanczos's estimates of the least eigenvalue of Aᵢⱼ/√(dᵢdⱼ), and if `both` of the largest.

    They come from inside the spectrum, and stop once they move by less than `tolerance`, relative
    to their size or to one. So they can miss an eigenvalue, and the caller must check.
    """
    diagonal, squares = pointer(work.floats, 0), pointer(work.floats, _MOST_STEPS)
    scale = pointer(work.floats, 2 * _MOST_STEPS)
    q, previous = advanced(scale, order), advanced(scale, 2 * order)
    scaled, image = advanced(scale, 3 * order), advanced(scale, 4 * order)
    for i in range(order):
        scale[i], q[i], image[i] = 1 / math.sqrt(divisors[i]), 0.0, patternless(i)
    square, least, largest = pointer_dot(order, image, image), math.inf, -math.inf
    for step in range(min(order, _MOST_STEPS)):
        squares[step], norm, q, previous = square, math.sqrt(square), previous, q
        set_column(order, 1 / norm, image, q)
        for i in range(order):
            scaled[i] = scale[i] * q[i]
        call("dsymv", (LOWER, order, 1.0, A, order, scaled, 1, 0.0, image, 1))
        diagonal[step] = along = pointer_dot(order, scaled, image)
        for i in range(order):
            image[i] = scale[i] * image[i] - along * q[i] - norm * previous[i]
        square = pointer_dot(order, image, image)
        if not math.isfinite(square):
            return math.nan, math.nan
        is_last = step + 1 == min(order, _MOST_STEPS) or square < 1e-16
        if is_last or ((step + 1) % _STEPS_BETWEEN_LOOKS == 0 and step > _STEPS_BETWEEN_LOOKS):
            low = _least(step + 1, diagonal, squares, 1.0, tolerance / 8)
            high = -_least(step + 1, diagonal, squares, -1.0, tolerance / 8) if both else 0.0
            moved = max((least - low) / max(1.0, abs(low)), (high - largest) / max(1.0, abs(high)))
            least, largest = low, high
            if is_last or moved < tolerance:
                break
    return least, largest


@jit_pass
def _least(order: int, diagonal: Matrix, squares: Matrix, sign: float, tolerance: float) -> float:
    """By bisection, of sign·T. Row i of the tridiagonal T has √squares[i] left of its diagonal."""
    high, reach = sign * diagonal[0], 0.0
    for i in range(1, order):
        high, reach = min(high, sign * diagonal[i]), max(reach, squares[i])
    low = high - 2 * math.sqrt(reach)
    while high - low > tolerance * max(1.0, abs(high)):
        middle = 0.5 * (low + high)
        pivot, i = sign * diagonal[0] - middle, 1
        while i < order and pivot > 0:
            pivot, i = sign * diagonal[i] - middle - squares[i] / pivot, i + 1
        low, high = (middle, high) if pivot > 0 else (low, middle)
    return low
