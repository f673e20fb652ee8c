"""What eliminating a semidefinite block leaves: the matrix of all ⟨Aₐ, H⁻¹(A_b)⟩.

The operator H⁻¹ is never formed. Each Aₐ, a *piece*, costs by its nonzeros and by its *support*,
the rows in which it has any. One compiled pass covers a stack of blocks of one order.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit, jit_pass
from kfipm.linalg.numeric.blas import pointer, subtract_product
from kfipm.linalg.sparse import INDEX
from kfipm.linalg.systems.quasi_definite import Cliques
from kfipm.linalg.systems.stars import Stars, add_complement, stars_of


class Pieces(NamedTuple):
    """Piece a is Σ half·(Eᵢⱼ + Eⱼᵢ) over its entries, from starts[a] up to starts[a + 1].

    Block k has the pieces from first[k] up to first[k + 1], the sparsest first.
    """

    first: Indices
    starts: Indices
    i: Indices
    j: Indices
    half: Floats


def pieces_of(
    count: int, block: Indices, node: Indices, i: Indices, j: Indices, values: Floats
) -> tuple[Pieces, Cliques]:
    """From the entries of one triangle, those off the diagonal times √2. Also each piece's node."""
    stride = int(node.max(initial=0)) + 1
    keys, piece, lengths = np.unique(block * stride + node, return_inverse=True, return_counts=True)
    order = np.lexsort((lengths, keys // stride))
    entries = np.argsort(np.argsort(order)[piece], kind="stable")
    first = np.searchsorted(keys // stride, np.arange(count + 1))
    half = values * np.where(i == j, 0.5, math.sqrt(0.5))
    starts = np.concatenate(([0], np.cumsum(lengths[order])))
    pieces = Pieces(
        first, starts, i[entries].astype(INDEX), j[entries].astype(INDEX), half[entries]
    )
    return pieces, Cliques(first, keys[order] % stride)


def stars_for(pieces: Pieces, order: int) -> Stars:
    """With the pieces of each block numbered from zero."""
    first, entries = pieces.first, (pieces.i, pieces.j, pieces.half)
    numbers = np.arange(first[-1]) - first[:-1].repeat(np.diff(first))
    return stars_of(np.full(len(first) - 1, order), first, pieces.starts, numbers, entries)[0]


@jit
def add_congruence(stars: Stars, W: Floats, signs: Floats, slots: Indices, out: Floats) -> None:
    """Add sign·⟨Aₐ, W A_b W⟩ for b ≤ a to `out`, at the `slots`, unless the sign is zero."""
    order, pair = W.shape[1], 0
    for block in range(len(W)):
        count: Any = np.int64(stars.first[block + 1] - stars.first[block])
        if signs[block]:
            H, own = np.zeros(count * count), pointer(W.reshape(-1), block * order * order)
            add_complement(stars, block, order, own, pointer(H, 0), count)
            for a in range(count):
                for b in range(a + 1):
                    out[slots[pair + a * (a + 1) // 2 + b]] += signs[block] * H[b * count + a]
        pair += count * (count + 1) // 2


@jit
def add_weighted(
    pieces: Pieces, P: Floats, weights: Floats, signs: Floats, slots: Indices, out: Floats
) -> None:
    """As `add_congruence`, for Σᵢⱼ weightᵢⱼ·(PᵀAₐP)ᵢⱼ·(PᵀA_bP)ᵢⱼ. It goes by the rows i."""
    order, pair = P.shape[1], 0
    mixed = np.zeros(order)
    for block in range(len(P)):
        first, count = pieces.first[block], pieces.first[block + 1] - pieces.first[block]
        if signs[block] and count:
            rows, total = np.empty((count, order)), np.zeros((count, count))
            for i in range(order):
                roots = np.sqrt(2 * weights[block, i, : i + 1])
                roots[i] *= math.sqrt(0.5)
                for a in range(count):
                    _weighted_row(pieces, first + a, P[block], i, roots, mixed, rows[a])
                part = np.ascontiguousarray(rows[:, : i + 1].T).reshape(-1)
                factor, result = (pointer(part, 0), count), (pointer(total.reshape(-1), 0), count)
                subtract_product((count, count, i + 1), factor, factor, 1.0, result)
            for a in range(count):
                for b in range(a + 1):
                    out[slots[pair + a * (a + 1) // 2 + b]] -= signs[block] * total[a, b]
        pair += count * (count + 1) // 2


@jit
def scale_pieces(pieces: Pieces, P: Floats, places: Indices, out: Floats) -> None:
    """Write the vector of each PᵀAₐP to out[places[a], its block]."""
    order = P.shape[1]
    left, right, full = np.empty((3, order * order))
    support, place = np.empty(order, np.int64), np.full(order, -1)
    for block in range(len(P)):
        for a in range(pieces.first[block], pieces.first[block + 1]):
            depth = _support(pieces, a, support, place)
            _times_piece(pieces, a, P[block], depth, place, right)
            _multiply(P[block], support[:depth], left, right, full)
            vector = out[places[a], block]
            for j in range(order):
                for i in range(j):
                    vector[j * (j + 1) // 2 + i] = math.sqrt(2.0) * full[j * order + i]
                vector[j * (j + 1) // 2 + j] = full[j * order + j]
            for t in range(depth):
                place[support[t]] = -1


@jit_pass
def _multiply(W: Floats, support: Indices, left: Floats, right: Floats, out: Floats) -> None:
    """WᵀAₐW in full, by BLAS, from the `right` of `_times_piece`."""
    order = len(W)
    for t in range(len(support)):
        for k in range(order):
            left[t * order + k] = -W[support[t], k]
    first, second = (pointer(left, 0), order), (pointer(right, 0), order)
    subtract_product((order, order, len(support)), first, second, 0.0, (pointer(out, 0), order))


@jit_pass
def _support(pieces: Pieces, a: int, support: Indices, place: Indices) -> int:
    """List it, and mark each member's `place` in the list. Returns its size."""
    depth = 0
    for e in range(pieces.starts[a], pieces.starts[a + 1]):
        for k in (pieces.i[e], pieces.j[e]):
            if place[k] < 0:
                support[depth], place[k] = k, depth
                depth += 1
    return depth


@jit_pass
def _times_piece(
    pieces: Pieces, a: int, W: Floats, depth: int, place: Indices, out: Floats
) -> None:
    """The rows of Aₐ W that are in the support."""
    order, start = len(W), pointer(out, 0)
    for k in range(depth * order):
        start[k] = 0.0
    for e in range(pieces.starts[a], pieces.starts[a + 1]):
        for own, other in ((pieces.i[e], pieces.j[e]), (pieces.j[e], pieces.i[e])):
            row, source, half = pointer(out, place[own] * order), W[other], pieces.half[e]
            for k in range(order):
                row[k] += half * source[k]


@jit_pass
def _weighted_row(
    pieces: Pieces, a: int, P: Floats, i: int, roots: Floats, mixed: Floats, out: Floats
) -> None:
    """Row i of PᵀAₐP up to its diagonal, times the `roots`. `mixed` is zero before and after."""
    for e in range(pieces.starts[a], pieces.starts[a + 1]):
        mixed[pieces.i[e]] += pieces.half[e] * P[pieces.j[e], i]
        mixed[pieces.j[e]] += pieces.half[e] * P[pieces.i[e], i]
    for j in range(i + 1):
        out[j] = 0.0
    for e in range(pieces.starts[a], pieces.starts[a + 1]):
        for k in (pieces.i[e], pieces.j[e]):
            weight, mixed[k] = mixed[k], 0.0
            if weight != 0:
                for j in range(i + 1):
                    out[j] += weight * P[k, j]
    for j in range(i + 1):
        out[j] *= roots[j]
