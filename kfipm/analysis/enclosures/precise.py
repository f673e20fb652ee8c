"""A kernel evaluated on balls: rigorously from its formula, or else from its doubles."""

import copy
import math
from abc import ABC, abstractmethod
from functools import cache, cached_property, partial, reduce
from typing import Any

import numpy as np
import sympy
from flint import arb, arb_series, ctx

from kfipm.analysis.enclosures.antiderivative import Antiderivative
from kfipm.analysis.enclosures.inverses import RHO, VARRHO, invert
from kfipm.analysis.enclosures.memo import per_kernel
from kfipm.errors import InputError
from kfipm.formulas.arithmetic.balls import (
    BALLS,
    NAN,
    PRECISIONS,
    coefficients,
    constant_term,
    precision,
    sharpen,
    variable,
    without_constant,
)
from kfipm.formulas.arithmetic.program import Operations, Unsupported
from kfipm.formulas.arithmetic.quadrature import gauss_legendre_in_doubles
from kfipm.formulas.arithmetic.transcription import transcribe
from kfipm.formulas.symbolic import slope_of, t as symbol_t
from kfipm.kernels.definition import DERIVATIVES
from kfipm.kernels.kernel import Kernel
from kfipm.kernels.piece import Piece


class PreciseKernel(ABC):
    """`precisions` lists the working precisions, in bits, that are worth trying in turn."""

    precisions: tuple[int, ...]

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel

    @abstractmethod
    def derivative(self, order: int, t: Any) -> Any:
        """The order-th derivative of ψ, at the current precision."""

    @property
    def pieces(self) -> tuple["FormulaKernel", ...]:
        """The smooth pieces from t = 0 upwards, as in `Kernel.pieces`. Doubles have none."""
        return ()

    def joins(self) -> list[arb]:
        """Where its pieces meet, at the current precision."""
        return []

    def value(self, order: int, t: arb) -> arb:
        """The same at a point, with more precision if cancellation calls for it."""
        higher = tuple(bits for bits in self.precisions if bits > ctx.prec)
        return sharpen(lambda: self.derivative(order, t), (ctx.prec, *higher), digits=64)

    def varrho(self, z: Any) -> Any:
        return invert(self, VARRHO, z)

    def rho(self, z: Any) -> Any:
        return invert(self, RHO, z)

    @property
    def functions(self) -> Operations:
        """What a formula means by psi(x), rho(x) and the like."""
        derivatives = {name: partial(self.derivative, k) for k, name in enumerate(DERIVATIVES)}
        return {**derivatives, "varrho": self.varrho, "rho": self.rho}


class FormulaKernel(PreciseKernel):
    """Takes balls or series. `psi` is None where ψ is an integral.

    Rounded decimals in a formula leave ψ(1) or ψ′(1) a hair off 0, which at huge n shows. Unless
    `as_typed`, that tangent at 1 is subtracted.

    It is one smooth formula, which is ψ from `lower` to `upper` (exact SymPy numbers). For a piece
    of a kernel, `derivative` continues that formula beyond them, and ψ(1) = ψ′(1) = 0 holds only if
    1 is between them. If it is not, an integral ψ goes on from the `inner` neighbour's value.
    """

    precisions = PRECISIONS

    def __init__(
        self, kernel: Kernel, piece: Piece, as_typed: bool, inner: "FormulaKernel | None" = None
    ) -> None:
        super().__init__(kernel)
        self.lower, self.upper, formula = piece
        as_typed = as_typed or inner is not None
        slope = slope_of(formula)
        tilt = 0 if as_typed else _residue_at_1(slope)
        self.slope = transcribe(slope - tilt)
        self.psi = None
        if not formula.has(sympy.Integral):
            offset = 0 if as_typed else _residue_at_1(formula)
            self.psi = transcribe(formula - offset - tilt * (symbol_t - 1))
        self._inner, self._is_rigorous = inner, False
        self._last_series: tuple[Any, arb_series] | None = None

    @property
    def pieces(self) -> tuple["FormulaKernel", ...]:
        return (self,)

    @cached_property
    def rigorous(self) -> "FormulaKernel":
        """A twin for proofs, which never estimates the error of an integral."""
        twin = copy.copy(self)
        vars(twin).pop("_integral", None)
        twin._inner, twin._is_rigorous = self._inner and self._inner.rigorous, True
        return twin

    @cached_property
    def _integral(self) -> Antiderivative:
        origin = None
        if self._inner is not None:
            with precision(PRECISIONS[1]):
                join = transcribe(self.upper if self.upper < 1 else self.lower).run(BALLS, {})
                shift = self.derivative(1, join) * arb(0, join.rad())
                origin = join.mid(), self._inner.derivative(0, join) + shift
        return Antiderivative(partial(self.derivative, 1), self._is_rigorous, origin)

    def derivative(self, order: int, t: Any) -> Any:
        if order == 0 and self.psi:
            return self.psi.run(BALLS, {"t": t})
        if order == 1:
            return self.slope.run(BALLS, {"t": t})
        if not isinstance(t, arb_series):
            if order == 0:
                return self._integral(t)
            return self._slope_series(t, 3)[order - 1] * math.factorial(order - 1)
        series = self._slope_series(t[0], t.prec + 2)
        if order == 0:
            series = series.integral() + self._integral(t[0])
        for _ in range(order - 1):
            series = series.derivative()
        return series(without_constant(t))

    def _slope_series(self, centre: arb, length: int) -> arb_series:
        """The Taylor series of ψ′. A formula asks for several derivatives at one place in a row."""
        if not centre.is_finite():
            return arb_series([NAN] * length, prec=length)
        key = (centre.mid().man_exp(), centre.rad().man_exp(), length, ctx.prec)
        if self._last_series is None or self._last_series[0] != key:
            series = self.slope.run(BALLS, {"t": variable(centre, length)})
            self._last_series = key, arb_series(coefficients(series, length), prec=length)
        return self._last_series[1]


