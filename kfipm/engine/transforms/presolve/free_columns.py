"""Slacks, and short columns that are free or whose bounds the rows imply.

A slack widens its row. A free column is eliminated by one of its rows, which then binds nothing.
"""

import numpy as np

from kfipm._support.compiler.jit import jit_exact_pass, jit_inner
from kfipm.engine.transforms.presolve.activities import measure
from kfipm.engine.transforms.presolve.elimination import MAX_GAIN, can_substitute, eliminate
from kfipm.engine.transforms.presolve.workspace import (
    HUGE,
    REDUNDANT,
    Node,
    Workspace,
    remove,
    scaled,
)

_MAX_COLUMN_SIZE = 4
# A longer row is not copied into others, and is measured only once a round.
_MAX_ROW_SIZE = 32


@jit_exact_pass
def remove_free_columns(work: Workspace) -> None:
    for j in range(work.tally[0].rows, len(work.nodes)):
        column = work.nodes[j]
        if column.curved or not (column.alive and 1 <= column.size <= _MAX_COLUMN_SIZE):
            continue
        is_slack = column.size == 1 and column.cost == 0
        k = column.first if is_slack else _pivot_if_free(work, column)
        if not k:
            continue
        row, pivot = work.nodes[work.entries[k].across], work.entries[k].value
        if not is_slack:
            if not can_substitute(work, row, column):
                continue
            row.lower = row.upper = _active_bound(row, column, pivot)
            column.lower, column.upper = -np.inf, np.inf
        eliminate(work, row, column, pivot)
        if row.lower == -np.inf and row.upper == np.inf:
            remove(work, REDUNDANT, row, row, pivot)


@jit_inner
def _active_bound(row: Node, column: Node, pivot: float) -> float:
    """Where the row of a free singleton must rest: yᵢ = cⱼ/aᵢⱼ has that bound's sign."""
    return row.lower if (column.cost > 0) == (pivot > 0) else row.upper


@jit_inner
def _pivot_if_free(work: Workspace, column: Node) -> np.uint32:
    """The stable pivot in the shortest equation, or 0 if there is none or the bounds matter."""
    needs_lower, needs_upper = column.lower > -np.inf, column.upper < np.inf
    best, shortest = np.uint32(0), np.inf
    k = column.first
    while k:
        entry = work.entries[k]
        row = work.nodes[entry.across]
        if row.stale and row.size <= _MAX_ROW_SIZE:
            measure(work, row)
        if not row.stale and column.gain * row.largest <= MAX_GAIN * abs(entry.value):
            lower, upper = _implied_bounds(row, column, entry.value)
            needs_lower &= lower < column.lower
            needs_upper &= upper > column.upper
            if row.size < shortest and _is_pivot_row(row, column, entry.value):
                best, shortest = k, row.size
        k = entry.next
    return np.uint32(0) if needs_lower or needs_upper else best


@jit_inner
def _is_pivot_row(row: Node, column: Node, pivot: float) -> bool:
    if column.size == 1:
        return abs(_active_bound(row, column, pivot)) < np.inf
    # The fill-in must not outnumber the entries that go.
    sparse = (row.size - 1) * (column.size - 1) <= row.size + column.size - 1
    return row.lower == row.upper and row.size <= _MAX_ROW_SIZE and sparse


@jit_inner
def _implied_bounds(row: Node, column: Node, value: float) -> tuple[float, float]:
    """The range that a measured row leaves to one column, given the bounds of the others."""
    low, high = scaled(column.lower, column.upper, value)
    least = _without(row.least, row.open_below, low, -np.inf)
    most = _without(row.most, row.open_above, high, np.inf)
    return scaled(row.lower - most, row.upper - least, 1 / value)


@jit_inner
def _without(total: float, open_terms: int, term: float, unbounded: float) -> float:
    if abs(term) < HUGE:
        return total - term if open_terms == 0 else unbounded
    return total if open_terms == 1 else unbounded
