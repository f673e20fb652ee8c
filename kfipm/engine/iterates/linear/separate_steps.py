"""Separate step lengths: one for the primal part, and one for the dual."""

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.iterates.linear.orthant import blocker, gap_after, largest_steps, steepest_fall
from kfipm.engine.iterates.linear.point import Point, is_embedded
from kfipm.engine.transforms.form import Form

# The pair that blocks a step is left with this share of the mean product.
_BLOCKER_SHARE = 0.05
_LEAST_FRACTION, _MOST_FRACTION = 0.9, 1 - 1e-6


@jit_pass
def longest_steps(form: Form, point: Point, direction: Point) -> tuple[float, float]:
    """The longest primal and dual steps, up to one. τₑ belongs to both sides."""
    primal, dual = largest_steps(point, direction)
    if is_embedded(form, point) and direction.p[-1] < 0:
        dual = min(dual, -point.p[-1] / direction.p[-1])
    if not _may_differ(form, point):
        primal = dual = min(primal, dual)
    return min(primal, 1.0), min(dual, 1.0)


@jit_pass
def damped_steps(form: Form, point: Point, direction: Point) -> tuple[float, float]:
    """Mehrotra's rule: stop where the blocking pair still has a fair share of the gap."""
    full_primal, full_dual = longest_steps(form, point, direction)
    least = _BLOCKER_SHARE * gap_after(point, direction, full_primal, full_dual) / len(point.p)
    primal = _damped(point.p, direction.p, point.z, direction.z, full_dual, least)
    dual = _damped(point.z, direction.z, point.p, direction.p, full_primal, least)
    if is_embedded(form, point) and direction.p[-1] < 0:
        dual = min(dual, max(primal, -_LEAST_FRACTION * point.p[-1] / direction.p[-1]))
    if not _may_differ(form, point):
        primal = dual = min(primal, dual)
    return primal, dual


@jit_pass
def _may_differ(form: Form, point: Point) -> bool:
    """Unequal steps speed up a solution, but need Q = 0, and spoil a certificate (τₑ ≪ κₑ)."""
    if len(form.q_diagonal):
        return False
    return not is_embedded(form, point) or point.p[-1] > 0.01 * point.z[-1]


@jit_pass
def _damped(
    own: Floats,
    change: Floats,
    other: Floats,
    other_change: Floats,
    other_step: float,
    least: float,
) -> float:
    steepest = steepest_fall(own, change)
    if steepest == 0.0:
        return 1.0
    k = blocker(own, change, steepest)
    partner = other[k] + other_step * other_change[k]
    fraction = 1 - least / (own[k] * partner) if partner > 0 else 0.0
    return min(1.0, min(max(fraction, _LEAST_FRACTION), _MOST_FRACTION) / steepest)
