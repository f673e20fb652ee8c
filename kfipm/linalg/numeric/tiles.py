"""Products of thin blocks, for which calling BLAS would cost more than the arithmetic.

Numba does not keep a tile of sums in vector registers, so the one inner loop is given to LLVM.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from kfipm._support.compiler.emitting import loop, members, on_stack

TILE_ROWS, TILE_COLUMNS = 8, 4

_DOUBLE, _LANE = ir.DoubleType(), ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, TILE_ROWS)


@intrinsic
def tile_product(
    _: Any, block: Any, stride: Any, pivots: Any, depth: Any, row: Any, out: Any
) -> Any:
    """out[c·ld + row + i] = −Σₖ block[row + i, k]·pivots[k]·block[c, k], for one tile of (i, c).

    `block` is column-major with this `stride`, and `out` is a pair (pointer, ld). The whole tile is
    read and written even at an edge, so both arrays need TILE_ROWS of room at their ends.
    """
    floats = types.CPointer(types.float64)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        block, stride, pivots, depth, row, out = values

        def at(pointer: Any, offset: Any) -> Any:
            return builder.gep(pointer, [offset])

        def as_vector(pointer: Any) -> Any:
            return builder.bitcast(pointer, _VECTOR.as_pointer())

        def broadcast(pointer: Any) -> Any:
            first = builder.insert_element(_VECTOR(None), builder.load(pointer), _LANE(0))
            return builder.shuffle_vector(first, first, ir.VectorType(_LANE, TILE_ROWS)(None))

        sums = [on_stack(builder, _VECTOR(None)) for _ in range(TILE_COLUMNS)]
        with loop(builder, depth) as k:
            column = at(block, builder.mul(k, stride))
            entries = builder.load(as_vector(at(column, row)), align=8)
            weighted = builder.fmul(entries, broadcast(at(pivots, k)))
            for c, total in enumerate(sums):
                term = builder.fmul(
                    weighted, broadcast(at(column, row.type(c))), flags=["contract"]
                )
                builder.store(builder.fsub(builder.load(total), term, flags=["contract"]), total)
        target, leading = members(builder, out)
        for c, total in enumerate(sums):
            place = at(target, builder.add(row, builder.mul(leading, row.type(c))))
            builder.store(builder.load(total), as_vector(place), align=8)

    matrix, size = types.Tuple((floats, types.int64)), types.int64
    return types.void(floats, size, floats, size, size, matrix), generate
