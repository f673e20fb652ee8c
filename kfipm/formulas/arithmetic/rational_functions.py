"""Exact arithmetic on rational functions of u = t^(1/k), and their signs.

Sizes are capped, so that a formula such as (1 + t)^1000 goes to ball arithmetic at once.
"""

import operator
from collections import deque
from fractions import Fraction
from functools import partial
from typing import Any

from flint import fmpq, fmpq_poly

from kfipm.formulas.arithmetic.program import Arithmetic, Unsupported

_LARGEST_DEGREE = 600
_LARGEST_SIZE = 600_000  # Degree times bits per coefficient.
_BISECTION_WORK = 20_000_000  # The same, summed over all the pieces of an interval.

U = fmpq_poly([0, 1])


class NeedsRoot(Unsupported):
    """The formula is rational only in a further root of u, of this index."""

    def __init__(self, index: int) -> None:
        self.index = index


def to_fmpq(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _size(polynomial: fmpq_poly) -> int:
    bits = polynomial.numer().height_bits() + polynomial.denom().bit_length()
    return int((polynomial.degree() + 1) * bits)


class Ratio:
    """A quotient of polynomials in lowest terms."""

    def __init__(self, numerator: Any, denominator: Any = 1) -> None:
        top, bottom = fmpq_poly(numerator), fmpq_poly(denominator)
        if bottom.is_zero():
            raise Unsupported("division by zero")
        for part in (top, bottom):
            if part.degree() > _LARGEST_DEGREE or _size(part) > _LARGEST_SIZE:
                raise Unsupported("too large")
        common = top.gcd(bottom) * bottom.leading_coefficient()
        self.top, self.bottom = top // common, bottom // common

    def __add__(self, other: "Ratio") -> "Ratio":
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom // common, other.bottom // common
        return Ratio(self.top * theirs + other.top * mine, mine * other.bottom)

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.top * other.top, self.bottom * other.bottom)

    def __pow__(self, exponent: int) -> "Ratio":
        top, bottom = (self.top, self.bottom) if exponent >= 0 else (self.bottom, self.top)
        count = abs(exponent)
        for part in (top, bottom):
            degree = max(part.degree(), 0) * count
            if degree > _LARGEST_DEGREE or _size(part) * count > _LARGEST_SIZE:
                raise Unsupported("too large")
        return Ratio(top**count, bottom**count)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and (self.top, self.bottom) == (other.top, other.bottom)

    def derivative(self) -> "Ratio":
        top, bottom = self.top, self.bottom
        return Ratio(top.derivative() * bottom - top * bottom.derivative(), bottom * bottom)

    def constant(self) -> Fraction | None:
        if self.top.degree() > 0 or self.bottom.degree() > 0:
            return None
        return to_fraction(self.top[0] / self.bottom[0])

    def power_of_u(self) -> int | None:
        """k if this is uᵏ."""
        above, below = self.top.degree(), self.bottom.degree()
        plain = above >= 0 and self.top == U**above and self.bottom == U**below
        return int(above - below) if plain else None


def constant_ratio(value: Fraction) -> Ratio:
    return Ratio([to_fmpq(value)])


def _power(base: Ratio, exponent: Ratio) -> Ratio:
    power = exponent.constant()
    if power is not None and power.denominator == 1:
        return base**power.numerator
    degree = base.power_of_u()
    if power is None or degree is None:
        raise Unsupported("an irrational power")
    if (degree * power).denominator > 1:
        raise NeedsRoot((degree * power).denominator)
    return Ratio(U) ** (degree * power).numerator


def _only_at(point: int, value: int, argument: Ratio) -> Ratio:
    """A function that has a rational value at one point only."""
    if argument.constant() != point:
        raise Unsupported("an irrational value")
    return Ratio(value)


RATIOS = Arithmetic(
    {
        "number": lambda numerator, denominator: Ratio([fmpq(numerator, denominator)]),
        "add": operator.add,
        "mul": operator.mul,
        "power": _power,
        "log": partial(_only_at, 1, 0),
        "exp": partial(_only_at, 0, 1),
    }
)


def inside(low: Fraction, high: Fraction | None) -> Fraction:
    """A point between the two. Repeated, it reaches any scale in few steps."""
    if high is None:
        return max(Fraction(1), 2 * low, low * low)
    if low == 0:
        return min(Fraction(1), high / 2, high * high)
    ratio = high / low
    octaves = ratio.numerator.bit_length() - ratio.denominator.bit_length()
    return low * 2 ** (octaves // 2) if octaves > 2 else (low + high) / 2


def find_sign_change(
    polynomial: fmpq_poly, low: Fraction, high: Fraction | None
) -> tuple[Fraction, Fraction] | None:
    """Two points between low and high that bracket a root; None if there is no root.

    The polynomial must be square-free. The bracket is a single point if that is the root.
    """
    first = inside(low, high)
    reference = polynomial(to_fmpq(first))
    pieces, work = deque([(low, high)]), 0
    while pieces:
        start, end = pieces.popleft()
        mapped = _on_half_line(polynomial, start, end)
        work += _size(mapped)
        if work > _BISECTION_WORK:
            raise Unsupported("too many pieces")
        # Descartes: coefficients of one sign leave no positive root.
        if len({c > 0 for c in mapped.numer().coeffs() if c != 0}) < 2:
            continue
        middle = inside(start, end)
        value = polynomial(to_fmpq(middle))
        if value == 0:
            return middle, middle
        if value * reference < 0:
            return first, middle
        pieces += [(start, middle), (middle, end)]
    return None


def _on_half_line(polynomial: fmpq_poly, low: Fraction, high: Fraction | None) -> fmpq_poly:
    """A polynomial whose positive roots answer to this one's roots between low and high."""
    if high is None:
        return polynomial(U + to_fmpq(low))
    on_unit_interval = polynomial(to_fmpq(high - low) * U + to_fmpq(low))
    return fmpq_poly(on_unit_interval.coeffs()[::-1])(U + 1)
