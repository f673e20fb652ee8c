"""A row that is a multiple of one column (a singleton) or of another row hands it its bounds."""

import numpy as np

from kfipm._support.compiler.jit import jit_inner
from kfipm.engine.transforms.presolve.workspace import (
    MERGED_ROW,
    Node,
    Reduction,
    Workspace,
    difference,
    remove,
)


@jit_inner
def merge_row(work: Workspace, row: Node, partner: Node, factor: float) -> None:
    """Remove row = factor·partner, unless their bounds conflict."""
    lower, upper = _handed_bounds(row, factor)
    lower = lower if lower > partner.lower else partner.lower
    upper = upper if upper < partner.upper else partner.upper
    width = difference(upper, lower)
    if width >= 0 and lower < np.inf and upper > -np.inf:
        if width == 0:
            lower = upper = upper if upper == partner.upper else lower
        remove(work, MERGED_ROW, row, partner, factor)
        partner.lower, partner.upper, partner.tightened = lower, upper, True


@jit_inner
def undo_merged_row(row: Node, partner: Node, reduction: Reduction) -> None:
    """The multiplier's sign says which bound it belongs to, and it goes to that bound's owner."""
    lower, upper = _handed_bounds(row, reduction.factor)
    row.primal, row.dual = reduction.factor * partner.primal, 0.0
    if (partner.dual > 0 and lower > reduction.lower) or (
        partner.dual < 0 and upper < reduction.upper
    ):
        row.dual, partner.dual = partner.dual / reduction.factor, 0.0


@jit_inner
def _handed_bounds(row: Node, factor: float) -> tuple[float, float]:
    if factor > 0:
        return row.lower / factor, row.upper / factor
    return row.upper / factor, row.lower / factor
