"""The non-negative orthant. Its product is taken entry by entry, and an entry is an eigenvalue."""

import math
from typing import Protocol

import numpy as np

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit_pass, jit_simd
from kfipm.linalg.vectors import total


class Pairs(Protocol):
    """The complementary pairs (p, z) of a point or of a direction."""

    @property
    def p(self) -> Floats: ...

    @property
    def z(self) -> Floats: ...


def is_interior(point: Pairs) -> bool:
    return bool((point.p > 0).all() and (point.z > 0).all())


@jit_pass
def scaled(p: Floats, z: Floats, mu: float, v: Floats) -> None:
    """v = √(pz/μ)."""
    inverse = 1.0 / mu
    for k in range(len(v)):
        v[k] = math.sqrt(p[k] * z[k] * inverse)


@jit_pass
def scaled_after(point: Pairs, direction: Pairs, mu: float, alpha: float, v: Floats) -> None:
    """v after a step of α."""
    inverse = 1.0 / mu
    for k in range(len(v)):
        p, z = point.p[k] + alpha * direction.p[k], point.z[k] + alpha * direction.z[k]
        v[k] = math.sqrt(p * z * inverse)


@jit_simd
def barrier_derivatives(
    point: Pairs, direction: Pairs, mu: float, alpha: float, v: Floats, dpsi: Floats, d2psi: Floats
) -> tuple[float, float]:
    """dΨ/dα and d²Ψ/dα², from μv² = (p + αΔp)(z + αΔz)."""
    slope = curvature = 0.0
    for k in range(len(v)):
        dp, dz, inverse = direction.p[k], direction.z[k], 1.0 / (mu * v[k])
        dv = 0.5 * (dp * (point.z[k] + alpha * dz) + dz * (point.p[k] + alpha * dp)) * inverse
        slope += dpsi[k] * dv
        curvature += d2psi[k] * dv * dv + dpsi[k] * (dp * dz - mu * dv * dv) * inverse
    return slope, curvature


@jit_pass
def products_after(point: Pairs, direction: Pairs, primal: float, dual: float, out: Floats) -> None:
    for k in range(len(out)):
        out[k] = (point.p[k] + primal * direction.p[k]) * (point.z[k] + dual * direction.z[k])


@jit_simd
def gap_after(point: Pairs, direction: Pairs, primal: float, dual: float) -> float:
    gap = 0.0
    for k in range(len(point.p)):
        gap += (point.p[k] + primal * direction.p[k]) * (point.z[k] + dual * direction.z[k])
    return gap


@jit_pass
def largest_steps(point: Pairs, direction: Pairs) -> tuple[float, float]:
    """The ratio test: how far p, and how far z, can move and stay non-negative."""
    return 1.0 / steepest_fall(point.p, direction.p), 1.0 / steepest_fall(point.z, direction.z)


@jit_pass
def steepest_fall(values: Floats, changes: Floats) -> float:
    """The inverse of the step at which the first entry reaches zero."""
    steepest = np.int64(0)
    for k in range(len(values)):
        fall = -changes[k] / values[k]
        # Positive doubles are ordered as their bits are, and a maximum of integers vectorises.
        steepest = max(steepest, np.float64(fall if fall > 0 else 0.0).view(np.int64))
    return np.int64(steepest).view(np.float64)


@jit_pass
def blocker(values: Floats, changes: Floats, steepest: float) -> int:
    """An entry that falls so steeply."""
    found = 0
    for k in range(len(values)):
        found = max(found, k if -changes[k] / values[k] == steepest else 0)
    return found


@jit_pass
def second_order_side(change: Floats, affine: Pairs, r: Floats) -> None:
    """r = change − Δp·Δz."""
    for k in range(len(r)):
        r[k] = change[k] - affine.p[k] * affine.z[k]


@jit_pass
def recentred_side(change: Floats, r: Floats, out: Floats) -> None:
    """out = r + change, less the change's mean, so that gap and residuals still fall together."""
    mean = total(change) / len(r)
    for k in range(len(r)):
        out[k] = change[k] + (r[k] - mean)
