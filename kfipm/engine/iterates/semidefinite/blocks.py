"""Where the blocks of a semidefinite program lie in its vectors, and their scaling.

The Nesterov-Todd scaling of a block is a matrix F with X = FᵀΛF and FSFᵀ = Λ, a diagonal matrix.
Only the *entries* at which A or c has a nonzero are ever needed unscaled, so a vector is one of:

    plain      the entries of each block, those off the diagonal times √2
    scaled     each block as a whole matrix
    frames     each block's F
    spectral   each block's eigenvalues

Each ends with the orthant, for which `frames` has √(x/s). A dense piece ±vvᵀ of rank one counts as
a single entry: F gets the further column Fv, and the entry lies on the diagonal in that column.
"""

import attrs
import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.bundles import Bundle
from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import advanced, pointer
from kfipm.linalg.numeric import dense
from kfipm.linalg.numeric.dense import Matrix
from kfipm.linalg.numeric.eigenvalues import Workspace, workspace
from kfipm.linalg.sparse import INDEX
from kfipm.linalg.systems.stars import Stars, add_complement
from kfipm.linalg.vectors import pointer_dot
from kfipm.problems.cones import ROOT_TWO

# BLAS is faster than loops over the entries, if those fill this share of a matrix.
_DENSE = 0.1
_LARGE = 64  # Below this order, BLAS is slow on triangles.


@attrs.frozen(slots=False, eq=False)
class Blocks(Bundle):
    """The four lists of starts end with that of the orthant."""

    orders: Indices
    widths: Indices  # of F
    plain: Indices
    scaled: Indices
    frames: Indices
    spectral: Indices
    rows: Indices  # This and the next are those of the entries, with row ≥ column.
    columns: Indices
    first: Floats  # Three matrices of workspace.
    second: Floats
    third: Floats
    work: Workspace


def blocks_of(
    orders: Indices, widths: Indices, plain: Indices, rows: Indices, columns: Indices
) -> Blocks:
    starts = starts_of(orders * orders), starts_of(orders * widths), starts_of(orders)
    entries = rows.astype(INDEX), columns.astype(INDEX)
    first, second, third = np.empty((3, int(widths.max()) ** 2))
    work = workspace(int(orders.max()))
    return Blocks(orders, widths, plain, *starts, *entries, first, second, third, work)


def starts_of(lengths: Indices) -> Indices:
    starts = np.zeros(len(lengths) + 1, np.int64)
    lengths.cumsum(out=starts[1:])
    return starts


@jit_pass
def scale(blocks: Blocks, frames: Floats, s: Floats, out: Floats) -> None:
    """FSFᵀ."""
    product = pointer(blocks.first, 0)
    for k in range(len(blocks.orders)):
        order, F = blocks.orders[k], pointer(frames, blocks.frames[k])
        _times_entries(blocks, k, order, F, s, product)
        dense.outer_products(order, blocks.widths[k], product, F, pointer(out, blocks.scaled[k]))
    for i in range(1, len(s) - blocks.plain[-1] + 1):
        out[-i] = frames[-i] * s[-i]


@jit_pass
def unscale(blocks: Blocks, frames: Floats, scaled_x: Floats, out: Floats) -> None:
    """The entries of FᵀX̃F."""
    product = pointer(blocks.first, 0)
    for k in range(len(blocks.orders)):
        order, F = blocks.orders[k], pointer(frames, blocks.frames[k])
        X = pointer(scaled_x, blocks.scaled[k])
        if _is_dense(blocks, k) or order < _LARGE:
            dense.multiply(order, blocks.widths[k], order, X, F, product)
            entries_of(blocks, k, order, F, product, out)
        else:
            _unscale_by_halves(blocks, k, F, X, out)
    for i in range(1, len(out) - blocks.plain[-1] + 1):
        out[-i] = frames[-i] * scaled_x[-i]


@jit_pass
def _unscale_by_halves(blocks: Blocks, k: int, F: Matrix, X: Matrix, out: Floats) -> None:
    """With X̃ = T + Tᵀ for a lower triangular T, whose product costs half."""
    order, width, product = blocks.orders[k], blocks.widths[k], pointer(blocks.first, 0)
    dense.set_column(order * width, 1.0, F, product)
    for i in range(order):
        X[i * order + i] *= 0.5
    dense.times_upper(order, width, X, product)
    for i in range(order):
        X[i * order + i] *= 2.0
    for e in range(blocks.plain[k], blocks.plain[k + 1]):
        i, j = blocks.rows[e] * order, blocks.columns[e] * order
        value = pointer_dot(order, advanced(F, i), advanced(product, j))
        if i == j:
            out[e] = 2 * value
        else:
            out[e] = ROOT_TWO * (value + pointer_dot(order, advanced(F, j), advanced(product, i)))


