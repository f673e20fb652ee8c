"""The layout of L in supernodes: runs of columns that share their rows, stored as dense panels."""

from typing import NamedTuple

import numpy as np

from kfipm._support.arrays import Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.linalg.sparse import INDEX
from kfipm.linalg.symbolic.elimination import Elimination
from kfipm.linalg.symbolic.graph import Graph

MAX_WIDTH = 128
# A panel may hold this share of explicit zeros, since wider panels run faster.
_PADDING = 0.08
# With fewer multiplications, panels save microseconds, and their code takes seconds to compile.
_WORTH_PANELS = 3000


class Supernodes(NamedTuple):
    """Supernode s has the columns from `first[s]`, and the `rows` from `row_starts[s]`.

    Its column-major panel begins at `panel_starts[s]`; its own columns are its first rows. It is
    updated by the supernodes `sources` from `update_starts[s]`, each from its row `offsets`.
    These are in increasing order, so that the latest to be finished comes last.
    """

    first: Indices
    row_starts: Indices
    panel_starts: Indices
    rows: Indices
    update_starts: Indices
    sources: Indices
    offsets: Indices


class Slots(NamedTuple):
    """Where in the panels each node's diagonal entry and each entry of the triangle belong."""

    diagonal: Indices
    off_diagonal: Indices


def lay_out(graph: Graph, elimination: Elimination) -> tuple[Supernodes, Slots]:
    size = len(elimination.order)
    first, row_starts, panel_starts, owner = np.zeros((4, size + 1), np.int64)
    widest = MAX_WIDTH if elimination.multiplications >= _WORTH_PANELS else 1
    starts = first, row_starts, panel_starts
    count = _partition(elimination.parent, elimination.counts, widest, *starts)
    row_count = row_starts[count]
    supernodes = Supernodes(
        first[: count + 1],
        row_starts[: count + 1],
        panel_starts[: count + 1],
        np.empty(row_count, INDEX),
        np.zeros(count + 1, np.int64),
        np.empty(row_count - size, INDEX),
        np.empty(row_count - size, INDEX),
    )
    slots = Slots(np.empty(size, np.uint64), np.empty(len(graph.entries) // 2, np.uint64))
    tree = (elimination.order, elimination.position_of, elimination.parent)
    _fill_rows(graph, *tree, supernodes, slots, owner, np.zeros(count, np.int64))
    return supernodes, slots


@jit_pass
def _partition(
    parent: Indices,
    counts: Indices,
    widest: int,
    first: Indices,
    row_starts: Indices,
    panel_starts: Indices,
) -> int:
    count = width = zeros = 0
    for column in range(len(parent)):
        width += 1
        height = width + counts[column] - 1
        if parent[column] == column + 1 and width < widest:
            added = width * (counts[column + 1] + 1 - counts[column])
            if added == 0 or zeros + added <= _PADDING * (width + 1) * height:
                zeros += added
                continue
        first[count + 1] = column + 1
        row_starts[count + 1] = row_starts[count] + height
        panel_starts[count + 1] = panel_starts[count] + height * width
        count += 1
        width = zeros = 0
    return count


@jit_pass
def _fill_rows(
    graph: Graph,
    order: Indices,
    position_of: Indices,
    parent: Indices,
    supernodes: Supernodes,
    slots: Slots,
    owner: Indices,
    filled: Indices,
) -> None:
    """Row i of L has entries along the tree's paths from its earlier neighbours up to i."""
    first, row_starts, panel_starts, rows, update_starts, sources, offsets = supernodes
    updates = 0
    for target in range(len(filled)):
        for row in range(first[target], first[target + 1]):
            owner[row] = target
            rows[row_starts[target] + filled[target]] = row
            filled[target] += 1
            height = row_starts[target + 1] - row_starts[target]
            node = order[row]
            slots.diagonal[node] = panel_starts[target] + (row - first[target]) * (height + 1)
            for edge in range(graph.starts[node], graph.starts[node + 1]):
                column = position_of[graph.neighbours[edge]]
                if column > row:
                    continue
                source = home = owner[column]
                while rows[row_starts[source] + filled[source] - 1] != row:
                    updates += rows[row_starts[source] + filled[source] - 1] < first[target]
                    rows[row_starts[source] + filled[source]] = row
                    filled[source] += 1
                    source = owner[parent[first[source + 1] - 1]]
                height = row_starts[home + 1] - row_starts[home]
                top = panel_starts[home] + (column - first[home]) * height
                slots.off_diagonal[graph.entries[edge]] = top + filled[home] - 1
        update_starts[target + 1] = updates
    for source in range(len(filled)):
        filled[source] = update_starts[source]
    for source in range(len(filled)):
        target = source
        for offset in range(row_starts[source + 1] - row_starts[source]):
            if rows[row_starts[source] + offset] >= first[target + 1]:
                target = owner[rows[row_starts[source] + offset]]
                sources[filled[target]], offsets[filled[target]] = source, offset
                filled[target] += 1
