"""What the eigenvalues of scaled blocks give: steps, products and the next scaling.

The scaled point is Λ on both sides, and a scaled direction is (D_x, D_s).
"""

import math

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import advanced, pointer
from kfipm.engine.iterates.semidefinite.blocks import Blocks, entries_of
from kfipm.linalg.numeric import dense
from kfipm.linalg.numeric.dense import Matrix
from kfipm.linalg.numeric.eigenvalues import decompose, extremes


@jit_pass
def rates(
    blocks: Blocks, point: Floats, D: Floats, both: bool, tolerance: float
) -> tuple[float, float]:
    """Estimates of the least eigenvalue of Λ^(−1/2)DΛ^(−1/2), and if `both` of the largest."""
    least, largest, total = math.inf, -math.inf, 0.0
    for k in range(len(blocks.orders)):
        block, own = pointer(D, blocks.scaled[k]), pointer(point, blocks.spectral[k])
        low, high = extremes(blocks.orders[k], block, own, both, tolerance, blocks.work)
        least, largest, total = min(least, low), max(largest, high), total + low
    for i in range(1, len(D) - blocks.scaled[-1] + 1):
        rate = D[-i] / point[-i]
        least, largest, total = min(least, rate), max(largest, rate), total + rate
    return (math.nan, math.nan) if math.isnan(total) else (least, largest)


@jit_pass
def exact_rates(blocks: Blocks, point: Floats, D: Floats, out: Floats) -> None:
    """All eigenvalues of Λ^(−1/2)DΛ^(−1/2)."""
    relative, roots = pointer(blocks.first, 0), pointer(blocks.second, 0)
    for k in range(len(blocks.orders)):
        order, block = blocks.orders[k], pointer(D, blocks.scaled[k])
        for i in range(order):
            roots[i] = 1 / math.sqrt(point[blocks.spectral[k] + i])
        for j in range(order):
            for i in range(j, order):
                relative[j * order + i] = roots[i] * roots[j] * block[j * order + i]
        decompose(order, relative, pointer(out, blocks.spectral[k]), False, blocks.work)
    for i in range(1, len(point) - blocks.spectral[-1] + 1):
        out[-i] = D[-i] / point[-i]


@jit_pass
def corrected_side(blocks: Blocks, point: Floats, change: Floats, D: Floats, out: Floats) -> None:
    """The R with Λ∘R = diag(change) − D_x∘D_s, for the affine D_s = D and D_x = −Λ − D."""
    for k in range(len(blocks.orders)):
        order, own = blocks.orders[k], pointer(point, blocks.spectral[k])
        block, R = pointer(D, blocks.scaled[k]), pointer(out, blocks.scaled[k])
        dense.gram(order, order, block, R)
        for j in range(order):
            R[j * order + j] += change[blocks.spectral[k] + j]
            column, given, of_column = advanced(R, j * order), advanced(block, j * order), own[j]
            for i in range(order):
                column[i] = given[i] + 2 * column[i] / (own[i] + of_column)
    for i in range(1, len(D) - blocks.scaled[-1] + 1):
        out[-i] = D[-i] + (change[-i] + D[-i] * D[-i]) / point[-i]


@jit_pass
def _after(order: int, point: Matrix, alpha: float, D: Matrix, out: Matrix) -> None:
    """Λ + αD."""
    dense.set_column(order * order, alpha, D, out)
    for i in range(order):
        out[i * order + i] += point[i]


