"""The part of the Newton equations that belongs to free entries and to vector cones.

Its *unknowns* are the nodes of the factored matrix, and then the entries that slabs eliminate.
An eliminated second-order block is held in the eigenvectors of its W. One that stays has

    W² = η²I + ffᵀ − ggᵀ,

with f and g along the first two eigenvectors, and gets two more nodes: ∓fᵀΔz and ±gᵀΔz.
"""

import math

import attrs
import numpy as np

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.bundles import Bundle
from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import pointer
from kfipm.engine.cones.vectors import into_frame, out_of_frame
from kfipm.linalg.systems.slabs import Slabs

# A point or a direction is one array with these rows. The scaled ones are zero where z is free.
Z, W, SCALED_Z, SCALED_W = range(4)


@attrs.frozen(slots=False, eq=False)
class Unknowns(Bundle):
    """The first entries of a vector are free, and the last are those of the vector cones."""

    starts: Indices  # This and the next two are the cones' own.
    axes: Floats
    weights: Floats
    free_places: Indices  # of the free entries, among the unknowns
    places: Indices  # of the cones' entries
    added: Indices  # For each block that stays, the first of its two more nodes. Otherwise 0.
    signs: Floats  # of the nodes' pivots
    fixed_slots: Indices  # of M in the matrix
    fixed_values: Floats
    square_slots: Indices  # of f and g, block after block
    values: Floats  # The right-hand side, and then the solution.
    framed_r: Floats


@jit_pass
def assemble(unknowns: Unknowns, out: Floats) -> None:
    """The matrix M + W² on the nodes, with the signs of the columns' equations turned."""
    starts, weights, signs = unknowns.starts, unknowns.weights, unknowns.signs
    for slot in range(len(out)):
        out[slot] = 0.0
    for link in range(len(unknowns.fixed_slots)):
        out[unknowns.fixed_slots[link]] += unknowns.fixed_values[link]
    link = 0
    for k in range(len(unknowns.added)):
        node, head, end = unknowns.added[k], starts[k], starts[k + 1]
        if node:
            square, (f, g) = weights[head] * weights[head + 1], _excesses(weights, head)
            out[node], out[node + 1] = signs[node], signs[node + 1]
            for i in range(head, end):
                axis = math.sqrt(0.5) * (unknowns.axes[i] if i > head else 1.0)
                out[unknowns.places[i]] += signs[node + 1] * square
                out[unknowns.square_slots[link]] = f * axis
                out[unknowns.square_slots[link + 1]] = -g * axis if i > head else g * axis
                link += 2
    for i in range(starts[-1], len(weights)):
        if unknowns.places[i] < len(signs):
            out[unknowns.places[i]] += signs[unknowns.places[i]] * weights[i] ** 2


@jit_pass
def _excesses(weights: Floats, head: int) -> tuple[float, float]:
    """‖f‖ and ‖g‖."""
    spread = max(weights[head] - weights[head + 1], 0.0)
    return math.sqrt(weights[head] * spread), math.sqrt(weights[head + 1] * spread)


@jit_pass
def scale_slabs(unknowns: Unknowns, slabs: Slabs, heads: Indices, added: Floats) -> None:
    """Bring the slabs into the eigenvectors of W, and scale them for the pivots W² + `added`.

    `heads` has the first entry of each eliminated block, and its length, in turn.
    """
    nodes, p = len(unknowns.signs), 0
    for k in range(0, len(heads), 2):
        head, length = heads[k], heads[k + 1]
        row, shift = unknowns.places[head] - nodes, 0.0
        p += row == slabs.first[p + 1]
        roots, axis = pointer(slabs.roots, row), pointer(unknowns.axes, head)
        for i in range(length):
            shift += added[nodes + row + i] / length
        for i in range(length):
            roots[i] = 1 / math.sqrt(unknowns.weights[head + i] ** 2 + shift)
        depth = np.int64(slabs.first[p + 1] - slabs.first[p])
        for at in range(slabs.corners[p] + row - slabs.first[p], slabs.corners[p + 1], depth):
            given, column = pointer(slabs.given, at), pointer(slabs.values, at)
            if length == 1:
                column[0] = given[0] * roots[0]
                continue
            into_frame(axis, length, given, column)
            for i in range(length):
                column[i] *= roots[i]


