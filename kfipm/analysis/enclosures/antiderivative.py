"""ψ(t) as the integral of ψ′ from 1, for kernels with no closed form."""

from bisect import bisect_right
from collections.abc import Callable
from typing import Any

from flint import arb

from kfipm.formulas.arithmetic.balls import BASE_PRECISION, NAN, coefficients, precision, variable

_DEGREE = 20
_TOLERANCE = 2.0**-70
# Enough to pass t = 1e300 upwards. Downwards, an exponential barrier would use up any number.
_ATTEMPTS_UP, _ATTEMPTS_DOWN = 6000, 1000


class Antiderivative:
    """Integrates Taylor polynomials outwards from 1, and remembers the sum at each knot.

    A wide ball cannot bound a term such as 1/eᵗ, so a rigorous error confines t to the hundreds for
    some kernels. Unless `rigorous`, the error of such a piece is estimated from its last terms.

    A piece of a kernel that does not reach 1 has another `origin`: an exact t, and ψ there.
    """

    def __init__(
        self, slope: Callable[[Any], Any], rigorous: bool, origin: tuple[arb, arb] | None = None
    ) -> None:
        self._slope = slope
        self._start, self._value = origin or (arb(1), arb(0))
        self._above = _Knots(slope, self._start, 1, _ATTEMPTS_UP, rigorous)
        self._below = _Knots(slope, self._start, -1, _ATTEMPTS_DOWN, rigorous)

    def __call__(self, t: arb) -> arb:
        if not (t.is_finite() and t > 0):
            return NAN
        centre = t.mid()
        knots = self._above if centre >= self._start else self._below
        value = self._value + knots.integral_to(centre)
        return value if t.is_exact() else value + self._slope(t) * arb(0, t.rad())


class _Knots:
    def __init__(
        self, slope: Callable[[Any], Any], start: arb, direction: int, attempts: int, rigorous: bool
    ) -> None:
        self._rigorous = rigorous
        self._slope, self._direction, self._attempts = slope, direction, attempts
        self._knots, self._sums = [start], [arb(0)]
        self._log_width = arb(0.125)

    def integral_to(self, t: arb) -> arb:
        while t > self._knots[-1] if self._direction > 0 else t < self._knots[-1]:
            if not self._attempts:
                return NAN
            self._extend()
        # The key is False for the knots between the start and t.
        passed = bisect_right(
            self._knots, False, key=lambda knot: knot > t if self._direction > 0 else knot < t
        )
        return self._sums[passed - 1] + self._piece(self._knots[passed - 1], t)

    def _extend(self) -> None:
        self._attempts -= 1
        with precision(2 * BASE_PRECISION):
            knot = (self._knots[-1] * (self._direction * self._log_width).exp()).mid()
            piece = self._piece(self._knots[-1], knot)
            total = self._sums[-1] + piece
            accurate = piece.is_finite() and piece.rad() <= _TOLERANCE * total.abs_lower()
            if accurate:
                self._knots.append(knot)
                self._sums.append(total)
            self._log_width = (self._log_width * (1.125 if accurate else 0.5)).mid()

    def _piece(self, start: arb, end: arb) -> arb:
        if start == end:
            return arb(0)
        centre, half = (start + end) / 2, (end - start) / 2
        terms = coefficients(self._slope(variable(centre, _DEGREE)), _DEGREE)
        anywhere = variable(start.union(end), _DEGREE + 1)
        remainder = coefficients(self._slope(anywhere), _DEGREE + 1)[-1]
        if not (remainder.is_finite() or self._rigorous):
            remainder = arb(0, (abs(terms[-1] / half) + abs(terms[-2] / half**2)).upper())
        terms.append(remainder)
        # Odd powers integrate to zero, and the remainder's even power keeps one sign.
        return 2 * arb(sum(terms[k] * half ** (k + 1) / (k + 1) for k in range(0, _DEGREE + 1, 2)))
