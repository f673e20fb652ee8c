"""Which vector cones are eliminated from the Newton equations before those are factored.

In the eigenvectors of its W, a second-order block's part of the matrix is diagonal, as the
orthant's is. So it can be eliminated as the columns of an LP are. That joins its *neighbours*, the
entries that M links to it, into a clique. It pays for a block with few neighbours, and for many
blocks that share theirs.
"""

import numpy as np

from kfipm._support.arrays import Flags, Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.transforms.conic.form import FREE, Form
from kfipm.linalg.grouping import grouped
from kfipm.linalg.sparse import INDEX, Sparse
from kfipm.linalg.systems.quasi_definite import Cliques
from kfipm.linalg.systems.slabs import Slabs

# A block's clique and its slab may each have this multiple of the entries that they replace.
_GROWTH = 3
# Blocks with this many neighbours share one slab, if it has this many entries for each node and
# this share of it is nonzero.
_LONG, _TALL, _DENSE = 16, 2, 0.25
_UNDECIDED, _STAYS, _GOES = range(3)


def choose_slabs(form: Form) -> tuple[Indices, Slabs]:
    """The eliminated entries, and their slabs. The nodes are the other entries, in their order."""
    M, (heads, lengths) = form.sparse, form.blocks()
    starts, labels = form.starts, form.labels()
    counts, fate = np.empty(len(heads), np.int64), np.where(form.kind[heads] == FREE, _STAYS, 0)
    _count_neighbours(M, starts, form.is_row, np.full(form.size, -1), counts, fate)
    nonzeros = M.starts[starts[1:]] - M.starts[heads]
    room = _GROWTH * (nonzeros + np.where(lengths > 1, 2 * lengths, 0))
    is_cheap = (counts * (counts + 1) <= 2 * room) & (counts * lengths <= room)

    is_long = (fate == _UNDECIDED) & (counts >= _LONG)
    shared, nodes = _shared_slab(form, is_long & (nonzeros > 2 * lengths))
    fate[labels[nodes]], fate[labels[shared]] = _STAYS, _GOES
    # Second-order cones gain most, and then the half-lines with the fewest neighbours.
    candidates = np.flatnonzero(is_cheap & (fate == _UNDECIDED))
    ranks = np.where(lengths[candidates] > 1, 0, counts[candidates])
    candidates = candidates[grouped(ranks, 2 * _GROWTH).items]
    alone = candidates[: _independent(M, starts, labels, fate, candidates)]

    # The shared slab is the last, if there is one.
    depths, widths = lengths[alone], counts[alone]
    entries = np.repeat(heads[alone] - _starts(depths)[:-1], depths) + np.arange(depths.sum())
    if len(shared):
        entries = np.append(entries, shared)
        depths, widths = np.append(depths, len(shared)), np.append(widths, len(nodes))
    stays = np.ones(form.size, bool)
    stays[entries] = False
    cliques = Cliques(_starts(widths), np.empty(widths.sum(), np.int64))
    first, corners = _starts(depths), _starts(depths * widths)
    given = np.zeros(corners[-1])
    where = np.full(form.size, -1)
    _fill(M, entries, first, stays.cumsum() - 1, where, *cliques, corners, given)
    signs = np.where(form.is_row[entries[first[:-1]]], -1.0, 1.0)
    return entries, Slabs.of(first.astype(INDEX), cliques, corners, given, signs)


def _shared_slab(form: Form, is_long: Flags) -> tuple[Indices, Indices]:
    """The entries and the neighbours of the long blocks of one side, if those make a good slab."""
    for side in (False, True) if is_long.any() else ():
        is_member = is_long[form.labels()] & (form.is_row == side)
        linked = form.columns[is_member[form.rows]]
        entries, nodes = np.flatnonzero(is_member), np.flatnonzero(np.bincount(linked))
        is_dense = len(linked) > _DENSE * len(entries) * len(nodes)
        if is_dense and len(entries) >= _TALL * len(nodes):
            return entries, nodes
    return np.zeros(0, np.int64), np.zeros(0, np.int64)


def _starts(lengths: Indices) -> Indices:
    starts = np.zeros(len(lengths) + 1, np.int64)
    lengths.cumsum(out=starts[1:])
    return starts


@jit_pass
def _count_neighbours(
    M: Sparse, starts: Indices, is_row: Flags, seen_from: Indices, counts: Indices, fate: Indices
) -> None:
    """A block on which Q acts stays."""
    for block in range(len(counts)):
        counts[block] = 0
        for link in range(M.starts[starts[block]], M.starts[starts[block + 1]]):
            neighbour = M.indices[link]
            counts[block] += seen_from[neighbour] != block
            seen_from[neighbour] = block
            if is_row[neighbour] == is_row[starts[block]]:
                fate[block] = _STAYS


@jit_pass
def _independent(
    M: Sparse, starts: Indices, labels: Indices, fate: Indices, candidates: Indices
) -> int:
    """Keep the candidates that are no neighbour of an earlier one. Returns how many those are."""
    count = 0
    for block in candidates:
        if fate[block] == _UNDECIDED:
            fate[block], candidates[count] = _GOES, block
            count += 1
            for link in range(M.starts[starts[block]], M.starts[starts[block + 1]]):
                fate[labels[M.indices[link]]] = _STAYS
    return count


@jit_pass
def _fill(
    M: Sparse,
    entries: Indices,
    first: Indices,
    node_of: Indices,
    where: Indices,
    node_starts: Indices,
    nodes: Indices,
    corners: Indices,
    given: Floats,
) -> None:
    count = 0
    for slab in range(len(first) - 1):
        depth = first[slab + 1] - first[slab]
        for i in range(depth):
            entry = entries[first[slab] + i]
            for link in range(M.starts[entry], M.starts[entry + 1]):
                neighbour = M.indices[link]
                if where[neighbour] < node_starts[slab]:
                    where[neighbour], nodes[count] = count, node_of[neighbour]
                    count += 1
                column = where[neighbour] - node_starts[slab]
                given[corners[slab] + column * depth + i] += M.values[link]
