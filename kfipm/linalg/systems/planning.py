"""Choosing which columns to eliminate, and in what order to factor, by predicted cost."""

from typing import Self

import attrs
import numpy as np

from kfipm._support.arrays import Flags, Indices
from kfipm.linalg import memory
from kfipm.linalg.sparse import Sparse
from kfipm.linalg.symbolic.dissection import nested_dissection
from kfipm.linalg.symbolic.elimination import Elimination, eliminate
from kfipm.linalg.symbolic.graph import Graph, graph_of
from kfipm.linalg.symbolic.minimum_degree import minimum_degree
from kfipm.linalg.systems.reduced_system import ReducedSystem, reduce

# Costs per iteration, in units of one multiplication while forming A·D⁻¹·Aᵀ.
_PER_MULTIPLICATION = 0.08
_PER_NODE = 8.0
_FACTOR_PASSES = 5.0
_SOLVES = 4.0
_LEAST_COST_PER_PRODUCT = 2.0
# The augmented system has a chance only where long columns make large cliques: per entry of A,
# the normal equations then have this many products, or this many entries.
_MANY_PRODUCTS = 20.0
_LARGE_PATTERN = 2.5
# Another ordering is tried when one iteration costs this many units per edge of its graph.
_WORTH_MINIMUM_DEGREE = 100.0
_WORTH_DISSECTION = 100.0
# With fewer nodes even a full factor takes a microsecond, which no ordering could repay.
_WORTH_ORDERING = 20
BYTES_PER_PATTERN_ENTRY = 100
_BYTES_PER_FACTOR_ENTRY = 11


@attrs.frozen
class Ordered:
    """A pattern in the order of its factorisation. Forming its entries takes `products`."""

    graph: Graph
    elimination: Elimination
    products: float

    @property
    def solve_cost(self) -> float:
        return self.elimination.entries + _PER_NODE * len(self.elimination.order)

    @property
    def factor_cost(self) -> float:
        arithmetic = self.products + _PER_MULTIPLICATION * self.elimination.multiplications
        return arithmetic + _FACTOR_PASSES * self.solve_cost

    @property
    def cost(self) -> float:
        return self.factor_cost + _SOLVES * self.solve_cost

    def finished(self) -> Self:
        """With nested dissection in place of minimum degree if that pays, and if it fits memory."""
        best, graph = self, self.graph
        avoidable = self.cost - self.products
        if avoidable > _WORTH_DISSECTION * (len(graph.neighbours) + 10 * len(graph.starts)):
            dissected = attrs.evolve(self, elimination=eliminate(graph, nested_dissection(graph)))
            best = min(best, dissected, key=lambda ordered: ordered.cost)
        memory.require(_BYTES_PER_FACTOR_ENTRY * best.elimination.entries, "its factorisation")
        return best


@attrs.frozen
class Plan(Ordered):
    reduced: ReducedSystem


def choose_plan(columns: Sparse, rows: Sparse, coupling: Sparse) -> Plan:
    best = _cheaper_system(columns, rows, coupling)
    if best is None:
        raise MemoryError("no memory for the pattern of the Newton system")
    return best.finished()


def _cheaper_system(columns: Sparse, rows: Sparse, coupling: Sparse) -> Plan | None:
    """The normal equations less any dense columns, or the augmented system.

    An ordering costs as much as several iterations, so a system that is unlikely to win gets none.
    """
    lengths = (columns.starts[1:] - columns.starts[:-1]).astype(np.int64)
    dense, entries = _dense_columns(lengths, len(rows.starts) - 1), len(columns.indices)
    longer, starts = lengths > 2, coupling.starts
    if len(coupling.indices):
        for keep in (dense, longer):
            keep[: len(starts) - 1] |= starts[1:] > starts[:-1]
        if not (longer & ~dense).any():
            return _plan(columns, rows, coupling, dense, _products(lengths, dense))
    products = _products(lengths, dense)

    def augmented_plan() -> Plan | None:
        return _plan(columns, rows, coupling, longer, _products(lengths, longer))

    if products > _MANY_PRODUCTS * entries:
        augmented = augmented_plan()
        if augmented and augmented.cost < _LEAST_COST_PER_PRODUCT * products:
            return augmented
        normal = _plan(columns, rows, coupling, dense, products)
    else:
        normal = _plan(columns, rows, coupling, dense, products)
        if normal and (
            len(normal.reduced.off_diagonal) < _LARGE_PATTERN * entries + len(coupling.indices) / 2
            or normal.cost < _WORTH_MINIMUM_DEGREE * entries
        ):
            return normal
        augmented = augmented_plan()
    return min(filter(None, (normal, augmented)), key=lambda plan: plan.cost, default=None)


def _products(lengths: Indices, keep: Flags) -> float:
    """The multiplications that form the off-diagonal part of the eliminated columns' product."""
    eliminated = np.where(keep, 0.0, lengths)
    return float(eliminated @ (eliminated - 1)) / 2


def _dense_columns(lengths: Indices, row_count: int) -> Flags:
    """Long columns that are cheaper as nodes of the graph than as cliques in it."""
    if lengths.max(initial=0) <= 40:
        return np.zeros(len(lengths), bool)
    descending = np.sort(lengths[lengths > 40])[::-1]
    # k columns of length ℓ cost about k·ℓ² as cliques, and as nodes at worst k·(k + their reach).
    few = descending > 2 * np.arange(1, len(descending) + 1)
    cut = descending[few & (descending > 5 * lengths.mean())].min(initial=row_count + 1)
    return lengths >= cut


def _plan(
    columns: Sparse, rows: Sparse, coupling: Sparse, keep: Flags, products: float
) -> Plan | None:
    row_count = len(rows.starts) - 1
    capacity = int(min(products, row_count * row_count / 2)) + len(columns.indices)
    capacity += len(coupling.indices)
    if capacity >= 2**31 or not memory.fits(BYTES_PER_PATTERN_ENTRY * capacity):
        return None
    reduced = reduce(columns, rows, coupling, keep, capacity, products)
    graph = graph_of(reduced.triangle)
    size = len(reduced.diagonal)
    order = minimum_degree(graph) if size >= _WORTH_ORDERING else np.arange(size)
    return Plan(graph, eliminate(graph, order), products, reduced)
