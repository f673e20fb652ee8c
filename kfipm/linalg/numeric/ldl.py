"""Left-looking supernodal LDLᵀ of a quasi-definite matrix, whose pivots have known signs.

An update by one column is a plain loop, a thin one is made of tiles, and a large one goes to BLAS.
"""

import math

import attrs
import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.bundles import Bundle
from kfipm._support.compiler.jit import jit_pass
from kfipm.linalg.numeric.blas import extent, pointer, subtract_product
from kfipm.linalg.numeric.tiles import TILE_COLUMNS, TILE_ROWS, tile_product
from kfipm.linalg.sparse import INDEX
from kfipm.linalg.symbolic.elimination import Elimination
from kfipm.linalg.symbolic.graph import Graph
from kfipm.linalg.symbolic.supernodes import MAX_WIDTH, Slots, Supernodes, lay_out

# Below this many multiplications, calling BLAS costs more than it saves.
_BLAS_WORK = 30_000
_BLAS_SIDE = 12
# Columns of a panel that are finished between calls to BLAS.
_BLOCK = 32
# A pivot under this share of the terms that formed it is rounding noise. It is replaced by a huge
# one, which drops its equation and cannot make later entries grow.
_NOISE = 1e-16
_LOST_PIVOT = 1e10


@attrs.frozen(slots=False, eq=False)
class Factor(Bundle):
    """The unit triangle L in `panels` and D in `pivots`, with workspace."""

    supernodes: Supernodes
    slots: Slots
    order: Indices
    panels: Floats
    pivots: Floats
    terms: Floats
    local_row: Indices
    scaled: Floats
    product: Floats
    permuted: Floats


def allocate(graph: Graph, elimination: Elimination) -> Factor:
    supernodes, slots = lay_out(graph, elimination)
    size = len(elimination.order)
    height = int(elimination.counts.max(initial=0)) + min(size, MAX_WIDTH)
    width = min(height, MAX_WIDTH)
    return Factor(
        supernodes,
        slots,
        elimination.order.astype(INDEX),
        np.empty(supernodes.panel_starts[-1] + TILE_ROWS),
        np.empty(size),
        np.empty(size),
        np.empty(size, INDEX),
        np.empty(width * width),
        np.empty((height + TILE_ROWS) * (width + TILE_COLUMNS)),
        np.empty(size),
    )


@jit_pass
def factorise(factor: Factor, diagonal: Floats, off_diagonal: Floats, shift: float) -> int:
    """Factor the matrix with these entries. Each pivot takes the sign of its diagonal entry.

    Pivots move away from zero by `shift` times the size of the terms that formed them.
    Returns how many pivots were lost to rounding and replaced.
    """
    nodes, panels = factor.supernodes, factor.panels
    for slot in range(len(panels)):
        panels[slot] = 0.0
    lowest = 0.0
    for k in range(len(diagonal)):
        node = factor.order[k]
        factor.terms[k] = abs(diagonal[node])
        lowest = min(lowest, diagonal[node])
        panels[factor.slots.diagonal[node]] = factor.pivots[k] = diagonal[node]
    for entry in range(len(off_diagonal)):
        panels[factor.slots.off_diagonal[entry]] = off_diagonal[entry]
    lost = 0
    for target in range(len(nodes.first) - 1):
        if nodes.update_starts[target] < nodes.update_starts[target + 1]:
            _apply_updates(factor, target)
        lost += _factor_panel(factor, target, shift, lowest < 0)
    return lost


