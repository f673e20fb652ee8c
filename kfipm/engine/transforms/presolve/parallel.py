"""Parallel rows and parallel columns, found by hashing each node's direction."""

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_exact_pass, jit_inner
from kfipm.engine.transforms.presolve.elimination import value_that_fits
from kfipm.engine.transforms.presolve.fixed import fix_column
from kfipm.engine.transforms.presolve.merged_rows import merge_row
from kfipm.engine.transforms.presolve.workspace import (
    HUGE,
    MERGED_COLUMN,
    Node,
    Reduction,
    Workspace,
    difference,
    remove,
    scaled,
)

_MAX_FACTOR = 1e3
_MAX_PROBES = 8
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio


def parallel_workspace(nodes: int) -> tuple[Indices, Floats]:
    return np.zeros((2 << nodes.bit_length(), 2), np.uint32), np.zeros(nodes)


@jit_exact_pass
def merge_parallel_nodes(work: Workspace, table: Indices, scratch: Floats) -> None:
    """`table` holds, for each key met so far, the key and the node that had it."""
    for i in range(len(work.nodes)):
        node = work.nodes[i]
        if not node.alive or node.size == 0 or node.curved:
            continue
        key = _direction_key(work, node)
        for probe in range(_MAX_PROBES):
            slot = (key // 2 + probe) & (len(table) - 1)
            if table[slot, 0] == key:
                partner = work.nodes[table[slot, 1]]
                factor = _factor_between(work, node, partner, scratch)
                if 1 / _MAX_FACTOR <= abs(factor) <= _MAX_FACTOR:
                    if i < work.tally[0].rows:
                        merge_row(work, node, partner, factor)
                    else:
                        _merge_column(work, node, partner, factor)
            if table[slot, 0] == key or table[slot, 0] == 0:
                if node.alive:
                    table[slot, 0], table[slot, 1] = key, i
                break


@jit_inner
def _direction_key(work: Workspace, node: Node) -> int:
    """An odd 32-bit hash that depends neither on the node's scale nor on its entries' order."""
    pattern = np.uint64(0)
    weighted_sum = total = 0.0
    k = node.first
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
def _factor_between(work: Workspace, node: Node, partner: Node, scratch: Floats) -> float:
    """λ with node = λ·partner, or 0. `scratch` is all zeros before and after."""
    entries = work.entries
    if not partner.alive or node.size != partner.size:
        return 0.0
    k = node.first
    while k:
        scratch[entries[k].across] = entries[k].value
        k = entries[k].next
    k = partner.first
    factor = scratch[entries[k].across] / entries[k].value
    while k and difference(scratch[entries[k].across], factor * entries[k].value) == 0:
        k = entries[k].next
    factor = 0.0 if k else factor
    k = node.first
    while k:
        scratch[entries[k].across] = 0.0
        k = entries[k].next
    return factor


@jit_inner
def _merge_column(work: Workspace, column: Node, partner: Node, factor: float) -> None:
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
def undo_merged_column(column: Node, partner: Node, reduction: Reduction, weight: float) -> None:
    column.primal = value_that_fits(column, -reduction.factor, partner.primal, reduction, weight)
    partner.primal -= reduction.factor * column.primal
    column.dual = reduction.factor * partner.dual
