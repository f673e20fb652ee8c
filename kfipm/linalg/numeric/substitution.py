"""Solving with a factor: forward and back substitution."""

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.routines import Routine, run_routine
from kfipm.linalg.numeric.blas import extent, pointer
from kfipm.linalg.numeric.factor import SUBSTITUTE, Factor
from kfipm.linalg.vectors import pointer_dot


@jit_pass
def solve(factor: Factor, vector: Floats) -> None:
    """Overwrite `vector` with the solution of the factored system."""
    x, order = factor.permuted, factor.order
    for k in range(len(x)):
        x[k] = vector[order[k]]
    run_routine(factor.control[SUBSTITUTE], factor)
    for k in range(len(x)):
        vector[order[k]] = x[k]


@Routine
def substitute(factor: Factor) -> None:
    _forward(factor)
    for k in range(len(factor.permuted)):
        factor.permuted[k] /= factor.pivots[k]
    _backward(factor)


@jit_pass
def _is_dense(width: int, height: int) -> bool:
    """Whether a panel repays gathering its part of the vector."""
    return width >= 3 and height >= 16


@jit_pass
def _forward(factor: Factor) -> None:
    nodes, x, dense = factor.supernodes, factor.permuted, pointer(factor.product, 0)
    for s in range(len(nodes.first) - 1):
        width, height = extent(nodes.first, s), extent(nodes.row_starts, s)
        rows = pointer(nodes.rows, nodes.row_starts[s])
        panel = pointer(factor.panels, nodes.panel_starts[s])
        if width == 1:
            known = x[rows[0]]
            for i in range(1, height):
                x[rows[i]] -= known * panel[i]
        elif _is_dense(width, height):
            for i in range(height):
                dense[i] = x[rows[i]]
            for j in range(width):
                known = dense[j]
                for i in range(j + 1, height):
                    dense[i] -= known * panel[j * height + i]
            for i in range(height):
                x[rows[i]] = dense[i]
        else:
            for j in range(width):
                known = x[rows[j]]
                for i in range(j + 1, height):
                    x[rows[i]] -= known * panel[j * height + i]


@jit_pass
def _backward(factor: Factor) -> None:
    nodes, x, dense = factor.supernodes, factor.permuted, pointer(factor.product, 0)
    for s in range(len(nodes.first) - 2, -1, -1):
        width, height = extent(nodes.first, s), extent(nodes.row_starts, s)
        rows = pointer(nodes.rows, nodes.row_starts[s])
        panel = pointer(factor.panels, nodes.panel_starts[s])
        if width == 1:
            total = x[rows[0]]
            for i in range(height - 1, 0, -1):
                total -= panel[i] * x[rows[i]]
            x[rows[0]] = total
        elif _is_dense(width, height):
            for i in range(height):
                dense[i] = x[rows[i]]
            for j in range(width - 1, -1, -1):
                below = pointer(factor.panels, nodes.panel_starts[s] + j * (height + 1) + 1)
                dense[j] -= pointer_dot(height - j - 1, below, pointer(factor.product, j + 1))
                x[rows[j]] = dense[j]
        else:
            for j in range(width - 1, -1, -1):
                total = x[rows[j]]
                for i in range(height - 1, j, -1):
                    total -= panel[j * height + i] * x[rows[i]]
                x[rows[j]] = total
