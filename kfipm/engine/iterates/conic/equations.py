"""The Newton equations of a form, at the cones' present scaling W:

    MΔz − Δw = g,    WΔz + W⁻ᵀΔw = r.

Without Δw, and with the signs of the columns' equations turned, the matrix M + WᵀW is symmetric
and quasi-definite. Semidefinite blocks are eliminated from it, and so are the vector cones that
`choose_slabs` picks. What is left is factored.
"""

from itertools import accumulate, pairwise

import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm.engine.iterates.conic import orthogonal, unknowns
from kfipm.engine.iterates.conic.condensing import choose_slabs
from kfipm.engine.iterates.conic.eliminated import EliminatedStack
from kfipm.engine.iterates.conic.layout import Layout
from kfipm.engine.iterates.conic.orthogonal import OrthogonalSystem
from kfipm.engine.iterates.conic.unknowns import Unknowns
from kfipm.engine.transforms.conic.form import Form
from kfipm.linalg.sparse import INDEX
from kfipm.linalg.systems import slabs
from kfipm.linalg.systems.quasi_definite import Cliques, QuasiDefinite

_NO_INDICES = np.zeros(0, np.int64)


class Equations:
    """Unless it may `condense` them, all vector cones stay in the matrix."""

    def __init__(self, form: Form, layout: Layout, *, condense: bool = True) -> None:
        self._layout, cones = layout, layout.vectors
        condensed, self._slabs = _NO_INDICES, None
        if condense and not layout.stacks:
            condensed, self._slabs = choose_slabs(form)
            heads = condensed[form.is_first[condensed]]
            lengths = form.blocks()[1][form.labels()[heads]]
            self._heads = np.column_stack((heads - layout.paired.start, lengths)).ravel()
        self.is_condensed = self._slabs is not None
        stays = np.ones(layout.size, bool)
        stays[layout.eliminated] = stays[condensed] = False
        staying, place = stays.nonzero()[0], stays.cumsum() - 1
        self._clique_parts: list[slice] = []
        self._stacks = [EliminatedStack(form, *stack, place) for stack in layout.stacks]
        (upper,) = ((form.rows <= form.columns) & stays[form.rows] & stays[form.columns]).nonzero()
        self._links = form.rows[upper], form.columns[upper]
        rows, columns = place[self._links[0]], place[self._links[1]]

        # Each second-order block that stays is joined to two more nodes.
        first, added = layout.eliminated.stop, np.zeros(len(cones.starts) - 1, INDEX)
        signs, heads = (
            np.where(layout.is_row[staying], 1.0, -1.0),
            first + cones.starts[:-1].astype(int),
        )
        of_added, of_condensed = np.zeros(2 * stays[heads].sum()), np.ones(len(condensed))
        self._units: Floats = np.concatenate((signs, of_added, of_condensed))
        self._entries = np.concatenate((staying, heads[stays[heads]].repeat(2), condensed))
        if len(expanded := stays[heads].nonzero()[0]):
            added[expanded] = len(staying) + 2 * np.arange(len(expanded))
            of_entry = added.repeat(np.diff(cones.starts)).astype(np.int64)
            (inside,) = of_entry.nonzero()
            rows = np.append(rows, place[first + inside].repeat(2))
            columns = np.append(columns, of_entry[inside, None] + np.arange(2))
            signs = np.append(signs, np.outer(signs[place[heads[expanded]]], [-1, 1]))
        place[condensed] = len(signs) + np.arange(len(condensed))

        cliques = self._cliques() if self._slabs is None else self._slabs.cliques
        self.matrix, self._signs = QuasiDefinite(len(signs), rows, columns, cliques), signs
        self._in_cliques = np.unique(cliques.nodes) if self._stacks else _NO_INDICES
        self._orthogonal: OrthogonalSystem | None = None
        self._given = form.values[upper] * signs[rows[: len(upper)]]
        self._regularised: Floats = self._units
        slots = self.matrix.entry_slots
        self._unknowns = Unknowns(
            cones.starts,
            cones.axes,
            cones.weights,
            place[: layout.paired.start].astype(INDEX),
            place[first:].astype(INDEX),
            added,
            signs,
            slots[: len(upper)],
            self._given.copy(),
            slots[len(upper) :],
            np.empty(len(self._entries)),
            np.empty(cones.starts[-1]),
        )
        self._nodes = self._unknowns.values[: len(signs)]

    def _cliques(self) -> Cliques:
        lengths = [np.diff(stack.cliques.starts) for stack in self._stacks]
        pairs = [int(length @ (length + 1)) // 2 for length in lengths]
        self._clique_parts = [slice(*ends) for ends in pairwise(accumulate(pairs, initial=0))]
        nodes: list[Indices] = [stack.cliques.nodes for stack in self._stacks]
        starts = np.cumsum(np.concatenate([[0], *lengths]))
        return Cliques(starts, np.concatenate([_NO_INDICES, *nodes]))

    def weigh_quadratic(self, weight: float) -> None:
        """Take this multiple of the form's Q from now on."""
        in_q = self._layout.is_row[self._links[0]] == self._layout.is_row[self._links[1]]
        self._unknowns.fixed_values[in_q] = weight * self._given[in_q]
        for stack in self._stacks:
            stack.weigh_quadratic(weight)

    def weigh_regularisation(self, weights: Floats) -> None:
        """Each entry takes this multiple of the regularisation from now on."""
        self._regularised = self._units * weights.take(self._entries)

    def assemble(self) -> None:
        """Slabs depend on the regularisation, so with them this is left to `factor`."""
        if self._slabs is None:
            unknowns.assemble(self._unknowns, self.matrix.values)
        for stack, part in zip(self._stacks, self._clique_parts, strict=True):
            stack.add_complement(self.matrix.clique_slots[part], self.matrix.values)

    def factor(self, regularisation: float, shift: float, free: float = 0.0) -> int:
        """After `assemble`. Free columns get `free` in addition. Returns the pivots lost."""
        self._orthogonal, added = None, self._added(regularisation)
        if free:
            entries = slice(self._layout.paired.start)
            added[entries] -= free * ~self._layout.is_row[entries]
        if self._slabs is not None:
            unknowns.assemble(self._unknowns, self.matrix.values)
            unknowns.scale_slabs(self._unknowns, self._slabs, self._heads, added)
            self._slabs.add_product(self.matrix.clique_slots, self.matrix.values)
        return self.matrix.factor(added[: self.matrix.size], shift)

    def factor_stably(self, regularisation: float) -> bool:
        """After `assemble`, factor with pivoting. False if that is too costly, or fails."""
        assert self._slabs is None
        matrix, added = self.matrix, self._added(regularisation)
        if not self._stacks or not orthogonal.is_affordable(self._stacks, matrix.size):
            return matrix.factor_with_pivoting(added)
        whole = matrix.values.copy()
        unknowns.assemble(self._unknowns, matrix.values)
        added[self._in_cliques] *= regularisation
        self._orthogonal = OrthogonalSystem(
            self._stacks, matrix.sparse(added).toarray(), self._signs
        )
        matrix.values[:] = whole
        return True

    def factor_precisely(self, regularisation: float) -> None:
        """After `assemble`, factor with twice the digits."""
        assert self._slabs is None
        self.matrix.factor_precisely(self._added(regularisation))

    def _added(self, regularisation: float) -> Floats:
        """The complement's diagonal can be tiny and still count, where there is no interior."""
        added: Floats = regularisation * self._regularised
        if self._stacks:
            nodes = self._in_cliques
            added[nodes] *= np.minimum(abs(self.matrix.values[nodes]), 1.0)
        return added

    def solve(self, g: Floats, r: Floats) -> Floats:
        """The direction, in which τₑ does not move. What rounding spoils is the first equation."""
        nodes, direction = self._nodes, np.empty((4, len(r)))
        unknowns.set_side(self._unknowns, g, r)
        roots = self._solve_nodes(nodes, g, r)
        if self._layout.embedded:
            nodes[self._unknowns.places[-1]] = 0.0
        unknowns.read_direction(self._unknowns, r, direction)
        for k, stack in enumerate(self._stacks):
            own, other_terms = stack.own, stack.from_neighbours(nodes) - g[stack.own]
            dz, dw, scaled_dz, scaled_dw = direction[:, own]
            root = roots[k] if roots else stack.root(other_terms, r[own])
            dz[:], scaled_dz[:] = stack.direction(root)
            dw[:], scaled_dw[:] = other_terms + stack.q * dz, r[own] - scaled_dz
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
        if self._slabs is not None:
            slabs.reduce_side(self._slabs, self._unknowns.values)
        nodes *= self._signs
        self.matrix.solve(nodes)
        if self._slabs is not None:
            slabs.substitute(self._slabs, self._unknowns.values)
        return []
