"""The rescue ladder: saving a direction that misses the Newton equations.

Its rungs are refinement, a factorisation with pivoting, and ever stronger regularisation.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.linear import newton as equations
from kfipm.engine.iterates.linear.pivoted import pivoted_equations
from kfipm.engine.iterates.linear.point import copy_point, zero_point
from kfipm.engine.iterates.linear.refinement import refine
from kfipm.engine.iterates.protocols import Breakdown
from kfipm.engine.iterates.rescues import Rescues


class Units(NamedTuple):
    """The natural sizes of the regularisation of each column and row, and of the residuals."""

    columns: Floats
    rows: Floats
    primal: float
    dual: float


# Each is added to the columns, added to the rows, and the share by which a pivot moves.
WEAKEST = (1e-12, 1e-12, 1e-15)
_STRONGER = ((1e-10, 1e-10, 1e-13), (1e-8, 1e-8, 1e-11), (1e-6, 1e-6, 1e-9))
# Errors, as multiples of the allowed one, that call for pivoting and for more regularisation.
_WORTH_PIVOTING = 5.0
_UNUSABLE = 50.0


class Ladder:
    """`failures` counts the directions that no rung could make usable."""

    def __init__(self, newton: equations.Newton, rescues: Rescues) -> None:
        self._newton, self._rescues = newton, rescues
        self.failures = 0

    def climb(self, share: float, gap: float, allowed: tuple[float, float]) -> None:
        """Bring the primal and dual errors of `newton.direction` down to `allowed`, or near it."""
        newton, rescues, r = self._newton, self._rescues, self._newton.r

        def retry(find_direction: Callable[..., None], error: float) -> float:
            """Replace the direction if this solver does better. Returns the lesser error."""
            other = zero_point(newton.form, len(r))
            find_direction(newton, share, newton.residuals, r, gap, other)
            equations.direction_errors(newton, share, other)
            other_error = refine(newton, find_direction, share, other, allowed, rescues)
            if other_error < error:
                copy_point(newton.direction, other)
            return min(error, other_error)

        error = refine(newton, equations.find_direction, share, newton.direction, allowed, rescues)
        if error > _WORTH_PIVOTING and (pivoted := pivoted_equations(newton, gap)):
            rescues.pivoted_factorisations += 1
            error = retry(pivoted.find_direction, error)
        for regularisation in _STRONGER:
            if error <= _UNUSABLE:
                break
            rescues.regularisations += 1
            rescues.replaced_pivots += equations.factor(newton, gap, *regularisation)
            error = retry(equations.find_direction, error)
        self.failures += error > _UNUSABLE
        if error == math.inf:
            raise Breakdown("the Newton equations have no finite solution")
