"""Singleton rows become bounds. A doubleton equation loses a column, and is then a singleton."""

from kfipm._support.compiler.jit import jit_exact_pass, jit_inner
from kfipm.engine.transforms.presolve.elimination import MAX_GAIN, can_substitute, eliminate
from kfipm.engine.transforms.presolve.fixed import fix_column
from kfipm.engine.transforms.presolve.merged_rows import merge_row
from kfipm.engine.transforms.presolve.workspace import Node, Workspace

# A column of k entries is a dense k × k block of the normal equations, so none may grow past this.
_MAX_MERGED_SIZE = 24


@jit_exact_pass
def remove_short_rows(work: Workspace) -> None:
    for i in range(work.tally[0].rows):
        row = work.nodes[i]
        if row.alive and row.size == 2 and row.lower == row.upper:
            _shorten_doubleton(work, row)
        if row.alive and row.size == 1:
            entry = work.entries[row.first]
            column = work.nodes[entry.across]
            merge_row(work, row, column, entry.value)
            if column.lower == column.upper:
                fix_column(work, column, column.lower)


@jit_inner
def _shorten_doubleton(work: Workspace, row: Node) -> None:
    """Eliminate the shorter column, or the other if only that pivot is stable."""
    pivot = work.entries[row.first]
    other = work.entries[pivot.next]
    if work.nodes[pivot.across].size > work.nodes[other.across].size:
        pivot, other = other, pivot
    first = work.nodes[pivot.across]
    if first.curved or first.gain * abs(other.value) > MAX_GAIN * abs(pivot.value):
        pivot, other = other, pivot
    column, kept = work.nodes[pivot.across], work.nodes[other.across]
    if (
        not column.curved
        and column.gain * abs(other.value) <= MAX_GAIN * abs(pivot.value)
        and (column.size <= 2 or column.size + kept.size - 2 <= _MAX_MERGED_SIZE)
        and can_substitute(work, row, column)
    ):
        eliminate(work, row, column, pivot.value)
