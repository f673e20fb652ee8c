"""A point of a conic program or of its embedding, as the methods move it."""

import math
from collections.abc import Callable

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.conic.direction import Direction
from kfipm.engine.iterates.conic.ladder import Ladder
from kfipm.engine.iterates.conic.line import ConicLine, Unscale
from kfipm.engine.iterates.conic.newton import Newton
from kfipm.engine.iterates.conic.unknowns import W, Z
from kfipm.engine.iterates.protocols import no_direction, one_per_eigenvalue
from kfipm.engine.iterates.proximity import Proximity, measure
from kfipm.kernels.kernel import Kernel
from kfipm.linalg.vectors import dot, total


class ConicIterate:
    """Implements `WatchedIterate`.

    A run on the problem itself gives the `scale` of its equations, and how to `unscale` a point.
    """

    def __init__(
        self,
        newton: Newton,
        ladder: Ladder,
        kernel: Kernel,
        scale: Floats | float = 1.0,
        unscale: Unscale | None = None,
    ) -> None:
        self._scale, self._unscale = scale, unscale or newton.layout.by_side
        self.newton, self.ladder, self._layout = newton, ladder, newton.layout
        self._cone, matrix = newton.layout.cone, newton.equations.matrix
        self.n = self._cone.rank
        # A corrector's eigenvalues cost a matrix block more than the factorisation does.
        spectra = sum(stack.count * stack.order**3 for stack, _ in self._layout.stacks)
        passes = matrix.solve_cost + len(newton.form.values) + 20 * self._layout.size + spectra
        self.solves_per_factorisation = matrix.factor_cost / passes
        self._compose: Callable[[Floats], Floats]
        self._still = np.zeros(newton.point.shape)
        self.measure_by(kernel)
        self._after_move()

    def measure_by(self, kernel: Kernel) -> None:
        """Let Ψ be this kernel's from now on, with its n filled in."""
        self.kernel = kernel.at(self.n)
        self._native = self.kernel.native
        self._latest: Proximity | None = None

    @property
    def is_interior(self) -> bool:
        return bool(self._cone.eigenvalues.min() > 0 and math.isfinite(self.gap))

    @property
    def infeasibility(self) -> float:
        residual, is_row = self.newton.residual / self._scale, self._layout.is_row
        return float(max(np.linalg.norm(residual[is_row]), np.linalg.norm(residual[~is_row])))

    def scaled(self, mu: float) -> Floats:
        return self._cone.eigenvalues / math.sqrt(mu)

    def proximity(self, mu: float) -> Proximity:
        v, gradient = self._cone.eigenvalues * (1 / np.sqrt(mu)), np.empty(self.n)
        self._latest = Proximity(float(mu), v, gradient, *measure(*self._native, 0.0, v, gradient))
        return self._latest

    def line(self, mu: float, gradient: Floats, share: float | None = None) -> ConicLine:
        now = self._latest
        if now is None or now.mu != mu:
            now = self.proximity(mu)
        change = -math.sqrt(mu) * one_per_eigenvalue(gradient, "gradient", self.n)
        # Residuals that shrink with the gap keep Δx ⟂ Δs. A given start has only rounding to lose.
        self._share = float(-(self._cone.eigenvalues @ change) / self.gap)
        if not math.isfinite(self._share):
            raise no_direction(self.is_interior)
        if share is not None:
            self._share = float(share)
        elif not self._layout.embedded:
            self._share = min(max(self._share, 0.0), 1.0)
        self.ladder.factor()
        self._direction = self._towards(self._cone.compose(change))
        self._refine()
        # A step past 1/η would turn the residuals round. Without Q the boundary comes sooner.
        overshoots = self._layout.embedded and self.newton.is_quadratic and self._share > 0
        longest = 1 / self._share if overshoots else math.inf
        return ConicLine(
            self.kernel,
            now,
            longest,
            self._layout,
            self.newton.point,
            self._direction,
            self._unscale,
        )

    def move(self, primal: float, dual: float) -> None:
        if self.newton.is_quadratic:  # Unequal steps would put QΔx into the dual residual.
            primal = dual = min(primal, dual)
        self.newton.move_to(self._direction.point_after(float(primal), float(dual)))
        self._after_move()

    def products(self, primal: float = 0.0, dual: float = 0.0) -> Floats:
        cone = self._cone
        if primal == dual == 0:
            self._compose = cone.compose
            return cone.eigenvalues**2
        product = cone.product(*self._direction.scaled_after(primal, dual))
        eigenvalues, self._compose = cone.spectrum(product)
        return eigenvalues

    def predict(self) -> float:
        self._share = 1.0
        self.ladder.factor()
        self._direction = self._towards(-self._cone.point)
        scaled_z, scaled_w = self._direction.scaled_after(*self._direction.longest_steps())
        return dot(scaled_z, scaled_w)

    def correct(self, change: Floats, share: float) -> tuple[float, float]:
        cone, self._share = self._cone, float(share)
        second_order = cone.product(*self._direction.scaled)
        side = cone.compose(one_per_eigenvalue(change, "change", self.n)) - second_order
        self._direction = self._towards(cone.divide(side))
        return self._direction.longest_steps()

    def recentre(self, change: Floats) -> tuple[float, float]:
        change = one_per_eigenvalue(change, "change", self.n)
        # Less its mean, so that gap and residuals still fall together.
        added = self._cone.divide(self._compose(change - total(change) / self.n))
        self._trial = self._towards(self._direction.r[self._layout.paired] + added)
        return self._trial.longest_steps()

    def accept(self) -> None:
        self._direction = self._trial

    def damped_steps(self) -> tuple[float, float]:
        self._refine()
        return self._direction.damped_steps()

    def _towards(self, scaled_side: Floats) -> Direction:
        r = np.zeros(self._layout.size)
        r[self._layout.paired] = scaled_side
        return Direction(self.newton, self.newton.direction(self._share, r), r)

    def _refine(self) -> None:
        found = self._direction
        vector = self.ladder.accurate(found.vector, self._share, found.r)
        if vector is not found.vector:
            self._direction = Direction(self.newton, vector, found.r)

    def _after_move(self) -> None:
        newton = self.newton
        self.gap, self._latest, self._share = newton.gap, None, 0.0
        self.primal_norm, self.dual_norm = newton.norms
        self.tau_e: float = newton.point[Z, -1] if self._layout.embedded else np.float64(1.0)
        self.kappa_e: float = newton.point[W, -1] if self._layout.embedded else np.float64(0.0)
        self._compose = self._cone.compose
        self._direction = self._trial = Direction(newton, self._still, self._still[0])
