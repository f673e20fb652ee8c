"""The iterate for a user's strictly feasible start: the problem as it is, unscaled."""

from typing import Any

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.linear.iterate import LinearIterate
from kfipm.engine.iterates.linear.ladder import Units
from kfipm.engine.iterates.linear.point import Point
from kfipm.engine.iterates.rescues import Rescues
from kfipm.engine.transforms.form import formulate
from kfipm.engine.transforms.model import as_model, sense_sign
from kfipm.errors import InputError
from kfipm.kernels.kernel import Kernel
from kfipm.linalg.systems import kkt
from kfipm.problems.arrays import as_vector
from kfipm.problems.linear_program import LinearProgram

# An equation holds if it is off by at most this share of its terms.
_FEASIBILITY = 1e-9
# With no residual to hide behind, the embedding's regularisation would call for refinement at every
# step. Standard form has no free variables, and needs far less.
_LIGHT = 1e-6
# Rounding in a sum is a multiple of that in its terms.
_ROUNDING_ROOM = 300.0


def iterate_from(
    problem: LinearProgram, start: Any, kernel: Kernel, rescues: Rescues
) -> LinearIterate:
    x, y, s = _checked(problem, start)
    sign = sense_sign(problem)
    form = formulate(as_model(problem), np.ones(len(y)), np.ones(len(x))).form
    # Regularisation is relative to the equations at the start, as the data may have any size.
    row_units = problem.A.power(2) @ (x / (sign * s))
    units = Units(
        columns=_LIGHT * sign * s / x,
        rows=_LIGHT * np.where(row_units > 0, row_units, 1.0),
        primal=_ROUNDING_ROOM * (float(np.linalg.norm(abs(problem.A) @ x)) or 1.0),
        dual=_ROUNDING_ROOM * float(np.linalg.norm(abs(problem.A.T) @ abs(y) + abs(s))),
    )
    point = Point(x, sign * y, x.copy(), sign * s)
    return LinearIterate(form, kkt.analyse(form.columns, form.rows), point, kernel, units, rescues)


def _checked(problem: LinearProgram, start: Any) -> tuple[Floats, Floats, Floats]:
    equations = np.array_equal(problem.row_lower, problem.row_upper)
    if not (equations and np.all(problem.col_lower == 0) and np.all(problem.col_upper == np.inf)):
        raise InputError("a start needs a problem in standard form: Ax = b, x ≥ 0")
    if not isinstance(start, tuple | list) or len(start) != 3:
        raise InputError("start must be the three vectors (x, y, s)")
    A, b, c = problem.A, problem.row_lower, problem.c
    if len(c) == 0:
        raise InputError("a start needs a problem with at least one variable")
    x = as_vector(start[0], "the start's x", len(c))
    y = as_vector(start[1], "the start's y", len(b))
    s = as_vector(start[2], "the start's s", len(c))
    _refuse(x <= 0, x, "x must be positive, but x")
    if problem.sense == "min":
        _refuse(s <= 0, s, "s must be positive, but s")
    else:
        _refuse(s >= 0, s, "s = c − Aᵀy must be negative when maximising, but s")
    primal, dual = A @ x - b, A.T @ y + s - c
    primal_terms, dual_terms = abs(A) @ x + abs(b), abs(A.T) @ abs(y) + abs(s) + abs(c)
    _refuse(abs(primal) > _FEASIBILITY * primal_terms, primal, "Ax = b must hold, but (Ax − b)")
    _refuse(abs(dual) > _FEASIBILITY * dual_terms, dual, "Aᵀy + s = c must hold, but (Aᵀy + s − c)")
    return x, y, s


def _refuse(faulty: Any, values: Floats, reason: str) -> None:
    if faulty.any():
        at = int(faulty.argmax())
        raise InputError(f"the start is not strictly feasible: {reason}[{at}] = {values[at]:.6g}")
