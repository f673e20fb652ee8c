"""The iterate for a user's strictly feasible start. Directions do not depend on its scaling."""

from typing import Any

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.conic.equations import Equations
from kfipm.engine.iterates.conic.iterate import ConicIterate
from kfipm.engine.iterates.conic.ladder import Ladder
from kfipm.engine.iterates.conic.layout import Layout
from kfipm.engine.iterates.conic.newton import Newton
from kfipm.engine.iterates.rescues import Rescues
from kfipm.engine.transforms.conic.form import FREE, Form, in_order_of_kind, sums
from kfipm.engine.transforms.conic.formulation import Formulation, formulate
from kfipm.engine.transforms.conic.matrix_blocks import with_copies
from kfipm.engine.transforms.conic.scaling import rescaled
from kfipm.engine.transforms.scaling import power_of_two
from kfipm.errors import InputError
from kfipm.kernels.kernel import Kernel
from kfipm.problems.cones import CURVED, blocks_of, entries_in, rotated, to_matrix
from kfipm.problems.conic_program import ConicProgram, as_start

# An equation holds if it is off by at most this share of its terms.
_FEASIBILITY = 1e-9
# Rounding in a sum is a multiple of that in its terms.
_ROUNDING_ROOM = 300.0


def iterate_from(
    problem: ConicProgram, start: Any, kernel: Kernel, rescues: Rescues
) -> tuple[Formulation, ConicIterate]:
    x, y, s = _checked(problem, start)
    formulation = formulate(problem)
    formulation = formulation.changed(with_copies(formulation.form))
    formulation = formulation.changed(in_order_of_kind(formulation.form))
    scale = _natural_scale(formulation.form, *formulation.start(x, y, s))
    formulation = formulation.changed(rescaled(formulation.form, scale))
    form, (z, w) = formulation.form, formulation.start(x, y, s)
    layout = Layout(form, embedded=False)
    newton = Newton(form, layout, Equations(form, layout))
    point = np.array([z, w, z, w])
    point[1:, : layout.paired.start] = 0.0
    newton.move_to(point)
    terms = sums(form.rows, abs(form.values * z[form.columns]), form.size) + abs(w)
    ladder = Ladder(newton, rescues, _ROUNDING_ROOM * float(np.linalg.norm(terms)))
    return formulation, ConicIterate(newton, ladder, kernel)


def _natural_scale(form: Form, z: Floats, w: Floats) -> Floats:
    """Gives the Newton equations pivots near one at the start, as their regularisation assumes."""
    labels, is_free = form.labels(), form.kind == FREE
    ratios = np.sqrt(np.bincount(labels, w * w) / np.bincount(labels, z * z))[labels]
    pivots = np.where(is_free, 0.0, ratios)
    for _ in range(2):  # Equations first, and then the free variables in them.
        inverses = np.where(pivots > 0, 1 / pivots, 0.0)
        passed_on = sums(form.rows, form.values**2 * inverses[form.columns], form.size)
        pivots = np.where(pivots > 0, pivots, passed_on)
    return power_of_two(np.where(pivots > 0, pivots, 1.0) ** -0.5)


def _checked(problem: ConicProgram, start: Any) -> tuple[Floats, Floats, Floats]:
    A, Q, b, c, lower = problem.A, problem.Q, problem.row_lower, problem.c, problem.col_lower
    is_free, equations = np.isinf(lower), np.array_equal(b, problem.row_upper)
    if not (equations and np.all(is_free | (lower == 0)) and np.all(problem.col_upper == np.inf)):
        raise InputError("a start needs a problem in standard form: Ax = b, with x in the cones")
    if is_free.all():
        raise InputError("a start needs a problem with at least one variable that is not free")
    x, y, s = as_start(start, problem.cones, len(b))
    _require_inside(problem, x, "x")
    if problem.sense == "min":
        _require_inside(problem, s, "s")
    else:
        _require_inside(problem, -s, "when maximising, −s")
    primal_terms = abs(A) @ abs(x) + abs(b)
    dual_terms = abs(A.T) @ abs(y) + abs(Q) @ abs(x) + abs(s) + abs(c)
    for _, _, first, end in (block for block in blocks_of(problem.cones) if block.kind in CURVED):
        dual_terms[first:end] = dual_terms[first:end].max()
    for values, terms, reason in (
        (np.where(is_free, s, 0.0), dual_terms, "s must be zero where x is free, but s"),
        (A @ x - b, primal_terms, "Ax = b must hold, but (Ax − b)"),
        (c + Q @ x - A.T @ y - s, dual_terms, "s = c + Qx − Aᵀy must hold, but their difference"),
    ):
        if (faulty := abs(values) > _FEASIBILITY * terms).any():
            raise _refusal(f"{reason}[{faulty.argmax()}] = {values[faulty.argmax()]:.6g}")
    return x, y, s


def _require_inside(problem: ConicProgram, vector: Floats, name: str) -> None:
    in_orthant = ~entries_in(problem.cones, CURVED) & np.isfinite(problem.col_lower)
    if (faulty := in_orthant & (vector <= 0)).any():
        at = faulty.argmax()
        raise _refusal(f"{name} must be inside the cone, but its entry {at} is {vector[at]:.6g}")
    vector = rotated(problem.cones, vector)
    for k, (kind, size, first, end) in enumerate(blocks_of(problem.cones)):
        if kind == "psd":
            least = np.linalg.eigvalsh(to_matrix(vector[first:end]))[0]
        elif kind in CURVED:
            least = (vector[first] - np.linalg.norm(vector[first + 1 : end])) / np.sqrt(2)
        if kind in CURVED and not least > 0:
            raise _refusal(
                f"{name} must be inside the cone, but its block {k}, ({kind!r}, {size}), "
                f"has the eigenvalue {least:.6g}"
            )


def _refusal(reason: str) -> InputError:
    return InputError(f"the start is not strictly feasible: {reason}")
