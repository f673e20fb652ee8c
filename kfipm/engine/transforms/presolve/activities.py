"""Empty, free, redundant and forcing rows, known by the range of (Ax)ᵢ over the column bounds."""

import numpy as np

from kfipm._support.compiler.jit import jit_exact_pass, jit_inner
from kfipm.engine.transforms.presolve.fixed import fix_column
from kfipm.engine.transforms.presolve.workspace import (
    FORCING,
    HUGE,
    REDUNDANT,
    ROUNDING,
    Node,
    Reduction,
    Workspace,
    activity,
    difference,
    remove,
    scaled,
)


@jit_exact_pass
def remove_decided_rows(work: Workspace) -> None:
    _announce_new_bounds(work)
    for i in range(work.tally[0].rows):
        row = work.nodes[i]
        if not row.alive:
            continue
        if row.stale:
            measure(work, row)
        least = -np.inf if row.open_below else row.least
        most = np.inf if row.open_above else row.most
        room_above, room_below = difference(row.upper, least), difference(most, row.lower)
        if room_above <= 0 or room_below <= 0:
            side, bound = (-1.0, row.upper) if room_above <= 0 else (1.0, row.lower)
            # Beyond rounding the row is infeasible, and stays for the engine to certify.
            tolerance = 10 * ROUNDING * (row.shifted + abs(bound))
            if room_above >= -tolerance and room_below >= -tolerance:
                _force(work, row, side)
        elif row.lower < row.upper:
            if least >= row.lower:
                row.lower = -np.inf
            if most <= row.upper:
                row.upper = np.inf
            if row.lower == -np.inf and row.upper == np.inf:
                remove(work, REDUNDANT, row, row, row.cost)


@jit_inner
def _announce_new_bounds(work: Workspace) -> None:
    """Done once a round, so that a dense column may be tightened often at no cost."""
    for j in range(work.tally[0].rows, len(work.nodes)):
        column = work.nodes[j]
        if column.tightened:
            column.tightened = False
            k = column.first
            while k:
                work.nodes[work.entries[k].across].stale = True
                k = work.entries[k].next


@jit_inner
def measure(work: Workspace, row: Node) -> None:
    least = most = largest = 0.0
    open_below = open_above = 0
    k = row.first
    while k:
        entry = work.entries[k]
        column = work.nodes[entry.across]
        low, high = scaled(column.lower, column.upper, entry.value)
        if abs(low) < HUGE:
            least += low
        else:
            open_below += 1
        if abs(high) < HUGE:
            most += high
        else:
            open_above += 1
        if abs(entry.value) > largest:
            largest = abs(entry.value)
        k = entry.next
    row.least, row.most, row.open_below, row.open_above = least, most, open_below, open_above
    row.largest, row.stale = largest, False


@jit_inner
def undo_redundant(work: Workspace, row: Node) -> None:
    row.primal, row.dual = activity(work, row), 0.0


@jit_inner
def _force(work: Workspace, row: Node, side: float) -> None:
    """The row holds only at its greatest activity (side 1) or its least (side −1)."""
    remove(work, FORCING, row, row, side)
    k = row.first
    while k:
        entry = work.entries[k]
        column = work.nodes[entry.across]
        fix_column(work, column, column.upper if side * entry.value > 0 else column.lower)
        k = entry.next


@jit_inner
def undo_forcing(work: Workspace, row: Node, reduction: Reduction) -> None:
    """Take the smallest yᵢ that gives each sⱼ the sign of the bound where xⱼ was put."""
    side, y = reduction.factor, 0.0
    k = row.first
    while k:
        entry = work.entries[k]
        needed = work.nodes[entry.across].dual / entry.value
        if side * needed > side * y:
            y = needed
        k = entry.next
    k = row.first
    while k:
        entry = work.entries[k]
        work.nodes[entry.across].dual -= entry.value * y
        k = entry.next
    row.primal, row.dual = activity(work, row), y
