"""The work on one supernode's panel: the updates from earlier ones, and its own dense LDLᵀ.

An update by one column is a plain loop, a thin one is made of tiles, and a large one goes to BLAS.
"""

import math

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.atomics import wait_for
from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import advanced
from kfipm.linalg.numeric.blas import extent, pointer, subtract_product
from kfipm.linalg.numeric.factor import LOWEST_DIAGONAL, SHIFT, THREADS, Factor, Workspace
from kfipm.linalg.numeric.tiles import TILE_COLUMNS, TILE_ROWS, tile_product

# Below this many multiplications, calling BLAS costs more than it saves.
_BLAS_WORK = 30_000
_BLAS_SIDE = 12
# Columns of a panel that are finished between calls to BLAS.
_BLOCK = 32
# A pivot under this share of the terms that formed it is rounding noise. It is replaced by a huge
# one, which drops its equation and cannot make later entries grow.
_NOISE = 1e-16
_LOST_PIVOT = 1e10


@jit_pass
def apply_updates(factor: Factor, work: Workspace, target: int) -> None:
    """Subtract L·D·Lᵀ of each earlier supernode that has rows among the target's columns."""
    nodes, panels, local_row = factor.supernodes, factor.panels, work.local_row
    first, end = nodes.first[target], nodes.first[target + 1]
    top, panel = nodes.row_starts[target], nodes.panel_starts[target]
    height = nodes.row_starts[target + 1] - top
    target_rows, product = pointer(nodes.rows, top), work.product
    is_shared, indefinite = factor.control[THREADS] > 1, factor.settings[LOWEST_DIAGONAL] < 0
    terms = pointer(factor.terms, 0)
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
        if is_shared:
            wait_for(pointer(factor.finished, source), 1)
        if indefinite:  # Otherwise the diagonal entry is the largest term.
            for k in range(depth):
                for j in range(width):
                    terms[rows[j]] += block[k * stride + j] ** 2 * abs(pivots[k])

        if depth == 1:
            for j in range(width):
                column = pointer(panels, panel + (rows[j] - first) * height)
                weight = block[j] * pivots[0]
                for i in range(j, length):
                    column[local_row[rows[i]]] -= weight * block[i]
            continue

        shape = (length, width, depth)
        if _is_large(shape):
            scaled, inset = _scaled_top(work.scaled, block, stride, pivots, shape), rows[0] - first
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
    scaled: Floats, block: Floats, stride: int, pivots: Floats, shape: tuple[int, int, int]
) -> tuple[Floats, int]:
    """The top rows of a block times its pivots, as an operand for BLAS."""
    _, width, depth = shape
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
def factor_panel(factor: Factor, work: Workspace, target: int) -> int:
    """Dense LDLᵀ of one updated panel: by BLAS between blocks, by tiles within, by loops last.

    Returns the number of pivots lost.
    """
    nodes, panels, product = factor.supernodes, factor.panels, work.product
    width, height = extent(nodes.first, target), extent(nodes.row_starts, target)
    panel, first = nodes.panel_starts[target], nodes.first[target]
    pivots, terms = pointer(factor.pivots, first), pointer(factor.terms, first)
    lost = block = 0
    for j in range(width):
        column, length = pointer(panels, panel + j * (height + 1)), height - j
        lane, shape = j % TILE_COLUMNS, (length, min(_BLOCK, width - j), j)
        if j % _BLOCK == 0:
            block = j if _is_large(shape) else 0  # BLAS accounts for the columns before this one.
            if block:
                done = pointer(panels, panel + j)
                scaled = _scaled_top(work.scaled, done, height, pivots, shape)
                subtract_product(shape, (done, height), scaled, 1.0, (column, height))
        if j - lane > block:
            if lane == 0:
                done = pointer(panels, panel + block * height + j)
                weights = pointer(factor.pivots, first + block)
                _thin_product(done, height, weights, j - block, length, product)
            update = advanced(product, lane * (length + lane + TILE_ROWS + 1))
            for i in range(length):
                column[i] += update[i]
        for k in range(j - lane, j):
            earlier = pointer(panels, panel + k * height + j)
            weight = earlier[0] * pivots[k]
            for i in range(length):
                column[i] -= weight * earlier[i]
        lost += _choose_pivot(factor, first + j, column[0])
        inverse = 1.0 / pivots[j]
        if factor.settings[LOWEST_DIAGONAL] < 0:
            for i in range(1, width - j):
                terms[j + i] += column[i] * column[i] * abs(inverse)
        for i in range(length):
            column[i] *= inverse
    return lost


@jit_pass
def factor_column(factor: Factor, local_row: Indices, target: int) -> int:
    """`apply_updates` and `factor_panel` for a single column, as most of a sparse factor's are."""
    nodes, panels = factor.supernodes, factor.panels
    k, height = nodes.first[target], extent(nodes.row_starts, target)
    column, own_rows = pointer(panels, nodes.panel_starts[target]), nodes.row_starts[target]
    if nodes.update_starts[target] < nodes.update_starts[target + 1]:
        for i in range(height):
            local_row[pointer(nodes.rows, own_rows)[i]] = i
    for update in range(nodes.update_starts[target], nodes.update_starts[target + 1]):
        source, offset = nodes.sources[np.uint64(update)], nodes.offsets[np.uint64(update)]
        stride, first = extent(nodes.row_starts, source), nodes.first[source]
        rows = pointer(nodes.rows, nodes.row_starts[source] + offset)
        if factor.control[THREADS] > 1:
            wait_for(pointer(factor.finished, source), 1)
        for j in range(extent(nodes.first, source)):
            block = pointer(panels, nodes.panel_starts[source] + j * stride + offset)
            weight = block[0] * pointer(factor.pivots, first)[j]
            if factor.settings[LOWEST_DIAGONAL] < 0:
                pointer(factor.terms, k)[0] += abs(weight * block[0])
            for i in range(stride - offset):
                column[local_row[rows[i]]] -= weight * block[i]
    lost = _choose_pivot(factor, k, column[0])
    inverse = 1.0 / pointer(factor.pivots, k)[0]
    for i in range(1, height):
        column[i] *= inverse
    return lost


@jit_pass
def _choose_pivot(factor: Factor, k: int, entry: float) -> int:
    """Set pivot k from its updated diagonal entry. Returns 1 if it is lost."""
    pivot, size = pointer(factor.pivots, k), pointer(factor.terms, k)[0]
    sign = math.copysign(1.0, pivot[0])
    pivot[0] = entry + factor.settings[SHIFT] * sign * size
    if sign * pivot[0] > _NOISE * size:
        return 0
    pivot[0] = _LOST_PIVOT * sign * size
    return 1