@jit_pass
def _seen_from_x(blocks: Blocks, k: int, point: Floats, alpha: float, D: Floats) -> bool:
    """With Λ + αD_x = LLᵀ, put L in the first workspace and Lᵀ(Λ + αD_s)L in the third."""
    order, own, at = blocks.orders[k], pointer(point, blocks.spectral[k]), blocks.scaled[k]
    L, S = pointer(blocks.first, 0), pointer(blocks.third, 0)
    _after(order, own, alpha, pointer(D, at), L)
    if not dense.cholesky(order, L, blocks.work.integers):
        return False
    for j in range(order):
        dense.clear(j, advanced(L, j * order))
    _after(order, own, alpha, pointer(D, len(D) // 2 + at), S)
    dense.triangular_congruence(order, L, S, pointer(blocks.second, 0))
    return True


@jit_pass
def rescale(
    blocks: Blocks,
    frames: Floats,
    point: Floats,
    alpha: float,
    D: Floats,
    new_frames: Floats,
    new_point: Floats,
    x: Floats,
) -> bool:
    """The blocks' F, Λ and X after a step along D = (D_x, D_s). False if it leaves the cone.

    With Lᵀ(Λ + αD_s)L = VΛ₊²Vᵀ, the new F is Λ₊^(−1/2)VᵀLᵀF. Nothing is inverted, and only scaled
    matrices are factored, which are well conditioned.
    """
    L, V, moved = pointer(blocks.first, 0), pointer(blocks.third, 0), pointer(blocks.second, 0)
    for k in range(len(blocks.orders)):
        order, width = blocks.orders[k], blocks.widths[k]
        values, F = pointer(new_point, blocks.spectral[k]), pointer(new_frames, blocks.frames[k])
        if not _seen_from_x(blocks, k, point, alpha, D):
            return False
        decompose(order, V, values, True, blocks.work)
        if not values[0] > 0:
            return False
        dense.set_column(order * width, 1.0, pointer(frames, blocks.frames[k]), moved)
        dense.times_upper(order, width, L, moved)
        for j in range(order):
            values[j], vector = math.sqrt(values[j]), advanced(V, j * order)
            dense.rescale_column(order, 1 / math.sqrt(values[j]), vector)
        dense.multiply_transposed(order, width, V, moved, F)
        _weighted(order, width, values, F, L)
        entries_of(blocks, k, order, F, L, x)
    return True


@jit_pass
def _weighted(order: int, width: int, values: Matrix, F: Matrix, out: Matrix) -> None:
    """ΛF."""
    for j in range(width):
        column, given = advanced(out, j * order), advanced(F, j * order)
        for i in range(order):
            column[i] = values[i] * given[i]


@jit_pass
def products(blocks: Blocks, point: Floats, alpha: float, D: Floats, out: Floats) -> None:
    """The eigenvalues of XS after a step along D = (D_x, D_s). NaN if X leaves the cone."""
    for k in range(len(blocks.orders)):
        values = pointer(out, blocks.spectral[k])
        if not _seen_from_x(blocks, k, point, alpha, D):
            out[0] = math.nan
            return
        decompose(blocks.orders[k], pointer(blocks.third, 0), values, False, blocks.work)
    for i in range(1, len(point) - blocks.spectral[-1] + 1):
        out[-i] = (point[-i] + alpha * D[len(D) // 2 - i]) * (point[-i] + alpha * D[-i])


@jit_pass
def product_spectrum(
    blocks: Blocks, point: Floats, alpha: float, D: Floats, V: Floats, out: Floats
) -> None:
    """The eigenvalues of (Λ + αD_x)∘(Λ + αD_s), and their vectors V."""
    X, S, half = pointer(blocks.first, 0), pointer(blocks.second, 0), len(D) // 2
    for k in range(len(blocks.orders)):
        order, own, at = blocks.orders[k], pointer(point, blocks.spectral[k]), blocks.scaled[k]
        _after(order, own, alpha, pointer(D, at), X)
        _after(order, own, alpha, pointer(D, half + at), S)
        product = pointer(V, at)
        dense.multiply(order, order, order, X, S, product)
        for j in range(order):
            for i in range(j + 1, order):
                product[j * order + i] = 0.5 * (product[j * order + i] + product[i * order + j])
        decompose(order, product, pointer(out, blocks.spectral[k]), True, blocks.work)
    for i in range(1, half - blocks.scaled[-1] + 1):
        out[-i] = (point[-i] + alpha * D[half - i]) * (point[-i] + alpha * D[-i])


@jit_pass
def add_quotient(blocks: Blocks, point: Floats, V: Floats, change: Floats, out: Floats) -> None:
    """Add the R with Λ∘R = V diag(change) Vᵀ."""
    weighted, product = pointer(blocks.first, 0), pointer(blocks.second, 0)
    for k in range(len(blocks.orders)):
        order, own, at = blocks.orders[k], pointer(point, blocks.spectral[k]), blocks.scaled[k]
        for j in range(order):
            value, vector = change[blocks.spectral[k] + j], pointer(V, at + j * order)
            dense.set_column(order, value, vector, advanced(weighted, j * order))
        dense.outer_products(order, order, weighted, pointer(V, at), product)
        for j in range(order):
            column, given = pointer(out, at + j * order), advanced(product, j * order)
            for i in range(order):
                column[i] += 2 * given[i] / (own[i] + own[j])
    for i in range(1, len(out) - blocks.scaled[-1] + 1):
        out[-i] += change[-i] / point[-i]
