"""Asymptotic expansions that are true on a whole tail, and not only in the limit.

An expansion is a sum of terms coefficient·monomial, the dominant one first. Its last coefficient
may be a ball: that term is the remainder, and holds all that was cut off.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, partial
from typing import Any

import sympy
from flint import arb

from kfipm.analysis.proving.tails.monomials import (
    ONE,
    Monomial,
    Tail,
    TooWide,
    as_growth,
    as_monomial,
)
from kfipm.analysis.proving.tails.numbers import Exact, Number, is_zero
from kfipm.formulas.arithmetic.balls import BALLS, coefficients, variable
from kfipm.formulas.arithmetic.program import Arithmetic, Unsupported

Term = tuple[Monomial, Number]
Expansion = tuple[Term, ...]

_HIGHEST_PRODUCT = 8
_MOST_PRODUCTS = 40_000


class TooShort(Exception):
    """The terms that were kept have cancelled. More of them may help."""


class Expansions:
    """Arithmetic on one tail, which keeps `length` exact terms."""

    def __init__(self, tail: Tail, length: int) -> None:
        self.tail, self.length = tail, length
        self.monomials, self.numbers = tail.monomials, tail.monomials.numbers

    def arithmetic(self) -> Arithmetic:
        add, times, over = self.add, self.multiply, self.divide
        one, sine, cosine = self.number(1), self._periodic("sin"), self._periodic("cos")

        def hyperbolic(sign: int, f: Expansion) -> Expansion:
            rising, falling = self.exp(f), self.exp(self.scaled(f, -1))
            return self.scaled(add(rising, self.scaled(falling, sign)), Fraction(1, 2))

        def asinh(f: Expansion) -> Expansion:
            root = self.power(add(one, times(f, f)), self.number(Fraction(1, 2)))
            return self.scaled(self.log(add(self.absolute(f), root)), self.sign(f))

        def extreme(side: int, f: Expansion, g: Expansion) -> Expansion:
            return f if self.sign(add(f, self.scaled(g, -1))) == side else g

        functions: dict[str, Callable[..., Expansion]] = {
            "exp": self.exp,
            "log": self.log,
            "sin": sine,
            "cos": cosine,
            "tan": lambda f: over(sine(f), cosine(f)),
            "cot": lambda f: over(cosine(f), sine(f)),
            "sinh": partial(hyperbolic, -1),
            "cosh": partial(hyperbolic, 1),
            "tanh": lambda f: over(hyperbolic(-1, f), hyperbolic(1, f)),
            "atan": self.atan,
            "asinh": asinh,
            "erf": self.erf,
        }
        return Arithmetic(
            {
                **functions,
                "sec": lambda f: over(one, cosine(f)),
                "csc": lambda f: over(one, sine(f)),
                "coth": lambda f: over(hyperbolic(1, f), hyperbolic(-1, f)),
                "sech": lambda f: over(one, hyperbolic(1, f)),
                "csch": lambda f: over(one, hyperbolic(-1, f)),
                "number": lambda top, bottom: self.number(Fraction(top, bottom)),
                "pi": lambda: self.number(self.numbers.tower.pi),
                "e": lambda: self.exp(one),
                "add": add,
                "mul": times,
                "power": self.power,
                "abs": self.absolute,
                "min": partial(extreme, -1),
                "max": partial(extreme, 1),
            }
        )

    def number(self, value: Number | int) -> Expansion:
        return self.summed([(ONE, Fraction(value) if isinstance(value, int) else value)])

    def summed(self, terms: Iterable[Term]) -> Expansion:
        """In order, with all that follows the first ball, or is too many, in the remainder."""
        totals: dict[Monomial, Number] = {}
        for monomial, c in terms:
            totals[monomial] = self.numbers.add(totals[monomial], c) if monomial in totals else c
        order = sorted(totals, key=self.monomials.by_size, reverse=True)
        kept = [(monomial, totals[monomial]) for monomial in order if not is_zero(totals[monomial])]
        for place, (monomial, c) in enumerate(kept):
            if isinstance(c, arb) or place == self.length:
                return (*kept[:place], (monomial, self.relative_to(monomial, kept[place:])))
        return tuple(kept)

    def relative_to(self, monomial: Monomial, terms: Iterable[Term]) -> arb:
        """A ball that holds Σ terms/monomial on the tail. No term may outgrow the monomial."""
        total = arb(0)
        for other, c in terms:
            value = self.numbers.ball(c)
            if other != monomial:
                share = self.tail.largest(self.monomials.quotient(other, monomial))
                value = (value * share).union(arb(0))
            total += value
        if not total.is_finite():
            raise TooWide
        return total

    def sign(self, f: Expansion) -> int:
        """Its strict sign on the whole tail, or 0 if it vanishes identically."""
        if not f:
            return 0
        value = self.relative_to(f[0][0], f)
        if not (value > 0 or value < 0):
            raise TooShort if isinstance(f[0][1], arb) else TooWide
        return 1 if value > 0 else -1

    def add(self, f: Expansion, g: Expansion) -> Expansion:
        return self.summed((*f, *g))

    def multiply(self, f: Expansion, g: Expansion) -> Expansion:
        self.monomials.products += len(f) * len(g)
        if self.monomials.products > _MOST_PRODUCTS:
            raise Unsupported("too long an expansion")
        product, times = self.monomials.product, self.numbers.multiply
        return self.summed((product(m, n), times(c, d)) for m, c in f for n, d in g)

    def scaled(self, f: Expansion, factor: Number | int) -> Expansion:
        return self.multiply(f, self.number(factor))

    def divide(self, f: Expansion, g: Expansion) -> Expansion:
        return self.multiply(f, self.power(g, self.number(-1)))

    def absolute(self, f: Expansion) -> Expansion:
        return self.scaled(f, self.sign(f))

    def power(self, f: Expansion, exponent: Expansion) -> Expansion:
        if not exponent:
            return self.number(1)
        (monomial, p), *others = exponent
        if others or monomial != ONE or isinstance(p, arb):
            return self.exp(self.multiply(exponent, self.log(f)))
        is_whole = isinstance(p, Fraction) and p.denominator == 1
        if isinstance(p, Fraction) and is_whole and 0 < p <= _HIGHEST_PRODUCT:
            return f if p == 1 else self.multiply(f, self.power(f, self.number(p - 1)))
        sign = self.sign(f)
        if sign == 0 or (sign < 0 and not is_whole):
            raise Unsupported("a power of a number that is not positive")
        if sign < 0:
            odd = isinstance(p, Fraction) and p.numerator % 2
            return self.scaled(self.power(self.scaled(f, -1), exponent), -1 if odd else 1)
        (monomial, c), raised = f[0], lambda y: y ** self.numbers.ball(p)
        if isinstance(c, arb):
            return self.summed([(self.monomials.power(monomial, p), _monotone(raised, c))])
        binomials: list[Number] = [Fraction(1)]
        for k in range(self.length + 1):
            step = self.numbers.multiply(self.numbers.add(p, Fraction(-k)), Fraction(1, k + 1))
            binomials.append(self.numbers.multiply(binomials[-1], step))
        last, rest = self.numbers.ball(binomials.pop()), self.numbers.ball(p) - len(binomials)
        series = self._taylor(
            binomials, self._excess(f), lambda h: last * _monotone(lambda y: y**rest, 1 + h)
        )
        return self.multiply(
            ((self.monomials.power(monomial, p), self.numbers.power(c, p)),), series
        )

    def log(self, f: Expansion) -> Expansion:
        if self.sign(f) <= 0:
            raise Unsupported("the logarithm of a number that is not positive")
        monomial, c = f[0]
        for growth, _ in monomial:  # It becomes a monomial, and so it must be positive here.
            self.tail.least(growth)
        growing = [(as_monomial(growth), power) for growth, power in monomial]
        if isinstance(c, arb):
            return self.summed([*growing, (ONE, _monotone(arb.log, c))])
        n = self.length + 1
        series = self._taylor(
            [Fraction(0), *(Fraction((-1) ** (k + 1), k) for k in range(1, n))],
            self._excess(f),
            lambda h: (-1) ** (n + 1) * _monotone(lambda y: y**-n, 1 + h) / n,
        )
        return self.summed([*growing, (ONE, self.numbers.apply("log", c)), *series])

    def exp(self, f: Expansion) -> Expansion:
        monomial, growing = ONE, [term for term in f if self.monomials.trend(term[0]) > 0]
        for growth, c in growing:
            if isinstance(c, arb):
                raise TooShort
            monomial = self.monomials.product(monomial, ((as_growth(growth), c),))
        bounded = self._analytic("exp", f[len(growing) :])
        return self.multiply(((monomial, Fraction(1)),), bounded)

    def atan(self, f: Expansion) -> Expansion:
        if not self._is_unbounded(f):
            return self._analytic("atan", f)
        limit = self.scaled(self.number(self.numbers.tower.pi), Fraction(self.sign(f), 2))
        return self.add(limit, self.atan(self.divide(self.number(-1), f)))

    def erf(self, f: Expansion) -> Expansion:
        if not self._is_unbounded(f):
            return self._analytic("erf", f)
        # For y > 0, 0 < 1 − erf y < exp(−y²)/y.
        gap = self.divide(self.exp(self.scaled(self.multiply(f, f), -1)), f)
        return self.add(self.number(self.sign(f)), self.scaled(gap, arb(-0.5, 0.5)))

    def _periodic(self, name: str) -> Callable[[Expansion], Expansion]:
        return lambda f: (
            self.number(arb(0, 1)) if self._is_unbounded(f) else self._analytic(name, f)
        )

    def _is_unbounded(self, f: Expansion) -> bool:
        return bool(f) and self.monomials.trend(f[0][0]) > 0

    def _excess(self, f: Expansion) -> Expansion:
        """The ε with f = (its dominant term)·(1 + ε)."""
        monomial, c = f[0]
        assert not isinstance(c, arb)
        return self.multiply(f[1:], ((self.monomials.power(monomial, Fraction(-1)), 1 / c),))

    def _analytic(self, name: str, f: Expansion) -> Expansion:
        """A function without a singularity on the real line, of a bounded expansion."""
        centre, small = (f[0][1], f[1:]) if f and f[0][0] == ONE else (Fraction(0), f)
        function, n = BALLS.operations[name], self.length + 1
        if isinstance(centre, arb):
            return self.number(function(centre))
        at_centre = [self._derivative(name, k, centre) for k in range(n if small else 1)]
        middle = self.numbers.ball(centre)
        return self._taylor(
            at_centre,
            small,
            lambda h: coefficients(function(variable(middle + h, n + 1)), n + 1)[n],
        )

    def _derivative(self, name: str, order: int, x: Exact) -> Number:
        """Over order!, as in Taylor's series."""
        if name == "exp":
            value = self.numbers.apply("exp", x)
        else:
            value = self.numbers.exact(_derivatives(name, order)(self.numbers.expression(x)))
        return self.numbers.multiply(value, Fraction(1, math.factorial(order)))

    def _taylor(
        self, series: list[Number], small: Expansion, remainder: Callable[[arb], arb]
    ) -> Expansion:
        """Σ cₖεᵏ, and Lagrange's remainder, whose coefficient is taken between 0 and ε."""
        if not small:
            return self.number(series[0])
        last = remainder(self.relative_to(ONE, small).union(arb(0)))
        if not last.is_finite():
            raise TooWide
        value = self.number(last)
        for c in reversed(series):
            value = self.add(self.multiply(value, small), self.number(c))
        return value


def _monotone(function: Callable[[arb], Any], x: arb) -> arb:
    """A monotone function of positive numbers, on a wide ball."""
    if not x > 0:
        raise TooWide
    return arb(function(x.lower()).union(function(x.upper())))


@cache
def _derivatives(name: str, order: int) -> Callable[[sympy.Expr], sympy.Expr]:
    y = sympy.Dummy("y")
    formula = getattr(sympy, name)(y).diff(y, order)
    return lambda x: formula.xreplace({y: x})
