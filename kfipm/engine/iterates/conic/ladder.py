"""The rescue ladder for cones: refinement, a stable factorisation, and other regularisation."""

import math

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.conic.equations import Z
from kfipm.engine.iterates.conic.newton import Newton
from kfipm.engine.iterates.protocols import Breakdown
from kfipm.engine.iterates.rescues import Rescues

# The regularisation, and the share by which a pivot moves. With too much the factor is of other
# equations, and with too little it is lost in rounding, so the ladder tries both sides.
_USUAL = (1e-9, 1e-15)
_OTHERS = ((1e-7, 1e-13), (1e-5, 1e-11), (1e-11, 1e-15))
_WITH_PIVOTING = 1e-14
# A direction may miss the equations by this share of the residuals, plus the rounding level.
_ERROR_SHARE = 0.02
_ROUNDING = 1e-16
# Errors, as multiples of the allowed one, that call for pivoting and for other regularisation.
_WORTH_PIVOTING = 5.0
_UNUSABLE = 50.0
_MOST_REFINEMENTS = 8
_STAGNATION = 0.7


class Ladder:
    """`failures` counts the directions that no rung could make usable."""

    def __init__(self, newton: Newton, rescues: Rescues, unit: float) -> None:
        """`unit` is the size of the terms of a residual, for τₑ = 1."""
        self._newton, self._rescues, self._unit = newton, rescues, unit
        self.failures, self._needs_stability, self._is_stable = 0, False, False

    def factor(self) -> None:
        self._newton.equations.weigh_regularisation(self._newton.sensitivities())
        self._newton.equations.assemble()
        self._is_stable = False
        if not (self._needs_stability and self._factor_stably()):
            self._factor(*_USUAL)

    def accurate(self, direction: Floats, share: float, r: Floats) -> Floats:
        """`direction` itself if it meets its equations well enough, or else the best substitute."""
        newton, rescues, weights = self._newton, self._rescues, self._weights(share)
        error, best = self._refined(direction, share, weights)

        def retry() -> tuple[float, Floats]:
            other = self._refined(newton.direction(share, r), share, weights)
            return other if other[0] < error else (error, best)

        if error > _WORTH_PIVOTING and not self._is_stable and self._factor_stably():
            before, (error, best) = error, retry()
            # A Schur complement that has lost its accuracy does not regain it.
            self._needs_stability = error < before and bool(newton.layout.stacks)
        for regularisation in _OTHERS:
            if error <= _UNUSABLE:
                break
            rescues.regularisations += 1
            self._factor(*regularisation)
            error, best = retry()
        self.failures += error > _UNUSABLE
        if error == math.inf:
            raise Breakdown("the Newton equations have no finite solution")
        return best

    def _factor_stably(self) -> bool:
        self._is_stable = self._newton.equations.factor_stably(_WITH_PIVOTING)
        if self._is_stable:
            self._rescues.pivoted_factorisations += 1
            self._newton.after_factoring()
        return self._is_stable

    def _factor(self, regularisation: float, shift: float) -> None:
        self._rescues.replaced_pivots += self._newton.equations.factor(regularisation, shift)
        self._newton.after_factoring()

    def _weights(self, share: float) -> Floats:
        """An error is small enough if its norm is at most one after these weights."""
        newton, layout = self._newton, self._newton.layout
        rounding = _ROUNDING * self._unit * (newton.point[Z, -1] if layout.embedded else 1.0)
        primal, dual = (
            max(1.0, abs(share)) * (_ERROR_SHARE * norm + rounding)
            for norm in newton.norms(newton.residual)
        )
        return np.where(layout.is_row, 1 / primal, 1 / dual)

    def _refined(self, direction: Floats, share: float, weights: Floats) -> tuple[float, Floats]:
        """Generalised conjugate residuals, against the equations without regularisation."""
        newton = self._newton
        error = weights * (newton.residual_of(direction) + share * newton.residual)
        size = math.sqrt(error @ error)
        if size <= 1.0:
            return size, direction
        history: list[tuple[Floats, Floats]] = []
        for _ in range(_MOST_REFINEMENTS):
            self._rescues.refinements += 1
            correction = newton.solve(-error / weights, np.zeros(len(error)), 0.0)
            effect = weights * newton.residual_of(correction)
            for earlier, earlier_effect in history:
                overlap = (effect @ earlier_effect) / (earlier_effect @ earlier_effect)
                effect -= overlap * earlier_effect
                correction -= overlap * earlier
            if not 0 < effect @ effect < math.inf:
                break
            history.append((correction, effect))
            length = -(error @ effect) / (effect @ effect)
            direction, error = direction + length * correction, error + length * effect
            previous, size = size, math.sqrt(error @ error)
            if size <= 1.0 or (size > _STAGNATION * previous and len(history) > 1):
                break
        error = weights * (newton.residual_of(direction) + share * newton.residual)
        size = math.sqrt(error @ error)
        return math.inf if math.isnan(size) else size, direction