def _residue_at_1(formula: sympy.Expr) -> sympy.Expr:
    with precision(PRECISIONS[1]):
        value = transcribe(formula).run(BALLS, {"t": arb(1)})
    return formula.xreplace({symbol_t: sympy.S.One}) if value != 0 else sympy.S.Zero


class PiecewiseKernel(PreciseKernel):
    """Takes balls or series, and asks the pieces that they meet. A join is in the piece below."""

    precisions = PRECISIONS

    def __init__(self, kernel: Kernel, pieces: tuple[FormulaKernel, ...]) -> None:
        super().__init__(kernel)
        self._pieces = pieces
        self._joins = [transcribe(piece.upper) for piece in pieces[:-1]]

    @property
    def pieces(self) -> tuple[FormulaKernel, ...]:
        return self._pieces

    @cached_property
    def rigorous(self) -> "PiecewiseKernel":
        """A twin for proofs, which never estimates the error of an integral."""
        return PiecewiseKernel(self.kernel, tuple(piece.rigorous for piece in self._pieces))

    def joins(self) -> list[arb]:
        return [join.run(BALLS, {}) for join in self._joins]

    def derivative(self, order: int, t: Any) -> Any:
        x, is_series, joins = constant_term(t), isinstance(t, arb_series), self.joins()
        first = sum(x > join for join in joins)
        # A series speaks of both sides of its centre.
        last = len(joins) - sum(x < join if is_series else x <= join for join in joins)
        values = [piece.derivative(order, t) for piece in self._pieces[first : last + 1]]
        if len(values) == 1 or not is_series:
            return reduce(arb.union, values)
        # Across a join Taylor's theorem holds as far as ψ″, with any of its values there.
        terms = zip(*(coefficients(value, t.prec) for value in values), strict=True)
        hull = [reduce(arb.union, term) if order + k <= 2 else NAN for k, term in enumerate(terms)]
        return arb_series(hull, prec=t.prec)


class DoubleKernel(PreciseKernel):
    """Takes balls only. Their radii are estimates of the rounding error, and prove nothing."""

    precisions = (PRECISIONS[2],)

    _RELATIVE_ERROR = 1e-12
    _NEIGHBOURS = 1 + 2.0**-36 * np.arange(-3, 4)
    _NEAR_1 = 2.0**-10
    _NODES, _WEIGHTS = gauss_legendre_in_doubles(6)

    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        for order in (1, 2, 3):
            self._check_against_differences(order)

    def _check_against_differences(self, order: int) -> None:
        """A slip in a hand-written derivative could pass an ineligible kernel."""
        t = np.geomspace(0.01, 100, 40)
        before = getattr(self.kernel, DERIVATIVES[order - 1])
        with np.errstate(all="ignore"):
            given = getattr(self.kernel, DERIVATIVES[order])(t)
            fine, coarse = ((before(t + h) - before(t - h)) / (2 * h) for h in (1e-4 * t, 1e-3 * t))
            size = np.maximum(np.abs(before(t)), self.kernel.d2psi(1.0)) / t
            allowed = 10 * np.abs(fine - coarse) + 1e-5 * np.abs(given) + 1e-8 * size
            wrong = np.flatnonzero(np.abs(given - fine) > allowed)
        if len(wrong):
            at = wrong[np.argmin(np.abs(np.log(t[wrong])))]
            raise InputError(
                f"kernel {self.kernel.name}: {DERIVATIVES[order]}({t[at]:.6g}) = {given[at]:.6g}, "
                f"but the slope of {DERIVATIVES[order - 1]} there is {fine[at]:.6g}"
            )

    def derivative(self, order: int, t: Any) -> Any:
        h = t - 1
        if order < 2 and abs(h) < self._NEAR_1:
            # Here ψ and ψ′ cancel, and t may even round to 1: integrate ψ″ from 1 instead.
            share = (1 + self._NODES) / 2
            weights = self._WEIGHTS / 2 * (1 - share) ** (1 - order)
            mean = float(weights @ self.kernel.d2psi(1 + float(h) * share))
            return h ** (2 - order) * arb(mean, abs(mean) * self._RELATIVE_ERROR)
        if not 1e-305 < float(t) < 1e305:
            return NAN
        with np.errstate(all="ignore"):
            values = getattr(self.kernel, DERIVATIVES[order])(float(t) * self._NEIGHBOURS)
            # Second differences show noise; first differences show what an error in t does.
            noise = 16 * np.abs(np.diff(values, 2)).max()
            shift = np.abs(np.diff(values)).max() * 2.0**36 * (float(t.rad() / t) + 2.0**-52)
            radius = noise + shift + self._RELATIVE_ERROR * abs(values[3]) + 1e-300
        return arb(float(values[3]), float(radius)) if np.isfinite(radius) else NAN


@per_kernel
def precise_kernel(kernel: Kernel, as_typed: bool = False) -> PreciseKernel:
    pieces = kernel.pieces

    @cache
    def on_balls(k: int) -> FormulaKernel:
        inner = k + 1 if pieces[k].upper < 1 else k - 1 if pieces[k].lower > 1 else None
        return FormulaKernel(
            kernel, pieces[k], as_typed, None if inner is None else on_balls(inner)
        )

    try:
        formulas = tuple(map(on_balls, range(len(pieces))))
    except Unsupported:
        formulas = ()
    if len(formulas) > 1:
        return PiecewiseKernel(kernel, formulas)
    return formulas[0] if formulas else DoubleKernel(kernel)
