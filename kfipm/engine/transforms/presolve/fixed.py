"""A column whose value is known moves into the row bounds and the objective's constant."""

from kfipm._support.compiler.jit import jit_inner
from kfipm.engine.transforms.presolve.workspace import (
    FIXED,
    Line,
    Workspace,
    reinstate,
    remove,
    shift,
)


@jit_inner
def fix_column(work: Workspace, column: Line, value: float) -> None:
    column.lower = column.upper = value
    work.tally[0].constant += column.cost * value
    k = column.first
    while k:
        entry = work.entries[k]
        shift(work.lines[entry.across], entry.value * value)
        k = entry.next
    remove(work, FIXED, column, column, value)


@jit_inner
def undo_fixed(work: Workspace, column: Line, weight: float) -> None:
    column.primal = weight * column.lower
    reinstate(work, column, weight)
