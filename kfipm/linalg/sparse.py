"""Compressed sparse matrices as bare arrays, and their products."""

from typing import NamedTuple

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_pass

# Unsigned indices spare Numba a test for a negative index at every access.
INDEX = np.uint32


class Sparse(NamedTuple):
    """Line k, a row or a column, holds `values[starts[k]:starts[k + 1]]` at those `indices`."""

    starts: Indices
    indices: Indices
    values: Floats


def transposed(matrix: Sparse, line_count: int) -> Sparse:
    """The same matrix stored the other way, in `line_count` lines with sorted indices."""
    size = len(matrix.indices)
    starts = np.zeros(line_count + 2, INDEX)
    indices, values = np.empty(size, INDEX), np.empty(size)
    _transpose(matrix, Sparse(starts, indices, values))
    return Sparse(starts[:-1], indices, values)


@jit_pass
def _transpose(matrix: Sparse, result: Sparse) -> None:
    # Counts are kept two places on, so that filling leaves each line's start in its place.
    cursor = result.starts
    for entry in range(len(matrix.indices)):
        cursor[matrix.indices[entry] + 2] += 1
    for line in range(2, len(cursor)):
        cursor[line] += cursor[line - 1]
    for line in range(len(matrix.starts) - 1):
        for entry in range(matrix.starts[line], matrix.starts[line + 1]):
            slot = cursor[matrix.indices[entry] + 1]
            cursor[matrix.indices[entry] + 1] += 1
            result.indices[slot] = line
            result.values[slot] = matrix.values[entry]


@jit_pass
def line_dot(matrix: Sparse, line: int, vector: Floats) -> float:
    total = 0.0
    for entry in range(matrix.starts[line], matrix.starts[line + 1]):
        total += matrix.values[entry] * vector[matrix.indices[entry]]
    return total
