"""A linear program as bare arrays, which is how jitted code takes it."""

from typing import NamedTuple

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm.problems.linear_program import LinearProgram


class Model(NamedTuple):
    """Minimise cᵀx with row_lower ≤ Ax ≤ row_upper and col_lower ≤ x ≤ col_upper.

    Column j of A has `values[starts[j]:starts[j + 1]]` in `rows[starts[j]:starts[j + 1]]`.
    Indices are uint32, which spares Numba a test for a negative index at every access.
    """

    starts: Indices
    rows: Indices
    values: Floats
    c: Floats
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats


def sense_sign(problem: LinearProgram) -> float:
    """The factor that turns the problem's costs and duals into those of a minimisation."""
    return -1.0 if problem.sense == "max" else 1.0


def as_model(problem: LinearProgram) -> Model:
    return Model(
        problem.A.indptr.astype(np.uint32),
        problem.A.indices.astype(np.uint32),
        problem.A.data,
        sense_sign(problem) * problem.c,
        problem.row_lower,
        problem.row_upper,
        problem.col_lower,
        problem.col_upper,
    )
