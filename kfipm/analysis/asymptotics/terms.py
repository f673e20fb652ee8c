"""What an expansion in x → ∞ is made of. Which of two monomials is larger is for `scale.py`."""

from collections.abc import Iterable, Mapping

import sympy
from attrs import field, frozen
from sympy import Expr

from kfipm.analysis.asymptotics.constants import canonical, raised


@frozen(cache_hash=True)
class Monomial:
    """A product of powers of factors, each of which is positive.

    A factor is a whole number k, for x with the logarithm taken k times; a monomial M that tends to
    ∞, for exp(M); or an `Exponential`.
    """

    powers: frozenset[tuple["Factor", Expr]] = frozenset()

    @staticmethod
    def of(powers: Iterable[tuple["Factor", Expr]]) -> "Monomial":
        exponents: dict[Factor, Expr] = {}
        for factor, exponent in powers:
            exponents[factor] = exponents.get(factor, sympy.S.Zero) + exponent
        tidy = ((factor, canonical(exponent)) for factor, exponent in exponents.items())
        return Monomial(frozenset(power for power in tidy if power[1] != 0))

    def exponent(self, factor: "Factor") -> Expr:
        return dict(self.powers).get(factor, sympy.S.Zero)

    def __mul__(self, other: "Monomial") -> "Monomial":
        if not (self.powers and other.powers):
            return self if self.powers else other
        return Monomial.of((*self.powers, *other.powers))

    def __pow__(self, power: Expr | int) -> "Monomial":
        return Monomial.of((factor, exponent * power) for factor, exponent in self.powers)

    def __truediv__(self, other: "Monomial") -> "Monomial":
        return Monomial.of((*self.powers, *((f, -exponent) for f, exponent in other.powers)))


@frozen
class Term:
    """A constant times a monomial."""

    coefficient: Expr
    monomial: Monomial = Monomial()

    def __mul__(self, other: "Term") -> "Term":
        return Term(self.coefficient * other.coefficient, self.monomial * other.monomial)

    def __pow__(self, power: Expr | int) -> "Term":
        return Term(raised(self.coefficient, sympy.sympify(power)), self.monomial**power)

    def __truediv__(self, other: "Term") -> "Term":
        return Term(self.coefficient / other.coefficient, self.monomial / other.monomial)


@frozen(eq=False)
class Expansion:
    """Σ coefficient · monomial, plus O(m) for each monomial m of the remainder.

    With parameters, neither of two monomials need be the larger throughout. So the terms are in no
    order, and the remainder may have several monomials. With none, the expansion is exact.
    """

    terms: Mapping[Monomial, Expr] = field(factory=dict)
    remainder: tuple[Monomial, ...] = ()

    @staticmethod
    def of(term: Term) -> "Expansion":
        return Expansion({term.monomial: term.coefficient} if term.coefficient != 0 else {})

    @property
    def monomials(self) -> tuple[Monomial, ...]:
        return (*self.terms, *self.remainder)


@frozen(cache_hash=True)
class Exponential:
    """exp(argument) kept whole, since endlessly many terms of the argument may tend to ∞."""

    argument: Expr
    logarithm: Expansion = field(eq=False, repr=False)


Factor = int | Monomial | Exponential
ONE = Monomial()


def iterated_log(times: int) -> Monomial:
    """x, log x, log log x, …"""
    return Monomial(frozenset({(times, sympy.S.One)}))


X = Term(sympy.S.One, iterated_log(0))
