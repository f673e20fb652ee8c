"""Ψ along a Newton direction of a linear program."""

import math

import attrs
import numpy as np

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.cones import orthant
from kfipm.engine.iterates.linear.point import Point
from kfipm.engine.iterates.proximity import Proximity
from kfipm.kernels.compiled.native import D2PSI, DPSI, PSI, Native, evaluate
from kfipm.kernels.kernel import Kernel
from kfipm.linalg.vectors import total

# A Newton step of the search this small, relative to the room on either side, ends it.
_CONVERGED = 1e-3
# A minimum this near the boundary is on it, as happens with a finite barrier.
_ON_BOUNDARY = 1e-10
_MOST_TRIALS = 120


@attrs.define(eq=False)
class LinearLine:
    """Implements `Line`."""

    kernel: Kernel
    mu: float
    alpha_max: float
    _proximity: Proximity
    _point: Point
    _direction: Point

    @property
    def psi(self) -> float:
        return self._proximity.psi

    @property
    def sigma(self) -> float:
        return self._proximity.sigma

    @property
    def default_step(self) -> float:
        return self._proximity.default_step

    @property
    def v(self) -> Floats:
        return self._proximity.v.copy()

    @property
    def dx(self) -> Floats:
        return self._proximity.v * self._direction.p / self._point.p

    @property
    def ds(self) -> Floats:
        return self._proximity.v * self._direction.z / self._point.z

    def psi_at(self, alpha: float) -> float:
        if alpha >= self.alpha_max:
            return math.inf
        work = np.empty((2, len(self._point.p)))
        return _psi_at(
            self.kernel.native, self._point, self._direction, self.mu, float(alpha), *work
        )

    def minimiser(self) -> float:
        work = np.empty((3, len(self._point.p)))
        native = self.kernel.native
        return _minimiser(native, self._point, self._direction, self.mu, self.alpha_max, *work)


@jit_pass
def _psi_at(
    kernel: Native, point: Point, direction: Point, mu: float, alpha: float, v: Floats, psi: Floats
) -> float:
    orthant.scaled_after(point, direction, mu, alpha, v)
    evaluate(kernel, int(PSI), v, psi)
    return total(psi)


@jit_pass
def _minimiser(
    kernel: Native,
    point: Point,
    direction: Point,
    mu: float,
    alpha_max: float,
    v: Floats,
    dpsi: Floats,
    d2psi: Floats,
) -> float:
    """Newton's method on (α_max − α)·dΨ/dα, which takes out a barrier's pole, inside a bracket."""
    low, high = 0.0, alpha_max
    alpha, last_move = min(1.0, 0.9 * alpha_max), math.inf
    for _ in range(_MOST_TRIALS):
        orthant.scaled_after(point, direction, mu, alpha, v)
        evaluate(kernel, int(DPSI), v, dpsi)
        evaluate(kernel, int(D2PSI), v, d2psi)
        slope, curvature = orthant.barrier_derivatives(point, direction, mu, alpha, v, dpsi, d2psi)
        if slope < 0:
            low = alpha
        else:
            high = alpha
        room = alpha_max - alpha
        if room < _ON_BOUNDARY * alpha:
            return alpha_max
        move = -slope / (curvature - slope / room)
        small = abs(move) <= _CONVERGED * min(alpha, room) and 0 < curvature < math.inf
        if small and (abs(move) < 0.1 * abs(last_move) < math.inf or abs(move) <= 1e-9 * alpha):
            return alpha + move
        if not low < alpha + move < high or abs(move) > 0.7 * abs(last_move):
            move = (0.5 * (low + high) if high < math.inf else 2.0 * alpha) - alpha
        alpha, last_move = alpha + move, move
    return low if low > 0 else alpha
