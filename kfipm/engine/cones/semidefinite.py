"""Cones of semidefinite matrices. Blocks of one order form a stack, which LAPACK takes at once."""

from functools import partial

import numpy as np

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit_pass
from kfipm._support.compiler.pointers import pointer
from kfipm.engine.cones.protocol import Spectrum
from kfipm.linalg.numeric.dense import unpack
from kfipm.problems.cones import ROOT_TWO, position_in_triangle, triangle


class Semidefinite:
    """Implements `Cone`, for `count` matrices of one order.

    The scaling is the stack `G` with G⁻¹ZG⁻ᵀ = GᵀWG = Λ, a diagonal matrix. It is updated by a
    factor at each move, and never inverted.
    """

    def __init__(self, order: int, count: int) -> None:
        self.order, self.count, length = order, count, order * (order + 1) // 2
        self.size, self.rank = count * length, count * order
        on_diagonal = position_in_triangle(np.arange(order), np.arange(order))
        self._on_diagonal = (length * np.arange(count)[:, None] + on_diagonal).ravel()
        self._rows, self._columns = triangle(order)
        self.G = np.tile(np.eye(order), (count, 1, 1))
        self._set_eigenvalues(np.ones((count, order)))

    def rescale(self, z: Floats, w: Floats, scaled_z: Floats, scaled_w: Floats) -> None:
        """With Z = LLᵀ and LᵀWL = VΛ²Vᵀ in the present scaling, G gains the factor LVΛ^(−1/2)."""
        root = _cholesky(self.matrices(scaled_z))
        squares, vectors = _eigh(transposed(root) @ self.matrices(scaled_w) @ root)
        self.G = self.G @ (root @ (vectors * squares[:, None, :] ** -0.25))
        self._set_eigenvalues(np.sqrt(squares))

    def matrices(self, u: Floats) -> Floats:
        out = np.empty((self.count, self.order, self.order))
        _unpack(u, self.order, out.reshape(-1))
        return out

    def vector(self, matrices: Floats) -> Floats:
        """Of the matrices' symmetric parts."""
        out = np.empty(self.size)
        _pack(np.ascontiguousarray(matrices).reshape(-1), self.order, out)
        return out

    def compose(self, values: Floats) -> Floats:
        out = np.zeros(self.size)
        out[self._on_diagonal] = values
        return out

    def diagonal(self, u: Floats) -> Floats:
        return u[self._on_diagonal]

    def product(self, a: Floats, b: Floats) -> Floats:
        return self.vector(self.matrices(a) @ self.matrices(b))

    def divide(self, u: Floats) -> Floats:
        return u / self._arithmetic_means

    def spectrum(self, u: Floats) -> Spectrum:
        eigenvalues, vectors = _eigh(self.matrices(u))
        return Spectrum(eigenvalues.ravel(), partial(self._composed, vectors))

    def rates(self, u: Floats) -> Floats:
        return _eigenvalues(self.matrices(u / self._geometric_means))

    def products(self, scaled_z: Floats, scaled_w: Floats) -> Floats:
        root = _cholesky(self.matrices(scaled_z))
        return _eigenvalues(transposed(root) @ self.matrices(scaled_w) @ root)

    def _set_eigenvalues(self, eigenvalues: Floats) -> None:
        self.eigenvalues = eigenvalues.ravel()
        self.point = self.compose(self.eigenvalues)
        of_row, of_column = eigenvalues[:, self._rows], eigenvalues[:, self._columns]
        self._arithmetic_means = (0.5 * (of_row + of_column)).ravel()
        self._geometric_means = np.sqrt(of_row * of_column).ravel()

    def _composed(self, vectors: Floats, values: Floats) -> Floats:
        return self.vector((vectors * values.reshape(self.count, 1, -1)) @ transposed(vectors))


def transposed(stack: Floats) -> Floats:
    return stack.transpose(0, 2, 1)


# Where LAPACK fails, these three give NaN, as the other cones' square roots do.


def _cholesky(stack: Floats) -> Floats:
    try:
        return np.asarray(np.linalg.cholesky(stack), float)
    except np.linalg.LinAlgError:
        return np.full(stack.shape, np.nan)


def _eigh(stack: Floats) -> tuple[Floats, Floats]:
    if not np.isfinite(stack).all():
        return np.full(stack.shape[:2], np.nan), stack
    return np.linalg.eigh(stack)


def _eigenvalues(stack: Floats) -> Floats:
    if not np.isfinite(stack).all():
        return np.full(stack.shape[0] * stack.shape[1], np.nan)
    return np.asarray(np.linalg.eigvalsh(stack), float).ravel()


@jit_pass
def _unpack(vector: Floats, order: int, out: Floats) -> None:
    for k in range(len(out) // (order * order)):
        matrix = pointer(out, k * order * order)
        unpack(order, pointer(vector, k * order * (order + 1) // 2), matrix)


@jit_pass
def _pack(stack: Floats, order: int, out: Floats) -> None:
    at = 0
    for corner in range(0, len(stack), order * order):
        for j in range(order):
            for i in range(j):
                both = stack[corner + j * order + i] + stack[corner + i * order + j]
                out[at + i] = both * (1 / ROOT_TWO)
            out[at + j] = stack[corner + j * order + j]
            at += j + 1
