"""The Schur complement ⟨Aₐ, W A_b W⟩ of a semidefinite block, from the stars of its pieces.

A *star* e_k vᵀ + v e_kᵀ is the part of a piece in one row and its column. With c = We_k and u = Wv,

    ⟨Aₐ, W A_b W⟩ = 2 Σ cᵀAₐu,    summed over the stars of A_b.

Pieces with few stars are taken many at a time, so that each entry of Aₐ meets a long vector of
them. For a piece with many stars, BLAS forms Σ cuᵀ, which each entry of Aₐ then meets only once.
"""

from typing import Any

import attrs
import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm._support.compiler.bundles import Bundle
from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import advanced, pointer
from kfipm.linalg.numeric.dense import Matrix, add_column, clear, set_column
from kfipm.linalg.numeric.lapack import AS_IS, TRANSPOSED, call
from kfipm.linalg.sparse import INDEX

_BATCH = 72  # Stars. With a power of two, the rows of a batch would compete for the cache.
# Costs, in units of one entry's meeting one star of a batch.
_PER_GATHER, _PER_MULTIPLICATION = 4.0, 0.25


@attrs.frozen(slots=False, eq=False)
class Stars(Bundle):
    """Piece a is Σ half·(Eᵢⱼ + Eⱼᵢ) over its entries, from starts[a] up to starts[a + 1].

    Block k has the pieces from first[k] up to first[k + 1], in the order of their `nodes`. An entry
    belongs to the star of its row `centres`, which has this `star` number within the piece.
    """

    first: Indices
    starts: Indices
    nodes: Indices
    centres: Indices
    others: Indices
    half: Floats
    star: Indices
    counts: Indices  # of each piece's stars
    is_heavy: Flags  # Whether BLAS is cheaper for the piece.
    c: Floats
    u: Floats
    batch: Floats
    batch_nodes: Indices


def stars_of(
    orders: Indices, first: Indices, starts: Indices, nodes: Indices, entries: tuple[Indices, ...]
) -> tuple[Stars, float]:
    """`entries` are (i, j, half). Also returns the cost of the complement, in multiplications."""
    (i, j, half), order, pieces = entries, int(orders.max()), len(nodes)
    stars = Stars(
        first.astype(INDEX),
        starts.astype(INDEX),
        nodes.astype(INDEX),
        i.astype(INDEX),
        j.astype(INDEX),
        half,
        np.empty(len(half), INDEX),
        np.empty(pieces, INDEX),
        np.empty(pieces, bool),
        np.empty(order * order),
        np.empty(order * order),
        np.empty(max((2 * order + 1) * _BATCH, order * order)),
        np.empty(_BATCH, INDEX),
    )
    return stars, _cover(stars, orders, np.zeros(order, np.int64), np.full(order, -1))


@jit_pass
def _cover(stars: Stars, orders: Indices, degree: Indices, star_at: Indices) -> float:
    """Give each entry to the fuller of its two rows, and choose each piece's formula."""
    centres, others, cost = stars.centres, stars.others, 0.0
    for block in range(len(orders)):
        for a in range(stars.first[block], stars.first[block + 1]):
            begin, end, count = stars.starts[a], stars.starts[a + 1], 0
            for e in range(begin, end):
                degree[centres[e]] += 1
                degree[others[e]] += 1
            for e in range(begin, end):
                if degree[others[e]] > degree[centres[e]]:
                    centres[e], others[e] = others[e], centres[e]
                if star_at[centres[e]] < 0:
                    star_at[centres[e]], count = count, count + 1
                stars.star[e] = star_at[centres[e]]
            for e in range(begin, end):
                degree[centres[e]], degree[others[e]], star_at[centres[e]] = 0, 0, -1
            met, square = float(end - stars.starts[stars.first[block]]), float(orders[block]) ** 2
            by_blas = _PER_GATHER * (met + square) + _PER_MULTIPLICATION * count * square
            stars.counts[a], stars.is_heavy[a] = count, count > _BATCH or by_blas < count * met
            cost += min(by_blas, count * met)
    return cost / _PER_MULTIPLICATION


@jit_pass
def add_complement(stars: Stars, block: int, order: int, W: Matrix, H: Matrix, size: int) -> None:
    """Add to the lower triangle of H, whose order is `size`. Its upper triangle is spoilt."""
    first: Any = np.int64(stars.first[block])
    end: Any = np.int64(stars.first[block + 1])
    held = 0
    for b in range(first, end):
        if stars.is_heavy[b]:
            _expand(stars, b, order, W)
            _add_heavy(stars, first, b, order, H, size)
    for b in range(first, end):
        if not stars.is_heavy[b]:
            if held + stars.counts[b] > _BATCH:
                _add_batch(stars, first, b, held, H, size)
                held = 0
            _expand(stars, b, order, W)
            for t in range(stars.counts[b]):
                c, u = pointer(stars.c, t * order), pointer(stars.u, t * order)
                batch, stars.batch_nodes[held] = pointer(stars.batch, _BATCH + held), stars.nodes[b]
                for i in range(order):
                    batch[2 * i * _BATCH], batch[(2 * i + 1) * _BATCH] = c[i], u[i]
                held += 1
    _add_batch(stars, first, end, held, H, size)


@jit_pass
def _expand(stars: Stars, b: int, order: int, W: Matrix) -> None:
    """The vectors c and u of each of a piece's stars."""
    met = 0
    for e in range(stars.starts[b], stars.starts[b + 1]):
        star, column = np.int64(stars.star[e]), advanced(W, stars.others[e] * order)
        if star == met:
            centre = advanced(W, stars.centres[e] * order)
            set_column(order, 2.0, centre, pointer(stars.c, star * order))
            set_column(order, stars.half[e], column, pointer(stars.u, star * order))
            met += 1
        else:
            add_column(order, stars.half[e], column, pointer(stars.u, star * order))


@jit_pass
def _add_batch(stars: Stars, first: int, end: int, held: int, H: Matrix, size: int) -> None:
    """The batch has a row of sums, and then row i of its c and of its u in turn."""
    sums, nodes = pointer(stars.batch, 0), pointer(stars.batch_nodes, 0)
    for a in range(first, end):
        clear(held, sums)
        for e in range(stars.starts[a], stars.starts[a + 1]):
            at_i = pointer(stars.batch, (2 * np.int64(stars.centres[e]) + 1) * _BATCH)
            at_j = pointer(stars.batch, (2 * np.int64(stars.others[e]) + 1) * _BATCH)
            half = stars.half[e]
            for t in range(held):
                sums[t] += half * (at_i[t] * at_j[t + _BATCH] + at_j[t] * at_i[t + _BATCH])
        column = advanced(H, stars.nodes[a] * size)
        for t in range(held):
            column[nodes[t]] += sums[t]


@jit_pass
def _add_heavy(stars: Stars, first: int, b: int, order: int, H: Matrix, size: int) -> None:
    P, shape = pointer(stars.batch, 0), (AS_IS, TRANSPOSED, order, order, np.int64(stars.counts[b]))
    factors = 1.0, pointer(stars.c, 0), order, pointer(stars.u, 0), order
    call("dgemm", shape + factors + (0.0, P, order))
    for j in range(order):
        for i in range(j + 1):
            P[j * order + i] = P[i * order + j] = P[j * order + i] + P[i * order + j]
    for a in range(first, b + 1):
        total = 0.0
        for e in range(stars.starts[a], stars.starts[a + 1]):
            total += stars.half[e] * P[stars.centres[e] * order + stars.others[e]]
        H[stars.nodes[a] * size + stars.nodes[b]] += total
