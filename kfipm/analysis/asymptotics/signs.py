"""The sign of a constant: at a point, or throughout a cell of the parameters' range."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Protocol

import sympy
from flint import arb
from sympy import Expr

from kfipm.analysis.asymptotics.constants import Power, canonical, enclosure, is_cheap, vanishes
from kfipm.formulas.arithmetic.balls import PRECISIONS, precision

Sign = int | None  # 1, 0 or −1; None if it is not known.

_ODD_AND_RISING = (sympy.sinh, sympy.tanh, sympy.coth, sympy.csch, sympy.atan, sympy.asinh)
_CIRCULAR = (sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.sec, sympy.csc)
_DEEPEST = 6


class Signs(Protocol):
    def of(self, constant: Expr) -> Sign:
        """The sign, which is certain unless it is None."""


def sign_at(constant: Expr, values: Mapping[str, float]) -> Sign:
    if constant.is_Rational:
        return (constant.p > 0) - (constant.p < 0)
    for bits in PRECISIONS:
        with precision(bits):
            ball = enclosure(constant, {name: arb(x) for name, x in values.items()})
        if ball > 0 or ball < 0:
            return 1 if ball > 0 else -1
        if bits == PRECISIONS[0] and vanishes(constant):
            return 0
    return None


class Point:
    """Signs at given values of the symbols. `decided` holds those that were asked for."""

    def __init__(self, values: Mapping[str, float] | None = None) -> None:
        self.values = values or {}
        self.decided: dict[Expr, Sign] = {}

    def of(self, constant: Expr) -> Sign:
        if constant not in self.decided:
            self.decided[constant] = sign_at(constant, self.values)
        return self.decided[constant]

    def stands_for(self, values: Mapping[str, float]) -> bool:
        """Whether all that was decided here holds at these values too."""
        varying = (item for item in self.decided.items() if item[0].free_symbols and item[1])
        return all(sign_at(constant, values) == sign for constant, sign in varying)


class Orthant:
    """Signs that hold while positive coordinates take all their values.

    `chart` gives each parameter in those coordinates, as in q = 1 + u for q > 1. A sum whose terms
    then agree in sign has that sign.
    """

    def __init__(self, chart: Mapping[sympy.Symbol, Expr]) -> None:
        self._chart = dict(chart)
        self._decided: dict[Expr, Sign] = {}

    def of(self, constant: Expr) -> Sign:
        if constant not in self._decided:
            sign = self._sign(constant.xreplace(self._chart), 0)
            if sign is None and is_cheap(constant):  # Factors are simpler in the chart than sums.
                sign = self._sign(sympy.factor(constant).xreplace(self._chart), 0)
            self._decided[constant] = sign
        return self._decided[constant]

    def _sign(self, x: Expr, depth: int) -> Sign:
        if not x.free_symbols:
            return sign_at(x, {})
        if x.is_Symbol:
            return 1 if x.is_positive else None
        if depth > _DEEPEST:
            return None
        if x.is_Add:
            return self._of_sum(x, depth)
        if x.is_Mul:
            product: Sign = 1
            for factor in x.args:
                sign = self._sign(factor, depth)
                product = None if sign is None or product is None else product * sign
            return product
        if x.is_Pow:
            base = self._sign(x.base, depth)
            if base == -1 and x.exp.is_Integer:
                return -1 if x.exp % 2 else 1
            return 1 if base == 1 else None
        return self._of_function(x, depth)

    def _of_function(self, x: Expr, depth: int) -> Sign:
        argument = x.args[0]
        if isinstance(x, sympy.exp | sympy.cosh | sympy.sech | Power):
            return 1
        if isinstance(x, (*_ODD_AND_RISING, sympy.erf)):
            return self._sign(argument, depth) or None
        if isinstance(x, sympy.log):
            return self._sign(argument - 1, depth + 1)
        if isinstance(x, _CIRCULAR):
            for quadrant in range(-2, 4):
                low, high = quadrant * sympy.pi / 2, (quadrant + 1) * sympy.pi / 2
                if self._sign(argument - low, depth) == self._sign(high - argument, depth) == 1:
                    return sign_at(x.func((low + high) / 2), {})
        return None

    def _of_sum(self, x: Expr, depth: int) -> Sign:
        if (sign := self._common_sign(x, depth)) is not None:
            return sign
        if is_cheap(x):
            above, below = (sympy.expand(part) for part in sympy.fraction(canonical(x)))
            signs = [self._common_sign(part, depth + 1) for part in (above, below)]
            if signs[0] is not None and signs[1]:
                return signs[0] * signs[1]
        if any(not power.exp.is_number for power in x.atoms(sympy.Pow, sympy.exp)):
            # A − B has the sign of log A − log B, which suits powers such as q^m − q.
            gains = sympy.Add(*(term for term in x.args if self._sign(term, depth + 1) == 1))
            if gains != 0 and self._sign(gains - x, depth + 1) == 1:
                logs = self._log(gains) - self._log(gains - x)
                return self._sign(sympy.factor_terms(logs), depth + 2)
        return 0 if vanishes(x) else None

    def _common_sign(self, x: Expr, depth: int) -> Sign:
        numbers: dict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
        for term in sympy.Add.make_args(x):
            number, rest = term.as_independent(*x.free_symbols, as_Add=False)
            numbers[rest] += number
        signs = set()
        for rest, number in numbers.items():
            if (first := sign_at(number, {})) != 0:
                second = self._sign(rest, depth + 1)
                signs.add(None if first is None or second is None else first * second)
        signs.discard(0)
        return None if len(signs) > 1 else next(iter(signs), 0)

    def _log(self, positive: Expr) -> Expr:
        base, exponent = positive.args if isinstance(positive, Power) else positive.as_base_exp()
        is_split = exponent != 1 and self._sign(base, _DEEPEST - 2) == 1
        return exponent * sympy.log(base) if is_split else sympy.log(positive)
