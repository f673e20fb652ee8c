"""The Newton equations of a form, at the cones' present scaling W:

    MΔz − Δw = g,    WΔz + W⁻ᵀΔw = r.

Without Δw, and with the signs of the columns' equations turned, the matrix M + WᵀW is symmetric
and quasi-definite. Semidefinite blocks are eliminated from it. A second-order cone's W² is a
diagonal plus one square and less another, and each square becomes a node of its own.
"""

from itertools import accumulate, pairwise

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm.engine.iterates.conic import orthogonal
from kfipm.engine.iterates.conic.eliminated import EliminatedStack
from kfipm.engine.iterates.conic.layout import Layout
from kfipm.engine.iterates.conic.orthogonal import OrthogonalSystem
from kfipm.engine.transforms.conic.form import Form
from kfipm.linalg.systems.quasi_definite import Cliques, QuasiDefinite

# A point or a direction is one array with these rows. The scaled ones are zero where z is free.
Z, W, SCALED_Z, SCALED_W = range(4)

_NO_INDICES = np.zeros(0, np.int64)


class Equations:
    def __init__(self, form: Form, layout: Layout) -> None:
        self._layout, gone = layout, layout.eliminated
        stays = np.ones(layout.size, bool)
        stays[gone] = False
        self._staying = stays.nonzero()[0] if layout.stacks else slice(None)
        node_of, self._count = np.cumsum(stays) - 1, int(stays.sum())
        self._stacks = [EliminatedStack(form, *stack, node_of) for stack in layout.stacks]
        self._entry_signs = np.where(layout.is_row[self._staying], 1.0, -1.0)
        self._orthant_nodes = slice(self._count - layout.orthant.size, self._count)

        (upper,) = ((form.rows <= form.columns) & stays[form.rows] & stays[form.columns]).nonzero()
        rows, columns = node_of[form.rows[upper]], node_of[form.columns[upper]]
        self._signs, self._cone_nodes = self._entry_signs, node_of[layout.in_second_order]
        if layout.second_order is not None:
            starts = layout.second_order.starts
            blocks, signs = len(starts) - 1, self._signs[self._cone_nodes[starts[:-1]]]
            added = self._count + np.repeat(np.arange(blocks), np.diff(starts))
            rows = np.concatenate((rows, self._cone_nodes, self._cone_nodes))
            columns = np.concatenate((columns, added, added + blocks))
            self._signs = np.concatenate((self._signs, -signs, signs))
        cliques = self._cliques()
        self.matrix = QuasiDefinite(len(self._signs), rows, columns, cliques)
        self._in_cliques = np.unique(cliques.nodes)
        self._orthogonal: OrthogonalSystem | None = None
        self._fixed_slots, self._square_slots = np.split(self.matrix.entry_slots, [len(upper)])
        self._given = self._fixed_values = form.values[upper] * self._signs[rows[: len(upper)]]
        self._in_q = form.is_row[form.rows[upper]] == form.is_row[form.columns[upper]]
        self._regularised = np.where(np.arange(len(self._signs)) < self._count, self._signs, 0.0)

    def _cliques(self) -> Cliques:
        lengths = [np.diff(stack.cliques.starts) for stack in self._stacks]
        pairs = [int(length @ (length + 1)) // 2 for length in lengths]
        self._clique_parts = [slice(*ends) for ends in pairwise(accumulate(pairs, initial=0))]
        nodes: list[Indices] = [stack.cliques.nodes for stack in self._stacks]
        starts = np.cumsum(np.concatenate([[0], *lengths]))
        return Cliques(starts, np.concatenate([_NO_INDICES, *nodes]))

    def weigh_quadratic(self, weight: float) -> None:
        """Take this multiple of the form's Q from now on."""
        self._fixed_values = np.where(self._in_q, weight * self._given, self._given)
        for stack in self._stacks:
            stack.weigh_quadratic(weight)

    def weigh_regularisation(self, weights: Floats) -> None:
        """Each entry takes this multiple of the regularisation from now on."""
        self._regularised[: self._count] = self._entry_signs * weights[self._staying]

    def assemble(self) -> None:
        self._assemble_kept()
        for stack, part in zip(self._stacks, self._clique_parts, strict=True):
            stack.add_complement(self.matrix.clique_slots[part], self.matrix.values)

    def _assemble_kept(self) -> None:
        layout, values, signs = self._layout, self.matrix.values, self._signs
        values[:] = 0.0
        values[self._fixed_slots] = self._fixed_values
        values[self._orthant_nodes] += signs[self._orthant_nodes] * layout.orthant.weights**2
        if layout.second_order is not None:
            expansion = layout.second_order.expansion()
            values[self._cone_nodes] += signs[self._cone_nodes] * expansion[0]
            values[self._square_slots] = expansion[1:].ravel()
            values[self._count : len(signs)] = signs[self._count :]

    def factor(self, regularisation: float, shift: float, free: float = 0.0) -> int:
        """After `assemble`. Free columns get `free` in addition. Returns the pivots lost."""
        self._orthogonal, added = None, self._added(regularisation)
        if free:
            entries = slice(self._layout.paired.start)
            added[entries] -= free * ~self._layout.is_row[entries]
        return self.matrix.factor(added, shift)

    def factor_stably(self, regularisation: float) -> bool:
        """After `assemble`, factor with pivoting. False if that is too costly, or fails."""
        matrix, added = self.matrix, self._added(regularisation)
        if not self._stacks or not orthogonal.is_affordable(self._stacks, matrix.size):
            return matrix.factor_with_pivoting(added)
        whole = matrix.values.copy()
        self._assemble_kept()
        added[self._in_cliques] *= regularisation
        self._orthogonal = OrthogonalSystem(
            self._stacks, matrix.sparse(added).toarray(), self._signs
        )
        matrix.values[:] = whole
        return True

    def _added(self, regularisation: float) -> Floats:
        """The complement's diagonal can be tiny and still count, where there is no interior."""
        added, nodes = regularisation * self._regularised, self._in_cliques
        added[nodes] *= np.minimum(abs(self.matrix.values[nodes]), 1.0)
        return added

    def solve(self, g: Floats, r: Floats) -> Floats:
        """The direction, in which τₑ does not move. What rounding spoils is the first equation."""
        layout, count = self._layout, self._count
        direction, side, nodes = np.zeros((4, layout.size)), g.copy(), np.zeros(len(self._signs))
        for cone, own in layout.kept:
            side[own] += cone.scale(r[own])
        nodes[:count] = side[self._staying]
        roots = self._solve_nodes(nodes, g, r)
        dz, dw, scaled_dz, scaled_dw = direction
        dz[self._staying] = nodes[:count]
        if layout.embedded:
            dz[-1] = 0.0
        for k, stack in enumerate(self._stacks):
            own, other_terms = stack.own, stack.from_neighbours(nodes) - g[stack.own]
            root = roots[k] if roots else stack.root(other_terms, r[own])
            dz[own], scaled_dz[own] = stack.direction(root)
            dw[own] = other_terms + stack.q * dz[own]
        for cone, own in layout.kept:
            scaled_dz[own] = cone.scale(dz[own])
        np.subtract(r, scaled_dz, out=scaled_dw)
        for cone, own in layout.kept:
            dw[own] = cone.scale(scaled_dw[own])
        return direction

    def _solve_nodes(self, nodes: Floats, g: Floats, r: Floats) -> list[Floats]:
        """Overwrite `nodes` with their solution. The orthogonal system also gives the roots."""
        stacks = self._stacks
        if self._orthogonal is not None:
            given = [stack.cone.vector(stack.root(-g[stack.own], r[stack.own])) for stack in stacks]
            found = self._orthogonal.solve(nodes, np.concatenate(given))
            parts = np.split(
                found, np.cumsum([stack.cone.size for stack in stacks[:-1]], dtype=int)
            )
            return [stack.cone.matrices(part) for stack, part in zip(stacks, parts, strict=True)]
        for stack in stacks:
            if g[stack.own].any() or r[stack.own].any():
                dz, _ = stack.direction(stack.root(-g[stack.own], r[stack.own]))
                nodes -= stack.to_neighbours(dz, len(nodes))
        nodes *= self._signs
        self.matrix.solve(nodes)
        return []
