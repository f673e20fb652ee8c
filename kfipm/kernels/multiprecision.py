"""A kernel in mpmath numbers, at whatever precision is current when it is called."""

import bisect
import itertools
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from mpmath import mp

from kfipm.formulas.arithmetic.program import LOG_SLOPE
from kfipm.formulas.syntax import exact
from kfipm.kernels.compiled.native import D2PSI, D3PSI, DPSI, PSI
from kfipm.kernels.derive.summands import Summand

_GUARD_BITS = 32
_MAX_GUARD_BITS = 2000
_MAX_HALVINGS = 10
_MAX_ARGUMENT_BITS = 2**14  # e^u is taken as 0 or ∞ once u itself has more bits than this.


def _bounded(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda u: function(u * mp.inf if mp.mag(u) > _MAX_ARGUMENT_BITS else u)


def _sin_turned(angle: Any, quarters: Any) -> Any:
    value = mp.cos(angle) if int(quarters) & 1 else mp.sin(angle)
    return -value if int(quarters) & 2 else value


def _powm1(base: Any, p: Any) -> Any:
    is_small = abs(p) < 0.25 or abs(base - 1) < 1e-3
    return _expm1(p * mp.log(base)) if is_small else base**p - 1


def _expm1(u: Any) -> Any:
    return mp.expm1(u) if mp.mag(u) < -10 else mp.exp(u) - 1


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(mp, name) for name in ("log", "atan", "asinh", "floor", "ceil")},
    **{name: _bounded(getattr(mp, name)) for name in ("exp", "sinh", "cosh", "tanh")},
    **{"add": operator.add, "mul": operator.mul, "div": operator.truediv, "power": operator.pow},
    **{"pi": lambda: +mp.pi, "abs": abs, "min": min, "max": max, "expm1": _bounded(_expm1)},
    "number": lambda numerator, denominator: mp.mpf(numerator) / denominator,
    "series_radius": lambda: mp.zero,
    "powm1": _powm1,
    "log_near_one": lambda u, excess: mp.log1p(excess) if mp.mag(excess) < -10 else mp.log(u),
    "if_smaller": lambda x, y, first, second: first if abs(x) < abs(y) else second,
    "sin_turned": _sin_turned,
    "tan_turned": lambda angle, k: -1 / mp.tan(angle) if int(k) & 1 else mp.tan(angle),
}