@jit_pass
def _apply_updates(factor: Factor, target: int) -> None:
    """Subtract L·D·Lᵀ of each earlier supernode that has rows among the target's columns."""
    nodes, panels, local_row = factor.supernodes, factor.panels, factor.local_row
    first, end = nodes.first[target], nodes.first[target + 1]
    top, panel = nodes.row_starts[target], nodes.panel_starts[target]
    height = nodes.row_starts[target + 1] - top
    target_rows, product = pointer(nodes.rows, top), pointer(factor.product, 0)
    for i in range(height):
        local_row[target_rows[i]] = i
    for update in range(nodes.update_starts[target], nodes.update_starts[target + 1]):
        source, offset = nodes.sources[update], nodes.offsets[update]
        stride = extent(nodes.row_starts, source)
        depth, length = extent(nodes.first, source), stride - offset
        rows = pointer(nodes.rows, nodes.row_starts[source] + offset)
        corner = nodes.panel_starts[source] + offset
        block, pivots = pointer(panels, corner), pointer(factor.pivots, nodes.first[source])
        width = 1
        while width < length and rows[width] < end:
            width += 1

        if depth == 1:
            for j in range(width):
                column = pointer(panels, panel + (rows[j] - first) * height)
                weight = block[j] * pivots[0]
                for i in range(j, length):
                    column[local_row[rows[i]]] -= weight * block[i]
            continue

        shape = (length, width, depth)
        if _is_large(shape):
            scaled, inset = _scaled_top(factor, block, stride, pivots, shape), rows[0] - first
            if local_row[rows[length - 1]] - inset == length - 1:  # No gaps: update in place.
                inside = pointer(panels, panel + inset * (height + 1))
                subtract_product(shape, (block, stride), scaled, 1.0, (inside, height))
                continue
            subtract_product(shape, (block, stride), scaled, 0.0, (product, length))
            for j in range(width):
                column = pointer(panels, panel + (rows[j] - first) * height)
                for i in range(j, length):
                    column[local_row[rows[i]]] += product[j * length + i]
            continue

        for strip in range(0, width, TILE_COLUMNS):
            below, apart = length - strip, length - strip + TILE_ROWS
            _thin_product(pointer(panels, corner + strip), stride, pivots, depth, below, product)
            for j in range(strip, min(strip + TILE_COLUMNS, width)):
                column = pointer(panels, panel + (rows[j] - first) * height)
                for i in range(j, length):
                    column[local_row[rows[i]]] += product[(j - strip) * apart + i - strip]


@jit_pass
def _is_large(shape: tuple[int, int, int]) -> bool:
    length, width, depth = shape
    return min(width, depth) >= _BLAS_SIDE and length * width * depth >= _BLAS_WORK


@jit_pass
def _scaled_top(
    factor: Factor, block: Floats, stride: int, pivots: Floats, shape: tuple[int, int, int]
) -> tuple[Floats, int]:
    """The top rows of a block times its pivots, as an operand for BLAS."""
    _, width, depth = shape
    scaled = pointer(factor.scaled, 0)
    for k in range(depth):
        for j in range(width):
            scaled[k * width + j] = block[k * stride + j] * pivots[k]
    return scaled, width


@jit_pass
def _thin_product(
    block: Floats, stride: int, pivots: Floats, depth: int, length: int, out: Floats
) -> None:
    """The first TILE_COLUMNS columns of −L·D·Lᵀ, `length` + TILE_ROWS apart."""
    for row in range(0, length, TILE_ROWS):
        tile_product(block, stride, pivots, depth, row, (out, length + TILE_ROWS))


@jit_pass
def _factor_panel(factor: Factor, target: int, shift: float, indefinite: bool) -> int:
    """Dense LDLᵀ of one updated panel: by BLAS between blocks, by tiles within, by loops last."""
    nodes, panels, product = factor.supernodes, factor.panels, pointer(factor.product, 0)
    width, height = extent(nodes.first, target), extent(nodes.row_starts, target)
    panel, first = nodes.panel_starts[target], nodes.first[target]
    pivots = pointer(factor.pivots, first)
    lost = block = 0
    for j in range(width):
        column, length = pointer(panels, panel + j * (height + 1)), height - j
        lane, shape = j % TILE_COLUMNS, (length, min(_BLOCK, width - j), j)
        if j % _BLOCK == 0:
            block = j if _is_large(shape) else 0  # BLAS accounts for the columns before this one.
            if block:
                done = pointer(panels, panel + j)
                scaled = _scaled_top(factor, done, height, pivots, shape)
                subtract_product(shape, (done, height), scaled, 1.0, (column, height))
        if j - lane > block:
            if lane == 0:
                done = pointer(panels, panel + block * height + j)
                weights = pointer(factor.pivots, first + block)
                _thin_product(done, height, weights, j - block, length, product)
            update = pointer(factor.product, lane * (length + lane + TILE_ROWS + 1))
            for i in range(length):
                column[i] += update[i]
        for k in range(j - lane, j):
            earlier = pointer(panels, panel + k * height + j)
            weight = earlier[0] * pivots[k]
            for i in range(length):
                column[i] -= weight * earlier[i]
        rows = pointer(nodes.rows, nodes.row_starts[target] + j)
        size = math.copysign(factor.terms[rows[0]], pivots[j])
        pivot = column[0] + shift * size
        if not pivot / size > _NOISE:
            pivot = _LOST_PIVOT * size
            lost += 1
        pivots[j] = pivot
        inverse = 1.0 / pivot
        if indefinite:  # Otherwise the diagonal entry is the largest term.
            for i in range(1, length):
                factor.terms[rows[i]] += column[i] * column[i] * abs(inverse)
        for i in range(length):
            column[i] *= inverse
    return lost
