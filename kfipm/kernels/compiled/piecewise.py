"""A kernel in pieces. Each piece is a compiled kernel, and one shared routine chooses among them.

After the header, the array has a row for each piece: its upper end, the address of its routine, and
where its own array starts. A join belongs to the piece below it.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from kfipm._support.compiler.jit import c_function
from kfipm._support.compiler.pointers import advanced
from kfipm._support.sources import source_stamp
from kfipm.kernels.compiled import layout
from kfipm.kernels.compiled.layout import HEADER, RHO, SCALE, VARRHO
from kfipm.kernels.compiled.native import ROUTINE, Native, call_routine

_ROW = 3


def joined(pieces: Sequence[Native], joins: Sequence[float]) -> Native:
    """The kernel that is pieces[k] up to joins[k]. A single piece is the kernel itself."""
    if len(pieces) == 1:
        return pieces[0]
    uppers = [*joins, math.inf]
    below = next(piece for piece, upper in zip(pieces, uppers, strict=True) if upper >= 1)
    above = next(piece for piece, upper in zip(pieces, uppers, strict=True) if upper > 1)
    header = below.parameters[:HEADER].copy()
    header[layout.CURVATURE_ABOVE] = above.parameters[layout.CURVATURE_ABOVE]
    header[layout.HAS_JOINS] = True
    sizes = [HEADER + _ROW * len(pieces), *(len(piece.parameters) for piece in pieces[:-1])]
    rows = np.column_stack([uppers, [piece.address for piece in pieces], np.cumsum(sizes)])
    data = np.concatenate([header, rows.ravel(), *(piece.parameters for piece in pieces)])
    return Native(_routine().address, data)


@cache
def _routine() -> Any:
    return c_function(_by_pieces, ROUTINE, source_stamp(__name__))


def _by_pieces(order: int, t: Any, out: Any, size: int, p: Any) -> None:
    if order in (RHO, VARRHO):  # A closed form is for the whole kernel, and every piece has it.
        for i in range(size):
            out[i] = t[i] / p[SCALE]
        call_routine(int(p[HEADER + 1]), order, out, out, size, advanced(p, int(p[HEADER + 2])))
        return
    start = 0
    while start < size:  # Neighbours in the same piece go in one call.
        row, lower = HEADER, -math.inf
        while t[start] > p[row]:
            row, lower = row + _ROW, p[row]
        end = start + 1
        while end < size and lower < t[end] <= p[row]:
            end += 1
        own = advanced(p, int(p[row + 2]))
        call_routine(
            int(p[row + 1]), order, advanced(t, start), advanced(out, start), end - start, own
        )
        start = end
    for i in range(size):
        out[i] *= p[SCALE]
