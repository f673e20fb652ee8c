"""The model for what a file holds: a `LinearProgram`, unless it has a Q or a curved cone."""

from typing import Any

from kfipm.errors import InputError
from kfipm.problems.cones import CURVED, Cones
from kfipm.problems.conic_program import ConicProgram, Problem
from kfipm.problems.formats.diagnostics import FormatError
from kfipm.problems.linear_program import LinearProgram


def has_quadratic(problem: Problem) -> bool:
    return isinstance(problem, ConicProgram) and problem.Q.nnz > 0


def narrowest_model(
    *, Q: Any = None, cones: Cones | None = None, row_cones: Cones | None = None, **linear: Any
) -> Problem:
    """The bounds must be given in full, since an LP does not derive them from cones."""
    is_curved = any(kind in CURVED and size for kind, size in (cones or ()) + (row_cones or ()))
    try:
        if is_curved or (Q is not None and Q.count_nonzero()):
            return ConicProgram(Q=Q, cones=cones, row_cones=row_cones, **linear)
        return LinearProgram(**linear)
    except InputError as error:
        raise FormatError(str(error)) from None
