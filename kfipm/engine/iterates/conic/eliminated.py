"""Semidefinite blocks, which are eliminated from the Newton equations.

On a block Q is a multiple of the identity, so ΔW = qΔZ + O, where O collects the terms of its
neighbours. With the scaled equation G⁻¹ΔZG⁻ᵀ + GᵀΔWG = R this gives ΔZ. For q > 0 it does so entry
by entry in the eigenvectors of GᵀG.
"""

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm.engine.cones.semidefinite import Semidefinite, transposed
from kfipm.engine.transforms.conic.form import Form, sums
from kfipm.linalg.systems import schur
from kfipm.problems.cones import triangle


class EliminatedStack:
    """`node_of` gives each other entry's place in the Newton system."""

    def __init__(self, form: Form, cone: Semidefinite, own: slice, node_of: Indices) -> None:
        self.cone, self.own, length = cone, own, cone.size // cone.count
        (mine,) = ((form.rows >= own.start) & (form.rows < own.stop)).nonzero()
        rows, columns, values = form.rows[mine], form.columns[mine], form.values[mine]
        linking = rows != columns
        self._given_q = sums(rows[~linking] - own.start, values[~linking], cone.size)
        self._entries, self._nodes = rows[linking] - own.start, node_of[columns[linking]]
        self._values = values[linking]
        block, position = np.divmod(self._entries, length)
        i, j = (indices[position] for indices in triangle(cone.order))
        self._pieces, self.cliques = schur.pieces_of(
            cone.count, block, self._nodes, i, j, self._values
        )
        self._stars = schur.stars_for(self._pieces, cone.order)
        self._signs = np.where(form.is_row[own][::length], -1.0, 1.0)  # of the neighbours' pivots
        self.weigh_quadratic(1.0)

    def weigh_quadratic(self, weight: float) -> None:
        self.q = weight * self._given_q
        self._q_of_block = self.q[:: self.cone.size // self.cone.count]
        self._is_quadratic = bool(self.q.any())

    def add_complement(self, slots: Indices, out: Floats) -> None:
        """Add the Schur complement for the present scaling, which `direction` then uses."""
        G, has_q = self.cone.G, self._q_of_block > 0
        if not has_q.all():
            signs = np.where(has_q, 0.0, self._signs)
            schur.add_congruence(self._stars, G @ transposed(G), signs, slots, out)
        if self._is_quadratic:
            _, singular, self._turn = np.linalg.svd(np.nan_to_num(G))
            squares = singular * singular
            both = squares[:, :, None] * squares[:, None, :]
            self._weights = 1 / (1 + self._q_of_block[:, None, None] * both)
            signs, turned = np.where(has_q, self._signs, 0.0), G @ transposed(self._turn)
            schur.add_weighted(self._pieces, turned, self._weights, signs, slots, out)

    def from_neighbours(self, solution: Floats) -> Floats:
        return sums(self._entries, self._values * solution[self._nodes], self.cone.size)

    def to_neighbours(self, dz: Floats, size: int) -> Floats:
        """M is skew between a block and its neighbours."""
        return -sums(self._nodes, self._values * dz[self._entries], size)

    def root(self, other_terms: Floats, scaled_side: Floats) -> Floats:
        """The matrices from which `direction` follows: for q = 0, the scaled ΔZ = R − GᵀOG."""
        cone, G = self.cone, self.cone.G
        scaled = cone.matrices(scaled_side)
        if other_terms.any():
            scaled -= transposed(G) @ cone.matrices(other_terms) @ G
        if self._is_quadratic:
            return np.sqrt(self._weights) * (self._turn @ scaled @ transposed(self._turn))
        return scaled

    def direction(self, root: Floats) -> tuple[Floats, Floats]:
        """Δz, plain and scaled."""
        cone, G = self.cone, self.cone.G
        if self._is_quadratic:
            root = transposed(self._turn) @ (np.sqrt(self._weights) * root) @ self._turn
        return cone.vector(G @ root @ transposed(G)), cone.vector(root)

    def scaled_pieces(self, nodes: Indices) -> Floats:
        """For each of the sorted `nodes`, a column: how far a unit of it lowers the `root`."""
        cone, pieces = self.cone, self._pieces
        P = cone.G @ transposed(self._turn) if self._is_quadratic else cone.G
        columns = np.zeros((len(nodes), cone.count, cone.size // cone.count))
        schur.scale_pieces(pieces, P, np.searchsorted(nodes, self.cliques.nodes), columns)
        if self._is_quadratic:
            columns *= np.sqrt(self._weights[:, *triangle(cone.order)])
        return columns.reshape(len(nodes), cone.size).T
