"""Iterates on a conic program as it is: from a user's start, or from x = s = ζe.

Directions do not depend on how the program is scaled.
"""

from typing import Any

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.conic.equations import Equations
from kfipm.engine.iterates.conic.iterate import ConicIterate
from kfipm.engine.iterates.conic.ladder import Ladder
from kfipm.engine.iterates.conic.layout import Layout
from kfipm.engine.iterates.conic.newton import Newton
from kfipm.engine.iterates.rescues import Rescues
from kfipm.engine.iterates.starts import ROUNDING_ROOM, require_equation
from kfipm.engine.transforms.conic.form import (
    FREE,
    Form,
    Pair,
    in_order_of_kind,
    sums,
    without_rotation,
)
from kfipm.engine.transforms.conic.formulation import Formulation, formulate
from kfipm.engine.transforms.conic.matrix_blocks import with_copies
from kfipm.engine.transforms.conic.scaling import rescaled
from kfipm.engine.transforms.scaling import power_of_two
from kfipm.errors import InputError
from kfipm.kernels.kernel import Kernel
from kfipm.problems.cones import CURVED, Table, blocks_of, entries_in, rotated, to_matrix
from kfipm.problems.conic_program import ConicProgram, as_start


def iterate_from(
    problem: ConicProgram, start: tuple[Floats, ...], kernel: Kernel, rescues: Rescues
) -> tuple[Formulation, ConicIterate]:
    formulation, sign = (
        _arranged(formulate(problem, Table(problem.cones), Table(problem.row_cones))),
        1.0 if problem.sense == "min" else -1.0,
    )
    scale = _natural_scale(formulation.form, *formulation.start(*start))
    formulation = formulation.changed(rescaled(formulation.form, scale))
    form, (z, w) = formulation.form, formulation.start(*start)
    terms = sums(form.rows, abs(form.values * z[form.columns]), form.size) + abs(w)

    def unscale(z: Floats, w: Floats) -> Pair:
        x, _, s = formulation.standard_point(z, w)
        return x, sign * s

    newton = _newton_at(form, z, w)
    ladder = Ladder(newton, rescues, ROUNDING_ROOM * float(np.linalg.norm(terms)))
    return formulation, ConicIterate(newton, ladder, kernel, scale, unscale)


def iterate_at_identity(
    formulation: Formulation, zeta: float, kernel: Kernel, rescues: Rescues
) -> tuple[Formulation, ConicIterate]:
    """Both halves of each pair are ζ times the cone's identity. What is free is zero."""
    if (formulation.form.kind == FREE).all():
        raise InputError("an infeasible start needs a problem with at least one cone or bound")
    first, formulation = formulation.form, _arranged(formulation)
    form, identity = formulation.form, _identity(first)
    newton = _newton_at(form, *formulation.forward(zeta * identity, zeta * identity))
    ladder = Ladder(newton, rescues, ROUNDING_ROOM * (1 + float(np.linalg.norm(form.q))))
    return formulation, ConicIterate(newton, ladder, kernel)


def _arranged(formulation: Formulation) -> Formulation:
    formulation = formulation.changed(without_rotation(formulation.form))
    formulation = formulation.changed(with_copies(formulation.form))
    return formulation.changed(in_order_of_kind(formulation.form))


def _identity(form: Form) -> Floats:
    if plain := without_rotation(form):
        return plain.backward(_identity(plain.form), form.q, 1.0)[0]
    ordered = in_order_of_kind(form)
    layout, identity = Layout(ordered.form, embedded=False), np.zeros(form.size)
    identity[layout.paired] = layout.cone.point
    return ordered.backward(identity, identity, 1.0)[0]


def _newton_at(form: Form, z: Floats, w: Floats) -> Newton:
    layout = Layout(form, embedded=False)
    newton = Newton(form, layout, Equations(form, layout))
    point = np.array([z, w, z, w])
    point[1:, : layout.paired.start] = 0.0
    newton.move_to(point)
    return newton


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


def inside_start(problem: ConicProgram, start: Any) -> tuple[Floats, ...]:
    """The user's start as three vectors, with x and s inside the cones."""
    b, lower = problem.row_lower, problem.col_lower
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
    return x, y, s


def require_feasible(problem: ConicProgram, start: tuple[Floats, ...]) -> None:
    A, Q, b, c, (x, y, s) = problem.A, problem.Q, problem.row_lower, problem.c, start
    terms = _largest_in_cone(problem, abs(A.T) @ abs(y) + abs(Q) @ abs(x) + abs(s) + abs(c))
    of_free = np.where(np.isinf(problem.col_lower), s, 0.0)
    require_equation(of_free, terms, "s must be zero where x is free, but s")
    require_equation(A @ x - b, abs(A) @ abs(x) + abs(b), "Ax = b must hold, but (Ax − b)")
    difference = c + Q @ x - A.T @ y - s
    require_equation(difference, terms, "s = c + Qx − Aᵀy must hold, but their difference")


def project(problem: ConicProgram, start: tuple[Floats, ...]) -> tuple[Floats, ...]:
    from kfipm.engine.transforms.projection import projected_start  # SuperLU is slow to import.

    (x, y, s), is_free = start, np.isinf(problem.col_lower)
    s = np.where(is_free, 0.0, s)
    of_x = np.where(is_free, abs(x).max(), _largest_in_cone(problem, abs(x)))
    sizes = of_x, _largest_in_cone(problem, abs(s))
    return projected_start(problem.A, problem.Q, problem.row_lower, problem.c, (x, y, s), sizes)


def _largest_in_cone(problem: ConicProgram, sizes: Floats) -> Floats:
    """The entries of a curved cone share one size."""
    for _, _, first, end in (block for block in blocks_of(problem.cones) if block.kind in CURVED):
        sizes[first:end] = sizes[first:end].max()
    return sizes


def _require_inside(problem: ConicProgram, vector: Floats, name: str) -> None:
    in_orthant = ~entries_in(problem.cones, CURVED) & np.isfinite(problem.col_lower)
    if (faulty := in_orthant & (vector <= 0)).any():
        at = faulty.argmax()
        raise _refusal(f"{name} must be inside the cone, but its entry {at} is {vector[at]:.6g}")
    vector = rotated(Table(problem.cones).rotated_heads, vector)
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
