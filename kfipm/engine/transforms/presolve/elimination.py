"""Eliminating column j by row i: the reduction behind slacks, doubletons and free columns.

With the row written r + aᵢⱼxⱼ = b, substitute xⱼ = (b − r)/aᵢⱼ in the objective and the other rows.
The row stays, without xⱼ, to carry that column's bounds: r ∈ b − aᵢⱼ[lⱼ, uⱼ]. A slack, which is in
no other row and has no cost, needs no substitution, so its row may be an inequality.
"""

import numpy as np

from kfipm._support.compiler.jit import jit_inner
from kfipm.engine.transforms.presolve.workspace import (
    ELIMINATED,
    Node,
    Reduction,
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
def can_substitute(work: Workspace, row: Node, column: Node) -> bool:
    """Whether there is room for the fill-in, and its places are quick to find."""
    fill = (row.size - 1) * (column.size - 1)
    return work.tally[0].entries + 2 * fill <= len(work.entries) and not (
        _crosses_long_node(work, column, row) and _crosses_long_node(work, row, column)
    )


@jit_inner
def _crosses_long_node(work: Workspace, node: Node, ignored: Node) -> bool:
    k = node.first
    while k:
        entry = work.entries[k]
        if entry.across != ignored.index and work.nodes[entry.across].size > _MAX_SEARCH:
            return True
        k = entry.next
    return False


@jit_inner
def eliminate(work: Workspace, row: Node, column: Node, pivot: float) -> None:
    remove(work, ELIMINATED, column, row, pivot)
    if column.size > 1 or column.cost != 0:
        _substitute(work, row, column, pivot)
    low, high = scaled(column.lower, column.upper, pivot)
    row.lower, row.upper = difference(row.lower, high), difference(row.upper, low)


@jit_inner
def _substitute(work: Workspace, row: Node, column: Node, pivot: float) -> None:
    nodes, entries = work.nodes, work.entries
    work.tally[0].constant += column.cost / pivot * row.lower
    k = row.first
    while k:
        other, ratio = nodes[entries[k].across], entries[k].value / pivot
        other.cost = difference(other.cost, ratio * column.cost)
        if column.gain * abs(ratio) > other.gain:
            other.gain = column.gain * abs(ratio)
        k = entries[k].next

    down = column.first
    while down:
        target, multiple = nodes[entries[down].across], entries[down].value / pivot
        if target.index != row.index:
            shift(target, multiple * row.lower)
            k = row.first
            while k:
                _subtract(work, target, nodes[entries[k].across], multiple * entries[k].value)
                k = entries[k].next
        down = entries[down].next


@jit_inner
def _subtract(work: Workspace, row: Node, column: Node, amount: float) -> None:
    """aᵢⱼ −= amount, where the entry may appear or cancel."""
    entries, tally = work.entries, work.tally[0]
    short, long = (row, column) if row.size < column.size else (column, row)
    k = short.first
    while k and entries[k].across != long.index:
        k = entries[k].next
    if not k:
        for node, across in ((long, short), (short, long)):
            k = tally.entries
            tally.entries += 1
            new = entries[k]
            new.value, new.across, new.next, new.previous = 0.0, across.index, node.first, 0
            entries[node.first].previous = k
            node.first = k
            node.size += 1
        entries[k].twin, entries[k - 1].twin = k - 1, k
    entry = entries[k]
    twin = entries[entry.twin]
    entry.value = twin.value = difference(entry.value, amount)
    if entry.value == 0:
        unlink(entries, short, entry)
        unlink(entries, long, twin)


@jit_inner
def undo_eliminated(
    work: Workspace, row: Node, column: Node, reduction: Reduction, weight: float
) -> None:
    pivot, rest = reduction.factor, row.primal
    column.primal = value_that_fits(column, pivot, rest, reduction, weight)
    row.primal += pivot * column.primal
    # The row's multiplier so far was that of xⱼ's bounds. The substitution adds the part that
    # balances the cost and the other rows, and leaves every other sₖ as it is.
    column.dual = -pivot * row.dual
    balance = weight * column.cost
    k = column.first
    while k:
        entry = work.entries[k]
        if entry.across != row.index:
            other = work.nodes[entry.across]
            other.primal += entry.value / pivot * row.primal
            balance -= entry.value * other.dual
        k = entry.next
    row.dual += balance / pivot


@jit_inner
def value_that_fits(
    column: Node, factor: float, rest: float, reduction: Reduction, weight: float
) -> float:
    """The x nearest zero, within its bounds, that puts rest + factor·x within the logged ones."""
    lower, upper = weighted(reduction.lower, weight), weighted(reduction.upper, weight)
    lower, upper = scaled(lower - rest, upper - rest, 1 / factor)
    x = clipped(np.float64(0), lower, upper)
    return clipped(x, weighted(column.lower, weight), weighted(column.upper, weight))
