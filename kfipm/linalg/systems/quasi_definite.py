"""A sparse symmetric matrix whose pivots have known signs, given by entries and dense cliques."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.linalg import memory
from kfipm.linalg.grouping import Groups, grouped
from kfipm.linalg.numeric import ldl, substitution
from kfipm.linalg.sparse import INDEX
from kfipm.linalg.symbolic.elimination import eliminate
from kfipm.linalg.symbolic.graph import Triangle, graph_of
from kfipm.linalg.symbolic.minimum_degree import minimum_degree
from kfipm.linalg.systems import pivoting, planning


class Cliques(NamedTuple):
    """Clique k joins the `nodes` from starts[k] up to starts[k + 1]."""

    starts: Indices
    nodes: Indices


class QuasiDefinite:
    """`values` holds the diagonal, and then one of each pair of entries off it.

    `entry_slots` has the places there of the entries (rows, columns). `clique_slots` has those of
    each clique's pairs (a, b) with b ≤ a, in the order (0, 0), (1, 0), (1, 1), (2, 0) and so on.
    """

    def __init__(self, size: int, rows: Indices, columns: Indices, cliques: Cliques) -> None:
        lengths = (cliques.starts[1:] - cliques.starts[:-1]).astype(float)
        pairs = int(lengths @ (lengths + 1) / 2)
        cliques = Cliques(*(np.ascontiguousarray(part, np.int64) for part in cliques))
        memberships = grouped(cliques.nodes, size)
        members = np.count_nonzero(memberships.starts[1:] > memberships.starts[:-1])
        edges = len(rows) + min(pairs, int(members) ** 2 // 2)
        memory.require(planning.BYTES_PER_PATTERN_ENTRY * edges + 8 * pairs, "its Newton system")
        if edges >= 2**31:
            raise MemoryError("too many entries in the Newton system")
        self.entry_slots, self.clique_slots = np.empty(len(rows), INDEX), np.empty(pairs, INDEX)
        triangle = Triangle(np.zeros(size + 1, INDEX), np.empty(edges, INDEX))
        by_earlier, later = (
            grouped(np.minimum(rows, columns), size),
            np.maximum(rows, columns, dtype=np.int64),
        )
        work = np.empty(len(cliques.nodes), np.int64), np.empty(len(lengths), np.int64)
        slots = np.full(size, -1), self.entry_slots, self.clique_slots
        _find_pattern(by_earlier, later, memberships, cliques, *work, *slots, triangle)
        self._triangle = triangle = Triangle(
            triangle.starts, triangle.indices[: triangle.starts[-1]]
        )
        graph = graph_of(triangle)
        plan = planning.Ordered(graph, eliminate(graph, minimum_degree(graph)), 0.0).finished()
        self.factor_cost, self.solve_cost = plan.factor_cost, plan.solve_cost
        self.multiplications = plan.elimination.multiplications
        self._factor = ldl.allocate(graph, plan.elimination)
        self.may_pivot = len(self._factor.panels) <= pivoting.MOST_ENTRIES
        self.size, self.values = size, np.zeros(size + len(triangle.indices))
        self._stable: Any = None

    def factor(self, added: Floats, shift: float) -> int:
        """Factor with this `added` to the diagonal. Returns how many pivots were lost."""
        self._stable = None
        diagonal, off_diagonal = self.values[: self.size] + added, self.values[self.size :]
        return ldl.factorise(self._factor, diagonal, off_diagonal, shift)

    def factor_with_pivoting(self, added: Floats) -> bool:
        """Far slower, and stable for any diagonal. False if it is too costly, or fails."""
        if not self.may_pivot or not np.isfinite(self.values).all():
            return False
        try:
            self._stable = pivoting.factor(self.sparse(added))
        except ArithmeticError:
            return False
        return True

    def factor_precisely(self, added: Floats) -> None:
        """With about 32 digits, which can resolve a tiny `added`."""
        from kfipm.linalg.numeric.precise_ldl import PreciseFactor  # Seldom needed.

        diagonal, off_diagonal = self.values[: self.size] + added, self.values[self.size :]
        self._stable = PreciseFactor.of(self._factor, diagonal, off_diagonal)

    def sparse(self, added: Floats) -> Any:
        starts, indices = (part.astype(np.int32) for part in self._triangle)
        half = scipy.sparse.csc_array((self.values[self.size :], indices, starts), (self.size,) * 2)
        return half + half.T + scipy.sparse.diags_array(self.values[: self.size] + added)

    def solve(self, vector: Floats) -> None:
        """Overwrite `vector` with the solution."""
        if self._stable is None:
            substitution.solve(self._factor, vector)
        else:
            vector[:] = self._stable.solve(vector)


@jit_pass
def _find_pattern(
    by_earlier: Groups,
    later: Indices,
    memberships: Groups,
    cliques: Cliques,
    clique_of: Indices,
    pair_starts: Indices,
    slot_of: Indices,
    entry_slots: Indices,
    clique_slots: Indices,
    triangle: Triangle,
) -> None:
    """Node by node: a later neighbour gets a slot when it is first met."""
    size, pairs = len(slot_of), 0
    for k in range(len(pair_starts)):
        pair_starts[k] = pairs
        for member in range(cliques.starts[k], cliques.starts[k + 1]):
            clique_of[member] = k
            pairs += member - cliques.starts[k] + 1
    count = size
    for node in range(size):
        first = count
        for at in range(by_earlier.starts[node], by_earlier.starts[node + 1]):
            other = later[by_earlier.items[at]]
            if other > node and slot_of[other] < first:
                slot_of[other], triangle.indices[count - size] = count, other
                count += 1
            entry_slots[by_earlier.items[at]] = slot_of[other] if other > node else node
        for at in range(memberships.starts[node], memberships.starts[node + 1]):
            k = clique_of[memberships.items[at]]
            a = memberships.items[at] - cliques.starts[k]
            for b in range(cliques.starts[k + 1] - cliques.starts[k]):
                other = cliques.nodes[cliques.starts[k] + b]
                if other > node and slot_of[other] < first:
                    slot_of[other], triangle.indices[count - size] = count, other
                    count += 1
                if other >= node:
                    pair = pair_starts[k] + max(a, b) * (max(a, b) + 1) // 2 + min(a, b)
                    clique_slots[pair] = slot_of[other] if other > node else node
        triangle.starts[node + 1] = count - size
