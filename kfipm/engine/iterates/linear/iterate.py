"""The iterate that the methods move: it gives v and a Newton direction, and takes a step."""

import math
from collections.abc import Callable

import numpy as np

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.iterates.linear import newton as equations
from kfipm.engine.iterates.linear.pivoted import pivoted_equations
from kfipm.engine.iterates.linear.point import (
    Point,
    add_scaled,
    anchor_to_nearer_bound,
    copy_point,
    dot,
    find_residuals,
    is_embedded,
    largest_steps,
    scaled_point,
    total,
    zero_point,
)
from kfipm.engine.iterates.linear.rescue import LADDER, Rescues, Units, refine
from kfipm.engine.methods.events import Breakdown
from kfipm.engine.transforms.form import Form
from kfipm.linalg import kkt

# A direction may miss the equations by this share of the residuals, plus the rounding level.
_MISFIT_SHARE = 0.02
_ROUNDING = 1e-14
# A misfit that stays this many times too large calls for the next rung of the ladder.
_UNUSABLE = 50.0
_WORTH_PIVOTING = 5.0
_FIRST_RUNG = tuple(LADDER[0])


class Iterate:
    """`point`, with its residuals and its Newton equations. A method's direction is `step`."""

    def __init__(
        self, form: Form, system: kkt.KktSystem, point: Point, units: Units, rescues: Rescues
    ) -> None:
        self.form, self.point, self._units, self._rescues = form, point, units, rescues
        self.n = len(point.p)
        self._embedded = self.n > len(form.owner)
        self.newton = equations.newton_at(form, system, point, units.columns, units.rows)
        self.step = self.newton.step
        self._v, self._r = np.empty(self.n), np.empty(self.n)
        self._rung = self.inaccurate_directions = 0
        self.move(0.0, 0.0)

    @property
    def mu(self) -> float:
        return self.gap / self.n

    def new_direction(self) -> Point:
        return zero_point(self.form, self.n)

    def scaled(self, mu: float) -> Floats:
        """v = √(xs/μ), in a buffer that the next call reuses."""
        scaled_point(self.point.p, self.point.z, mu, self._v)
        return self._v

    def find_direction(self, mu: float, v: Floats, gradient: Floats) -> float:
        """Set `step` so that sΔx + xΔs = −μv∇Ψ(v). Returns the α that reaches the boundary."""
        found = _kernel_direction(self.newton, mu, v, gradient, self._r, self.gap)
        share, replaced_pivots, primal, dual, alpha_max = found
        if not math.isfinite(share):
            raise Breakdown("∇Ψ overflows: the point is too near the boundary for this kernel")
        self._rung = 0
        self._rescues.replaced_pivots += replaced_pivots
        if self._mend(self._r, share, primal, dual):
            return min(largest_steps(self.point, self.step))
        return alpha_max

    def factor(self, rung: int = 0) -> None:
        """Prepare the Newton equations at the current point."""
        self._rung = rung
        self._rescues.replaced_pivots += equations.factor(self.newton, self.gap, *LADDER[rung])
        if self._embedded:
            equations.prepare_tau_direction(self.newton, self.gap)

    def make_accurate(self, r: Floats, share: float) -> None:
        """Check that `step` has sΔx + xΔs = r and removes `share` of the residuals, or mend it."""
        self._mend(r, share, *equations.misfit(self.newton, share, self.step))

    def _mend(self, r: Floats, share: float, primal_misfit: float, dual_misfit: float) -> bool:
        """True if `step` had to be changed."""
        newton, rounding = self.newton, _ROUNDING * self.tau
        scale = 1.0 if -1 <= share <= 1 else abs(share)
        allowed = (
            scale * (_MISFIT_SHARE * self.primal_norm + rounding * self._units.primal),
            scale * (_MISFIT_SHARE * self.dual_norm + rounding * self._units.dual),
        )
        if primal_misfit <= allowed[0] and dual_misfit <= allowed[1]:
            return False
        error = refine(newton, equations.find_direction, share, self.step, allowed, self._rescues)
        if error > _WORTH_PIVOTING and (pivoted := pivoted_equations(newton, self.gap)):
            self._rescues.pivoted_factorisations += 1
            error = self._try(pivoted.find_direction, r, share, allowed, error)
        while error > _UNUSABLE and self._rung + 1 < len(LADDER):
            self._rescues.regularisations += 1
            self.factor(self._rung + 1)
            error = self._try(equations.find_direction, r, share, allowed, error)
        self.inaccurate_directions += error > _UNUSABLE
        if error == math.inf:
            raise Breakdown("the Newton equations have no finite solution")
        return True

    def _try(
        self,
        find_direction: Callable[..., None],
        r: Floats,
        share: float,
        allowed: tuple[float, float],
        error: float,
    ) -> float:
        """Replace `step`, which has this error, if another solver does better. Returns the less."""
        newton, other = self.newton, self.new_direction()
        find_direction(newton, share, newton.residuals, r, self.gap, other)
        equations.misfit(newton, share, other)
        other_error = refine(newton, find_direction, share, other, allowed, self._rescues)
        if other_error < error:
            copy_point(self.step, other)
        return min(error, other_error)

    def move(self, primal_step: float, dual_step: float) -> None:
        state = _move(self.newton, primal_step, dual_step)
        self.tau, self.kappa, self.gap, self.objective, self.primal_norm, self.dual_norm = state


