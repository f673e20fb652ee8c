"""The rescue ladder for cones: refinement, pivoting or more digits, and other regularisation."""

import math
from functools import cached_property

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.conic.equations import Equations
from kfipm.engine.iterates.conic.newton import Newton
from kfipm.engine.iterates.conic.unknowns import Z
from kfipm.engine.iterates.protocols import Breakdown
from kfipm.engine.iterates.rescues import Rescues
from kfipm.linalg.vectors import add_scaled, dot

# The regularisation, and the share by which a pivot moves. With too much the factor is of other
# equations, and with too little it is lost in rounding, so the ladder tries both sides.
_USUAL = (1e-9, 1e-15)
_OTHERS = ((1e-7, 1e-13), (1e-5, 1e-11), (1e-11, 1e-15))
_IF_STABLE = 1e-14
# A direction may miss the equations by this share of the residuals, plus the rounding level.
_ERROR_SHARE = 0.02
_ROUNDING = 1e-16
_PACE = 1e-2
# Errors, as multiples of the allowed one, that call for pivoting and for other regularisation.
_WORTH_PIVOTING = 5.0
_UNUSABLE = 50.0
_MOST_REFINEMENTS = 8
_STAGNATION = 0.7
# A poor direction misses by over half of a residual, which then stalls. A system too large for
# pivoting gets twice the digits after this many, if it has at most this many multiplications.
_POOR = 0.5 / _ERROR_SHARE
_PATIENCE, _AFFORDABLE = 3, 1e10


class Ladder:
    """`failures` counts the directions that no rung could make usable."""

    def __init__(self, newton: Newton, rescues: Rescues, unit: float) -> None:
        """`unit` is the size of the terms of a residual, for τₑ = 1."""
        self._newton, self._rescues, self._unit = newton, rescues, unit
        self.failures, self._needs_stability, self._is_stable = 0, False, False
        self._usual, self._poor = newton.equations, 0

    def factor(self) -> None:
        self._assemble(self._usual)
        self._is_stable = False
        if not (self._needs_stability and self._factor_stably()):
            self._factor(*_USUAL)

    def accurate(self, direction: Floats, share: float, r: Floats) -> Floats:
        """`direction` itself if it meets its equations well enough, or else the best substitute."""
        newton, rescues, allowed = self._newton, self._rescues, self._allowed(share)
        error, best = self._refined(direction, share, allowed)

        def retry() -> tuple[float, Floats]:
            other = self._refined(newton.direction(share, r), share, allowed)
            return other if other[0] < error else (error, best)

        if error > _WORTH_PIVOTING and not self._is_stable and self._factor_stably():
            before, (error, best) = error, retry()
            # A Schur complement that has lost its accuracy does not regain it.
            self._needs_stability |= error < before and bool(newton.layout.stacks)
        for regularisation in _OTHERS:
            if error <= _UNUSABLE:
                break
            rescues.regularisations += 1
            self._factor(*regularisation)
            error, best = retry()
        self.failures += error > _UNUSABLE
        self._poor += error > _POOR
        if error == math.inf:
            raise Breakdown("the Newton equations have no finite solution")
        return best

    def _assemble(self, equations: Equations) -> None:
        self._newton.equations = equations
        equations.weigh_regularisation(self._newton.sensitivities())
        equations.assemble()

    @cached_property
    def _whole(self) -> Equations:
        """No factorisation can bring back the digits that condensing has lost."""
        return Equations(self._newton.form, self._newton.layout, condense=False)

    def _factor_stably(self) -> bool:
        newton, usual = self._newton, self._usual
        if not usual.is_condensed:
            self._is_stable = usual.factor_stably(_IF_STABLE)
            self._rescues.pivoted_factorisations += self._is_stable
        elif usual.matrix.may_pivot and self._whole.matrix.may_pivot:
            self._assemble(self._whole)
            self._is_stable = self._whole.factor_stably(_IF_STABLE)
            self._rescues.pivoted_factorisations += self._is_stable
        elif self._poor >= _PATIENCE and self._whole.matrix.multiplications <= _AFFORDABLE:
            self._assemble(self._whole)
            self._whole.factor_precisely(_IF_STABLE)
            self._is_stable = self._needs_stability = True
            self._rescues.precise_factorisations += 1
        if self._is_stable:
            newton.after_factoring()
        else:
            newton.equations = usual
        return self._is_stable

    def _factor(self, regularisation: float, shift: float) -> None:
        self._newton.equations = self._usual
        self._rescues.replaced_pivots += self._newton.equations.factor(regularisation, shift)
        self._newton.after_factoring()

    def _allowed(self, share: float) -> tuple[float, float]:
        """The primal and the dual error that count as one."""
        newton, scale = self._newton, max(1.0, abs(share))
        tau_e = newton.point[Z, -1] if newton.layout.embedded else np.float64(1.0)
        rounding = _ROUNDING * self._unit * tau_e
        # On the embedding, a residual that happens to start tiny need only keep pace with μ.
        pace = _PACE * newton.gap / newton.layout.cone.rank if newton.layout.embedded else 0.0
        primal, dual = max(newton.norms[0], pace), max(newton.norms[1], pace)
        return scale * (_ERROR_SHARE * primal + rounding), scale * (_ERROR_SHARE * dual + rounding)

    def _refined(
        self, direction: Floats, share: float, allowed: tuple[float, float]
    ) -> tuple[float, Floats]:
        """Generalised conjugate residuals, against the equations without regularisation."""
        newton = self._newton
        error, primal, dual = newton.error_of(direction, share)
        size = math.hypot(primal / allowed[0], dual / allowed[1])
        if size <= 1.0:
            return size, direction
        units, direction = np.where(newton.layout.is_row, *allowed), direction.copy()
        history: list[tuple[Floats, Floats, float]] = []
        error /= units
        for _ in range(_MOST_REFINEMENTS):
            self._rescues.refinements += 1
            correction = newton.solve(-error * units, np.zeros(len(error)), 0.0)
            effect, correction = newton.error_of(correction, 0.0)[0] / units, correction.ravel()
            for earlier, earlier_effect, square in history:
                overlap = dot(effect, earlier_effect) / square
                add_scaled(effect, -overlap, earlier_effect)
                add_scaled(correction, -overlap, earlier)
            if not 0 < (square := dot(effect, effect)) < math.inf:
                break
            history.append((correction, effect, square))
            length = -dot(error, effect) / square
            add_scaled(direction.ravel(), length, correction)
            add_scaled(error, length, effect)
            previous, size = size, math.sqrt(dot(error, error))
            if size <= 1.0 or (size > _STAGNATION * previous and len(history) > 1):
                break
        _, primal, dual = newton.error_of(direction, share)
        size = math.hypot(primal / allowed[0], dual / allowed[1])
        return math.inf if math.isnan(size) else size, direction
