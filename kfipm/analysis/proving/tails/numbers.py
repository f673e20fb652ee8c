"""The coefficients of an expansion: exact where that is known, so that terms can cancel."""

from fractions import Fraction

import sympy
from flint import arb

from kfipm.analysis.proving.algebra.quotients import Quotient
from kfipm.analysis.proving.algebra.signs import Signs
from kfipm.analysis.proving.regions import ball_of
from kfipm.formulas.arithmetic.balls import ball
from kfipm.formulas.arithmetic.program import Unsupported

Exact = Fraction | Quotient
# A ball stands for some function that stays within it on the whole tail.
Number = Exact | arb

_WORK = 20_000
_MOST_TERMS = 60


class Numbers:
    """Arithmetic on them, at one precision. A Quotient is a formula in constants such as π."""

    def __init__(self) -> None:
        self.tower = Signs((), _WORK).tower
        self._balls: dict[Quotient, arb] = {}

    def exact(self, value: Quotient | sympy.Expr) -> Exact:
        x = self.tower.reduced(value) if isinstance(value, Quotient) else self.tower.convert(value)
        return x if (number := x.rational()) is None else number

    def expression(self, x: Exact) -> sympy.Expr:
        return self.tower.expression(x) if isinstance(x, Quotient) else sympy.Rational(x)

    def ball(self, x: Number) -> arb:
        if not isinstance(x, Quotient):
            return x if isinstance(x, arb) else ball(x)
        if x not in self._balls:
            if x.size == 1 and x.bottom.is_one() and x == self.tower.used_in(x)[0].value:
                self._balls[x] = ball_of(self.tower.used_in(x)[0].expression)
            else:
                self._balls[x] = self._evaluated(x)
        return self._balls[x]

    def sign(self, x: Number) -> int:
        value = self.ball(x)
        if not (value > 0 or value < 0 or is_zero(x)):
            raise Unsupported("a constant whose sign does not show")
        return (value > 0) - (value < 0)

    def add(self, x: Number, y: Number) -> Number:
        if isinstance(x, arb) or isinstance(y, arb):
            return self.ball(x) + self.ball(y)
        return self._tidy(x + y)

    def multiply(self, x: Number, y: Number) -> Number:
        if isinstance(x, arb) or isinstance(y, arb):
            return self.ball(x) * self.ball(y)
        return self._tidy(x * y)

    def power(self, x: Exact, exponent: Exact) -> Exact:
        return self.exact(self.tower.power(Quotient(0) + x, Quotient(0) + exponent))

    def apply(self, name: str, x: Exact) -> Exact:
        return self.exact(self.tower.apply(name, Quotient(0) + x))

    def _tidy(self, x: Exact) -> Number:
        if not isinstance(x, Quotient):
            return x
        return self.exact(x) if x.size <= _MOST_TERMS else self._evaluated(x)

    def _evaluated(self, x: Quotient) -> arb:
        values = {index: self.ball(Quotient.variable(index)) for index in x.variables}
        top, bottom = arb(0), arb(0)
        for part in (x.top, x.bottom):
            top, bottom = bottom, arb(0)
            for powers, coefficient in part.terms():
                term = arb(coefficient)
                for index, value in values.items():
                    term *= value ** int(powers[index])
                bottom += term
        return top / bottom


def is_zero(x: Number) -> bool:
    return bool(x.is_zero() if isinstance(x, arb) else x == 0)
