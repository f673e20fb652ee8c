"""Newton directions at a point of a form, or of its self-dual embedding.

The embedding has the residual ρ = Mz + qτₑ − w, and κₑ stands for bᵀy − cᵀx − xᵀQx/τₑ. A direction
removes the share η of both residuals. Write it as p + δ·(the point), with δ = Δτₑ/τₑ. Then p solves
the equations without τₑ for g = −(η + δ)ρ and r − 2δλ, and the equation of κₑ becomes

    ρᵀp − δ·gap = −λᵀr − η·gap.

All these terms vanish with the gap, so none cancels another near the solution.

With Q, a step of α adds α²pᵀQp to the gap, as it does from a feasible start, so the residuals fall
faster than the gap. Taking that term out of κₑ would keep them in step, but lets one pair block
what all the others allow: it costs a large update tens of times as many steps.
"""

import math

import attrs
import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm._support.compiler.bundles import Bundle
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.iterates.conic.equations import Equations
from kfipm.engine.iterates.conic.layout import Layout
from kfipm.engine.iterates.conic.unknowns import SCALED_Z, W, Z
from kfipm.engine.transforms.conic.form import Form
from kfipm.linalg.sparse import INDEX, Sparse, sparse_dot
from kfipm.linalg.vectors import dot


@attrs.frozen(slots=False, eq=False)
class _Terms(Bundle):
    M: Sparse
    q: Floats
    is_row: Flags
    starts: Indices
    work: Floats


class Newton:
    """`norms` are those of the `residual`: of the rows' part, the primal one, and the columns'."""

    def __init__(self, form: Form, layout: Layout, equations: Equations) -> None:
        self.form, self.layout, self.equations = form, layout, equations
        self._terms = _Terms(
            form.sparse, form.q, form.is_row, form.starts.astype(INDEX), np.empty(form.size)
        )
        self.is_quadratic = bool((form.rows == form.columns).any())
        self.point, self.gap, self.norms = np.zeros((4, layout.size)), 0.0, (0.0, 0.0)
        self.residual, self._border, self._border_pivot = np.zeros(layout.size), self.point, 1.0

    def move_to(self, point: Floats) -> None:
        """The scaled rows of `point` are in the scaling before the move."""
        paired, cone, residual = self.layout.paired, self.layout.cone, self.residual
        cone.rescale(*point[:, paired])
        point[SCALED_Z:, paired] = cone.point
        self.point, self.gap = point, dot(cone.eigenvalues, cone.eigenvalues)
        tau_e = point[Z, -1] if self.layout.embedded else 1.0
        self.norms = _residual(self._terms, point, tau_e, 0.0, self.form.q, residual)

    def error_of(self, direction: Floats, share: float) -> tuple[Floats, float, float]:
        """How far a direction misses removing this share of the residual, and the two norms."""
        error, tau_e = np.zeros(self.layout.size), direction[Z, -1] if self.layout.embedded else 0.0
        return error, *_residual(self._terms, direction, tau_e, share, self.residual, error)

    def sensitivities(self) -> Floats:
        """The size of each equation's terms over that of its own z, with sizes of at least one.

        Regularising in this proportion perturbs all equations alike, however z is scaled.
        """
        ratios, unit = (
            np.empty(self.layout.size),
            self.point[Z, -1] if self.layout.embedded else 1.0,
        )
        _sensitivities(self._terms, self.point, unit, ratios)
        return ratios

    def after_factoring(self) -> None:
        if self.layout.embedded:
            side = -2 * self.point[SCALED_Z]
            self._border = border = self.equations.solve(-self.residual, side)
            # The pivot is at least τₑκₑ, unless rounding has spoilt it.
            pivot, least = self.gap - dot(self.residual, border[Z]), self.point[SCALED_Z, -1] ** 2
            self._border_pivot = max(abs(pivot), least)
            border += self.point

    def direction(self, share: float, r: Floats) -> Floats:
        """With the scaled right-hand side r, removing this share of the residuals."""
        excess = dot(self.point[SCALED_Z], r) + share * self.gap
        return self.solve(-share * self.residual, r, excess)

    def solve(self, g: Floats, r: Floats, excess: float) -> Floats:
        direction = self.equations.solve(g, r)
        if self.layout.embedded:
            _add_border(self.residual, excess, self._border, self._border_pivot, direction)
        return direction


@jit_pass
def _add_border(
    residual: Floats, excess: float, border: Floats, pivot: float, direction: Floats
) -> None:
    delta = (dot(residual, direction[Z]) + excess) / pivot
    for row in range(len(direction)):
        for i in range(len(residual)):
            direction[row, i] += delta * border[row, i]


@jit_pass
def _residual(
    terms: _Terms, vector: Floats, tau_e: float, share: float, added: Floats, out: Floats
) -> tuple[float, float]:
    """Mz + qτₑ − w + share·added, and its norms on the rows and on the columns."""
    z, of_rows, of_columns = vector[Z], 0.0, 0.0
    for i in range(len(terms.q)):
        out[i] = sparse_dot(terms.M, i, z) - vector[W, i] + tau_e * terms.q[i] + share * added[i]
        of_rows += out[i] * out[i] if terms.is_row[i] else 0.0
        of_columns += 0.0 if terms.is_row[i] else out[i] * out[i]
    return math.sqrt(of_rows), math.sqrt(of_columns)


@jit_pass
def _sensitivities(terms: _Terms, point: Floats, unit: float, ratios: Floats) -> None:
    M, starts, sizes = terms.M, terms.starts, terms.work
    for block in range(len(starts) - 1):
        largest = unit
        for i in range(starts[block], starts[block + 1]):
            largest = max(largest, abs(point[Z, i]))
        for i in range(starts[block], starts[block + 1]):
            sizes[i] = largest
    ratios[-1] = 1.0
    for i in range(len(sizes)):
        total = 0.0
        for link in range(M.starts[i], M.starts[i + 1]):
            total += abs(M.values[link]) * sizes[M.indices[link]]
        ratios[i] = max(total, unit) / sizes[i]
