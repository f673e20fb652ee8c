"""A point of a standard form's embedding, as the methods move it."""

import math

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.protocols import Breakdown, no_direction, one_per_eigenvalue
from kfipm.engine.iterates.proximity import Proximity, measure
from kfipm.engine.iterates.rescues import Rescues
from kfipm.engine.iterates.semidefinite import blocks, spectra
from kfipm.engine.iterates.semidefinite.ladder import Ladder
from kfipm.engine.iterates.semidefinite.line import SemidefiniteLine
from kfipm.engine.iterates.semidefinite.newton import Direction, Newton
from kfipm.engine.iterates.semidefinite.point import Point
from kfipm.kernels.kernel import Kernel
from kfipm.linalg.vectors import add_scaled, dot, total

# The fractions of the way to the boundary, for a short step and for a full one.
_LEAST_FRACTION, _MOST_FRACTION = 0.9, 0.99
# The share of the affine step that is counted on. A bolder aim leaves the point off centre.
_TRUSTED = 0.8
# How exactly the boundary is found, for the affine direction and for one that is followed.
_ROUGHLY, _CLOSELY = 5e-3, 1e-3
_SHRUNK, _LARGEST_DRIFT = 1e-2, 1e-3
_BACKTRACK, _MOST_BACKTRACKS = 0.9, 30
# The multiplications of a further direction: for each order³ of a block, and for a call.
_PER_CUBE, _PER_CALL = 12, 1e6


