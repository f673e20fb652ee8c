"""A user's columns or rows, judged block by block. An entry in no curved cone is its own block."""

import numpy as np

from kfipm._support.arrays import Flags, Floats
from kfipm.problems.cones import (
    CURVED,
    Cones,
    blocks_of,
    entries_in,
    position_in_triangle,
    rotated,
    to_matrix,
    to_vector,
)


class Blocks:
    def __init__(self, cones: Cones) -> None:
        self._cones, self.is_curved = cones, entries_in(cones, CURVED)
        is_first, matrix_starts = ~self.is_curved, dict[int, list[int]]()
        for kind, _, start, end in blocks_of(cones):
            is_first[start] = True
            if kind == "psd":
                matrix_starts.setdefault(end - start, []).append(start)
        self._starts = np.flatnonzero(is_first)
        self._lengths = np.append(self._starts[1:], len(is_first)) - self._starts
        self._stacks = [np.add.outer(at, np.arange(size)) for size, at in matrix_starts.items()]
        self._in_second_order = entries_in(cones, ("soc", "rsoc"))
        self.is_first, self.any_curved = is_first, bool(self.is_curved.any())

    def is_off_diagonal(self) -> Flags:
        """The entries of a cone that its diagonal, or its head, bounds by a square root."""
        off = self.is_curved.copy()
        for kind, size, start, _ in blocks_of(self._cones):
            if kind == "psd":
                off[start + position_in_triangle(np.arange(size), np.arange(size))] = False
            elif kind in CURVED:
                off[start : start + min(size, 2 if kind == "rsoc" else 1)] = False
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
        if self._in_second_order.any():
            plain = rotated(self._cones, u)
            head = np.repeat(plain[self._starts], self._lengths)
            radius = self.norms(np.where(self.is_first, 0.0, plain))
            lower, upper = np.maximum(radius - head, 0.0), np.maximum(-radius - head, 0.0)
            axis = plain / np.where(radius > 0, radius, 1.0)
            added = np.where(self.is_first, upper + lower, (upper - lower) * axis) / 2
            added = rotated(self._cones, np.where(self._in_second_order, added, 0.0))
        for stack in self._stacks:
            matrices = to_matrix(u[stack])
            try:
                np.linalg.cholesky(matrices)
            except np.linalg.LinAlgError:
                values, vectors = np.linalg.eigh(matrices)
                lifted = vectors * np.maximum(-values, 0.0)[:, None, :]
                added[stack] = to_vector(lifted @ vectors.transpose(0, 2, 1))
        return added
