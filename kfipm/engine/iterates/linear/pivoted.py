"""The equations of `newton.py`, solved with pivoting, for when the fast factor is too inexact."""

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.linear.newton import (
    Newton,
    eliminate_pairs,
    fill_diagonal,
    recover_pairs,
)
from kfipm.engine.iterates.linear.point import (
    Point,
    Residuals,
    add_point,
    is_embedded,
    total,
    zero_point,
)
from kfipm.linalg.pivoting import PivotedSystem, is_affordable

# Pivoting needs next to no regularisation: only enough for dependent rows and free columns.
_FREE = 1e-6
_REGULARISATION = 1e-18


class PivotedEquations:
    def __init__(self, newton: Newton, gap: float) -> None:
        dual = fill_diagonal(newton, _FREE * gap, _REGULARISATION, _REGULARISATION)
        self._system = PivotedSystem(newton.system, newton.column_work, dual * newton.row_units)
        point = newton.point
        if is_embedded(newton.form, point):
            out = self._tau_direction = zero_point(newton.form, len(point.p))
            r = -2.0 * point.p * point.z
            self._tau_weight = np.float64(
                gap + self._ordinary(newton, 1.0, newton.residuals, r, out)
            )
            out.z[-1] = -2.0 * point.z[-1]
            add_point(out, 1.0, point)

    def find_direction(
        self, newton: Newton, share: float, residuals: Residuals, r: Floats, gap: float, out: Point
    ) -> None:
        coupling = self._ordinary(newton, share, residuals, r, out)
        if is_embedded(newton.form, newton.point):
            out.p[-1], out.z[-1] = 0.0, r[-1] / newton.point.p[-1]
            delta = (total(r) + share * gap - coupling) / self._tau_weight
            add_point(out, delta, self._tau_direction)

    def _ordinary(
        self, newton: Newton, share: float, residuals: Residuals, r: Floats, out: Point
    ) -> float:
        eliminate_pairs(newton, share, residuals, r, out)
        self._system.solve(newton.column_work, out.x, out.y)
        return recover_pairs(newton, share, residuals, r, out)


def pivoted_equations(newton: Newton, gap: float) -> PivotedEquations | None:
    """None if the system is too large for pivoting, or singular."""
    try:
        return PivotedEquations(newton, gap) if is_affordable(newton.system) else None
    except ArithmeticError:
        return None
