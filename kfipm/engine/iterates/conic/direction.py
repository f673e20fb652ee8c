"""A Newton direction, and the points along it."""

import math

import numpy as np

from kfipm._support.arrays import Flags, Floats
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.iterates.conic.newton import Newton
from kfipm.engine.iterates.conic.unknowns import SCALED_W, SCALED_Z, W, Z

# In an orthant, the pair that blocks a step is left with this share of the mean product.
_BLOCKER_SHARE = 0.05
# The fractions of the way to the boundary. A curved one is approached with more care.
_LEAST_FRACTION, _MOST_FRACTION, _MOST_IF_CURVED = 0.9, 1 - 1e-6, 0.99


class Direction:
    """Valid until the point moves. `r` is its scaled right-hand side."""

    def __init__(self, newton: Newton, vector: Floats, r: Floats) -> None:
        self._newton, self._layout, self.vector, self.r = newton, newton.layout, vector, r
        self._largest: tuple[float, float] | None = None
        # Unequal steps need Q = 0, spoil a certificate (τₑ ≪ κₑ), and gain a matrix nothing.
        self._may_differ = not (newton.is_quadratic or newton.layout.stacks) and (
            not newton.layout.embedded or newton.point[Z, -1] > 0.01 * newton.point[W, -1]
        )

    @property
    def scaled(self) -> tuple[Floats, Floats]:
        """The scaled Δz and Δw in the cones."""
        paired = self._layout.paired
        return self.vector[SCALED_Z, paired], self.vector[SCALED_W, paired]

    def point_after(self, primal: float, dual: float) -> Floats:
        """Unequal steps leave the two sides with different τₑ, so the dual side is rescaled."""
        point, ratio, out = self._newton.point, 1.0, np.empty(self.vector.shape)
        if primal != dual and self._layout.embedded:
            tau_e, change = point[Z, -1], self.vector[Z, -1]
            ratio = (tau_e + primal * change) / (tau_e + dual * change)
        _step(self._layout.is_row, point, self.vector, primal, dual, ratio, out)
        return out

    def scaled_after(self, primal: float, dual: float) -> tuple[Floats, Floats]:
        layout, out = self._layout, np.empty((2, self._layout.cone.size))
        _step(layout.is_row, self._newton.point, self.vector, float(primal), float(dual), 1.0, out)
        return out[0], out[1]

    @property
    def alpha_max(self) -> float:
        return min(self._largest_steps())

    def longest_steps(self) -> tuple[float, float]:
        """The longest primal and dual steps, up to one."""
        return self._up_to_one(*self._largest_steps())

    def damped_steps(self) -> tuple[float, float]:
        """Steps that keep well inside the cone."""
        longest, (primal, dual) = self.longest_steps(), self._largest_steps()
        if self._layout.is_curved:
            fraction = _LEAST_FRACTION + (_MOST_IF_CURVED - _LEAST_FRACTION) * min(longest)
            return self._up_to_one(fraction * primal, fraction * dual)
        # Mehrotra's rule, for the pair that blocks first.
        (of_z, of_w), (z, w) = self._rates(), self.scaled_after(*longest)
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

    def _rates(self) -> tuple[Floats, Floats]:
        cone, (dz, dw) = self._layout.cone, self.scaled
        return cone.rates(dz), cone.rates(dw)

    def _largest_steps(self) -> tuple[float, float]:
        if self._largest is None:
            (of_z, of_w), layout = self._rates(), self._layout
            primal, dual = _least_by_side(layout.is_row_eigenvalue, of_z, of_w)
            if not self._may_differ:
                primal = dual = min(primal, dual)
            elif layout.embedded:
                dual = min(dual, of_z[-1])  # τₑ belongs to both sides.
            self._largest = _step_at(primal), _step_at(dual)
        return self._largest


@jit_pass
def _least_by_side(is_row: Flags, of_z: Floats, of_w: Floats) -> tuple[float, float]:
    """Of the primal rates and of the dual ones. Both are NaN if any rate is."""
    primal = dual = math.inf
    is_lost = False
    for k in range(len(is_row)):
        primal = min(primal, of_w[k] if is_row[k] else of_z[k])
        dual = min(dual, of_z[k] if is_row[k] else of_w[k])
        is_lost |= math.isnan(of_z[k] + of_w[k])
    return (math.nan, math.nan) if is_lost else (primal, dual)


@jit_pass
def _step(
    is_row: Flags,
    point: Floats,
    direction: Floats,
    primal: float,
    dual: float,
    ratio: float,
    out: Floats,
) -> None:
    """The last rows and columns of the point after the steps, with its dual side times `ratio`."""
    rows, columns = len(point) - len(out), len(is_row) - out.shape[1]
    for row in range(rows, len(point)):
        old, change, new = point[row, columns:], direction[row, columns:], out[row - rows]
        sides, is_z = is_row[columns:], row in (Z, SCALED_Z)
        for i in range(len(new)):
            step, factor = (dual, ratio) if sides[i] == is_z else (primal, 1.0)
            new[i] = factor * (old[i] + step * change[i])


def _step_at(rate: float) -> float:
    return math.inf if rate >= 0 else -1 / float(rate)
