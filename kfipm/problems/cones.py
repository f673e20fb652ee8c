"""Products of cones as lists of (kind, size), and symmetric matrices as vectors.

A matrix is stored as its upper triangle by columns, with the entries off the diagonal times √2.
The dot product of two such vectors is then the trace inner product of their matrices.
"""

import math
from collections.abc import Iterable, Iterator
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm.errors import InputError, unknown
from kfipm.problems.arrays import as_matrix, as_vector

Cones: TypeAlias = tuple[tuple[str, int], ...]

ROOT_TWO = math.sqrt(2.0)
FLAT = ("linear", "free", "nonneg")  # Bounds say all there is to say of these.
CURVED = ("soc", "rsoc", "psd")
_CODES = {kind: code for code, kind in enumerate(FLAT + CURVED)}
_NOT_SYMMETRIC = {"exp": "exponential", "pow": "power"}
# Two mirrored entries may differ by this share of the largest entry, as rounding makes them.
_ASYMMETRY = 1e-12


class Block(NamedTuple):
    """One cone of a product: the entries from `start` up to `end`. A matrix's size is its order."""

    kind: str
    size: int
    start: int
    end: int


def length_of(kind: str, size: int) -> int:
    return size * (size + 1) // 2 if kind == "psd" else size


def blocks_of(cones: Cones) -> Iterator[Block]:
    start = 0
    for kind, size in cones:
        end = start + length_of(kind, size)
        yield Block(kind, size, start, end)
        start = end


