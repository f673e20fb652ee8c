"""A user's columns or rows, judged block by block. An entry in no curved cone is its own block."""

import math

import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.problems.cones import (
    CURVED,
    Cones,
    Table,
    position_in_triangle,
    rotated,
    to_matrix,
    to_vector,
)


class Blocks:
    def __init__(self, cones: Cones) -> None:
        self.table = table = Table(cones)
        self.is_curved = table.entries_in(*CURVED)
        self.is_first, self.any_curved = ~self.is_curved, bool(self.is_curved.any())
        self.is_first[table.starts] = True
        self.bounds = np.concatenate((self.is_first, [True])).nonzero()[0]  # Starts, and the end.
        self._starts, self._lengths = self.bounds[:-1], self.bounds[1:] - self.bounds[:-1]
        is_matrix, is_vector = table.are("psd"), table.are("soc", "rsoc")
        self._stacks = [
            np.add.outer(table.starts[is_matrix & (table.lengths == length)], np.arange(length))
            for length in set(table.lengths[is_matrix].tolist())
        ]
        self._second_order = table.starts[is_vector], table.lengths[is_vector]

    def is_off_diagonal(self) -> Flags:
        """The entries of a cone that its diagonal, or its head, bounds by a square root."""
        off = self.is_curved & ~self.is_first
        off[self.table.rotated_heads + 1] = False
        for stack in self._stacks:
            diagonal = np.arange(math.isqrt(2 * stack.shape[1]))
            off[stack[:, position_in_triangle(diagonal, diagonal)]] = False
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
        for stack in self._stacks:
            matrices = to_matrix(u[stack])
            try:
                np.linalg.cholesky(matrices)
            except np.linalg.LinAlgError:
                values, vectors = np.linalg.eigh(matrices)
                lifted = vectors * np.maximum(-values, 0.0)[:, None, :]
                added[stack] = to_vector(lifted @ vectors.transpose(0, 2, 1))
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
