"""Newton directions on the embedding of a standard form, by the Schur complement H = A(W·W)Aᵀ.

As for any conic program, a direction is p + δ·(the point) with δ = Δτₑ/τₑ. For the scaled
right-hand side R, and a share η of the residuals to remove,

    Ap_x = −(η + δ)ρ_p,    p_s = (η + δ)ρ_d − Aᵀp_y,    p_x = FᵀRF − 2δx − Wp_sW,
    ρ_dᵀp_x + ρ_pᵀp_y − δ·gap = −⟨Λ, R⟩ − η·gap.

With u = A(Wρ_dW), the first three give Hp_y = (η + δ)(u − ρ_p) + 2δAx − A(FᵀRF), and the last gives
δ. So a direction takes two products of whole matrices: one for FᵀRF, and one to scale Δs.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from kfipm._support.arrays import Floats, Indices
from kfipm._support.compiler.jit import jit_pass
from kfipm.engine.iterates.semidefinite import blocks
from kfipm.engine.iterates.semidefinite.point import Point
from kfipm.engine.iterates.semidefinite.standard_form import StandardForm
from kfipm.linalg import memory
from kfipm.linalg.sparse import product
from kfipm.linalg.systems.gram import Gram, WeakRows, times
from kfipm.linalg.vectors import add_scaled, dot

_SHIFT = 1e-15  # The share by which the diagonal of H is raised.
_BYTES_PER_WEAK_ENTRY = 32


class Direction(NamedTuple):
    """Views of one `vector`. `scaled` holds D_x and then D_s."""

    vector: Floats
    y: Floats
    s: Floats
    scaled: Floats
    scaled_x: Floats
    scaled_s: Floats


class Newton:
    def __init__(self, form: StandardForm) -> None:
        self.form, self.gram = form, Gram(len(form.b))
        self._weighted = np.empty(len(form.c))
        self._weak: WeakRows | None = None

    def assemble(self, point: Point) -> None:
        form, gram, self.point = self.form, self.gram, point
        gram.values[:] = 0.0
        complement = form.stars, gram.values, gram.size
        blocks.weigh(form.blocks, point.frames, *complement, point.dual, self._weighted)
        _add_orthant(*form.columns, len(form.blocks.rows), point.frames, gram.values, gram.size)

    def factor(self) -> bool:
        self._weak = None
        return self.gram.factor(_SHIFT)

    def factor_in_two_levels(self) -> None:
        A, sizes = self.form.A, np.empty(len(self.form.c))
        blocks.entry_sizes(self.form.blocks, self.point.frames, sizes)
        weak = self.gram.factor_strong_rows(product(A._replace(values=A.values**2), sizes))
        fits = memory.fits(_BYTES_PER_WEAK_ENTRY * len(weak) * self.form.scaled_size)
        self._weak = (
            self.gram.factor_weak_rows(weak, self._combined, self._against) if fits else None
        )

    @cached_property
    def _matrices(self) -> tuple[Any, Any]:
        """A and Aᵀ, for products with many vectors."""
        A = scipy.sparse.csr_array(self.form.A[::-1], shape=(len(self.form.b), len(self.form.c)))
        return A, A.T

    def _combined(self, ys: Floats) -> Floats:
        """F(Aᵀy)Fᵀ for each y."""
        rows, plain = np.empty((len(ys), self.form.scaled_size)), self._matrices[1] @ ys.T
        for s, row in zip(np.ascontiguousarray(plain.T), rows, strict=True):
            blocks.scale(self.form.blocks, self.point.frames, s, row)
        return rows

    def _against(self, rows: Floats) -> Floats:
        """A(FᵀRF) for each R."""
        plain = np.empty((len(rows), len(self.form.c)))
        for R, x in zip(rows, plain, strict=True):
            blocks.unscale(self.form.blocks, self.point.frames, R, x)
        return np.asarray(self._matrices[0] @ plain.T).T

    def after_factoring(self) -> None:
        point, u, self._Ax = self.point, product(self.form.A, self._weighted), self.point.Ax
        primal = self._extended(point.primal)
        if self._weak is not None:
            u = np.concatenate((u, times(self._weak.B, self.scaled(point.dual))))
            self._Ax = np.concatenate((point.Ax, times(self._weak.B, point.scaled())))
        self._per_share, self._in_last = u - primal, u + primal
        self._border = self.gram.solve(self._per_share + 2 * self._Ax)
        self._square = dot(point.dual, self._weighted)
        pivot = point.gap + 2 * dot(point.dual, point.x) + self._square
        # The pivot is at least τₑκₑ, unless rounding has spoilt it.
        pivot = abs(pivot - dot(self._in_last, self._border))
        self._pivot = max(pivot, point.tau_e * point.kappa_e)

    def affine(self) -> Direction:
        """For R = −Λ and η = 1. Its D_x is not filled in."""
        point, side = self.point, self._per_share + self._Ax
        return self._completed(side, -dot(point.dual, point.x), 1.0, -point.eigenvalues[-1])

    def direction(self, share: float, R: Floats) -> Direction:
        point, unscaled = self.point, self.unscaled(R)
        excess = dot(point.eigenvalues, R[self.form.diagonal]) + share * point.gap
        side = product(self.form.A, unscaled)
        if self._weak is not None:
            side = np.concatenate((side, times(self._weak.B, R)))
        side = share * self._per_share - side
        found = self._completed(side, excess + dot(point.dual, unscaled), share, R[-1])
        np.subtract(R, found.scaled_s, out=found.scaled_x)
        return found

    def correction(self, error: Floats) -> Direction:
        """It changes AΔx − bΔτₑ by −`error`, and leaves the other equations as they are."""
        found = self._completed(self._extended(-error), 0.0, 0.0, 0.0)
        np.negative(found.scaled_s, out=found.scaled_x)
        return found

    def effect(self, direction: Direction) -> Floats:
        """AΔx − bΔτₑ. This is the equation that rounding spoils."""
        dx = self.unscaled(direction.scaled_x)
        return product(self.form.A, dx) - dx[-1] * self.form.b

    def scaled(self, s: Floats) -> Floats:
        scaled_s = np.empty(self.form.scaled_size)
        blocks.scale(self.form.blocks, self.point.frames, s, scaled_s)
        return scaled_s

    def unscaled(self, scaled_x: Floats) -> Floats:
        x = np.empty(len(self.form.c))
        blocks.unscale(self.form.blocks, self.point.frames, scaled_x, x)
        return x

    def _extended(self, of_rows: Floats) -> Floats:
        return (
            of_rows
            if self._weak is None
            else np.concatenate((of_rows, times(self._weak.N, of_rows)))
        )

    def _completed(self, side: Floats, excess: float, share: float, last: float) -> Direction:
        """`last` is R's entry for τₑ."""
        form, point, found, solution = (
            self.form,
            self.point,
            self.new_direction(),
            self.gram.solve(side),
        )
        delta = (excess + dot(self._in_last, solution) - share * self._square) / self._pivot
        add_scaled(solution, delta, self._border)
        y, of_weak = solution[: len(form.b)], solution[len(form.b) :]
        np.subtract((share + delta) * point.dual, product(form.columns, y), out=found.s)
        found.s[-1] = last = (last - 2 * delta * point.eigenvalues[-1]) / point.frames[-1]
        blocks.scale(form.blocks, point.frames, found.s, found.scaled_s)
        if self._weak is not None:
            add_scaled(found.scaled_s, -1.0, times(self._weak.B, of_weak, transposed=True))
            y += times(self._weak.N, of_weak, transposed=True)
            np.subtract((share + delta) * point.dual, product(form.columns, y), out=found.s)
            found.s[-1] = last
        np.add(y, delta * point.y, out=found.y)
        add_scaled(found.s, delta, point.s)
        found.scaled_s[self.form.diagonal] += delta * point.eigenvalues
        return found

    def new_direction(self, allocate: Callable[[int], Floats] = np.empty) -> Direction:
        m, size = len(self.form.b), self.form.scaled_size
        vector = allocate(m + len(self.form.c) + 2 * size)
        scaled = vector[-2 * size :]
        return Direction(
            vector, vector[:m], vector[m : -2 * size], scaled, scaled[:size], scaled[size:]
        )


@jit_pass
def _add_orthant(
    starts: Indices, rows: Indices, values: Floats, first: int, frames: Floats, H: Floats, m: int
) -> None:
    """The columns of A from `first` on, each times x/s."""
    count = len(starts) - 1
    for k in range(first, count):
        for a in range(starts[k], starts[k + 1]):
            weight = frames[k - count] ** 2 * values[a]
            for b in range(a, starts[k + 1]):
                H[rows[a] * m + rows[b]] += weight * values[b]
