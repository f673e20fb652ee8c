"""What holds for a problem of either model. Work on an LP imports nothing of cones."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Literal, NewType, TypeAlias, TypeGuard

from kfipm._support.arrays import Floats
from kfipm.problems.linear_program import LinearProgram

if TYPE_CHECKING:
    from kfipm.problems.conic_program import ConicProgram

    Problem: TypeAlias = LinearProgram | ConicProgram
else:
    Problem = NewType("Problem", object)


def is_problem(value: object) -> TypeGuard[Problem]:
    """Whoever holds a `ConicProgram` has imported its module."""
    conic = getattr(sys.modules.get("kfipm.problems.conic_program"), "ConicProgram", LinearProgram)
    return isinstance(value, (LinearProgram, conic))


def class_of(problem: Problem) -> Literal["LP", "QP", "SOCP", "SDP"]:
    """The narrowest class that holds the cones. An SOCP or an SDP may have a Q as well."""
    if isinstance(problem, LinearProgram):
        return "LP"
    kinds = {kind for kind, _ in problem.cones + problem.row_cones}
    if "psd" in kinds:
        return "SDP"
    if kinds & {"soc", "rsoc"}:
        return "SOCP"
    return "QP" if problem.Q.nnz else "LP"


def has_quadratic(problem: Problem) -> bool:
    return not isinstance(problem, LinearProgram) and problem.Q.nnz > 0


def objective_at(problem: Problem, x: Floats) -> float:
    quadratic = 0.0 if isinstance(problem, LinearProgram) else x @ (problem.Q @ x) / 2
    return float(problem.c @ x + quadratic + problem.constant)
