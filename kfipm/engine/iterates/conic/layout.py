"""Which entries of a form belong to which cone."""

import math

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.cones.product import Product
from kfipm.engine.cones.protocol import Cone
from kfipm.engine.cones.semidefinite import Semidefinite
from kfipm.engine.cones.vectors import VectorCones
from kfipm.engine.transforms.conic.form import FREE, SECOND_ORDER, SEMIDEFINITE, Form
from kfipm.linalg import memory

# The vectors and matrices that a run holds at once, for each entry of a semidefinite block.
_BYTES_PER_MATRIX_ENTRY = 800
_RANKS = np.array([0, 0, 2, 1])  # of a block of each kind, unless it is a matrix


class Layout:
    """The cones of a form that is in order of kind, each with its slice of a vector.

    On the embedding a vector has one more entry, the last of the orthant: τₑ in z, and κₑ in w.
    """

    def __init__(self, form: Form, *, embedded: bool) -> None:
        ends = np.searchsorted(form.kind, [FREE, SEMIDEFINITE, SECOND_ORDER], "right").tolist()
        starts, lengths = form.blocks()
        kinds, self.embedded, self.size = form.kind[starts], embedded, form.size + embedded
        self.paired, self.eliminated = slice(ends[0], self.size), slice(ends[0], ends[1])
        memory.require(_BYTES_PER_MATRIX_ENTRY * (ends[1] - ends[0]), "its semidefinite blocks")

        self.stacks: list[tuple[Semidefinite, slice]] = []
        start, matrix_lengths = ends[0], lengths[kinds == SEMIDEFINITE].tolist()
        for length in sorted(set(matrix_lengths)):
            stack = Semidefinite(math.isqrt(2 * length), matrix_lengths.count(length))
            self.stacks.append((stack, slice(start, start := start + stack.size)))
        self.vectors = VectorCones(lengths[kinds == SECOND_ORDER], self.size - ends[2])
        cones: list[Cone] = [*(stack for stack, _ in self.stacks), self.vectors]
        self.cone: Cone = Product(cones) if self.stacks else self.vectors

        ranks = np.where(kinds == SEMIDEFINITE, np.sqrt(2 * lengths).astype(int), _RANKS[kinds])
        self.is_row = np.zeros(self.size, bool)
        self.is_row[: form.size] = form.is_row
        # The first entry of the block that each eigenvalue belongs to.
        self.owners = form.starts.repeat(np.concatenate((ranks, [embedded])))
        self.is_row_eigenvalue = self.is_row[self.owners]
        self.is_curved = ends[0] < ends[2]

    def by_side(self, z: Floats, w: Floats) -> tuple[Floats, Floats]:
        """The primal and the dual half of each pair: for a row, w is the primal one."""
        is_row, z, w = self.is_row[self.paired], z[self.paired], w[self.paired]
        return np.where(is_row, w, z), np.where(is_row, z, w)
