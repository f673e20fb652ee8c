"""A family's large-update order, as a formula in its parameters."""

import sympy
from attrs import frozen
from sympy import Expr

from kfipm.analysis.asymptotics.constants import vanishes
from kfipm.analysis.asymptotics.effort import Effort, Undecided
from kfipm.analysis.enclosures.memo import per_kernel
from kfipm.analysis.orders.cells import Cell, on_each_cell, spans_of, union
from kfipm.analysis.orders.fixed import Behaviour, behaviour_of
from kfipm.analysis.orders.formula import N, formula_for
from kfipm.analysis.orders.record import Case, Exponents, exponents_of
from kfipm.kernels.family import KernelFamily


@frozen
class Part:
    """A cell of the range, and how the kernels in it behave."""

    cell: Cell
    behaviour: Behaviour

    @property
    def exponents(self) -> Exponents:
        return exponents_of(self.behaviour.count.monomial)


@per_kernel
def parts_of(family: KernelFamily) -> list[Part]:
    psi, effort = formula_for("large", family), Effort()
    if psi.has(N):
        raise Undecided("the family changes with n")

    def derive(cell: Cell) -> Behaviour:
        return behaviour_of(psi.xreplace(cell.fixed), cell.signs, effort)

    return [Part(*found) for found in on_each_cell(family, derive)]


def cases_of(family: KernelFamily) -> list[Case]:
    """One formula serves for as many cells as it fits."""
    groups: dict[Exponents, list[Cell]] = {}
    for part in parts_of(family):
        fitting = (exponents for exponents in groups if _fits(exponents, part))
        groups.setdefault(next(fitting, part.exponents), []).append(part.cell)
    if len(groups) == 1:
        return [Case(*groups)]
    return [Case(exponents, union(cells, spans_of(family))) for exponents, cells in groups.items()]


def _fits(exponents: Exponents, part: Part) -> bool:
    here = [exponent.xreplace(part.cell.fixed) for exponent in exponents]
    zeros = [sympy.S.Zero] * (len(here) + len(part.exponents))
    pairs = zip((*here, *zeros), (*part.exponents, *zeros), strict=False)
    return all(_is_finite(a) and vanishes(a - b) for a, b in pairs)


def _is_finite(value: Expr) -> bool:
    return not value.has(sympy.nan, sympy.zoo)
