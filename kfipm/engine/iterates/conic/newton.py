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

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.conic.equations import SCALED_W, SCALED_Z, Equations, W, Z
from kfipm.engine.iterates.conic.layout import Layout
from kfipm.engine.transforms.conic.form import Form


class Newton:
    def __init__(self, form: Form, layout: Layout, equations: Equations) -> None:
        self.form, self.layout, self.equations = form, layout, equations
        self._M = form.matrix()
        self._sizes = abs(self._M)
        self._block_starts, self._block_lengths = form.blocks()
        self.is_quadratic = bool((form.rows == form.columns).any())
        self.point, self.gap = np.zeros((4, layout.size)), 0.0
        self.residual, self._border, self._border_pivot = np.zeros(layout.size), self.point, 1.0
        self._row_weights = layout.is_row.astype(float)

    def move_to(self, point: Floats) -> None:
        """The scaled rows of `point` are in the scaling before the move."""
        paired, cone = self.layout.paired, self.layout.cone
        cone.rescale(*point[:, paired])
        point[SCALED_Z, paired] = point[SCALED_W, paired] = cone.point
        self.point, self.gap = point, float(cone.eigenvalues @ cone.eigenvalues)
        self.residual = self.residual_of(point)

    def residual_of(self, vector: Floats) -> Floats:
        """Mz + qτₑ − w, for a point or, on the embedding, a direction."""
        form, z = self.form, vector[Z]
        residual = -vector[W]
        residual[: form.size] += self._M @ z[: form.size]
        if self.layout.embedded:
            residual[:-1] += z[-1] * form.q
            residual[-1] = 0.0
        elif vector is self.point:
            residual += form.q
        return residual

    def norms(self, residual: Floats) -> tuple[float, float]:
        """Of the rows' part, which is the primal one, and of the columns'."""
        primal = residual * self._row_weights
        dual = residual - primal
        return math.sqrt(primal @ primal), math.sqrt(dual @ dual)

    def sensitivities(self) -> Floats:
        """The size of each equation's terms over that of its own z, with sizes of at least one.

        Regularising in this proportion perturbs all equations alike, however z is scaled.
        """
        z, size = self.point[Z], self.form.size
        unit = z[-1] if self.layout.embedded else 1.0
        largest = np.maximum.reduceat(abs(z[:size]), self._block_starts)
        sizes, ratios = np.repeat(np.maximum(largest, unit), self._block_lengths), np.ones(len(z))
        ratios[:size] = np.maximum(self._sizes @ sizes, unit) / sizes
        return ratios

    def after_factoring(self) -> None:
        if self.layout.embedded:
            side = -2 * self.point[SCALED_Z]
            self._border = border = self.equations.solve(-self.residual, side)
            # The pivot is at least τₑκₑ, unless rounding has spoilt it.
            pivot, least = self.gap - self.residual @ border[Z], self.point[SCALED_Z, -1] ** 2
            self._border_pivot = max(abs(pivot), least)
            border += self.point

    def direction(self, share: float, r: Floats) -> Floats:
        """With the scaled right-hand side r, removing this share of the residuals."""
        excess = self.point[SCALED_Z] @ r + share * self.gap
        return self.solve(-share * self.residual, r, excess)

    def solve(self, g: Floats, r: Floats, excess: float) -> Floats:
        direction = self.equations.solve(g, r)
        if self.layout.embedded:
            delta = (self.residual @ direction[Z] + excess) / self._border_pivot
            direction += delta * self._border
        return direction
