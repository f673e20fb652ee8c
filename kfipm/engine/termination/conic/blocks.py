"""A user's columns or rows, judged block by block. An entry in no curved cone is its own block."""

import math

import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import advanced, pointer
from kfipm.linalg.numeric import dense
from kfipm.linalg.numeric.eigenvalues import Workspace, negative_pairs, workspace
from kfipm.problems.cones import CURVED, Cones, Table, position_in_triangle, rotated


class Blocks:
    def __init__(self, cones: Cones) -> None:
        self.table = table = Table(cones)
        self.is_curved = table.entries_in(*CURVED)
        self.is_first, self.any_curved = ~self.is_curved, bool(self.is_curved.any())
        self.is_first[table.starts] = True
        self.bounds = np.concatenate((self.is_first, [True])).nonzero()[0]  # Starts, and the end.
        self._starts, self._lengths = self.bounds[:-1], self.bounds[1:] - self.bounds[:-1]
        is_matrix, is_vector = table.are("psd"), table.are("soc", "rsoc")
        self._matrices = table.starts[is_matrix], table.sizes[is_matrix]
        self._second_order = table.starts[is_vector], table.lengths[is_vector]

    def is_off_diagonal(self) -> Flags:
        """The entries of a cone that its diagonal, or its head, bounds by a square root."""
        off = self.is_curved & ~self.is_first
        off[self.table.rotated_heads + 1] = False
        starts, orders = self._matrices
        i = np.arange(orders.sum()) - (orders.cumsum() - orders).repeat(orders)
        off[starts.repeat(orders) + position_in_triangle(i, i)] = False
        return off

    def largest(self, values: Floats) -> Floats:
        """At each entry, the largest of the values in its block."""
        if not self.any_curved:
            return values
        return np.repeat(np.maximum.reduceat(values, self._starts), self._lengths)

    def sums(self, values: Floats) -> Floats:
        """One for each block."""
        return np.add.reduceat(values, self._starts) if self.any_curved else values

    def norms(self, values: Floats) -> Floats:
        """At each entry, the norm of its block."""
        if not self.any_curved:
            return abs(values)
        return np.repeat(np.sqrt(self.sums(values * values)), self._lengths)

    def outside(self, u: Floats) -> Floats:
        """The least vector whose addition brings the finite `u` into the curved cones."""
        added = np.zeros(len(u))
        if len(self._second_order[0]):
            heads = self.table.rotated_heads
            _outside_second_order(*self._second_order, rotated(heads, u), added)
            added = rotated(heads, added)
        starts, orders = self._matrices
        if len(starts):
            order = int(orders.max())
            room = np.empty(order**2), np.empty(order**2), np.empty(order), workspace(order)
            _outside_matrices(starts, orders, np.ascontiguousarray(u, float), added, *room)
        return added


@jit_pass
def _outside_second_order(starts: Indices, lengths: Indices, u: Floats, added: Floats) -> None:
    for k in range(len(starts)):
        head, end, squares = starts[k], starts[k] + lengths[k], 0.0
        for i in range(head + 1, end):
            squares += u[i] * u[i]
        radius = math.sqrt(squares)
        if not u[head] >= radius:
            lower, upper = radius - u[head], max(-radius - u[head], 0.0)
            added[head] = (upper + lower) / 2
            for i in range(head + 1, end if radius > 0 else head):
                added[i] = (upper - lower) * (u[i] / radius) / 2


@jit_pass
def _outside_matrices(
    starts: Indices,
    orders: Indices,
    u: Floats,
    added: Floats,
    first: Floats,
    second: Floats,
    values: Floats,
    work: Workspace,
) -> None:
    V, lifted = pointer(first, 0), pointer(second, 0)
    for k in range(len(starts)):
        order, own = orders[k], pointer(added, starts[k])
        dense.unpack(order, pointer(u, starts[k]), V)
        if dense.cholesky(order, V, work.integers):
            continue
        dense.unpack(order, pointer(u, starts[k]), V)
        count = negative_pairs(order, V, pointer(values, 0), work)
        for j in range(count):
            dense.rescale_column(order, math.sqrt(-values[j]), advanced(V, j * order))
        if count > 0:
            dense.outer_products(order, count, V, V, lifted)
            dense.pack(order, lifted, own)
        elif count < 0:  # No verdict may rest on this block.
            for i in range(order * (order + 1) // 2):
                own[i] = math.inf
