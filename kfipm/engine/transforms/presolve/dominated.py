"""Fixed, empty and dominated columns.

If sⱼ = cⱼ − aⱼᵀy ≥ 0 for every dual feasible y, then xⱼ may rest at its lower bound; likewise for
the upper. The bounds on y come from one-sided rows and from one-sided column singletons. With
c = 0 they turn into signs that every Farkas vector has, so sⱼ keeps its sign there too.
"""

import numpy as np

from kfipm._support.compiler.jit import jit_exact_pass, jit_inner
from kfipm.engine.transforms.presolve.fixed import fix_column
from kfipm.engine.transforms.presolve.workspace import (
    HUGE,
    LOOSE,
    REDUNDANT,
    Node,
    Workspace,
    clipped,
    reinstate,
    remove,
    scaled,
    weighted,
)

# A singleton meets its own bound on y exactly. This margin keeps it from dominating itself.
_MARGIN = 1e-9


@jit_exact_pass
def remove_dominated_columns(work: Workspace) -> None:
    _bound_duals(work)
    for j in range(work.tally[0].rows, len(work.nodes)):
        column = work.nodes[j]
        if not column.alive or column.curved:
            continue
        if column.lower == column.upper or (column.size == 0 and column.cost == 0):
            value = clipped(np.float64(0), column.lower, column.upper)
        elif column.size == 1 and column.cost == 0:
            continue  # A slack, which has no margin. It is eliminated instead.
        else:
            least, most, blocked_down, blocked_up = _reduced_costs(work, column)
            margin = _MARGIN * abs(column.cost)
            # With no cost to gain, a far bound is not worth the digits.
            reach = np.inf if column.cost != 0 else HUGE
            if least >= margin and abs(column.lower) < reach:
                value = column.lower
            elif most <= -margin and abs(column.upper) < reach:
                value = column.upper
            else:
                if column.cost == 0 and not (blocked_down and blocked_up):
                    _remove_loose(work, column)
                continue
        fix_column(work, column, value)


@jit_inner
def _bound_duals(work: Workspace) -> None:
    for i in range(work.tally[0].rows):
        row = work.nodes[i]
        row.dual_lower = -np.inf if row.upper < np.inf else 0.0
        row.dual_upper = np.inf if row.lower > -np.inf else 0.0
    for j in range(work.tally[0].rows, len(work.nodes)):
        column = work.nodes[j]
        if column.alive and column.size == 1 and not column.curved:
            entry = work.entries[column.first]
            row = work.nodes[entry.across]
            # aᵢⱼyᵢ ≤ cⱼ if xⱼ has no upper bound, and ≥ if it has no lower.
            lower, upper = scaled(
                column.cost if column.lower == -np.inf else -np.inf,
                column.cost if column.upper == np.inf else np.inf,
                1 / entry.value,
            )
            if lower > row.dual_lower:
                row.dual_lower = lower
            if upper < row.dual_upper:
                row.dual_upper = upper


@jit_inner
def _reduced_costs(work: Workspace, column: Node) -> tuple[float, float, bool, bool]:
    """The range of sⱼ, and whether a bound or a row stops xⱼ on its way down, and up."""
    least = most = column.cost
    blocked_down, blocked_up = column.lower > -np.inf, column.upper < np.inf
    k = column.first
    while k and (least > -np.inf or most < np.inf):
        entry = work.entries[k]
        row = work.nodes[entry.across]
        low, high = scaled(row.dual_lower, row.dual_upper, entry.value)
        least -= high
        most -= low
        low, high = scaled(row.lower, row.upper, entry.value)
        blocked_down |= low > -np.inf
        blocked_up |= high < np.inf
        k = entry.next
    return least, most, blocked_down, blocked_up


@jit_inner
def _remove_loose(work: Workspace, column: Node) -> None:
    """A costless column that nothing stops can satisfy all its rows, so they go with it."""
    remove(work, LOOSE, column, column, column.cost)
    k = column.first
    while k:
        row = work.nodes[work.entries[k].across]
        remove(work, REDUNDANT, row, row, column.cost)
        k = work.entries[k].next


@jit_inner
def undo_loose(work: Workspace, column: Node, weight: float) -> None:
    """Move xⱼ just far enough. All its rows and its bound push the same way."""
    x = clipped(np.float64(0), weighted(column.lower, weight), weighted(column.upper, weight))
    k = column.first
    while k:
        entry = work.entries[k]
        row = work.nodes[entry.across]
        lower, upper = weighted(row.lower, weight), weighted(row.upper, weight)
        lower, upper = scaled(lower - row.primal, upper - row.primal, 1 / entry.value)
        x = clipped(x, lower, upper)
        k = entry.next
    column.primal = x
    reinstate(work, column, weight)
