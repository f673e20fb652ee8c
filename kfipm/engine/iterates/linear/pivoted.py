"""The equations of `newton.py`, solved with pivoting, for when the fast factor is too inexact."""

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.linear import newton as equations
from kfipm.engine.iterates.linear.newton import Newton
from kfipm.engine.iterates.linear.point import Point, Residuals, is_embedded
from kfipm.linalg.systems.pivoting import PivotedSystem, is_affordable
from kfipm.linalg.vectors import total

# Pivoting needs next to no regularisation: only enough for dependent rows and free columns.
_FREE = 1e-6
_REGULARISATION = 1e-18


class PivotedEquations:
    def __init__(self, newton: Newton, gap: float) -> None:
        dual = equations.fill_diagonal(newton, _FREE * gap, _REGULARISATION, _REGULARISATION)
        self._system = PivotedSystem(newton.system, newton.column_work, dual * newton.row_units)
        if is_embedded(newton.form, newton.point):
            r = newton.pair_work
            equations.tau_side(newton.point, r)
            coupling = self._ordinary(newton, 1.0, newton.residuals, r, newton.tau_direction)
            equations.finish_tau_direction(newton, gap, coupling)

    def find_direction(
        self, newton: Newton, share: float, residuals: Residuals, r: Floats, gap: float, out: Point
    ) -> None:
        coupling = self._ordinary(newton, share, residuals, r, out)
        equations.add_tau_part(newton, r, total(r) + share * gap, coupling, out)

    def _ordinary(
        self, newton: Newton, share: float, residuals: Residuals, r: Floats, out: Point
    ) -> float:
        equations.eliminate_pairs(newton, share, residuals, r, out)
        self._system.solve(newton.column_work, out.x, out.y)
        return equations.recover_pairs(newton, share, residuals, r, out)


def pivoted_equations(newton: Newton, gap: float) -> PivotedEquations | None:
    """None if the system is too large for pivoting, or singular."""
    try:
        return PivotedEquations(newton, gap) if is_affordable(newton.system) else None
    except ArithmeticError:
        return None
