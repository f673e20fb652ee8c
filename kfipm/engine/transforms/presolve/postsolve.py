"""Undoing the reductions, last first.

Each undo turns a primal-dual pair of the problem after its reduction into one of the problem before
it, with the same objectives. None asks whether a variable is at its bound, so an interior point
will do. With weight 0, finite bounds and costs count as zero: the primal half then restores a ray
and the dual half a Farkas vector.
"""

from kfipm._support.compiler.jit import jit_exact_pass
from kfipm.engine.transforms.presolve.activities import undo_forcing, undo_redundant
from kfipm.engine.transforms.presolve.dominated import undo_loose
from kfipm.engine.transforms.presolve.elimination import undo_eliminated
from kfipm.engine.transforms.presolve.fixed import undo_fixed
from kfipm.engine.transforms.presolve.merged_rows import undo_merged_row
from kfipm.engine.transforms.presolve.parallel import undo_merged_column
from kfipm.engine.transforms.presolve.workspace import (
    ELIMINATED,
    FIXED,
    FORCING,
    LOOSE,
    MERGED_COLUMN,
    MERGED_ROW,
    REDUNDANT,
    Workspace,
    reinstate,
)


@jit_exact_pass
def postsolve(work: Workspace, weight: float) -> None:
    """Fill in `primal` and `dual` on all nodes.

    A row that is alive has yᵢ in `dual`, and such a column xⱼ in `primal` and (Qx)ⱼ in `dual`.
    """
    nodes, tally = work.nodes, work.tally[0]
    for i in range(tally.rows):
        nodes[i].primal = 0.0
    for j in range(tally.rows, len(nodes)):
        if nodes[j].alive:
            curving = nodes[j].dual
            reinstate(work, nodes[j], weight)
            nodes[j].dual += curving

    for k in range(tally.reductions - 1, -1, -1):
        reduction = work.reductions[k]
        removed, partner = nodes[reduction.removed], nodes[reduction.partner]
        if reduction.kind == FIXED:
            undo_fixed(work, removed, weight)
        elif reduction.kind == LOOSE:
            undo_loose(work, removed, weight)
        elif reduction.kind == REDUNDANT:
            undo_redundant(work, removed)
        elif reduction.kind == FORCING:
            undo_forcing(work, removed, reduction)
        elif reduction.kind == MERGED_ROW:
            undo_merged_row(removed, partner, reduction)
        elif reduction.kind == MERGED_COLUMN:
            undo_merged_column(removed, partner, reduction, weight)
        elif reduction.kind == ELIMINATED:
            undo_eliminated(work, partner, removed, reduction, weight)
