"""A Newton direction, and the points along it."""

import math
from functools import cached_property

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.conic.equations import SCALED_W, SCALED_Z, W, Z
from kfipm.engine.iterates.conic.newton import Newton
import os
E=lambda k,d: type(d)(os.environ.get(k,d))

# The pair that blocks a step is left with this share of the mean product.
_BLOCKER_SHARE = 0.05
_LEAST_FRACTION, _MOST_FRACTION = 0.9, 1 - 1e-6
_KAPPA=E("KAPPA",0); _SEP=E("SEP",1); _CURVED=E("CURVED",0.99); _LOW=E("LOW",0.9)


class Direction:
    """Valid until the point moves. `r` is its scaled right-hand side."""

    def __init__(self, newton: Newton, vector: Floats, r: Floats, pc=False) -> None:
        self._newton, self._layout, self.vector, self.r = newton, newton.layout, vector, r
        self.curvature = newton.curvature(vector) if _KAPPA or not pc else 0.0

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

    @cached_property
    def alpha_max(self) -> float:
        return min(self._largest_steps)

    def longest_steps(self) -> tuple[float, float]:
        """The longest primal and dual steps, up to one."""
        primal, dual = self._largest_steps if self._may_differ else (self.alpha_max,) * 2
        return min(primal, 1.0), min(dual, 1.0)

    def damped_steps(self) -> tuple[float, float]:
        """Mehrotra's rule: stop where the blocking pair still has a fair share of the gap."""
        cone, (primal, dual) = self._layout.cone, self.longest_steps()
        largest = self._largest_steps
        if self._layout.is_curved:
            fractions = [_LOW + (_CURVED - _LOW) * min(primal, dual)] * 2
        else:
            scaled_z, scaled_w = self.scaled_after(primal, dual)
            least, fractions = _BLOCKER_SHARE * (scaled_z @ scaled_w) / cone.rank, []
            for side, rates in enumerate(self._rates):
                blocker = rates.argmin()
                is_z = self._layout.is_row[self._layout.owners[blocker]] == side
                partner = (scaled_w if is_z else scaled_z)[blocker]
                fraction = 1 - least / (cone.point[blocker] * partner) if partner > 0 else 0.0
                fractions.append(min(max(fraction, _LEAST_FRACTION), _MOST_FRACTION))
        for side, rates in enumerate(self._rates):
            if largest[side] * rates.min() > -1 + 1e-9:  # The embedding's pair blocks.
                fractions[side] = min(fractions[side], _LOW + (_CURVED - _LOW) * min(primal, dual))
        primal, dual = (min(1.0, f * step) for f, step in zip(fractions, largest, strict=True))
        return (primal, dual) if self._may_differ else (min(primal, dual),) * 2

    @cached_property
    def _may_differ(self) -> bool:
        """Unequal steps speed up a solution, but spoil a certificate (τₑ ≪ κₑ), and need Q = 0."""
        tau_e, kappa_e = self._newton.point[: W + 1, -1]
        return bool(_SEP) and self._newton.Q is None and (not self._layout.embedded or tau_e > 0.01 * kappa_e)

    @cached_property
    def _rates(self) -> tuple[Floats, Floats]:
        """Of each eigenvalue's primal side, and of its dual side."""
        layout = self._layout
        of_z, of_w = map(layout.cone.rates, self.scaled)
        is_row = layout.is_row[layout.owners]
        return np.where(is_row, of_w, of_z), np.where(is_row, of_z, of_w)

    @cached_property
    def _largest_steps(self) -> tuple[float, float]:
        primal, dual = (float(rates.min()) for rates in self._rates)
        if self._layout.embedded:
            of_tau, of_kappa = (float(rates[-1]) for rates in self._rates)
            dual = min(dual, of_tau)  # τₑ belongs to both sides.
            # The first root of (1 + α·of_tau)(1 + α·of_kappa) = α²·bend.
            bend = self.curvature / self._layout.cone.eigenvalues[-1] ** 2
            if bend > 0:
                spread = math.hypot(of_tau - of_kappa, 2 * math.sqrt(bend))
                dual = min(dual, 0.5 * (of_tau + of_kappa - spread))
        return _step_at(primal), _step_at(dual)

    def _after(self, primal: float, dual: float, rows: slice) -> Floats:
        steps = primal if primal == dual else self._by_side(primal, dual, rows)
        after = self._newton.point[rows] + steps * self.vector[rows]
        if self.curvature:
            # Rows come in pairs that end in τₑ and κₑ, plain or scaled, with the same product.
            after[1::2, -1] -= primal * primal * self.curvature / after[::2, -1]
        return after

    def _by_side(self, primal: float, dual: float, rows: slice) -> Floats:
        is_row = self._layout.is_row
        of_z, of_w = np.where(is_row, dual, primal), np.where(is_row, primal, dual)
        return np.array([of_z, of_w, of_z, of_w][rows])


def _step_at(rate: float) -> float:
    return math.inf if rate >= 0 else -1 / rate
