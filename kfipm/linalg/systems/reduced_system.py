"""Eliminating columns from the Newton system.

    ⎡ −D  Aᵀ ⎤           ⎡ −D_k        A_kᵀ       ⎤
    ⎣  A  0  ⎦  becomes  ⎣  A_k  A_e D_e⁻¹ A_eᵀ ⎦

for kept columns k and eliminated columns e. Keeping none gives the normal equations, keeping all
the augmented system, and keeping a few takes dense columns out of the product. Columns that Q
couples are always kept.
"""

from typing import NamedTuple

import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.linalg.sparse import INDEX, Sparse
from kfipm.linalg.symbolic.graph import Triangle

# Where columns are short, finding a product's place costs more than the product. Up to this many
# for each entry of A, they are listed once.
_MOST_LISTED = 8


class Products(NamedTuple):
    """`values[k]` times the weight of `columns[k]` adds to the off-diagonal entry `places[k]`."""

    places: Indices
    columns: Indices
    values: Floats


class ReducedSystem(NamedTuple):
    """The reduced matrix. Its nodes are the `kept` columns of A, and then the rows of A."""

    kept: Indices
    triangle: Triangle
    diagonal: Floats
    off_diagonal: Floats
    products: Products  # All of them, or none.


def reduce(
    columns: Sparse, rows: Sparse, coupling: Sparse, keep: Flags, capacity: int, products: float
) -> ReducedSystem:
    """The pattern that `keep` gives, which must have at most `capacity` entries."""
    kept = np.flatnonzero(keep).astype(INDEX)
    row_count = len(rows.starts) - 1
    size = len(kept) + row_count
    triangle = Triangle(np.zeros(size + 1, INDEX), np.empty(capacity + 1, INDEX))
    off_diagonal = np.empty(capacity + 1)
    count = int(products) if products <= _MOST_LISTED * len(columns.indices) else 0
    listed = Products(np.empty(count, INDEX), np.empty(count, INDEX), np.empty(count))
    work = np.zeros(row_count, INDEX), columns.starts.copy(), keep.cumsum() - 1
    entries = _pattern(columns, rows, coupling, keep, kept, triangle, off_diagonal, listed, *work)
    triangle = Triangle(triangle.starts, triangle.indices[:entries])
    return ReducedSystem(kept, triangle, np.empty(size), off_diagonal[:entries], listed)


@jit_pass
def _pattern(
    columns: Sparse,
    rows: Sparse,
    coupling: Sparse,
    keep: Flags,
    kept: Indices,
    triangle: Triangle,
    off_diagonal: Floats,
    listed: Products,
    end_of: Indices,
    cursor: Indices,
    node_of: Indices,
) -> int:
    """`end_of[i]` is one past the place of the latest entry in row i."""
    count, product = 0, np.uint64(0)
    for node in range(len(kept)):
        if kept[node] + 1 < len(coupling.starts):
            for entry in range(coupling.starts[kept[node]], coupling.starts[kept[node] + 1]):
                triangle.indices[count] = node_of[coupling.indices[entry]]
                off_diagonal[count] = -coupling.values[entry]
                count += coupling.indices[entry] > kept[node]
        for entry in range(columns.starts[kept[node]], columns.starts[kept[node] + 1]):
            triangle.indices[count] = len(kept) + columns.indices[entry]
            off_diagonal[count] = columns.values[entry]
            count += 1
        triangle.starts[node + 1] = count
    for i in range(len(end_of)):
        start = count
        for position in range(rows.starts[i], rows.starts[i + 1]):
            j = rows.indices[position]
            if keep[j]:
                continue
            cursor[j] += 1  # Now just below row i, as a column's rows are sorted.
            for entry in range(cursor[j], columns.starts[j + 1]):
                below = columns.indices[entry]
                triangle.indices[count] = len(kept) + below
                is_new = end_of[below] <= start
                count += is_new
                end_of[below] = count if is_new else end_of[below]
                if len(listed.values):
                    listed.places[product], listed.columns[product] = end_of[below] - 1, j
                    listed.values[product] = rows.values[position] * columns.values[entry]
                    product += np.uint64(1)
        triangle.starts[len(kept) + i + 1] = count
    return count


@jit_pass
def fill_coupling(reduced: ReducedSystem, coupling: Sparse, weight: float) -> None:
    """A kept column's first entries are those that couple it to later ones."""
    for node in range(len(reduced.kept)):
        j, slot = reduced.kept[node], np.int64(reduced.triangle.starts[node])
        if j + 1 < len(coupling.starts):
            for entry in range(coupling.starts[j], coupling.starts[j + 1]):
                if coupling.indices[entry] > j:
                    reduced.off_diagonal[slot] = -weight * coupling.values[entry]
                    slot += 1


@jit_pass
def assemble(
    reduced: ReducedSystem,
    columns: Sparse,
    rows: Sparse,
    weights: Floats,
    cursor: Indices,
    sums: Floats,
) -> None:
    """Fill in A·diag(weights)·Aᵀ. Kept columns have weight zero. `sums` is zero, and stays so."""
    kept_count, triangle = len(reduced.kept), reduced.triangle
    if len(reduced.products.values):
        _assemble_listed(reduced, rows, weights)
        return
    for j in range(len(weights)):
        cursor[j] = columns.starts[j]
    for i in range(len(sums)):
        diagonal = 0.0
        for position in range(rows.starts[i], rows.starts[i + 1]):
            j = rows.indices[position]
            if weights[j] == 0.0:
                continue
            weighted = weights[j] * rows.values[position]
            diagonal += weighted * rows.values[position]
            cursor[j] += 1
            for entry in range(cursor[j], columns.starts[j + 1]):
                sums[columns.indices[entry]] += weighted * columns.values[entry]
        node = kept_count + i
        reduced.diagonal[node] = diagonal
        for entry in range(triangle.starts[node], triangle.starts[node + 1]):
            below = INDEX(triangle.indices[entry] - kept_count)
            reduced.off_diagonal[entry] = sums[below]
            sums[below] = 0.0


@jit_pass
def _assemble_listed(reduced: ReducedSystem, rows: Sparse, weights: Floats) -> None:
    kept_count, (places, owners, values) = len(reduced.kept), reduced.products
    for entry in range(reduced.triangle.starts[kept_count], INDEX(len(reduced.off_diagonal))):
        reduced.off_diagonal[entry] = 0.0
    for k in range(len(values)):
        reduced.off_diagonal[places[k]] += values[k] * weights[owners[k]]
    for i in range(len(rows.starts) - 1):
        diagonal = 0.0
        for position in range(rows.starts[i], rows.starts[i + 1]):
            diagonal += rows.values[position] ** 2 * weights[rows.indices[position]]
        reduced.diagonal[kept_count + i] = diagonal
