"""The inverses ϱ and ρ on balls and series, for arguments far beyond the range of doubles."""

import math
from collections.abc import Callable
from typing import Any, Protocol

from attrs import frozen
from flint import arb, arb_series, ctx

from kfipm.formulas.arithmetic.balls import (
    BASE_PRECISION,
    NAN,
    precision,
    variable,
    without_constant,
)

_LARGEST_LOG = 3000.0


class Differentiable(Protocol):
    def derivative(self, order: int, t: Any) -> Any: ...

    def value(self, order: int, t: arb) -> arb: ...


@frozen
class Branch:
    """The function scale·ψ⁽ᵒʳᵈᵉʳ⁾ on one side of 1, where t = point(h) for h from 0 to ∞."""

    order: int
    scale: float
    point: Callable[[arb], arb]
    point_slope: Callable[[arb], arb]


VARRHO = Branch(0, 1.0, lambda h: 1 + h, lambda h: arb(1))
SIGMA = Branch(1, 0.5, VARRHO.point, VARRHO.point_slope)
RHO = Branch(1, -0.5, lambda h: 1 / (1 + h), lambda h: -1 / (1 + h) ** 2)


def invert(kernel: Differentiable, branch: Branch, z: Any) -> Any:
    """An enclosure of the t at which the branch takes the value z; NaN if there is none."""
    if not isinstance(z, arb_series):
        return _enclose(kernel, branch, z)
    t = _enclose(kernel, branch, z[0])
    local = branch.scale * kernel.derivative(branch.order, variable(t, z.prec))
    if not (isinstance(local, arb_series) and local[1].is_finite() and local[1] != 0):
        return NAN
    return t + without_constant(local).reversion()(without_constant(z))


def _enclose(kernel: Differentiable, branch: Branch, z: arb) -> arb:
    if z.is_zero():
        return arb(1)
    if not (z.is_finite() and z > 0):
        return NAN
    if z.rel_accuracy_bits() < 24:  # A wide ball: the branch is monotone.
        return _enclose(kernel, branch, z.lower()).union(_enclose(kernel, branch, z.upper()))
    log_h = _search(kernel, branch, z)
    if math.isnan(log_h):
        return NAN
    goal = ctx.prec
    with precision(_bits_for(log_h, goal)):
        h = arb(log_h).exp()
        t = branch.point(h).mid()
        scale = abs(h * branch.point_slope(h))
        for _ in range(12):
            residual = branch.scale * kernel.value(branch.order, t) - z
            step = residual / (branch.scale * kernel.value(branch.order + 1, t))
            if not abs(step) > scale * arb(2) ** -goal:
                break
            t = (t - step).mid()
        radius = (4 * step.abs_upper() + scale.abs_upper() * arb(2) ** -goal).upper()
        if not radius.is_finite():
            return NAN
        ends = (t - radius).mid(), (t + radius).mid()
        below, above = (branch.scale * kernel.value(branch.order, end) - z for end in ends)
        return ends[0].union(ends[1]) if below * above < 0 else NAN


def _bits_for(log_h: float, goal: int) -> int:
    """Near 1, ψ is of the size h², and its terms are of the size 1."""
    return goal + 32 + int(3 * max(0.0, -log_h))


def _search(kernel: Differentiable, branch: Branch, z: arb) -> float:
    """Newton's method on log(value) against log h, where most kernels are nearly straight."""
    log_z = float(z.log())
    log_h = (log_z - float((kernel.value(2, arb(1)) / 2).log())) / (2 - branch.order)
    if branch is RHO:
        log_h = min(log_h, 0.0)  # A barrier soon leaves its tangent behind.
    low, high, last_step = -math.inf, math.inf, math.inf
    for _ in range(200):
        if not abs(log_h) < _LARGEST_LOG:
            break
        excess, slope = _log_value(kernel, branch, log_h)
        excess -= log_z
        low, high = (log_h, high) if excess < 0 else (low, log_h)  # NaN is an overflow.
        step = -excess / slope if 0 < slope < math.inf else math.nan
        if abs(step) < 1e-9 and abs(excess) < 1e-3:
            return log_h + step
        if math.isinf(high - low):
            reach = 2 + abs(log_h)
            step = step if abs(step) < reach else reach if excess < 0 else -reach
        elif not (low < log_h + step < high and abs(step) < last_step / 2):
            step = (low + high) / 2 - log_h
        log_h, last_step = log_h + step, abs(step)
    return math.nan


def _log_value(kernel: Differentiable, branch: Branch, log_h: float) -> tuple[float, float]:
    with precision(_bits_for(log_h, BASE_PRECISION)):
        h = arb(log_h).exp()
        t = branch.point(h).mid()
        value = kernel.value(branch.order, t)
        slope = kernel.value(branch.order + 1, t) * h * branch.point_slope(h) / value
        return float((branch.scale * value).log()), float(slope)
