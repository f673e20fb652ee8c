"""The directions that methods ask for. Each is one compiled call, as small problems need.

A direction is `newton.direction`, and its complementarity right-hand side is `newton.r`.
"""

import math

import attrs

from kfipm._support.arrays import Floats
from kfipm._support.compiler.bundles import Bundle
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.cones import orthant
from kfipm.engine.iterates.linear import newton as equations
from kfipm.engine.iterates.linear.ladder import WEAKEST
from kfipm.engine.iterates.linear.newton import Newton
from kfipm.engine.iterates.linear.point import Point, copy_point, is_embedded
from kfipm.engine.iterates.linear.separate_steps import damped_steps, longest_steps
from kfipm.linalg.vectors import copy_vector, total


@attrs.frozen(slots=False, eq=False)
class Trial(Bundle):
    """A direction that may replace the current one, with its right-hand side."""

    direction: Point
    r: Floats


@jit_pass
def from_gradient(
    newton: Newton, mu: float, v: Floats, gradient: Floats, gap: float
) -> tuple[float, int, float, float, float]:
    """Factor, and solve sΔx + xΔs = −μv·gradient.

    Returns the share of the residuals, the pivots replaced, the two errors, and the largest α.
    """
    r = newton.r
    for k in range(len(r)):
        r[k] = -mu * v[k] * gradient[k]
    # Residuals that shrink with the gap keep Δx ⟂ Δs. A given start has only rounding to lose.
    share = -total(r) / gap
    if math.isfinite(share) and not is_embedded(newton.form, newton.point):
        share = min(max(share, 0.0), 1.0)
    replaced_pivots = equations.factor(newton, gap, *WEAKEST)
    equations.find_direction(newton, share, newton.residuals, r, gap, newton.direction)
    primal, dual = equations.direction_errors(newton, share, newton.direction)
    alpha_max = min(orthant.largest_steps(newton.point, newton.direction))
    return share, replaced_pivots, primal, dual, alpha_max


@jit_pass
def predict(newton: Newton, gap: float) -> tuple[int, float]:
    """Factor, and solve for r = −xs. Returns the pivots replaced, and the gap that it can reach."""
    point, direction, r = newton.point, newton.direction, newton.r
    for k in range(len(r)):
        r[k] = -point.p[k] * point.z[k]
    replaced_pivots = equations.factor(newton, gap, *WEAKEST)
    equations.find_direction(newton, 1.0, newton.residuals, r, gap, direction)
    primal, dual = longest_steps(newton.form, point, direction)
    return replaced_pivots, orthant.gap_after(point, direction, primal, dual)


@jit_pass
def correct(newton: Newton, change: Floats, share: float, gap: float) -> tuple[float, float]:
    orthant.second_order_side(change, newton.direction, newton.r)
    equations.find_direction(newton, share, newton.residuals, newton.r, gap, newton.direction)
    return longest_steps(newton.form, newton.point, newton.direction)


@jit_pass
def recentre(
    newton: Newton, trial: Trial, change: Floats, share: float, gap: float
) -> tuple[float, float]:
    orthant.recentred_side(change, newton.r, trial.r)
    equations.find_direction(newton, share, newton.residuals, trial.r, gap, trial.direction)
    return longest_steps(newton.form, newton.point, trial.direction)


@jit_pass
def accept(newton: Newton, trial: Trial) -> None:
    copy_point(newton.direction, trial.direction)
    copy_vector(newton.r, trial.r)


@jit_pass
def errors_and_damped_steps(newton: Newton, share: float) -> tuple[float, float, float, float]:
    primal_error, dual_error = equations.direction_errors(newton, share, newton.direction)
    primal, dual = damped_steps(newton.form, newton.point, newton.direction)
    return primal_error, dual_error, primal, dual