class SemidefiniteIterate:
    """Implements `WatchedIterate`. Both sides take the same step, the shorter one."""

    _reached: tuple[float, Point] | None  # The latest step that was tried, and its point.
    _vectors: Floats | None  # The eigenvectors of the latest `products`, unless they are I.

    def __init__(self, newton: Newton, point: Point, kernel: Kernel, rescues: Rescues) -> None:
        self._newton, self._form, self._blocks = newton, newton.form, newton.form.blocks
        self.ladder = Ladder(newton, rescues)
        self.n, self._must_refine = len(point.eigenvalues), False
        self._size_of_s = 0.0  # The largest since the drift was last removed.
        orders, m = self._blocks.orders.astype(float), len(newton.form.b)
        further = _PER_CUBE * orders @ (orders * (orders + 100)) + 10 * m * m + _PER_CALL
        factoring = newton.form.schur_cost + m**3 / 6
        self.solves_per_factorisation = factoring / further if factoring > further else 0.0
        self._still = newton.new_direction(np.zeros)
        self.measure_by(kernel)
        self._arrive(point)

    def measure_by(self, kernel: Kernel) -> None:
        """Let Ψ be this kernel's from now on, with its n filled in."""
        self.kernel = kernel.at(self.n)
        self._native = self.kernel.native

    @property
    def is_interior(self) -> bool:
        return bool(self.point.eigenvalues.min() > 0 and math.isfinite(self.gap))

    @property
    def infeasibility(self) -> float:
        return max(self.primal_norm, self.dual_norm)

    def scaled(self, mu: float) -> Floats:
        return self.point.eigenvalues / math.sqrt(mu)

    def proximity(self, mu: float) -> Proximity:
        v, gradient = self.point.eigenvalues / np.sqrt(mu), np.empty(self.n)
        return Proximity(float(mu), v, gradient, *measure(*self._native, 0.0, v, gradient))

    def line(self, mu: float, gradient: Floats, share: float | None = None) -> SemidefiniteLine:
        point, R, rates = self.point, np.zeros(self._form.scaled_size), np.empty((2, self.n))
        change = -math.sqrt(mu) * one_per_eigenvalue(gradient, "gradient", self.n)
        with_gap = -dot(point.eigenvalues, change) / self.gap  # This share keeps Δx ⟂ Δs.
        if not math.isfinite(with_gap):
            raise no_direction(self.is_interior)
        R[self._form.diagonal], share = change, float(with_gap if share is None else share)
        self.ladder.factor(point)
        found = self.ladder.accurate(self._newton.direction(share, R), share, R)
        self._direction, self._reached = found, None
        spectra.exact_rates(self._blocks, point.eigenvalues, found.scaled_x, rates[0])
        spectra.exact_rates(self._blocks, point.eigenvalues, found.scaled_s, rates[1])
        boundary = _step_at(rates.min())
        return SemidefiniteLine(self.kernel, self.proximity(mu), math.inf, point, found, boundary)

    def move(self, primal: float, dual: float) -> None:
        point = self._after(float(min(primal, dual)))
        if point is None:
            raise Breakdown("a step has taken the point out of the cone")
        self._arrive(point)

    def products(self, primal: float = 0.0, dual: float = 0.0) -> Floats:
        eigenvalues = self.point.eigenvalues
        if primal == dual == 0:
            self._vectors = None
            return eigenvalues * eigenvalues
        alpha, products = float(min(primal, dual)), np.empty(self.n)
        self._vectors = np.empty(self._form.scaled_size)
        direction = self._direction.scaled
        spectra.product_spectrum(
            self._blocks, eigenvalues, alpha, direction, self._vectors, products
        )
        return products

    def predict(self) -> float:
        self.ladder.factor(self.point)
        self._affine = self._newton.affine()
        eigenvalues, D = self.point.eigenvalues, self._affine.scaled_s
        least, largest = spectra.rates(self._blocks, eigenvalues, D, True, _ROUGHLY)
        # D_x = −Λ − D_s has the rates −1 − those of D_s. The two are orthogonal.
        return (1 - _TRUSTED * min(_step_at(min(least, -1 - largest)), 1.0)) * self.gap

    def correct(self, change: Floats, share: float) -> tuple[float, float]:
        change, R = one_per_eigenvalue(change, "change", self.n), np.empty(self._form.scaled_size)
        spectra.corrected_side(
            self._blocks, self.point.eigenvalues, change, self._affine.scaled_s, R
        )
        self._share = float(share)
        longest = self._try(R)
        self.accept()
        return longest

    def recentre(self, change: Floats) -> tuple[float, float]:
        change, R = one_per_eigenvalue(change, "change", self.n), self._side.copy()
        change = change - total(change) / self.n  # So that gap and residuals still fall together.
        if self._vectors is None:
            R[self._form.diagonal] += change / self.point.eigenvalues
        else:
            spectra.add_quotient(self._blocks, self.point.eigenvalues, self._vectors, change, R)
        return self._try(R)

    def accept(self) -> None:
        self._direction, self._side, self._largest = self._trial
        self._reached = None

    def damped_steps(self) -> tuple[float, float]:
        """The point after the step shows a direction's error, which saves measuring it before."""
        if is_refined := self._must_refine:
            self._direction = self.ladder.accurate(self._direction, self._share, self._side)
            self._largest, self._reached = self._largest_step(self._direction), None
        fraction = _LEAST_FRACTION + (_MOST_FRACTION - _LEAST_FRACTION) * min(self._largest, 1.0)
        alpha = min(fraction * self._largest, 1.0)
        for _ in range(_MOST_BACKTRACKS if alpha > 0 else 0):
            if (point := self._after(alpha)) is not None:
                if is_refined or self._is_accurate(point, alpha):
                    return alpha, alpha
                break
            alpha *= _BACKTRACK  # The estimate has missed an eigenvalue.
        if is_refined:
            return 0.0, 0.0
        self._must_refine = True
        return self.damped_steps()

    def _is_accurate(self, after: Point, alpha: float) -> bool:
        error = after.primal - (1 - alpha * self._share) * self.point.primal
        size, allowed = math.sqrt(dot(error, error)), alpha * self.ladder.allowed(self._share)
        # The next error may be far larger, and finding that out here would waste a scaling.
        self._must_refine = size > 1e-2 * allowed
        return size <= allowed

    def _try(self, R: Floats) -> tuple[float, float]:
        direction = self._newton.direction(self._share, R)
        self._trial = direction, R, self._largest_step(direction)
        return (min(self._trial[2], 1.0),) * 2

    def _largest_step(self, direction: Direction) -> float:
        blocks, eigenvalues = self._blocks, self.point.eigenvalues
        of_x, _ = spectra.rates(blocks, eigenvalues, direction.scaled_x, False, _CLOSELY)
        of_s, _ = spectra.rates(blocks, eigenvalues, direction.scaled_s, False, _CLOSELY)
        return _step_at(min(of_s, of_x))

    def _after(self, alpha: float) -> Point | None:
        """None if it is outside the matrices' cones."""
        if self._reached is None or self._reached[0] != alpha:
            old, found, first = self.point, self._direction, len(self._blocks.rows)
            frames, eigenvalues, x = np.empty(len(old.frames)), np.empty(self.n), old.x.copy()
            scaling, D = (old.frames, old.eigenvalues), self._with_drift(found, alpha)
            if not spectra.rescale(self._blocks, *scaling, alpha, D, frames, eigenvalues, x):
                return None
            orthant = slice(first - len(x), None)
            x[orthant] += alpha * old.frames[orthant] * found.scaled_x[orthant]
            plain = x, old.y + alpha * found.y, old.s + alpha * found.s
            self._reached = alpha, Point(old.form, plain, frames, eigenvalues)
        return self._reached[1]

    def _with_drift(self, direction: Direction, alpha: float) -> Floats:
        """FSFᵀ differs from Λ by the rounding of earlier steps. Once S has shrunk, that counts."""
        if not (self._has_shrunk and alpha > 0):
            return direction.scaled
        point, D = self.point, direction.scaled.copy()
        drift = np.empty(self._form.scaled_size)
        blocks.scale(self._blocks, point.frames, point.s, drift)
        drift[self._form.diagonal] -= point.eigenvalues
        if math.sqrt(dot(drift, drift)) < _LARGEST_DRIFT * point.eigenvalues.min():
            add_scaled(D[len(drift) :], 1 / alpha, drift)
        return D

    def _arrive(self, point: Point) -> None:
        size = math.sqrt(dot(point.s, point.s))
        self._has_shrunk: bool = size < _SHRUNK * self._size_of_s
        self._size_of_s = size if self._has_shrunk else max(size, self._size_of_s)
        self.point, self.gap, self.tau_e, self.kappa_e = (
            point,
            point.gap,
            point.tau_e,
            point.kappa_e,
        )
        norms = point.primal_norm, point.dual_norm
        self.primal_norm, self.dual_norm = norms if point.form.x_is_primal else norms[::-1]
        self._reached = self._vectors = None
        self._direction = self._affine = self._still


def _step_at(rate: float) -> float:
    return math.inf if rate >= 0 else -1 / rate
