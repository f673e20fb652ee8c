"""Solving with a dense Gram matrix H = ÃÃᵀ, whose condition number is the square of Ã's.

Where a pivot of H is lost in rounding, its row of à is nearly a combination of the *strong* rows.
Such *weak* rows are replaced by what is left of them, the rows of B = NÃ, which are formed from Ã
itself. That has the accuracy of a QR factorisation, and pays its price only for the weak rows.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg import blas, lapack

from kfipm._support.arrays import Floats, Indices
from kfipm.linalg.numeric.dense import cholesky_solve

# A pivot under this share of its diagonal entry has too few digits left.
_WEAK = 1e-10
# A weak row's pivot needs these shares of its square, and of its square along the strong rows.
_LEAST_PIVOT, _LEAST_REST = 1e-12, 1.0
_MOST_ROUNDS, _SHIFT = 4, 1e-13

RowMap: TypeAlias = Callable[[Floats], Floats]


class WeakRows(NamedTuple):
    N: Floats
    B: Floats


def times(rows: Floats, vector: Floats, *, transposed: bool = False) -> Floats:
    return np.asarray(blas.dgemv(1.0, rows.T, vector, trans=not transposed))


class Gram:
    """Fill the lower triangle of `matrix`, which is stored by columns, and then factor it.

    Among the weak rows, H gains `damping`² times its diagonal.
    """

    def __init__(self, size: int) -> None:
        self.damping = 1e-16
        self.size, self.values = size, np.zeros(size * size)
        self.matrix, self.diagonal = self.values.reshape(size, size).T, self.values[:: size + 1]
        self._strong: Indices | None = None

    def factor(self, shift: float) -> bool:
        """By Cholesky, with the diagonal raised by this share. False if a pivot is lost."""
        self._strong = None
        self.diagonal *= 1 + shift
        return bool(lapack.dpotrf(self.matrix, lower=1, clean=0, overwrite_a=1)[1] == 0)

    def factor_strong_rows(self, terms: Floats) -> Indices:
        """With pivoting. Returns the weak rows. Each Hᵢᵢ was summed from `terms` of this size."""
        terms = np.maximum(terms, self.diagonal)
        self._scale = np.where(terms > 0, terms, np.inf) ** -0.5
        self.matrix *= self._scale
        self.matrix *= self._scale[:, None]
        _, order, rank, _ = lapack.dpstrf(self.matrix, tol=_WEAK, lower=1, overwrite_a=1)
        self._strong = order[:rank] - 1
        return np.asarray(order[rank:] - 1)

    def solve(self, side: Floats) -> Floats:
        """In place. `side` has an entry for each row of Ã, and then for each of B, if any."""
        if (strong := self._strong) is None:
            cholesky_solve(self.values, self.size, side)
            return side
        scale = self._scale[strong]
        part = np.concatenate((scale * side[strong], side[self.size :]))
        cholesky_solve(self.values, self.size, part)
        side[: self.size] = 0.0
        side[strong], side[self.size :] = scale * part[: len(strong)], part[len(strong) :]
        return side

    def factor_weak_rows(self, weak: Indices, combined: RowMap, against: RowMap) -> WeakRows | None:
        """Complete the factor with the rows of B. `combined(N)` is NÃ, and `against(B)` BÃᵀ."""
        assert self._strong is not None
        strong, rank, N = self._strong, len(self._strong), np.zeros((len(weak), self.size))
        if len(weak) == 0 or rank == 0:
            return None
        L, scale = np.asfortranarray(self.matrix[:rank, :rank]), self._scale[strong]
        N[:, strong] = blas.dtrsm(-1.0, L, self.matrix[rank:, :rank], side=1, lower=1)
        N[np.arange(len(weak)), weak] = 1.0
        N *= self._scale
        B = combined(N)
        for _ in range(_MOST_ROUNDS):
            gram, added = _gram(B), _gram(self.damping * N / self._scale)
            overlap = blas.dtrsm(1.0, L, against(B)[:, strong] * scale, 1, 1, trans_a=1)
            shared = _gram(overlap)
            corner, failure = lapack.dpotrf(gram - shared + added, lower=1)
            least = _LEAST_PIVOT * gram.diagonal() + _LEAST_REST * shared.diagonal()
            if not failure and (corner.diagonal() ** 2 > least).all():
                self.matrix[rank:, :rank], self.matrix[rank:, rank:] = overlap, corner
                return WeakRows(N, B)
            # Take off what rounding has left along the strong rows, and orthonormalise the rest.
            excess = np.zeros(N.shape)
            excess[:, strong] = blas.dtrsm(1.0, L, overlap, side=1, lower=1) * scale
            N, B = N - excess, B - combined(excess)
            gram = _gram(B)
            root, failure = lapack.dpotrf(gram + np.diag(_SHIFT * gram.diagonal()), lower=1)
            if failure:
                break
            N, B = (blas.dtrsm(1.0, root, part.T, 1, 1, 1, overwrite_b=1).T for part in (N, B))
        return None


def _gram(rows: Floats) -> Floats:
    """Its lower triangle. NumPy has a BLAS of its own, whose threads would fight SciPy's."""
    return np.asarray(blas.dsyrk(1.0, rows.T, trans=1, lower=1))