@jit_pass
def set_side(unknowns: Unknowns, g: Floats, r: Floats) -> None:
    """The right-hand side g + Wr."""
    starts, weights, places = unknowns.starts, unknowns.weights, unknowns.places
    side, offset = unknowns.values, len(g) - len(places)
    for i in range(len(unknowns.free_places)):
        side[unknowns.free_places[i]] = g[i]
    for k in range(len(unknowns.added)):
        head, node = np.int64(starts[k]), unknowns.added[k]
        length, axis = starts[k + 1] - head, pointer(unknowns.axes, head)
        own, own_g = pointer(side, places[head]), pointer(g, offset + head)
        framed, scale = pointer(unknowns.framed_r, head), pointer(weights, head)
        into_frame(axis, length, pointer(r, offset + head), framed)
        if node:
            side[node] = side[node + 1] = 0.0
            for i in range(length):
                own[i] = scale[i] * framed[i]
            out_of_frame(axis, length, own, own)
            for i in range(length):
                own[i] += own_g[i]
        else:
            into_frame(axis, length, own_g, own)
            for i in range(length):
                own[i] += scale[i] * framed[i]
    own_g, own_r = pointer(g, offset), pointer(r, offset)
    for i in range(starts[-1], len(places)):
        side[places[i]] = own_g[i] + weights[i] * own_r[i]


@jit_pass
def read_direction(unknowns: Unknowns, r: Floats, direction: Floats) -> None:
    """From Δz, the scaled WΔz, and Δw = W(r − WΔz)."""
    starts, weights, places = unknowns.starts, unknowns.weights, unknowns.places
    solution, size, offset = unknowns.values, len(r), len(r) - len(places)
    for i in range(len(unknowns.free_places)):
        direction[Z, i] = solution[unknowns.free_places[i]]
        direction[W, i] = direction[SCALED_Z, i] = direction[SCALED_W, i] = 0.0
    for k in range(len(unknowns.added)):
        head, node = np.int64(starts[k]), unknowns.added[k]
        length, axis, at = starts[k + 1] - head, pointer(unknowns.axes, head), offset + head
        own, scale = pointer(solution, places[head]), pointer(weights, head)
        dz, dw = pointer(direction, Z * size + at), pointer(direction, W * size + at)
        scaled_dz, framed = pointer(direction, SCALED_Z * size + at), unknowns.framed_r[head:]
        if node:
            for i in range(length):
                dz[i] = own[i]
            own = scaled_dz
            into_frame(axis, length, dz, own)
            # W² would magnify the rounding in this coordinate, which the added node holds alone.
            if scale[0] > 4 * scale[1]:
                own[0] = -unknowns.signs[node] * solution[node] / _excesses(weights, starts[k])[0]
        else:
            out_of_frame(axis, length, own, dz)
        for i in range(length):
            scaled_dz[i] = scale[i] * own[i]
            dw[i] = scale[i] * (framed[i] - scaled_dz[i])
        out_of_frame(axis, length, scaled_dz, scaled_dz)
        out_of_frame(axis, length, dw, dw)
    dz, dw = pointer(direction, Z * size + offset), pointer(direction, W * size + offset)
    scaled_dz, own_r = pointer(direction, SCALED_Z * size + offset), pointer(r, offset)
    for i in range(starts[-1], len(places)):
        dz[i] = solution[places[i]]
        scaled_dz[i] = weights[i] * dz[i]
        dw[i] = weights[i] * (own_r[i] - scaled_dz[i])
    scaled_dw = pointer(direction, SCALED_W * size + offset)
    for i in range(len(places)):
        scaled_dw[i] = own_r[i] - scaled_dz[i]
