"""Eliminating column j by row i: the step behind slacks, doubletons and free columns.

With the row written r + aᵢⱼxⱼ = b, substitute xⱼ = (b − r)/aᵢⱼ in the objective and the other rows.
The row stays, without xⱼ, to carry that column's bounds: r ∈ b − aᵢⱼ[lⱼ, uⱼ]. A slack, which is in
no other row and has no cost, needs no substitution, so its row may be an inequality.
"""

import numpy as np

from kfipm._support.compiler.jit import jit_inner
from kfipm.engine.transforms.presolve.workspace import (
    ELIMINATED,
    Line,
    Step,
    Workspace,
    clipped,
    difference,
    remove,
    scaled,
    shift,
    unlink,
    weighted,
)

# No chain of substitutions may magnify an error more than this.
MAX_GAIN = 1e3
# Finding an entry walks the shorter of its row and column. This cap keeps presolve linear.
_MAX_SEARCH = 128


@jit_inner
def can_substitute(work: Workspace, row: Line, column: Line) -> bool:
    """Whether there is room for the fill-in, and its places are quick to find."""
    fill = (row.size - 1) * (column.size - 1)
    return work.tally[0].entries + 2 * fill <= len(work.entries) and not (
        _crosses_long_line(work, column, row) and _crosses_long_line(work, row, column)
    )


@jit_inner
def _crosses_long_line(work: Workspace, line: Line, ignored: Line) -> bool:
    k = line.first
    while k:
        entry = work.entries[k]
        if entry.across != ignored.index and work.lines[entry.across].size > _MAX_SEARCH:
            return True
        k = entry.next
    return False


@jit_inner
def eliminate(work: Workspace, row: Line, column: Line, pivot: float) -> None:
    remove(work, ELIMINATED, column, row, pivot)
    if column.size > 1 or column.cost != 0:
        _substitute(work, row, column, pivot)
    low, high = scaled(column.lower, column.upper, pivot)
    row.lower, row.upper = difference(row.lower, high), difference(row.upper, low)


@jit_inner
def _substitute(work: Workspace, row: Line, column: Line, pivot: float) -> None:
    lines, entries = work.lines, work.entries
    work.tally[0].constant += column.cost / pivot * row.lower
    k = row.first
    while k:
        other, ratio = lines[entries[k].across], entries[k].value / pivot
        other.cost = difference(other.cost, ratio * column.cost)
        if column.gain * abs(ratio) > other.gain:
            other.gain = column.gain * abs(ratio)
        k = entries[k].next

    down = column.first
    while down:
        target, multiple = lines[entries[down].across], entries[down].value / pivot
        if target.index != row.index:
            shift(target, multiple * row.lower)
            k = row.first
            while k:
                _subtract(work, target, lines[entries[k].across], multiple * entries[k].value)
                k = entries[k].next
        down = entries[down].next


@jit_inner
def _subtract(work: Workspace, row: Line, column: Line, amount: float) -> None:
    """aᵢⱼ −= amount, where the entry may appear or cancel."""
    entries, tally = work.entries, work.tally[0]
    short, long = (row, column) if row.size < column.size else (column, row)
    k = short.first
    while k and entries[k].across != long.index:
        k = entries[k].next
    if not k:
        for line, across in ((long, short), (short, long)):
            k = tally.entries
            tally.entries += 1
            new = entries[k]
            new.value, new.across, new.next, new.previous = 0.0, across.index, line.first, 0
            entries[line.first].previous = k
            line.first = k
            line.size += 1
        entries[k].twin, entries[k - 1].twin = k - 1, k
    entry = entries[k]
    twin = entries[entry.twin]
    entry.value = twin.value = difference(entry.value, amount)
    if entry.value == 0:
        unlink(entries, short, entry)
        unlink(entries, long, twin)


@jit_inner
def undo_eliminated(work: Workspace, row: Line, column: Line, step: Step, weight: float) -> None:
    pivot, rest = step.factor, row.primal
    column.primal = value_that_fits(column, pivot, rest, step, weight)
    row.primal += pivot * column.primal
    # The row's multiplier so far was that of xⱼ's bounds. The substitution adds the part that
    # balances the cost and the other rows, and leaves every other sₖ as it is.
    column.dual = -pivot * row.dual
    balance = weight * column.cost
    k = column.first
    while k:
        entry = work.entries[k]
        if entry.across != row.index:
            other = work.lines[entry.across]
            other.primal += entry.value / pivot * row.primal
            balance -= entry.value * other.dual
        k = entry.next
    row.dual += balance / pivot


@jit_inner
def value_that_fits(column: Line, factor: float, rest: float, step: Step, weight: float) -> float:
    """The x nearest zero that is within its bounds and puts rest + factor·x within the step's."""
    lower, upper = weighted(step.lower, weight), weighted(step.upper, weight)
    lower, upper = scaled(lower - rest, upper - rest, 1 / factor)
    x = clipped(np.float64(0), lower, upper)
    return clipped(x, weighted(column.lower, weight), weighted(column.upper, weight))
