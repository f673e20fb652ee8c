"""Quotients of polynomials in numbered variables, with rational coefficients."""

from collections.abc import Callable
from contextvars import ContextVar
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from kfipm.formulas.arithmetic.program import Unsupported

Polynomial = Any  # FLINT's fmpq_mpoly.

VARIABLES = 64
_RING = fmpq_mpoly_ctx.get(("x", VARIABLES), "lex")
_GENERATORS = _RING.gens()
_ONE = _RING.constant(1)
# Of terms, in one product. Beyond it a proof is given up.
_MOST_PAIRS = 200_000
_MOST_TERMS = 4000

# Is told of the work that each result took, in the units of `Quotient.work`.
METER: ContextVar[Callable[[float], None] | None] = ContextVar("meter", default=None)


class Quotient:
    """top/bottom in lowest terms. Whoever divides has shown that the divisor has no zero."""

    def __init__(self, top: "Polynomial | int | Fraction", bottom: Polynomial = _ONE) -> None:
        if isinstance(top, int | Fraction):
            top = _RING.constant(fmpq(top.numerator, top.denominator))
        if (meter := METER.get()) is not None:
            meter(0.04 + _work(top) / 12 if bottom.is_one() else 0.1 + _work(top) + _work(bottom))
        if not bottom.is_one():
            if bottom.is_zero():
                raise Unsupported("a division by zero")
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    @staticmethod
    def variable(index: int) -> "Quotient":
        return Quotient(_GENERATORS[index])

    @cached_property
    def key(self) -> str:
        return f"{self.top}:{self.bottom}"

    @cached_property
    def variables(self) -> list[int]:
        degrees = zip(self.top.degrees(), self.bottom.degrees(), strict=True)
        return [index for index, (above, below) in enumerate(degrees) if above > 0 or below > 0]

    @property
    def size(self) -> int:
        return len(self.top) + len(self.bottom) - 1

    @property
    def work(self) -> float:
        """Roughly what cancelling it takes. One unit is a few dozen operations on short ones."""
        return _work(self.top) + _work(self.bottom)

    def rational(self) -> Fraction | None:
        """Its value, if it has no variable."""
        if not (self.top.is_constant() and self.bottom.is_one()):
            return None
        return Fraction(0) if self.top.is_zero() else fraction(self.top.leading_coefficient())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Quotient | int | Fraction):
            return NotImplemented
        other = _lifted(other)
        return bool(self.top == other.top and self.bottom == other.bottom)

    def __hash__(self) -> int:
        return hash(self.key)

    def __add__(self, term: "Operand") -> "Quotient":
        other = _lifted(term)
        if self.bottom == other.bottom:
            return Quotient(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        top = _product(self.top, theirs) + _product(other.top, mine)
        return Quotient(top, _product(self.bottom, theirs))

    def __mul__(self, factor: "Operand") -> "Quotient":
        other = _lifted(factor)
        return Quotient(_product(self.top, other.top), _product(self.bottom, other.bottom))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Quotient":
        return self * -1

    def __sub__(self, term: "Operand") -> "Quotient":
        return self + _lifted(term) * -1

    def __rsub__(self, term: "Operand") -> "Quotient":
        return -self + term

    def __truediv__(self, divisor: "Operand") -> "Quotient":
        return self * _lifted(divisor) ** -1

    def __rtruediv__(self, dividend: "Operand") -> "Quotient":
        return self**-1 * dividend

    def __pow__(self, exponent: int) -> "Quotient":
        top, bottom = _ONE, _ONE
        for _ in range(abs(exponent)):
            top, bottom = _product(top, self.top), _product(bottom, self.bottom)
        return Quotient(top, bottom) if exponent >= 0 else Quotient(bottom, top)

    def partial(self, index: int) -> "Quotient":
        """The partial derivative in one variable."""
        top, bottom = self.top, self.bottom
        slope = _product(top.derivative(index), bottom) - _product(top, bottom.derivative(index))
        return Quotient(slope, _product(bottom, bottom))


Operand = Quotient | int | Fraction


def fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def coefficients_in(polynomial: Polynomial, index: int) -> list[Quotient]:
    """The coefficients of the powers of one variable, from the constant term upwards."""
    found = []
    while not polynomial.is_zero():
        constant = polynomial.subs({index: 0})
        found.append(Quotient(constant))
        polynomial = (polynomial - constant) / _GENERATORS[index]
    return found


def horner(coefficients: list[Quotient], x: Quotient) -> Quotient:
    value = Quotient(0)
    for coefficient in reversed(coefficients):
        value = value * x + coefficient
    return value


def shifted(coefficients: list[Quotient], origin: Quotient) -> list[Quotient]:
    """The cₖ with Σ aₖxᵏ = Σ cₖ(x − origin)ᵏ."""
    result = list(coefficients)
    for start in range(len(result) - 1 if origin != 0 else 0):
        for k in range(len(result) - 2, start - 1, -1):
            result[k] = result[k] + origin * result[k + 1]
    return result


def between(coefficients: list[Quotient], low: Quotient, high: Quotient) -> list[Quotient]:
    """The cₖ with Σ aₖxᵏ = Σ cₖλᵏ(1 − λ)ⁿ⁻ᵏ, where x = (1 − λ)·low + λ·high."""
    in_share = [c * (high - low) ** k for k, c in enumerate(shifted(coefficients, low))]
    return shifted(in_share[::-1], Quotient(1))[::-1]


def _work(polynomial: Polynomial) -> float:
    if len(polynomial) < 3:
        return 0.0
    bits = max(polynomial.coefficient(k).height_bits() for k in (0, len(polynomial) - 1))
    return float(
        len(polynomial) * (1 + int(polynomial.total_degree()) / 16) * (1 + bits / 128) / 150
    )


def _lifted(value: Operand) -> Quotient:
    return value if isinstance(value, Quotient) else Quotient(value)


def _product(first: Polynomial, second: Polynomial) -> Polynomial:
    if len(first) * len(second) > _MOST_PAIRS or len(product := first * second) > _MOST_TERMS:
        raise Unsupported("too many terms")
    return product
