"""Compressed sparse matrices as bare arrays, and their products."""

from typing import NamedTuple

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_pass

# Unsigned indices spare Numba a test for a negative index at every access.
INDEX = np.uint32
_ONE, _TWO, _THREE = np.arange(1, 4, dtype=np.uint64)


class Sparse(NamedTuple):
    """Vector k, a row or a column, holds `values[starts[k]:starts[k + 1]]` at those `indices`."""

    starts: Indices
    indices: Indices
    values: Floats


# It has no vectors, so a loop over them costs nothing.
NO_MATRIX = Sparse(np.zeros(1, INDEX), np.zeros(0, INDEX), np.zeros(0))


def transposed(matrix: Sparse, count: int) -> Sparse:
    """The same matrix stored the other way, in `count` vectors with sorted indices."""
    size = len(matrix.indices)
    starts = np.zeros(count + 2, INDEX)
    indices, values = np.empty(size, INDEX), np.empty(size)
    _transpose(matrix, Sparse(starts, indices, values))
    return Sparse(starts[:-1], indices, values)


@jit_pass
def _transpose(matrix: Sparse, result: Sparse) -> None:
    # Counts are kept two places on, so that filling leaves each vector's start in its place.
    cursor = result.starts
    for entry in range(len(matrix.indices)):
        cursor[matrix.indices[entry] + 2] += 1
    for k in range(2, len(cursor)):
        cursor[k] += cursor[k - 1]
    for k in range(len(matrix.starts) - 1):
        for entry in range(matrix.starts[k], matrix.starts[k + 1]):
            slot = cursor[matrix.indices[entry] + 1]
            cursor[matrix.indices[entry] + 1] += 1
            result.indices[slot] = k
            result.values[slot] = matrix.values[entry]


@jit_pass
def sparse_dot(matrix: Sparse, k: int, vector: Floats) -> float:
    """Four sums take turns, since one would wait for each addition."""
    _, indices, values = matrix
    entry, end = np.uint64(matrix.starts[k]), np.uint64(matrix.starts[k + 1])
    first = second = third = fourth = 0.0
    while entry + _THREE < end:
        first += values[entry] * vector[indices[entry]]
        second += values[entry + _ONE] * vector[indices[entry + _ONE]]
        third += values[entry + _TWO] * vector[indices[entry + _TWO]]
        fourth += values[entry + _THREE] * vector[indices[entry + _THREE]]
        entry += _ONE + _THREE
    if entry < end:
        first += values[entry] * vector[indices[entry]]
        if entry + _ONE < end:
            second += values[entry + _ONE] * vector[indices[entry + _ONE]]
            if entry + _TWO < end:
                third += values[entry + _TWO] * vector[indices[entry + _TWO]]
    return (first + second) + (third + fourth)


def product(matrix: Sparse, vector: Floats) -> Floats:
    """The dot product of `vector` with each of the matrix's own."""
    products = np.empty(len(matrix.starts) - 1)
    _fill_products(*matrix, vector, products)
    return products


@jit_pass
def _fill_products(
    starts: Indices, indices: Indices, values: Floats, vector: Floats, products: Floats
) -> None:
    for k in range(len(products)):
        products[k] = sparse_dot(Sparse(starts, indices, values), k, vector)
