"""Eliminating the unknowns u, whose pivots P are a positive diagonal, from

    ⎡  P   B ⎤ ⎡ u ⎤   ⎡ f ⎤
    ⎣ −Bᵀ  K ⎦ ⎣ y ⎦ = ⎣ g ⎦.

With C = P^(−1/2)B and t = P^(−1/2)f, that leaves (K + CᵀC)y = g + Cᵀt, and u = P^(−1/2)(t − Cy).
A *slab* is a run of rows of B, held as a dense matrix on the nodes of y that they touch.
"""

from typing import Self

import attrs
import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.bundles import Bundle
from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import pointer
from kfipm.linalg.sparse import INDEX
from kfipm.linalg.systems.quasi_definite import Cliques
from kfipm.linalg.vectors import pointer_dot

_BLAS_WORK = 20_000  # From this many multiplications on, BLAS forms a slab's product.
_DEEP = 16  # From this length on, a sum is vectorised.


@attrs.frozen(slots=False, eq=False)
class Slabs(Bundle):
    """Slab p has the rows from `first[p]`, and clique p. Its columns begin at `corners[p]`.

    B is `given`. Before `add_product`, the caller puts C into `values` and P^(−1/2) into `roots`.
    """

    first: Indices
    cliques: Cliques
    corners: Indices
    given: Floats
    signs: Floats  # of the pivots of each slab's nodes
    values: Floats
    roots: Floats
    pair_starts: Indices
    large: list[int]

    @classmethod
    def of(
        cls, first: Indices, cliques: Cliques, corners: Indices, given: Floats, signs: Floats
    ) -> Self:
        widths = cliques.starts[1:] - cliques.starts[:-1]
        pairs = widths * (widths + 1) // 2
        large = np.flatnonzero(pairs * (first[1:] - first[:-1]) >= _BLAS_WORK).tolist()
        compact = Cliques(cliques.starts.astype(INDEX), cliques.nodes.astype(INDEX))
        work = np.empty(len(given)), np.empty(first[-1])
        return cls(first, compact, corners, given, signs, *work, pairs.cumsum() - pairs, large)

    def add_product(self, slots: Indices, out: Floats) -> None:
        """Add ±CᵀC to `out`, at the `slots` of the cliques' pairs."""
        _add_small_products(self, slots, out)
        for p in self.large:
            depth = int(self.first[p + 1] - self.first[p])
            columns = self.values[self.corners[p] : self.corners[p + 1]].reshape(-1, depth)
            _add_triangle(columns @ columns.T, self.signs[p], slots[self.pair_starts[p] :], out)


@jit_pass
def reduce_side(slabs: Slabs, vector: Floats) -> None:
    """From (g, f) to (g + Cᵀt, t)."""
    (starts, nodes), offset = slabs.cliques, len(vector) - len(slabs.roots)
    t = pointer(vector, offset)
    for i in range(len(slabs.roots)):
        t[i] *= slabs.roots[i]
    for p in range(len(slabs.signs)):
        own, depth = pointer(vector, offset + slabs.first[p]), _depth(slabs, p)
        corner = slabs.corners[p]
        for a in range(starts[p], starts[p + 1]):
            vector[nodes[a]] += _dot(pointer(slabs.values, corner), own, depth)
            corner += depth


@jit_pass
def substitute(slabs: Slabs, vector: Floats) -> None:
    """From (y, t) to (y, u)."""
    (starts, nodes), offset = slabs.cliques, len(vector) - len(slabs.roots)
    for p in range(len(slabs.signs)):
        own, depth = pointer(vector, offset + slabs.first[p]), _depth(slabs, p)
        corner = slabs.corners[p]
        for a in range(starts[p], starts[p + 1]):
            column, known = pointer(slabs.values, corner), vector[nodes[a]]
            for i in range(depth):
                own[i] -= known * column[i]
            corner += depth
    u = pointer(vector, offset)
    for i in range(len(slabs.roots)):
        u[i] *= slabs.roots[i]


@jit_pass
def _add_small_products(slabs: Slabs, slots: Indices, out: Floats) -> None:
    for p in range(len(slabs.signs)):
        depth, corner, pair = _depth(slabs, p), slabs.corners[p], slabs.pair_starts[p]
        width = np.int64(slabs.cliques.starts[p + 1] - slabs.cliques.starts[p])
        for a in range(width if depth * (width * (width + 1) // 2) < _BLAS_WORK else 0):
            column = pointer(slabs.values, corner + a * depth)
            for b in range(a + 1):
                product = _dot(column, pointer(slabs.values, corner + b * depth), depth)
                out[slots[pair]] += slabs.signs[p] * product
                pair += 1


@jit_pass
def _add_triangle(product: Floats, sign: float, slots: Indices, out: Floats) -> None:
    for a in range(len(product)):
        for b in range(a + 1):
            out[slots[a * (a + 1) // 2 + b]] += sign * product[a, b]


@jit_pass
def _depth(slabs: Slabs, p: int) -> int:
    return np.int64(slabs.first[p + 1]) - np.int64(slabs.first[p])  # type: ignore[return-value]


@jit_pass
def _dot(left: Floats, right: Floats, length: int) -> float:
    if length >= _DEEP:
        return pointer_dot(length, left, right)
    total = 0.0
    for i in range(length):
        total += left[i] * right[i]
    return total
