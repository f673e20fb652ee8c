"""A form as the standard pair of semidefinite programs:

    minimise cᵀx with Ax = b and x in the cone,    maximise bᵀy with Aᵀy + s = c and s in the cone.

x is the z of the matrix blocks, be they the user's columns or rows. y is the z of the other side.
A y with a sign gets a slack in x. The last entry of x and s is for τₑ and κₑ, and is not in A.
"""

import math
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm.engine.iterates.semidefinite.blocks import Blocks, blocks_of, starts_of
from kfipm.engine.transforms.conic.form import FREE, ORTHANT, SEMIDEFINITE, Form
from kfipm.linalg import memory
from kfipm.linalg.sparse import INDEX, Sparse, transposed
from kfipm.linalg.systems.stars import Stars, stars_of
from kfipm.problems.cones import ROOT_TWO

# The vectors and matrices that a run holds at once, for each entry of a block's triangle.
_BYTES_PER_MATRIX_ENTRY = 600
# The Schur complement is taken as dense if it is this small, or if its cliques have this share.
_SMALL, _DENSE = 250, 0.25
_ROUNDING = 2e-15


class Places(NamedTuple):
    """Where the form has each y, each matrix and each entry of the orthant.

    The form's w in the matrices is the sum of `weights`·s[`sources`] at the `targets`.
    """

    is_row: Flags  # This and the next have a last entry for τₑ.
    is_paired: Flags
    y: Indices
    matrices: Indices
    orthant: Indices
    slacks: Indices
    targets: Indices
    sources: Indices
    weights: Floats


@attrs.frozen(eq=False, slots=False)
class StandardForm:
    A: Sparse  # by rows
    columns: Sparse  # A by columns
    b: Floats
    c: Floats
    blocks: Blocks
    stars: Stars
    schur_cost: float
    x_is_primal: bool  # Whether it belongs to the user's columns.
    vectors: list[tuple[int, Floats]]  # For each piece of rank one: its block, and its unit v.
    places: Places

    @cached_property
    def scaled_size(self) -> int:
        return int(self.blocks.scaled[-1]) + len(self.c) - len(self.blocks.rows)

    @cached_property
    def diagonal(self) -> Indices:
        """Where a scaled vector has the diagonals of its matrices, and then its orthant."""
        orders, orthant = self.blocks.orders, len(self.c) - len(self.blocks.rows)
        steps = np.concatenate((orders.repeat(orders) + 1, np.ones(orthant, np.int64)))
        steps[self.blocks.spectral[1:] - 1] = 1
        return np.asarray(steps.cumsum() - steps)


class _Links(NamedTuple):
    """Nonzeros of A in the matrices, with c as a last row. They are sorted by block and row."""

    block: Indices
    row: Indices
    i: Indices
    j: Indices  # j ≤ i
    value: Floats

    def piece_starts(self) -> Indices:
        is_first = np.ones(len(self.row) + 1, bool)
        is_first[1:-1] = (self.row[1:] != self.row[:-1]) | (self.block[1:] != self.block[:-1])
        return is_first.nonzero()[0]


def standard_form(form: Form) -> StandardForm | None:
    """None for a form that has more than this, or whose Schur complement is sparse."""
    (starts, lengths), kind, is_row = form.blocks(), form.kind, form.is_row
    is_matrix = kind[starts] == SEMIDEFINITE
    heads, lengths = starts[is_matrix], lengths[is_matrix]
    if len(heads) == 0 or not ((kind == SEMIDEFINITE) | (kind == ORTHANT) | (kind == FREE)).all():
        return None
    in_x = is_row == is_row[heads[0]]
    (of_y,), from_x = (~in_x).nonzero(), in_x[form.rows]
    if not (len(of_y) and in_x[heads].all() and (from_x != in_x[form.columns]).all()):
        return None
    if (in_x & (kind == FREE)).any():
        return None
    memory.require(_BYTES_PER_MATRIX_ENTRY * int(lengths.sum()), "its semidefinite blocks")

    # The sparsest rows come first, since a piece meets all those before it.
    m, (costly,) = len(of_y), (in_x & (form.q != 0)).nonzero()
    entry, node = form.rows[from_x], form.columns[from_x]
    of_y = of_y[np.bincount(node, minlength=form.size)[of_y].argsort(kind="stable")]
    number = np.empty(form.size, np.int64)
    number[of_y] = np.arange(m)
    row = np.concatenate((number[node], np.full(len(costly), m)))
    entry = np.concatenate((entry, costly))
    value = np.concatenate((-form.values[from_x], form.q[costly]))

    in_matrix, orders = kind[entry] == SEMIDEFINITE, np.sqrt(2 * lengths).astype(np.int64)
    links = _sorted_links(heads, entry[in_matrix], row[in_matrix], value[in_matrix], m)
    links, vectors, spread = _with_vectors(links, orders, heads)
    widths = orders + np.bincount([block for block, _ in vectors], minlength=len(orders))
    blocks, column, entries = _pattern(links, orders, widths)
    stars, cost = _stars(links, widths, m)
    cliques = np.diff(stars.first).astype(float)
    if m > _SMALL and cliques @ cliques < _DENSE * m * m:
        return None
    memory.require(16 * m * m, "its Newton system")

    (orthant,), slacks = (in_x & (kind == ORTHANT)).nonzero(), of_y[kind[of_y] == ORTHANT]
    first, size = len(blocks.rows), len(blocks.rows) + len(orthant) + len(slacks) + 1
    number[orthant] = first + np.arange(len(orthant))
    A, c = _matrix_and_cost(
        np.concatenate((links.row, row[~in_matrix], number[slacks])),
        np.concatenate(
            (column, number[entry[~in_matrix]], np.arange(size - 1 - len(slacks), size - 1))
        ),
        np.concatenate((links.value, value[~in_matrix], np.full(len(slacks), -1.0))),
        (m, size),
    )
    block, position = entries
    is_own = blocks.rows < orders[block]
    (own,), (added,) = is_own.nonzero(), (~is_own).nonzero()
    places = Places(
        np.append(is_row, False),
        np.append(kind != FREE, True),
        of_y,
        heads,
        orthant,
        slacks,
        np.concatenate([heads[block[own]] + position[own], *(at for at, _ in spread)]),
        np.concatenate(
            [own, *(np.full(len(at), e) for (at, _), e in zip(spread, added, strict=True))]
        ),
        np.concatenate([np.ones(len(own)), *(weights for _, weights in spread)]),
    )
    is_primal = not is_row[heads[0]]
    return StandardForm(
        A, transposed(A, size), -form.q[of_y], c, blocks, stars, cost, is_primal, vectors, places
    )