class Multiprecision:
    """ψ and its derivatives for t > 0. Parameters are the exact rationals of `Kernel.symbolic`."""

    def __init__(self, summands: Sequence[Summand], curvature: float | None) -> None:
        self._summands = summands
        self._curvature = curvature
        self._is_integral = any(part.program.outputs[PSI] is None for part in summands)
        self._constants: dict[int, list[tuple[Any, list[Any]]]] = {}
        self._scales: dict[int, Any] = {}
        self._known_psi: dict[int, list[tuple[Any, Any]]] = {}

    def psi(self, t: Any) -> Any:
        t = mp.mpmathify(t)
        return self._scaled(self._integrated(t) if self._is_integral else self._value(PSI, t))

    def dpsi(self, t: Any) -> Any:
        return self._scaled(self._value(DPSI, mp.mpmathify(t)))

    def d2psi(self, t: Any) -> Any:
        return self._scaled(self._value(D2PSI, mp.mpmathify(t)))

    def d3psi(self, t: Any) -> Any:
        return self._scaled(self._value(D3PSI, mp.mpmathify(t)))

    def _scaled(self, value: Any) -> Any:
        if self._curvature is None:
            return +value
        if mp.prec not in self._scales:
            with mp.extraprec(_GUARD_BITS):
                scale = _number(exact(self._curvature)) / self._value(D2PSI, mp.one)
            self._scales[mp.prec] = scale
        return self._scales[mp.prec] * value

    def _value(self, order: int, t: Any) -> Any:
        if t == 1 and order not in (D2PSI, D3PSI):
            return mp.zero
        # An exponential magnifies the rounding of its argument, which may be a power of t.
        guard = 2 * _GUARD_BITS + (min(abs(mp.mag(t)), 1100) if t else 0)
        while True:
            with mp.workprec(mp.prec + 64 * (guard // 64 + 1)):
                value, lost = self._run(order, t)
            if lost < guard - _GUARD_BITS or guard > _MAX_GUARD_BITS or t == 1:
                return value
            guard = min(2 * guard + min(lost, guard), _MAX_GUARD_BITS + 1)

    def _run(self, order: int, t: Any) -> tuple[Any, int]:
        """The value at the working precision, and the most bits that any one sum cancelled."""
        lost = 0

        def add(u: Any, v: Any) -> Any:
            nonlocal lost
            total = u + v
            if u and v and mp.isfinite(total):
                lost = max(lost, mp.mag(u) - mp.mag(total) if total else mp.prec)
            return total

        operations: dict[str, Callable[..., Any]] = {**_OPERATIONS, "add": add, "t": lambda: t}
        total = mp.zero
        for program, constants in self._programs():
            values = constants.copy()
            for index in program.plans[order]:
                if values[index] is None:
                    op, *operands = program.steps[index]
                    values[index] = operations[op](*[values[i] for i in operands])
            total = add(total, values[program.outputs[order]])
        return total, lost

    def _programs(self) -> list[tuple[Any, list[Any]]]:
        if mp.prec not in self._constants:
            self._constants[mp.prec] = [
                (part.program, part.program.constant_values(_OPERATIONS, _numbers(row)))
                for part in self._summands
                for row in part.arguments
            ]
        return self._constants[mp.prec]

    def _integrated(self, t: Any) -> Any:
        """ψ(t), from the nearest point where it is known. A root finder's later calls are cheap."""
        known = self._known_psi.setdefault(mp.prec, [(mp.one, mp.zero)])
        place = bisect.bisect_left(known, t, key=lambda point: point[0])
        if place < len(known) and known[place][0] == t:
            return known[place][1]
        inner, outer = (place - 1, place) if t > 1 else (place, place - 1)
        start, psi = known[inner]
        with mp.extraprec(_GUARD_BITS):
            if 0 <= outer < len(known):  # From outside only if little of its value is subtracted.
                other, its_psi = known[outer]
                is_close = abs((other - t) * self._value(DPSI, other)) < its_psi / 8
                if is_close and abs(other - t) < abs(start - t):
                    start, psi = other, its_psi
            psi += self._integral(start, t)
        known.insert(place, (t, psi))
        return psi

    def _integral(self, start: Any, end: Any) -> Any:
        """∫ψ′ in the variable d = |log(x/end)|, on panels that double in length from each end."""
        slope = self._value(LOG_SLOPE, end)
        if not mp.isfinite(slope):
            return mp.inf
        steepness = 1 + abs(end**2 * self._value(D2PSI, end) / slope)
        length = (
            mp.log1p((start - end) / end) if abs(start - end) < end / 2 else mp.log(start / end)
        )
        direction, length = mp.sign(length), abs(length)
        extra = mp.mag(steepness) + max(0, -mp.mag(end - 1))

        def integrand(d: Any) -> Any:
            with mp.extraprec(extra):
                x = end * mp.exp(direction * d)
            return self._value(LOG_SLOPE, x)

        total = mp.zero
        for near, far in itertools.pairwise(_edges(length, 2 / steepness)):
            # |ψ′| falls towards 1, which bounds what is left.
            remainder = abs(integrand(near)) * (length - near) * mp.exp(length - near)
            if remainder < mp.eps * abs(total):
                break
            total += _panel(integrand, near, far, abs(total), _MAX_HALVINGS)
        return -direction * total


def _edges(length: Any, first: Any) -> Any:
    edge = mp.zero
    while edge < length:
        yield edge
        edge += min(max(first, edge), max(1, (length - edge) / 2))
    yield length


def _panel(function: Callable[[Any], Any], near: Any, far: Any, total: Any, halvings: int) -> Any:
    """One panel's integral, to rounding in itself or in the `total` that it will be added to."""
    middle, width = (near + far) / 2, far - near
    size = max(total / width, *(abs(function(d)) for d in (near, middle, far)))

    def scaled(u: Any) -> Any:  # To size 1, because mpmath's stopping test is absolute.
        with mp.extraprec(_GUARD_BITS):
            return function(near + width * u) / size

    with mp.workprec(mp.prec - _GUARD_BITS + 8):
        degree = max(5, mp.dps.bit_length() - 1)  # Higher rules take long to set up.
        mean, error = mp.quad(scaled, [0, 1], method="gauss-legendre", maxdegree=degree, error=True)
        has_converged = error <= mp.eps
    if has_converged or not halvings:
        return mean * size * width
    first = _panel(function, near, middle, total, halvings - 1)
    return first + _panel(function, middle, far, total + abs(first), halvings - 1)


def _number(value: Fraction) -> Any:
    return mp.mpf(value.numerator) / value.denominator


def _numbers(values: Sequence[float]) -> list[Any]:
    return [_number(exact(value)) for value in values]
