"""The problem while it is being reduced, and the edits that all reductions are made of.

Rows and columns are the *nodes* of A's graph, rows first. A node has a linked list of its entries.
Each nonzero is a pair of twin entries, in its row and in its column. Removing a node unlinks
only the twins, so the node keeps its list, bounds and cost as they were at that moment: its undo
reads them there, and nothing is copied.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kfipm._support.compiler.jit import jit_exact_pass, jit_inner
from kfipm.engine.transforms.model import Model, is_quadratic

# A difference below this share of its terms is taken for rounding error.
ROUNDING = 1e-13
# A term of this size would swallow the digits of the others in a sum.
HUGE = 1e8

# Jitted code holds a record by reference, with its fields as attributes.
Node: TypeAlias = Any
Entry: TypeAlias = Any
Reduction: TypeAlias = Any


def _record_type(floats: str, counts: str, flags: str = "") -> np.dtype:
    groups = ((floats, np.float64), (counts, np.uint32), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


# Of any node:  primal, dual    in postsolve, (Ax)ᵢ and yᵢ, or xⱼ and sⱼ
#               stale           its entries or their bounds changed since it was last measured
# Of a column:  gain            how much its error has been magnified in columns eliminated by it
#               tightened       its rows have not yet heard of a new bound
#               curved          it is in Q, and so stays, though its bounds and cost may change
# Of a row:     shifted         the sum of the magnitudes taken from its bounds
#               least, most     the finite parts of its extreme activities
#               open_below, open_above     how many unbounded terms those leave out
#               largest         its largest coefficient in magnitude
#               dual_lower, dual_upper     bounds on yᵢ
_NODE = _record_type(
    "lower upper cost gain shifted least most largest dual_lower dual_upper primal dual",
    "index first size open_below open_above",
    "alive stale tightened curved",
)
# `across` is the node that crosses here. Entry 0 is no entry, and ends every list.
_ENTRY = _record_type("value", "across twin next previous")
# One removal. `lower` and `upper` are the partner's bounds before it.
_REDUCTION = _record_type("factor lower upper", "kind removed partner")
_TALLY = _record_type("constant", "rows entries reductions")


class Workspace(NamedTuple):
    nodes: NDArray[Any]
    entries: NDArray[Any]
    reductions: NDArray[Any]
    tally: NDArray[Any]  # One record: the objective's constant, and how much of each array is used.


def workspace_of(model: Model) -> Workspace:
    nodes = len(model.row_lower) + len(model.c)
    # Two entries for each nonzero, and as many again for fill-in, within the range of an index.
    room = min(4 * len(model.values) + 64, 2**32 - 1)
    work = Workspace(
        np.zeros(nodes, _NODE),
        np.empty(room, _ENTRY),
        np.empty(nodes, _REDUCTION),
        np.zeros(1, _TALLY),
    )
    if is_quadratic(model):
        work.nodes["curved"][len(model.row_lower) :] = model.q_starts[1:] > model.q_starts[:-1]
    _load(work, model)
    return work


@jit_exact_pass
def _load(work: Workspace, model: Model) -> None:
    """Lay each node's entries side by side, so that walking its list reads memory in order."""
    nodes, entries, m = work.nodes, work.entries, len(model.row_lower)
    for i in range(m):
        nodes[i].lower, nodes[i].upper = model.row_lower[i], model.row_upper[i]
    for j in range(len(model.c)):
        column = nodes[m + j]
        column.lower, column.upper, column.cost = model.col_lower[j], model.col_upper[j], model.c[j]
        for k in range(model.starts[j], model.starts[j + 1]):
            if model.values[k] != 0:
                nodes[model.rows[k]].size += 1
                column.size += 1

    used = 1
    for i in range(len(nodes)):
        node = nodes[i]
        node.index, node.gain, node.alive, node.stale = i, 1.0, True, True
        for k in range(used, used + node.size):
            entries[k].previous = k - 1 if k > used else 0
            entries[k].next = k + 1 if k + 1 < used + node.size else 0
        used += node.size
        node.first = used if node.size else 0  # Counts down to the start as the entries arrive.

    for j in range(len(model.c) - 1, -1, -1):
        column = nodes[m + j]
        for k in range(model.starts[j], model.starts[j + 1]):
            if model.values[k] != 0:
                row = nodes[model.rows[k]]
                row.first -= 1
                column.first -= 1
                in_row, in_column = entries[row.first], entries[column.first]
                in_row.value = in_column.value = model.values[k]
                in_row.across, in_row.twin = column.index, column.first
                in_column.across, in_column.twin = row.index, row.first
    work.tally[0].rows, work.tally[0].entries = m, used


@jit_inner
def unlink(entries: NDArray[Any], node: Node, entry: Entry) -> None:
    if entry.previous:
        entries[entry.previous].next = entry.next
    else:
        node.first = entry.next
    entries[entry.next].previous = entry.previous
    node.size -= 1
    node.stale = True


@jit_inner
def remove(work: Workspace, kind: np.uint32, node: Node, partner: Node, factor: float) -> None:
    """Take a node out of the problem, and log the reduction for the undo that `kind` names."""
    reduction = work.reductions[work.tally[0].reductions]
    work.tally[0].reductions += 1
    reduction.kind, reduction.removed, reduction.partner, reduction.factor = (
        kind,
        node.index,
        partner.index,
        factor,
    )
    reduction.lower, reduction.upper = partner.lower, partner.upper
    node.alive = False
    k = node.first
    while k:
        entry = work.entries[k]
        unlink(work.entries, work.nodes[entry.across], work.entries[entry.twin])
        k = entry.next


@jit_inner
def difference(a: float, b: float) -> float:
    """a − b, or zero where that is mere rounding."""
    return 0.0 if abs(a - b) < ROUNDING * abs(b) else a - b


@jit_inner
def shift(row: Node, amount: float) -> None:
    """Move a constant term of the row over to its bounds."""
    row.lower, row.upper = difference(row.lower, amount), difference(row.upper, amount)
    row.shifted += abs(amount)


@jit_inner
def scaled(lower: float, upper: float, factor: float) -> tuple[float, float]:
    """The interval factor·[lower, upper]."""
    return (factor * lower, factor * upper) if factor > 0 else (factor * upper, factor * lower)


@jit_inner
def clipped(value: float, lower: float, upper: float) -> float:
    return lower if value < lower else upper if value > upper else value


@jit_inner
def weighted(bound: float, weight: float) -> float:
    """A bound as postsolve sees it. The weight is 1 for a solution and 0 for a certificate."""
    return weight * bound if abs(bound) < np.inf else bound


@jit_inner
def activity(work: Workspace, row: Node) -> float:
    """(Ax)ᵢ, in postsolve."""
    total = 0.0
    k = row.first
    while k:
        entry = work.entries[k]
        total += entry.value * work.nodes[entry.across].primal
        k = entry.next
    return total


@jit_inner
def reinstate(work: Workspace, column: Node, weight: float) -> None:
    """In postsolve, add xⱼ to its rows' activities and set sⱼ = cⱼ − aⱼᵀy."""
    reduced_cost = weight * column.cost
    k = column.first
    while k:
        entry = work.entries[k]
        row = work.nodes[entry.across]
        row.primal += entry.value * column.primal
        reduced_cost -= entry.value * row.dual
        k = entry.next
    column.dual = reduced_cost


# The kinds of reduction. NumPy scalars, since Numba compiles a callee anew for each Python literal.
FIXED, LOOSE, REDUNDANT, FORCING, MERGED_ROW, MERGED_COLUMN, ELIMINATED = np.arange(
    7, dtype=np.uint32
)
