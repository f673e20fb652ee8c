"""The rescue ladder for a dense Schur complement: refinement, and then a factor in two levels."""

import math

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.protocols import Breakdown
from kfipm.engine.iterates.rescues import Rescues
from kfipm.engine.iterates.semidefinite.newton import Direction, Newton
from kfipm.engine.iterates.semidefinite.point import Point
from kfipm.linalg.vectors import add_scaled, dot

# A direction may miss the equations by this share of the residuals, plus the rounding level.
_ERROR_SHARE, _GAP_SHARE = 0.02, 1e-3
_ROUNDING = 1e-16
# Errors, as multiples of the allowed one, that call for two levels and that count as a failure.
_WORTH_TWO_LEVELS = 5.0
_UNUSABLE = 50.0
_MOST_REFINEMENTS = 8
_STAGNATION = 0.7


class Ladder:
    """`failures` counts the directions that no rung could make usable."""

    def __init__(self, newton: Newton, rescues: Rescues) -> None:
        self._newton, self._rescues = newton, rescues
        self.failures, self._needs_two_levels = 0, False

    def factor(self, point: Point) -> None:
        """A Schur complement that has lost its accuracy does not regain it."""
        newton = self._newton
        newton.assemble(point)
        if self._needs_two_levels:
            self._rescues.pivoted_factorisations += 1
            newton.factor_in_two_levels()
        elif not newton.factor():
            self._needs_two_levels = True
            self.factor(point)
            return
        newton.after_factoring()

    def allowed(self, share: float) -> float:
        """How far a direction may miss AΔx − bΔτₑ = −share·ρ_p."""
        point = self._newton.point
        rounding = _ROUNDING * math.sqrt(dot(point.x, point.x) + dot(point.Ax, point.Ax))
        # A residual that is zero may grow, as far as the gap cannot feel it.
        harmless = _GAP_SHARE * point.gap / (math.sqrt(dot(point.y, point.y)) + point.tau_e)
        return max(1.0, abs(share)) * (_ERROR_SHARE * (point.primal_norm + harmless) + rounding)

    def accurate(self, direction: Direction, share: float, R: Floats) -> Direction:
        """`direction`, refined in place, or else a better one."""
        newton, error = self._newton, self._refine(direction, share)
        if error > _WORTH_TWO_LEVELS and not self._needs_two_levels:
            self._needs_two_levels = True
            self.factor(newton.point)
            other = newton.direction(share, R)
            if (other_error := self._refine(other, share)) < error:
                direction, error = other, other_error
        self.failures += error > _UNUSABLE
        if error == math.inf:
            raise Breakdown("the Newton equations have no finite solution")
        return direction

    def _refine(self, direction: Direction, share: float) -> float:
        """By generalised conjugate residuals. Returns the error over the allowed one."""
        newton, allowed = self._newton, self.allowed(share)
        error = newton.effect(direction) + share * newton.point.primal
        size = math.sqrt(dot(error, error))
        history: list[tuple[Floats, Floats, float]] = []
        while size > allowed and len(history) < _MOST_REFINEMENTS:
            self._rescues.refinements += 1
            correction = newton.correction(error)
            effect = newton.effect(correction)
            for earlier, earlier_effect, square in history:
                overlap = dot(effect, earlier_effect) / square
                add_scaled(effect, -overlap, earlier_effect)
                add_scaled(correction.vector, -overlap, earlier)
            if not 0 < (square := dot(effect, effect)) < math.inf:
                break
            history.append((correction.vector, effect, square))
            length = -dot(error, effect) / square
            add_scaled(direction.vector, length, correction.vector)
            add_scaled(error, length, effect)
            previous, size = size, math.sqrt(dot(error, error))
            if size > _STAGNATION * previous and len(history) > 1:
                break
        return math.inf if math.isnan(size) else size / allowed