class Table:
    """A product's blocks as arrays, for work on thousands of them."""

    def __init__(self, cones: Cones) -> None:
        self._codes = np.array([_CODES.get(kind, -1) for kind, _ in cones], int)
        self.sizes = sizes = np.array([size for _, size in cones], int)
        self.lengths = np.where(self.are("psd"), sizes * (sizes + 1) // 2, sizes)
        self.starts = self.lengths.cumsum() - self.lengths
        self.rotated_heads = self.starts[self.are("rsoc")]

    def are(self, *kinds: str) -> Flags:
        """Which blocks are of one of these kinds."""
        return np.array([*(kind in kinds for kind in _CODES), False])[self._codes]

    def entries_in(self, *kinds: str) -> Flags:
        return self.are(*kinds).repeat(self.lengths)


def entries_in(cones: Cones, kinds: tuple[str, ...]) -> Flags:
    """Which entries lie in a cone of one of these kinds."""
    chosen = np.array([kind in kinds for kind, _ in cones], bool)
    return chosen.repeat(Table(cones).lengths)


def as_cones(value: Any, name: str, length: int, entries: str) -> Cones:
    """A user's list, checked against the `length` of what it covers. Empty cones are dropped."""
    if value is None:
        return (("linear", length),) if length else ()
    if isinstance(value, str | dict) or not isinstance(value, Iterable):
        raise InputError(f"{name} must be a list such as [('nonneg', 2), ('psd', 3)]")
    cones = tuple(_cone(cone, f"{name}[{k}]") for k, cone in enumerate(value))
    covered = sum(length_of(*cone) for cone in cones)
    if covered != length:
        matrices = any(kind == "psd" for kind, _ in cones)
        hint = "; a psd cone of order p has p(p + 1)/2 entries" if matrices else ""
        raise InputError(
            f"the sizes in {name} cover {covered} entries, but there are {length} {entries}{hint}"
        )
    return tuple(cone for cone in cones if cone[1] > 0)


def _cone(value: Any, name: str) -> tuple[str, int]:
    try:
        kind, size = value
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a pair (kind, size), not {value!r}") from None
    if isinstance(kind, str) and (other := _NOT_SYMMETRIC.get(kind[:3].lower())):
        raise InputError(f"{name}: the {other} cone is not symmetric, as kernel methods require")
    if not isinstance(kind, str) or kind not in FLAT + CURVED:
        raise unknown("cone", kind, FLAT + CURVED)
    if isinstance(size, bool) or not isinstance(size, Integral) or int(size) < 0:
        raise InputError(f"the size in {name} must be a whole number from 0 on, not {size!r}")
    if kind == "rsoc" and size == 1:
        raise InputError(f"{name}: a rotated second-order cone has at least 2 entries")
    return str(kind), int(size)


def rotated(heads: Indices, vector: Floats) -> Floats:
    """A copy, after the reflection that swaps the rotated cones at `heads` with plain ones."""
    vector = vector.copy()
    if len(heads):
        first, second = vector[heads], vector[heads + 1]
        vector[heads], vector[heads + 1] = (first + second) / ROOT_TWO, (first - second) / ROOT_TWO
    return vector


def triangle(order: int) -> tuple[Indices, Indices]:
    """The row and the column of each entry of a matrix's vector."""
    columns, rows = np.tril_indices(order)
    return rows, columns


def position_in_triangle(row: Any, column: Any) -> Any:
    """Where a matrix's entries are in its vector, whichever triangle they are given in."""
    low, high = np.minimum(row, column).astype(np.int64), np.maximum(row, column).astype(np.int64)
    return high * (high + 1) // 2 + low


def to_vector(matrix: Floats) -> Floats:
    """A symmetric matrix, or a stack of them, as vectors."""
    rows, columns = triangle(matrix.shape[-1])
    return matrix[..., rows, columns] * np.where(rows == columns, 1.0, ROOT_TWO)


def to_matrix(vector: Floats) -> Floats:
    """The inverse of `to_vector`."""
    order = math.isqrt(2 * vector.shape[-1])
    rows, columns = np.indices((order, order))
    entries = vector[..., position_in_triangle(rows, columns)]
    return entries / np.where(rows == columns, 1.0, ROOT_TWO)


def split(cones: Cones, vector: Floats) -> list[Floats]:
    """One array for each cone: a matrix for a semidefinite one, and otherwise a vector."""
    return [
        to_matrix(vector[start:end]) if kind == "psd" else vector[start:end].copy()
        for kind, _, start, end in blocks_of(cones)
    ]


def is_list_of_blocks(value: Any) -> bool:
    """A matrix may be a list of its rows. Those are vectors, as long as the list is."""
    if not isinstance(value, list | tuple) or len(value) == 0:
        return False
    shapes = {shape_of(part) for part in value}
    return shapes != {(len(value),)} and shapes != {()}


def shape_of(value: Any) -> tuple[int, ...]:
    try:
        return tuple(np.shape(value))
    except ValueError:  # Ragged.
        return (-1,)


def joined(cones: Cones, value: Any, name: str) -> Floats:
    """The inverse of `split`. A vector, or the matrix of a lone semidefinite cone, will do too."""
    length = sum(length_of(*cone) for cone in cones)
    if not _has_blocks(cones, value):
        return as_vector(value, name, length)
    vector = np.zeros(length)
    positions, entries = sparse_entries(cones, value, name)
    vector[positions] = entries
    return vector


def _has_blocks(cones: Cones, value: Any) -> bool:
    shape = shape_of(value)
    if is_list_of_blocks(value) and shape[1:] != (1,):
        return True
    return len(shape) == 2 and min(shape) > 1 and (len(cones) > 1 or cones[0][0] == "psd")


def sparse_entries(cones: Cones, value: Any, name: str) -> tuple[Indices, Floats]:
    """The nonzeros of the vector of one matrix, or of a list with an array for each cone."""
    parts = value if is_list_of_blocks(value) or len(cones) > 1 else [value]
    if not isinstance(parts, list | tuple) or len(parts) != len(cones):
        raise InputError(f"{name} must be a list of {len(cones)} blocks, one for each cone")
    positions, entries = [], []
    for k, (block, part) in enumerate(zip(blocks_of(cones), parts, strict=True)):
        label = f"{name}[{k}]" if parts is value else name
        if block.kind == "psd":
            upper = scipy.sparse.triu(as_symmetric(part, label, block.size), format="coo")
            positions.append(block.start + position_in_triangle(upper.row, upper.col))
            entries.append(upper.data * np.where(upper.row == upper.col, 1.0, ROOT_TWO))
        else:
            vector = as_vector(part, label, block.size)
            positions.append(block.start + np.flatnonzero(vector))
            entries.append(vector[vector != 0])
    return np.concatenate(positions), np.concatenate(entries)


def as_symmetric(value: Any, name: str, order: int) -> scipy.sparse.csc_array:
    """A user's matrix, exactly symmetric. It may differ from its transpose by rounding only."""
    matrix = as_matrix(value, name)
    if matrix.shape != (order, order):
        raise InputError(f"{name} has shape {matrix.shape}, but must have shape {(order, order)}")
    difference = (matrix - matrix.T).tocoo()
    if difference.nnz == 0:
        return matrix
    worst = abs(difference.data).argmax()
    if abs(difference.data[worst]) > _ASYMMETRY * abs(matrix.data).max():
        i, j = sorted((difference.row[worst], difference.col[worst]))
        raise InputError(
            f"{name} is not symmetric: {name}[{i}, {j}] is {matrix[i, j]:.15g}, "
            f"but {name}[{j}, {i}] is {matrix[j, i]:.15g}"
        )
    return as_matrix(matrix / 2 + matrix.T / 2, name)
