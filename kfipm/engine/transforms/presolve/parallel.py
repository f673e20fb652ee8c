"""Parallel rows and parallel columns, found by hashing each line's direction."""

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit, jit_inner
from kfipm.engine.transforms.presolve.elimination import value_that_fits
from kfipm.engine.transforms.presolve.fixed import fix_column
from kfipm.engine.transforms.presolve.merged_rows import merge_row
from kfipm.engine.transforms.presolve.workspace import (
    HUGE,
    MERGED_COLUMN,
    Line,
    Step,
    Workspace,
    difference,
    remove,
    scaled,
)

_MAX_FACTOR = 1e3
_MAX_PROBES = 8
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio


def merge_parallel_lines(work: Workspace) -> None:
    lines = len(work.lines)
    slots = 2 << lines.bit_length()
    _merge_parallel_lines(work, np.zeros((slots, 2), np.uint32), np.zeros(lines))


@jit
def _merge_parallel_lines(work: Workspace, table: Indices, scratch: Floats) -> None:
    """`table` holds, for each key met so far, the key and the line that had it."""
    for i in range(len(work.lines)):
        line = work.lines[i]
        if not line.alive or line.size == 0:
            continue
        key = _direction_key(work, line)
        for probe in range(_MAX_PROBES):
            slot = (key // 2 + probe) & (len(table) - 1)
            if table[slot, 0] == key:
                partner = work.lines[table[slot, 1]]
                factor = _factor_between(work, line, partner, scratch)
                if 1 / _MAX_FACTOR <= abs(factor) <= _MAX_FACTOR:
                    if i < work.tally[0].rows:
                        merge_row(work, line, partner, factor)
                    else:
                        _merge_column(work, line, partner, factor)
            if table[slot, 0] == key or table[slot, 0] == 0:
                if line.alive:
                    table[slot, 0], table[slot, 1] = key, i
                break


@jit_inner
def _direction_key(work: Workspace, line: Line) -> int:
    """An odd 32-bit hash that depends neither on the line's scale nor on its entries' order."""
    pattern = np.uint64(0)
    weighted_sum = total = 0.0
    k = line.first
    while k:
        entry = work.entries[k]
        mixed = (np.uint64(entry.across) + _MIXER) * _MIXER
        mixed = (mixed ^ (mixed >> np.uint64(32))) * _MIXER
        pattern += mixed
        weighted_sum += entry.value * np.uint32(mixed)
        total += abs(entry.value)
        k = entry.next
    shape = np.uint64(abs(weighted_sum) / total / 64)
    return np.int64(((pattern + shape) * _MIXER) >> np.uint64(32)) | 1  # type: ignore[return-value]


@jit_inner
def _factor_between(work: Workspace, line: Line, partner: Line, scratch: Floats) -> float:
    """λ with line = λ·partner, or 0. `scratch` is all zeros before and after."""
    entries = work.entries
    if not partner.alive or line.size != partner.size:
        return 0.0
    k = line.first
    while k:
        scratch[entries[k].across] = entries[k].value
        k = entries[k].next
    k = partner.first
    factor = scratch[entries[k].across] / entries[k].value
    while k and difference(scratch[entries[k].across], factor * entries[k].value) == 0:
        k = entries[k].next
    factor = 0.0 if k else factor
    k = line.first
    while k:
        scratch[entries[k].across] = 0.0
        k = entries[k].next
    return factor


@jit_inner
def _merge_column(work: Workspace, column: Line, partner: Line, factor: float) -> None:
    """With aⱼ = λaₖ and cⱼ = λcₖ, only xₖ + λxⱼ matters. This rejoins a split free variable."""
    excess = difference(column.cost, factor * partner.cost)
    if excess == 0:
        low, high = scaled(column.lower, column.upper, factor)
        if not (HUGE <= abs(low) < np.inf or HUGE <= abs(high) < np.inf):
            remove(work, MERGED_COLUMN, column, partner, factor)
            partner.lower += low
            partner.upper += high
        return
    # sⱼ = excess + λsₖ. If the partner is unbounded the right way, sⱼ has the sign of the excess.
    for _ in range(2):
        bound = column.lower if excess > 0 else column.upper
        limit = partner.upper if (excess > 0) == (factor > 0) else partner.lower
        if abs(limit) == np.inf and abs(bound) < np.inf:
            fix_column(work, column, bound)
            return
        column, partner, factor, excess = partner, column, 1 / factor, -excess / factor


@jit_inner
def undo_merged_column(column: Line, partner: Line, step: Step, weight: float) -> None:
    column.primal = value_that_fits(column, -step.factor, partner.primal, step, weight)
    partner.primal -= step.factor * column.primal
    column.dual = step.factor * partner.dual