def _sorted_links(heads: Indices, entry: Indices, row: Indices, value: Floats, m: int) -> _Links:
    block = heads.searchsorted(entry, "right") - 1
    order = (block * (m + 1) + row).argsort(kind="stable")
    block = block[order]
    return _Links(block, row[order], *_in_matrix(entry[order] - heads[block]), value[order])


def _in_matrix(position: Indices) -> tuple[Indices, Indices]:
    i = (np.sqrt(2 * position + 0.25) - 0.5).astype(np.int64)
    return i, position - (i * (i + 1) >> 1)


def _with_vectors(
    links: _Links, orders: Indices, heads: Indices
) -> tuple[_Links, list[tuple[int, Floats]], list[tuple[Indices, Floats]]]:
    """Replace each dense piece ±‖A‖vvᵀ by one entry. Also its v, and where the form has its vvᵀ."""
    starts, vectors, spread = links.piece_starts(), list[tuple[int, Floats]](), []
    is_dense = starts[1:] - starts[:-1] > 4 * orders[links.block[starts[:-1]]]
    if not is_dense.any():
        return links, vectors, []
    squares = np.add.reduceat(links.value * links.value, starts[:-1])
    traces = np.add.reduceat(links.value * (links.i == links.j), starts[:-1])
    kept, widths = np.ones(len(links.row), bool), orders.copy()
    for piece in (is_dense & (abs(traces * traces - squares) < 1e-9 * squares)).nonzero()[0]:
        first, own = starts[piece], slice(starts[piece], starts[piece + 1])
        block, i, j = int(links.block[first]), links.i[own], links.j[own]
        weights = links.value[own] / traces[piece]
        if (v := _root(orders[block], i, j, weights)) is not None:
            vectors.append((block, v))
            spread.append((heads[block] + (i * (i + 1) >> 1) + j, weights))
            links.i[first] = links.j[first] = widths[block]
            links.value[first], kept[first + 1 : own.stop] = traces[piece], False
            widths[block] += 1
    return _Links(*(part[kept] for part in links)), vectors, spread


def _root(order: int, i: Indices, j: Indices, values: Floats) -> Floats | None:
    """The v for which these are the nonzeros of vvᵀ, up to rounding."""
    entries, v = np.where(i == j, values, values / ROOT_TWO), np.zeros(order)
    largest = (entries * (i == j)).argmax()
    in_row = (i == i[largest]) | (j == i[largest])
    v[(i + j)[in_row] - i[largest]] = entries[in_row] / math.sqrt(entries[largest])
    support = np.count_nonzero(v)
    fits = (abs(v[i] * v[j] - entries) <= _ROUNDING * abs(entries)).all()
    return v if fits and np.count_nonzero(entries) == support * (support + 1) // 2 else None


def _pattern(
    links: _Links, orders: Indices, widths: Indices
) -> tuple[Blocks, Indices, tuple[Indices, Indices]]:
    """The entries are the diagonals and all that has a link.

    Also returns each link's entry, and each entry's block and its position there.
    """
    corners, ranks = starts_of(widths * (widths + 1) >> 1), starts_of(widths)
    keys = corners[links.block] + (links.i * (links.i + 1) >> 1) + links.j
    i, is_entry = np.arange(ranks[-1]) - ranks[:-1].repeat(widths), np.zeros(corners[-1], bool)
    is_entry[keys] = is_entry[corners[:-1].repeat(widths) + (i * (i + 3) >> 1)] = True
    (entries,), number = is_entry.nonzero(), np.empty(corners[-1], np.int64)
    number[entries], starts = np.arange(len(entries)), entries.searchsorted(corners)
    block = np.arange(len(orders)).repeat(starts[1:] - starts[:-1])
    position = entries - corners[block]
    return blocks_of(orders, widths, starts, *_in_matrix(position)), number[keys], (block, position)


def _stars(links: _Links, widths: Indices, m: int) -> tuple[Stars, float]:
    in_a = links.row < m
    links = _Links(*(part[in_a] for part in links))
    starts = links.piece_starts()
    first = links.block[starts[:-1]].searchsorted(np.arange(len(widths) + 1))
    half = links.value * np.where(links.i == links.j, 0.5, 1 / ROOT_TWO)
    return stars_of(widths, first, starts, links.row[starts[:-1]], (links.j, links.i, half))


def _matrix_and_cost(
    rows: Indices, columns: Indices, values: Floats, shape: tuple[int, int]
) -> tuple[Sparse, Floats]:
    order, (m, size) = rows.argsort(kind="stable"), shape
    starts, c = rows[order].searchsorted(np.arange(m + 1)), np.zeros(size)
    in_a, in_c = order[: starts[-1]], order[starts[-1] :]
    c[columns[in_c]] = values[in_c]
    return Sparse(starts.astype(INDEX), columns[in_a].astype(INDEX), values[in_a]), c