@jit_pass
def _kernel_direction(
    newton: equations.Newton, mu: float, v: Floats, gradient: Floats, r: Floats, gap: float
) -> tuple[float, int, float, float, float]:
    """Find `newton.step` on the ladder's first rung, in one call, as small problems need.

    Returns its share of the residuals, the pivots replaced, its two misfits, and its largest α.
    """
    for k in range(len(r)):
        r[k] = -mu * v[k] * gradient[k]
    # Residuals that shrink with the gap keep Δx ⟂ Δs. A given start has only rounding to lose.
    share = -total(r) / gap
    replaced_pivots = equations.factor(newton, gap, *_FIRST_RUNG)
    if is_embedded(newton.form, newton.point):
        equations.prepare_tau_direction(newton, gap)
    elif math.isfinite(share):
        share = min(max(share, 0.0), 1.0)
    equations.find_direction(newton, share, newton.residuals, r, gap, newton.step)
    primal, dual = equations.misfit(newton, share, newton.step)
    return share, replaced_pivots, primal, dual, min(largest_steps(newton.point, newton.step))


@jit_pass
def _move(
    newton: equations.Newton, primal_step: float, dual_step: float
) -> tuple[float, float, float, float, float, float]:
    form, point, direction, residuals = newton.form, newton.point, newton.step, newton.residuals
    x, y, p, z = point.x, point.y, point.p, point.z
    tau = dual_tau = 1.0
    if is_embedded(form, point):
        tau, dual_tau = p[-1] + primal_step * direction.p[-1], p[-1] + dual_step * direction.p[-1]
    add_scaled(x, primal_step, direction.x)
    add_scaled(p, primal_step, direction.p)
    add_scaled(y, dual_step, direction.y)
    add_scaled(z, dual_step, direction.z)
    if primal_step != dual_step:  # Rescale the dual part to share the primal τ.
        for i in range(len(y)):
            y[i] *= tau / dual_tau
        for k in range(len(z)):
            z[k] *= tau / dual_tau
    anchor_to_nearer_bound(form, point, tau)
    find_residuals(form, point, tau, residuals)
    primal = dot(residuals.primal, residuals.primal) + dot(residuals.bound, residuals.bound)
    dual = dot(residuals.dual, residuals.dual)
    return tau, z[-1], dot(p, z), dot(form.c, x), math.sqrt(primal), math.sqrt(dual)