@jit_pass
def unscale_whole(
    blocks: Blocks, frames: Floats, scaled_x: Floats, places: Indices, out: Floats
) -> None:
    """All of each FᵀX̃F, as a vector from its place in `out` on."""
    product, X = pointer(blocks.first, 0), pointer(blocks.second, 0)
    for k in range(len(blocks.orders)):
        order, F = blocks.orders[k], pointer(frames, blocks.frames[k])
        dense.multiply(order, order, order, pointer(scaled_x, blocks.scaled[k]), F, product)
        dense.inner_products(order, order, F, product, X)
        dense.pack(order, X, pointer(out, places[k]))


@jit_pass
def _is_dense(blocks: Blocks, k: int) -> bool:
    return bool(blocks.plain[k + 1] - blocks.plain[k] > _DENSE * blocks.widths[k] ** 2)


@jit_pass
def weigh(
    blocks: Blocks, frames: Floats, stars: Stars, H: Floats, size: int, s: Floats, out: Floats
) -> None:
    """With W = FᵀF, add the blocks' Schur complement to H, and find the entries of WSW."""
    W, product = pointer(blocks.third, 0), pointer(blocks.first, 0)
    for k in range(len(blocks.orders)):
        width, F = blocks.widths[k], pointer(frames, blocks.frames[k])
        dense.gram(width, blocks.orders[k], F, W)
        add_complement(stars, k, width, W, pointer(H, 0), size)
        _times_entries(blocks, k, width, W, s, product)
        dense.transpose(width, product)
        entries_of(blocks, k, width, W, product, out)
    for i in range(1, len(s) - blocks.plain[-1] + 1):
        out[-i] = frames[-i] * frames[-i] * s[-i]


@jit_pass
def entry_sizes(blocks: Blocks, frames: Floats, out: Floats) -> None:
    """WᵢᵢWⱼⱼ at each entry: the size of its terms in the Schur complement."""
    diagonal = pointer(blocks.first, 0)
    for k in range(len(blocks.orders)):
        for j in range(blocks.widths[k]):
            column = pointer(frames, blocks.frames[k] + j * blocks.orders[k])
            diagonal[j] = pointer_dot(blocks.orders[k], column, column)
        for e in range(blocks.plain[k], blocks.plain[k + 1]):
            out[e] = diagonal[blocks.rows[e]] * diagonal[blocks.columns[e]]
    for i in range(1, len(out) - blocks.plain[-1] + 1):
        out[-i] = frames[-i] * frames[-i]


@jit_pass
def _times_entries(blocks: Blocks, k: int, height: int, B: Matrix, s: Floats, out: Matrix) -> None:
    """BS."""
    width, begin, end = blocks.widths[k], blocks.plain[k], blocks.plain[k + 1]
    is_dense, S = _is_dense(blocks, k), pointer(blocks.second, 0)
    dense.clear(width * (width if is_dense else height), S if is_dense else out)
    for e in range(begin, end):
        i, j = np.int64(blocks.rows[e]), np.int64(blocks.columns[e])
        value = s[e] if i == j else s[e] * (1 / ROOT_TWO)
        if is_dense:
            S[i * width + j] = S[j * width + i] = value
        elif value != 0:
            dense.add_column(height, value, advanced(B, i * height), advanced(out, j * height))
            if i != j:
                dense.add_column(height, value, advanced(B, j * height), advanced(out, i * height))
    if is_dense:
        dense.multiply(height, width, width, B, S, out)


@jit_pass
def entries_of(blocks: Blocks, k: int, height: int, A: Matrix, B: Matrix, out: Floats) -> None:
    """Block k's entries of the symmetric AᵀB."""
    width, begin, end = blocks.widths[k], blocks.plain[k], blocks.plain[k + 1]
    is_dense, product = _is_dense(blocks, k), pointer(blocks.second, 0)
    if is_dense:
        dense.inner_products(width, height, A, B, product)
    for e in range(begin, end):
        i, j = np.int64(blocks.rows[e]), np.int64(blocks.columns[e])
        if is_dense:
            value = product[j * width + i]
        else:
            value = pointer_dot(height, advanced(A, i * height), advanced(B, j * height))
        out[e] = value if i == j else ROOT_TWO * value
