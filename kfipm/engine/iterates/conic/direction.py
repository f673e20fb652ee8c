"""A Newton direction, and the points along it."""

import math
from functools import cached_property

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.conic.equations import SCALED_Z, W, Z
from kfipm.engine.iterates.conic.newton import Newton

# In an orthant, the pair that blocks a step is left with this share of the mean product.
_BLOCKER_SHARE = 0.05
# The fractions of the way to the boundary. A curved one is approached with more care.
_LEAST_FRACTION, _MOST_FRACTION, _MOST_IF_CURVED = 0.9, 1 - 1e-6, 0.99


class Direction:
    """Valid until the point moves. `r` is its scaled right-hand side."""

    def __init__(self, newton: Newton, vector: Floats, r: Floats) -> None:
        self._newton, self._layout, self.vector, self.r = newton, newton.layout, vector, r

    @property
    def scaled(self) -> Floats:
        """The scaled Δz and Δw in the cones."""
        return self.vector[SCALED_Z:, self._layout.paired]

    def point_after(self, primal: float, dual: float) -> Floats:
        """Unequal steps leave the two sides with different τₑ, so the dual side is rescaled."""
        point = self._after(primal, dual, slice(None))
        if primal != dual and self._layout.embedded:
            ratio = point[Z, -1] / (self._newton.point[Z, -1] + dual * self.vector[Z, -1])
            point *= self._by_side(1.0, ratio, slice(None))
        return point

    def scaled_after(self, primal: float, dual: float) -> Floats:
        return self._after(primal, dual, slice(SCALED_Z, None))[:, self._layout.paired]

    @property
    def alpha_max(self) -> float:
        return min(self._largest_steps)

    def longest_steps(self) -> tuple[float, float]:
        """The longest primal and dual steps, up to one."""
        return self._up_to_one(*self._largest_steps)

    def damped_steps(self) -> tuple[float, float]:
        """Steps that keep well inside the cone."""
        longest, (primal, dual) = self.longest_steps(), self._largest_steps
        if self._layout.is_curved:
            fraction = _LEAST_FRACTION + (_MOST_IF_CURVED - _LEAST_FRACTION) * min(longest)
            return self._up_to_one(fraction * primal, fraction * dual)
        # Mehrotra's rule, for the pair that blocks first.
        (of_z, of_w), (z, w) = self._rates, self.scaled_after(*longest)
        rates, partners = (of_z, w) if of_z.min() < of_w.min() else (of_w, z)
        blocker, least = rates.argmin(), _BLOCKER_SHARE * (z @ w) / len(z)
        product = self._layout.cone.point[blocker] * partners[blocker]
        fraction = float(1 - least / product) if product > 0 else 0.0
        fraction = min(max(fraction, _LEAST_FRACTION), _MOST_FRACTION)
        return self._up_to_one(fraction * primal, fraction * dual)

    def _up_to_one(self, primal: float, dual: float) -> tuple[float, float]:
        if not self._may_differ:
            primal = dual = min(primal, dual)
        return min(primal, 1.0), min(dual, 1.0)

    @cached_property
    def _may_differ(self) -> bool:
        """Unequal steps need Q = 0, spoil a certificate (τₑ ≪ κₑ), and gain a matrix nothing."""
        if self._newton.is_quadratic or self._layout.stacks:
            return False
        point = self._newton.point
        return not self._layout.embedded or point[Z, -1] > 0.01 * point[W, -1]

    @cached_property
    def _rates(self) -> tuple[Floats, Floats]:
        cone, (dz, dw) = self._layout.cone, self.scaled
        return cone.rates(dz), cone.rates(dw)

    @cached_property
    def _largest_steps(self) -> tuple[float, float]:
        (of_z, of_w), is_row = self._rates, self._layout.is_row_eigenvalue
        if not self._may_differ:
            step = _step_at(np.minimum(of_z.min(), of_w.min()))
            return step, step
        primal, dual = np.where(is_row, of_w, of_z).min(), np.where(is_row, of_z, of_w).min()
        if self._layout.embedded:
            dual = min(dual, of_z[-1])  # τₑ belongs to both sides.
        return _step_at(primal), _step_at(dual)

    def _after(self, primal: float, dual: float, rows: slice) -> Floats:
        steps = primal if primal == dual else self._by_side(primal, dual, rows)
        return self._newton.point[rows] + steps * self.vector[rows]

    def _by_side(self, primal: float, dual: float, rows: slice) -> Floats:
        is_row = self._layout.is_row
        of_z, of_w = np.where(is_row, dual, primal), np.where(is_row, primal, dual)
        return np.array([of_z, of_w, of_z, of_w][rows])


def _step_at(rate: float) -> float:
    return math.inf if rate >= 0 else -1 / float(rate)
