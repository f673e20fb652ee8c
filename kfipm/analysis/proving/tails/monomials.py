"""Orders of growth as x → 0, such as x⁻³·log(1/x)·exp(−2/x), and how large they get on (0, δ].

Let ℓ₀ = 1/x and ℓₖ₊₁ = log ℓₖ. A monomial is exp(Σ c·G), written as its pairs (G, c) with the
fastest G first. Each G tends to ∞, and is a number k ≥ 1 for ℓₖ or else a monomial itself. So xᵃ is
((1, −a),), and 1 is ().
"""

from fractions import Fraction
from functools import cache, cmp_to_key
from typing import Any

import sympy
from flint import arb

from kfipm.analysis.proving.tails.numbers import Exact, Numbers, is_zero
from kfipm.formulas.arithmetic.program import Unsupported

Growth = Any  # int | Monomial
Monomial = tuple[tuple[Growth, Exact], ...]

ONE: Monomial = ()
X: Monomial = ((1, Fraction(-1)),)
_DEEPEST_LOGARITHM = 6


class TooWide(Exception):
    """A bound fails on this tail, and may hold on a shorter one."""


def as_monomial(growth: Growth) -> Monomial:
    return ((growth + 1, Fraction(1)),) if isinstance(growth, int) else growth


def as_growth(monomial: Monomial) -> Growth:
    (growth, power), *others = monomial
    is_logarithm = not others and isinstance(growth, int) and growth > 1 and power == 1
    return growth - 1 if is_logarithm else monomial


class Monomials:
    """Their products and their order, which do not depend on δ."""

    def __init__(self, numbers: Numbers) -> None:
        self.numbers = numbers
        self.products = 0  # Of terms, on all the tails that were tried.
        self.product, self.compare = cache(self._product), cache(self._compare)
        self.by_size = cmp_to_key(self.compare)

    def power(self, monomial: Monomial, exponent: Exact) -> Monomial:
        scaled = ((g, self._exact(self.numbers.multiply(c, exponent))) for g, c in monomial)
        return tuple(scaled) if exponent != 0 else ONE

    def quotient(self, first: Monomial, second: Monomial) -> Monomial:
        return self.product(first, self.power(second, Fraction(-1)))

    def trend(self, monomial: Monomial) -> int:
        """1 if it tends to ∞, −1 if it tends to 0, and 0 for the monomial 1."""
        return self.numbers.sign(monomial[0][1]) if monomial else 0

    def is_integrable(self, monomial: Monomial) -> bool:
        """At x = 0. The border is 1/(x ℓ₁ ℓ₂ …), whose integral diverges."""
        border = tuple((k, Fraction(-1)) for k in range(2, _DEEPEST_LOGARITHM + 1))
        excess = self.quotient(self.product(monomial, X), border)
        if any(self._compare_growths(g, _DEEPEST_LOGARITHM - 1) < 0 for g, _ in monomial):
            raise Unsupported("too many logarithms")
        return self.trend(excess) < 0

    def expression(self, monomial: Monomial, x: sympy.Expr) -> sympy.Expr:
        factors = []
        for growth, power in monomial:
            exponent = self.numbers.expression(power)
            if isinstance(growth, int):
                logarithm = 1 / x
                for _ in range(growth - 1):
                    logarithm = sympy.log(logarithm)
                factors.append(x**-exponent if growth == 1 else logarithm**exponent)
            else:
                factors.append(sympy.exp(exponent * self.expression(growth, x)))
        return sympy.Mul(*factors)

    def _product(self, first: Monomial, second: Monomial) -> Monomial:
        powers = dict(first)
        for growth, power in second:
            powers[growth] = self._exact(self.numbers.add(powers.get(growth, Fraction(0)), power))
        fastest_first = sorted(powers, key=cmp_to_key(self._compare_growths), reverse=True)
        return tuple((g, powers[g]) for g in fastest_first if not is_zero(powers[g]))

    def _compare(self, first: Monomial, second: Monomial) -> int:
        return self.trend(self.quotient(first, second))

    def _compare_growths(self, first: Growth, second: Growth) -> int:
        if isinstance(first, int) and isinstance(second, int):
            return (first < second) - (first > second)
        return self.compare(as_monomial(first), as_monomial(second))

    @staticmethod
    def _exact(power: Any) -> Exact:
        if isinstance(power, arb):
            raise Unsupported("too long an exponent")
        return power


class Tail:
    """The interval 0 < x ≤ `width`, with bounds on monomials there."""

    def __init__(self, monomials: Monomials, width: arb) -> None:
        self.monomials, self.width = monomials, width
        self.largest = cache(self._largest)

    def _largest(self, monomial: Monomial) -> arb:
        """An upper bound on one that tends to 0: each rising factor is charged to the first."""
        (fastest, power), *others = monomial
        numbers = self.monomials.numbers
        rate, rest = numbers.ball(power), arb(0)
        for growth, c in others:
            if numbers.sign(c) > 0:
                rate += numbers.ball(c) * self._ratio(growth, fastest)
            else:
                rest += numbers.ball(c) * self.least(growth)
        exponent = (rate * self.least(fastest) + rest).upper()
        if not (rate < 0 and exponent.is_finite()):
            raise TooWide
        return exponent.max(arb(-1e15)).exp().upper()

    def least(self, growth: Growth) -> arb:
        if not isinstance(growth, int):
            return (1 / self.largest(self.monomials.power(growth, Fraction(-1)))).lower()
        value = 1 / self.width
        for _ in range(growth):
            value = value.log()
        if not value > 0:
            raise TooWide
        return value.lower()

    def _ratio(self, slower: Growth, faster: Growth) -> arb:
        if not (isinstance(slower, int) and isinstance(faster, int)):
            return self.largest(self.monomials.quotient(as_monomial(slower), as_monomial(faster)))
        ratio = arb(1)
        for k in range(faster, slower):  # log(y)/y is largest at y = e, and falls from there.
            y = self.least(k).max(arb.const_e())
            ratio *= y.log() / y
        return ratio.upper()
