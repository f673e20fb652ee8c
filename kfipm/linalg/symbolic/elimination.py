"""The elimination tree and the column counts: a factor's size and cost, before it exists."""

import attrs
import numpy as np

from kfipm._support.arrays import Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.linalg.symbolic.graph import Graph

ROOT = -1


@attrs.frozen
class Elimination:
    """Node `order[k]` is eliminated k-th, and column k of L has `counts[k]` entries."""

    order: Indices
    position_of: Indices
    parent: Indices
    counts: Indices
    entries: float
    multiplications: float


def eliminate(graph: Graph, order: Indices) -> Elimination:
    """Analyse `order`, rearranged into a postorder of its tree, which changes no fill."""
    postorder, position_of, parent, counts, *work = np.empty((9, len(order)), np.int64)
    totals = _analyse(graph, order, postorder, position_of, parent, counts, tuple(work))
    return Elimination(postorder, position_of, parent, counts, *totals)


@jit_pass
def _analyse(
    graph: Graph,
    order: Indices,
    postorder: Indices,
    position_of: Indices,
    parent: Indices,
    counts: Indices,
    work: tuple[Indices, ...],
) -> tuple[float, float]:
    tree, subtree, label, first, spare = work
    _elimination_tree(graph, order, position_of, tree, label)
    _postorder(tree, subtree, label, first)
    _relabel(tree, subtree, label, parent, first)
    for k in range(len(order)):
        postorder[label[k]], position_of[order[k]] = order[k], label[k]
    return _column_counts(graph, postorder, position_of, parent, first, counts, label, spare, tree)


@jit_pass
def _elimination_tree(
    graph: Graph, order: Indices, position_of: Indices, parent: Indices, ancestor: Indices
) -> None:
    """Liu's algorithm, with path compression."""
    for k in range(len(order)):
        position_of[order[k]] = k
    for k in range(len(order)):
        parent[k] = ancestor[k] = ROOT
        node = order[k]
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            below = position_of[graph.neighbours[edge]]
            while ROOT < below < k:
                above = ancestor[below]
                ancestor[below] = k
                if above == ROOT:
                    parent[below] = k
                below = above


@jit_pass
def _postorder(parent: Indices, subtree: Indices, label: Indices, next_free: Indices) -> None:
    """Label the nodes so that each subtree is a run that ends at its root."""
    size = len(parent)
    for node in range(size):
        subtree[node] = 1
    for node in range(size):
        if parent[node] != ROOT:
            subtree[parent[node]] += subtree[node]
    next_root = size - 1
    for node in range(size - 1, -1, -1):
        if parent[node] == ROOT:
            label[node] = next_root
            next_root -= subtree[node]
        else:
            label[node] = next_free[parent[node]]
            next_free[parent[node]] -= subtree[node]
        next_free[node] = label[node] - 1


@jit_pass
def _relabel(
    tree: Indices, subtree: Indices, label: Indices, parent: Indices, first_below: Indices
) -> None:
    for node in range(len(tree)):
        parent[label[node]] = ROOT if tree[node] == ROOT else label[tree[node]]
        first_below[label[node]] = label[node] - subtree[node] + 1


@jit_pass
def _column_counts(
    graph: Graph,
    order: Indices,
    position_of: Indices,
    parent: Indices,
    first_below: Indices,
    counts: Indices,
    last_entry: Indices,
    last_leaf: Indices,
    merged_into: Indices,
) -> tuple[float, float]:
    """Gilbert, Ng and Peyton's counts, in time near the number of edges.

    Row i of L is a subtree. Put +1 on its leaves, and −1 on the parent of i and where the paths
    from successive leaves meet. A column's count is then the sum of the weights below it.
    """
    size = len(order)
    for k in range(size):
        counts[k] = 1 if first_below[k] == k else 0
        last_entry[k] = last_leaf[k] = ROOT
        merged_into[k] = k
    entries = multiplications = 0.0
    for k in range(size):
        node = order[k]
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            row = position_of[graph.neighbours[edge]]
            if row < k:
                continue
            if first_below[k] > last_entry[row]:
                counts[k] += 1
                meeting = last_leaf[row]
                if meeting != ROOT:
                    while merged_into[meeting] != meeting:
                        merged_into[meeting] = merged_into[merged_into[meeting]]
                        meeting = merged_into[meeting]
                    counts[meeting] -= 1
                last_leaf[row] = k
            last_entry[row] = k
        if parent[k] != ROOT:
            merged_into[k] = parent[k]
            counts[parent[k]] += counts[k] - 1
        entries += counts[k]
        multiplications += 0.5 * counts[k] * counts[k]
    return entries, multiplications
