"""ϱ and ρ for any kernel, by Newton's method kept inside a bracket.

Both solve log f(t) = log z, with f = ψ in the variable log(t − 1) for ϱ, and f = −ψ′/2 in the
variable log(1/t − 1) for ρ. These are straight lines near t = 1, and again far from it wherever f
behaves like a power, so a few steps are enough.
"""

import math

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit, jit_inner
from kfipm.kernels.compiled.layout import (
    CLOSED_RHO,
    CLOSED_VARRHO,
    CURVATURE_ABOVE,
    CURVATURE_BELOW,
    HAS_JOINS,
    RHO,
    SCALE,
    VARRHO,
)
from kfipm.kernels.compiled.native import D2PSI, DPSI, PSI, Native, value

_SMALLEST, _LARGEST = 5e-324, 1.7976931348623157e308
# The error after a Newton step is about the square of that step, unless it crosses a jump of ψ″.
_CONVERGED, _CONVERGED_WITH_JOINS = 1e-8, 1e-13
_NEWTON_STEPS, _MAX_STEPS = 30, 200


@jit
def rho(kernel: Native, z: float) -> float:
    """The t in (0, 1] with −ψ′(t)/2 = z, or NaN if there is none."""
    if not z >= 0.0:
        return math.nan
    if kernel.parameters[CLOSED_RHO]:
        t = value(kernel, RHO, z)
        if 0.0 < t <= 1.0:
            return t
    # Exact to first order near 1. For large z it stays clear of a steep barrier's overflow.
    distance = math.log1p(min(2.0 * z / _curvature(kernel, CURVATURE_BELOW), _LARGEST))
    t, low, high = 1.0 / (1.0 + distance), 0.0, 1.0
    if distance < 1e-14:
        return t
    converged = _CONVERGED_WITH_JOINS if kernel.parameters[HAS_JOINS] else _CONVERGED
    for step in range(_MAX_STEPS):
        f = -0.5 * value(kernel, DPSI, t)
        if f < z:
            high = t
        else:
            low = t
        slope = 0.5 * value(kernel, D2PSI, t) * t * (1.0 - t) / f
        move = math.log(z / f) / slope if slope < math.inf else math.nan
        guess = t / (t + (1.0 - t) * math.exp(move))
        if abs(move) < converged or abs(guess - t) <= 4e-16 * t:
            return guess
        if high == _SMALLEST:  # ρ(z) underflows, or z is beyond a finite barrier.
            return 0.0 if -0.5 * value(kernel, DPSI, 0.0) >= z else math.nan
        if not low < guess < high or step > _NEWTON_STEPS:
            guess = _between(low, high) if low > 0.0 else max(0.25 * high * high, _SMALLEST)
            if guess in (low, high):
                return high if z < math.inf else 0.0
        t = guess
    return math.nan


@jit
def varrho(kernel: Native, z: float) -> float:
    """The t ≥ 1 with ψ(t) = z, or NaN if there is none."""
    if not 0.0 <= z < math.inf:
        return z if z > 0.0 else math.nan
    if kernel.parameters[CLOSED_VARRHO]:
        t = value(kernel, VARRHO, z)
        if 1.0 <= t < math.inf:
            return t
    distance = math.sqrt(2.0 / _curvature(kernel, CURVATURE_ABOVE)) * math.sqrt(z)
    t, low, high = 1.0 + distance, 1.0, math.inf
    if distance < 1e-14:
        return t
    converged = _CONVERGED_WITH_JOINS if kernel.parameters[HAS_JOINS] else _CONVERGED
    for step in range(_MAX_STEPS):
        f = value(kernel, PSI, t)
        if f < z:
            low = t
        else:
            high = t
        slope = value(kernel, DPSI, t) / f * (t - 1.0)
        move = math.log(z / f) / slope if slope < math.inf else math.nan
        guess = 1.0 + (t - 1.0) * math.exp(move)
        if abs(move) < converged or abs(guess - t) <= 4e-16 * t:
            return guess
        if not low < guess < high or step > _NEWTON_STEPS:
            guess = _between(low, high) if high < math.inf else min(4.0 * low * low, _LARGEST)
            if guess in (low, high):
                return high
        t = guess
    return math.nan


@jit
def invert(kernel: Native, order: int, z: Floats, out: Floats) -> None:
    """Fill `out` with ρ(z) or ϱ(z), for the order RHO or VARRHO."""
    for i in range(len(z)):
        out[i] = rho(kernel, z[i]) if order == RHO else varrho(kernel, z[i])


@jit_inner
def _curvature(kernel: Native, side: int) -> float:
    return kernel.parameters[SCALE] * kernel.parameters[side]


@jit_inner
def _between(low: float, high: float) -> float:
    return math.sqrt(low) * math.sqrt(high) if high > 2.0 * low else low + 0.5 * (high - low)
