"""Sharing a factorisation among threads.

A *task* is a run of supernodes. Small subtrees come first, as they need nothing from each other.
The supernodes above them follow, and overlap: a thread applies the updates that are ready while
another still factors the panel below.
"""

from typing import NamedTuple

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.linalg.symbolic.elimination import ROOT, Elimination
from kfipm.linalg.symbolic.supernodes import Supernodes

# Costs in nanoseconds, roughly.
_PER_MULTIPLICATION, _PER_ENTRY, _PER_UPDATE = 0.08, 0.7, 15.0
_SMALLEST_TASK = 3e4
_WORTH_A_THREAD = 1e6
_SUBTREES_PER_THREAD = 32


class Tasks(NamedTuple):
    """Task k has the supernodes from `starts[k]` up to `ends[k]`. It needs only earlier tasks."""

    starts: Indices
    ends: Indices


def schedule(nodes: Supernodes, elimination: Elimination, threads: int) -> tuple[Tasks, int]:
    """The tasks, and how many threads they repay, up to `threads`."""
    count = len(nodes.first) - 1
    rough_cost = _PER_MULTIPLICATION * elimination.multiplications + 5 * elimination.entries
    if threads > 1 and rough_cost > 2 * _WORTH_A_THREAD:
        tree = _Tree(np.full(count, ROOT, np.int64), *np.zeros((3, count)))
        _estimate(nodes, tree)
        total = tree.cost.sum()
        threads = int(min(threads, total / _WORTH_A_THREAD, total / tree.path.max() + 0.7))
        if threads > 1:
            small = max(total / (_SUBTREES_PER_THREAD * threads), _SMALLEST_TASK)
            cuts = np.zeros(count + 1, np.int64)
            cuts = cuts[: _cut(tree, small, cuts) + 1]
            # By the cost of their subtrees, parents follow children, and branches alternate.
            below = tree.below[cuts[1:] - 1]
            order = np.argsort(np.maximum(below, small), kind="stable")
            return Tasks(cuts[order], cuts[order + 1]), threads
    return Tasks(np.zeros(1, np.int64), np.array([count], np.int64)), 1


class _Tree(NamedTuple):
    """The cost of each supernode, of its subtree, and of the part of that which cannot overlap."""

    parent: Indices
    cost: Floats
    below: Floats
    path: Floats


@jit_pass
def _estimate(nodes: Supernodes, tree: _Tree) -> None:
    for target in range(len(tree.cost)):
        first, end = nodes.first[target], nodes.first[target + 1]
        entries = nodes.panel_starts[target + 1] - nodes.panel_starts[target]
        cost = panel = entries * (_PER_MULTIPLICATION * (end - first) + 2 * _PER_ENTRY)
        longest = 0.0
        for update in range(nodes.update_starts[target], nodes.update_starts[target + 1]):
            source, offset = nodes.sources[update], nodes.offsets[update]
            top, bottom = nodes.row_starts[source] + offset, nodes.row_starts[source + 1]
            depth, width = nodes.first[source + 1] - nodes.first[source], 1
            while top + width < bottom and nodes.rows[top + width] < end:
                width += 1
            work = (bottom - top) * width * (_PER_MULTIPLICATION * depth + _PER_ENTRY) + _PER_UPDATE
            cost += work
            if offset == depth:
                tree.parent[source] = target
                tree.below[target] += tree.below[source]
                longest = max(longest, tree.path[source] + work)
        tree.cost[target] = cost
        tree.below[target] += cost
        tree.path[target] = longest + (cost if cost < _SMALLEST_TASK / 4 else panel)


@jit_pass
def _cut(tree: _Tree, small: float, cuts: Indices) -> int:
    """A task is some whole `small` subtrees, or a chain of the supernodes above those."""
    count, gathered, last = 0, 0.0, len(tree.cost) - 1
    for node in range(last):
        gathered += tree.cost[node]
        parent = tree.parent[node]
        if tree.below[node] > small:
            goes_on = parent == node + 1 and gathered + tree.cost[parent] < _SMALLEST_TASK
        elif parent != ROOT and tree.below[parent] <= small:
            goes_on = True
        else:
            goes_on = gathered < small / 2 and tree.below[node + 1] <= small
        if not goes_on:
            count, gathered = count + 1, 0.0
            cuts[count] = node + 1
    cuts[count + 1] = last + 1
    return count + 1
