"""The order of a kernel that changes with n, such as one with q = log(n)/2.

The bound needs ψ′ where ψ = Ψ, and ψ″ where −ψ′ is twice that. Both points move with n. Each is
sought as t = exp(±u·m), for a monomial m in n: the formula is expanded in n with u as a symbol, and
u is then found numerically. It enters the constant, and never an exponent.

Leading terms are enough. For an eligible kernel, log ψ′ changes at most as fast as log ψ, and by
2ψ″² > ψ′ψ‴, log ψ″ at most twice as fast as log(−ψ′).
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

import sympy
from attrs import frozen
from flint import arb
from scipy.optimize import brentq
from sympy import Expr

from kfipm.analysis.asymptotics.constants import enclosure, vanishes
from kfipm.analysis.asymptotics.effort import Effort, Undecided
from kfipm.analysis.asymptotics.expanding import Expander
from kfipm.analysis.asymptotics.scale import POSITION, Scale
from kfipm.analysis.asymptotics.signs import Point
from kfipm.analysis.asymptotics.terms import (
    ONE,
    Exponential,
    Factor,
    Monomial,
    Term,
    X,
    iterated_log,
)
from kfipm.analysis.orders.formula import N, at_1
from kfipm.formulas.arithmetic.balls import BASE_PRECISION, PRECISIONS, precision, sharpen
from kfipm.formulas.arithmetic.quadrature import gauss_legendre, integrate
from kfipm.formulas.symbolic import slope_of, t

_RATE = sympy.Symbol("_rate", positive=True)  # m
_HALF = sympy.S.Half
# Not a simple fraction, since terms tie at those.
_FIRST_POSITION = 0.9312345
_WIDENINGS, _NEARBY = 10, 1e-7


@frozen(kw_only=True)
class MovingBehaviour:
    """Leading terms in n. G and y are as for a fixed kernel, and are taken at Ψ = Ψ₀."""

    psi0: Term
    slope: Term  # y
    depth: Term  # −log t, where −ψ′(t) = 2y
    g: Term  # G(2y)
    count: Term  # The integral of the inner bound
    is_far: bool  # Whether Ψ₀/τ → ∞


def behaviour_in_n(psi: Expr, update: str, effort: Effort) -> MovingBehaviour:
    slope = slope_of(psi)
    with suppress(Undecided):  # Rounded decimals leave ψ′(1) a hair off 0.
        if Expander({N: X}, Point(), effort).leading(at_1(slope, 1)).coefficient != 0:
            slope -= at_1(slope, 1)
    growth, barrier = _Growth(slope, effort), _Barrier(slope, effort)
    is_large = update == "large"
    tau = X if is_large else _number(1)
    log_beta = _number(math.log(2) / 2) if is_large else Term(_HALF) / X**_HALF
    psi0 = X * growth.after_update(tau / X, log_beta)

    def steps_per_e_fold(share: Term) -> Term:
        """Ψ/D(Ψ) at Ψ = share·Ψ₀."""
        y = growth.at(share * psi0)
        return _number(4) * share * psi0 * barrier.at(_number(2) * y) / y**2

    rise, scale = psi0 / tau, Scale(Point(), effort)
    if is_far := scale.trend(rise.monomial) > 0:
        count = _from_far_below(steps_per_e_fold, scale.log_term(rise))
    elif rise.monomial == ONE and (log_rise := math.log(_value(rise.coefficient))) > 1e-6:
        count = _integral(lambda x: steps_per_e_fold(_number(math.exp(-x))), log_rise, 1e-6)
    else:
        raise Undecided("an update raises Ψ by a vanishing share")
    y = growth.at(psi0)
    g, (rate, u) = barrier.at(_number(2) * y), next(barrier.roots(_number(2) * y))
    depth = Term(sympy.Float(u), rate)
    return MovingBehaviour(psi0=psi0, slope=y, depth=depth, g=g, count=count, is_far=is_far)


def _from_far_below(steps_per_e_fold: Callable[[Term], Term], e_folds: Term) -> Term:
    """If Ψ₀/τ → ∞ and Ψ/D follows a power of Ψ, the last e-folds below Ψ₀ take all the steps.

    Ψ/D increases, so those below Ψ₀/e_folds^(2/power) cannot matter.
    """
    top, half, low = (steps_per_e_fold(_number(share)) for share in (1, 2**-1, 2**-10))
    power = math.log2(_value((top / half).coefficient))
    if power > 0.01 and math.isclose(
        math.log2(_value((top / low).coefficient)), 10 * power, rel_tol=1e-5
    ):
        share = Term(sympy.S.One, e_folds.monomial ** -math.ceil(2 / power))
        fall = (steps_per_e_fold(share) / top).monomial
        factors = {factor for factor, _ in fall.powers | share.monomial.powers}
        misses = (fall.exponent(f) - power * share.monomial.exponent(f) for f in factors)
        if all(abs(_value(miss)) < 1e-4 for miss in misses):
            return top / _number(power)
    raise Undecided("the steps are spread over many orders of magnitude of Ψ")


def _integral(function: Callable[[float], Term], end: float, tolerance: float) -> Term:
    """From 0 to `end`, of a function whose monomial is the same throughout."""
    monomial = function(end).monomial

    def coefficient(x: arb) -> arb:
        if (term := function(float(x))).monomial != monomial:
            raise Undecided("the formula changes its order within a bounded range")
        return arb(_value(term.coefficient))

    with precision(BASE_PRECISION):
        total = integrate(coefficient, arb(0), arb(end), gauss_legendre(5), tolerance, halvings=8)
    return _number(float(total)) * Term(sympy.S.One, monomial)


class _Side(ABC):
    """One side of t = 1, on which `rising` increases from 0 and `wanted` is asked for."""

    direction: int

    def __init__(self, slope: Expr, effort: Effort) -> None:
        self.slope, self.curvature, self.effort = slope, slope_of(slope), effort
        self.scale = Scale(Point(), effort)
        self._expanders: dict[Monomial, list[tuple[Point, Expander]]] = {}
        self._last_rates: list[Monomial] = []

    @abstractmethod
    def rising(self, rate: Monomial, u: float) -> Term: ...

    @abstractmethod
    def wanted(self, rate: Monomial, u: float) -> Term: ...

    def leading(self, expression: Expr, rate: Monomial, u: float) -> Term:
        """At t = exp(±u·rate), with u as a symbol. The expansions of a nearby u are reused."""
        self.effort.spend()
        known, values = self._expanders.setdefault(rate, []), {POSITION.name: u}
        for point, expander in known:
            if point.stands_for(values):
                point.values = values
                return expander.leading(expression)
        place = sympy.exp(self.direction * POSITION * _RATE)
        variables = {N: X, _RATE: Term(sympy.S.One, rate), t: place}
        point = Point(values)
        known.insert(0, (point, expander := Expander(variables, point, self.effort)))
        return expander.leading(expression)

    def slope_at(self, rate: Monomial, u: float) -> Term:
        """|ψ′|. Its formula cancels near 1, so it is ψ″(1)|t − 1| as long as ψ″ stays put."""
        if self.scale.trend(rate) < 0:
            change = self.leading(self.curvature, rate, u) / self._near_1[0]
            if change.monomial == ONE and vanishes(change.coefficient - 1):
                return self._near_1[0] * Term(POSITION, rate)
        return Term(sympy.Integer(self.direction)) * self.leading(self.slope, rate, u)

    def at(self, target: Term) -> Term:
        """`wanted`, where `rising` is asymptotic to the target."""
        for rate, u in self.roots(target):
            with suppress(Undecided):
                below, above = (
                    self._wanted_at(rate, u * (1 + side * _NEARBY), target) for side in (-1, 1)
                )
                # They differ if the root is where one term of the formula overtakes another.
                ratio = above / below
                if ratio.monomial == ONE and abs(_value(ratio.coefficient) - 1) < 1e-3:
                    self._last_rates = [rate]
                    return below * _number(_value(ratio.coefficient) ** 0.5)
        raise Undecided("the point that the bound needs moves with n in a way not recognised")

    def _wanted_at(self, rate: Monomial, u: float, target: Term) -> Term:
        scale = Scale(Point({POSITION.name: u}), self.effort)
        term = scale.rewritten(self.wanted(rate, u), self.rising(rate, u), target, _varies)
        return _number(_value(term.coefficient, u)) * Term(sympy.S.One, term.monomial)

    def roots(self, target: Term) -> Iterator[tuple[Monomial, float]]:
        tried = set()
        for rate in itertools.chain(self._last_rates, self._rates(target)):
            if rate not in tried:
                tried.add(rate)
                try:
                    u = self._root(rate, target)
                except Undecided:
                    continue
                yield rate, u

    def _rates(self, target: Term) -> Iterator[Monomial]:
        """The monomials of which log t may be a multiple, the likeliest first."""
        sizes = [ONE]
        with suppress(Undecided):
            logarithm = target
            for _ in range(3):
                sizes.append((logarithm := self.scale.log_term(logarithm)).monomial)
        yield from sizes
        sizes += map(iterated_log, (1, 2, 3))
        with suppress(Undecided):
            curvature, third = (term.monomial for term in self._near_1)
            steepness = third / curvature  # ψ″ changes within 1/steepness of 1.
            yield from (size / steepness for size in sizes)
            yield from (target.monomial / curvature, (target.monomial / curvature) ** _HALF)
            yield target.monomial * steepness / curvature
        yield from sizes

    @cached_property
    def _near_1(self) -> list[Term]:
        """ψ″(1) and ψ‴(1), from this side."""
        expander = Expander({N: X}, Point(), self.effort)
        derivatives = (self.curvature, slope_of(self.curvature))
        return [expander.leading(at_1(derivative, self.direction)) for derivative in derivatives]

    def _root(self, rate: Monomial, target: Term) -> float:
        def excess(u: float) -> float:
            """The limit of log(rising/target)."""
            ratio = self.rising(rate, u) / target
            scale = Scale(Point({POSITION.name: u}), self.effort)
            if scale.sign(ratio.coefficient) <= 0:
                raise Undecided("the formula does not behave as an eligible kernel does")
            trend = scale.trend(ratio.monomial)
            return trend * math.inf if trend else _log_value(ratio.coefficient, u)

        near, first = _FIRST_POSITION, excess(_FIRST_POSITION)
        for _ in range(_WIDENINGS):
            far = near * (3 if first < 0 else 1 / 3)
            if ((second := excess(far)) < 0) != (first < 0):
                break
            near, first = far, second
        else:
            raise Undecided("there is no root at this rate")
        while math.isinf(first + second) or math.isnan(first + second):
            if abs(far - near) < _NEARBY * near / 10:
                return near
            middle = (near + far) / 2
            if ((value := excess(middle)) < 0) == (first < 0):
                near, first = middle, value
            else:
                far, second = middle, value
        return float(brentq(excess, near, far, xtol=1e-300, rtol=1e-10))


class _Barrier(_Side):
    """ψ″ at a given −ψ′."""

    direction = -1

    def rising(self, rate: Monomial, u: float) -> Term:
        return self.slope_at(rate, u)

    def wanted(self, rate: Monomial, u: float) -> Term:
        return self.leading(self.curvature, rate, u)


class _Growth(_Side):
    """ψ′ at a given ψ. ψ itself may be an integral, so it is found from ψ′."""

    direction = 1

    def wanted(self, rate: Monomial, u: float) -> Term:
        return self.slope_at(rate, u)

    def rising(self, rate: Monomial, u: float) -> Term:
        if (trend := self.scale.trend(rate)) > 0:
            return self.leading(t * self.slope, rate, u) / Term(self._power(rate, u))

        def integrand(v: float) -> Term:
            """ψ′ dt/dv at t = exp(v·rate)."""
            term = self.wanted(rate, v)
            value = _value(term.coefficient, v) * (1 if trend else math.exp(min(v, 700)))
            return _number(value) * Term(sympy.S.One, term.monomial * rate)

        return _integral(integrand, u, 1e-9)

    def _power(self, rate: Monomial, u: float) -> Expr:
        """The power of t that ψ follows far out: 1 + lim tψ″/ψ′."""
        index = self.leading(t * self.curvature, rate, u) / self.wanted(rate, u)
        trend = Scale(Point({POSITION.name: u}), self.effort).trend(index.monomial)
        if trend > 0:
            raise Undecided("the formula does not behave as an eligible kernel does")
        return 1 + (index.coefficient if trend == 0 else sympy.S.Zero)

    def after_update(self, level: Term, log_beta: Term) -> Term:
        """ψ(βϱ(level))."""
        for rate, u in self.roots(level):
            if self.scale.trend(rate) > 0:
                limit = _value(log_beta.coefficient) if log_beta.monomial == ONE else 0
                return level * _number(math.exp(limit * _value(self._power(rate, u), u)))
            trend = self.scale.trend(rate / log_beta.monomial)
            sum_of_logs = u * (trend >= 0) + _value(log_beta.coefficient) * (trend <= 0)
            return self.rising(rate if trend >= 0 else log_beta.monomial, sum_of_logs)
        raise Undecided("the point that the bound needs moves with n in a way not recognised")


def _varies(factor: Factor, exponent: Expr) -> bool:
    """Whether a power depends on u, or is otherwise no power of an iterated logarithm of n."""
    if isinstance(factor, Exponential) or exponent.has(POSITION):
        return True
    return isinstance(factor, Monomial) and any(_varies(*power) for power in factor.powers)


def _number(value: float) -> Term:
    if not math.isfinite(value) or value == 0:
        raise Undecided("a constant is beyond the range of doubles")
    return Term(sympy.Float(value))


def _ball(constant: Expr, u: float) -> arb:
    value = sharpen(lambda: enclosure(constant, {POSITION.name: arb(u)}), PRECISIONS)
    if not value.rel_accuracy_bits() >= 40 and not value.is_zero():
        raise Undecided("a constant could not be evaluated")
    return value


def _value(constant: Expr, u: float = math.nan) -> float:
    return float(constant if constant.is_Number else _ball(constant, u))


def _log_value(constant: Expr, u: float) -> float:
    return float(_ball(constant, u).log())
