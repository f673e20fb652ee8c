"""Classical bounds on the elementary functions, from the crudest to the sharpest."""

from collections.abc import Callable, Iterator
from fractions import Fraction

import attrs

from kfipm.analysis.proving.algebra.quotients import Operand, Quotient
from kfipm.analysis.proving.algebra.tower import Tower, Variable

# The sign of a quotient and whether it is strict; (0, False) if it has none that can be shown.
SignOf = Callable[[Quotient], tuple[int, bool]]

_TANGENT = "the tangent bound on the exponential function"
_BERNOULLI = "Bernoulli's inequality"
_BECKER_STARK = "the inequalities of Becker and Stark"


@attrs.frozen
class End:
    value: Quotient
    is_strict: bool


@attrs.frozen
class Limits:
    """low ≤ x ≤ high, where None is no limit. `source` names the inequality, unless it is plain."""

    low: End | None
    high: End | None
    source: str = ""

    def negated(self) -> "Limits":
        low, high = (end and End(-end.value, end.is_strict) for end in (self.high, self.low))
        return Limits(low, high, self.source)

    def inverted(self) -> "Limits":
        """Those of 1/x, if both are positive."""
        low, high = (end and End(1 / end.value, end.is_strict) for end in (self.high, self.low))
        return Limits(low or _open(0), high, self.source)


def limits_of(variable: Variable, tower: Tower, sign_of: SignOf) -> list[Limits]:
    """Limits that hold for a function wherever the symbols may be."""
    x = variable.arguments[0]
    match variable.kind:
        case "exp":
            return list(_exponential(x, sign_of))
        case "power":
            return [*_power(x, variable.arguments[1], sign_of), *_beside(variable, tower, sign_of)]
        case "root":
            _, *sharper = _power(x, Quotient(Fraction(1, 2)), sign_of)
            is_positive = sign_of(x) == (1, True)
            return [Limits(End(Quotient(0), is_positive), None), *(sharper if is_positive else ())]
        case "log":
            return list(_logarithm(x, sign_of))
        case "sin" | "cos":
            return [Limits(End(Quotient(-1), False), End(Quotient(1), False))]
        case "integral":
            return []
    sign, is_strict = sign_of(x)
    if not sign:
        top = {"tanh": Quotient(1), "erf": Quotient(1), "atan": tower.pi / 2}.get(variable.kind)
        return [] if top is None else [Limits(_open(-top), _open(top))]
    found = _odd_function(variable.kind, x * sign, is_strict, tower.pi, sign_of)
    return [limits if sign > 0 else limits.negated() for limits in found]


def _open(value: Operand) -> End:
    return End(Quotient(0) + value, True)


def _exponential(x: Quotient, sign_of: SignOf) -> Iterator[Limits]:
    yield Limits(_open(0), None)
    sign, is_strict = sign_of(x)
    if not sign:
        yield Limits(End(1 + x, False), None, _TANGENT)
        return
    u = x * sign
    found = [
        Limits(End(Quotient(1), is_strict), None),
        Limits(End(1 + u, is_strict), None, _TANGENT),
        Limits(End(1 + u + u**2 / 2, is_strict), None, "Taylor's series"),
    ]
    if sign_of(2 - u) == (1, True):
        high = End((2 + u) / (2 - u), is_strict)
        found.append(Limits(found[-1].low, high, "Taylor's series and a Padé bound"))
    yield from (limits if sign > 0 else limits.inverted() for limits in found)


def _power(base: Quotient, exponent: Quotient, sign_of: SignOf) -> Iterator[Limits]:
    """As b^e or its reciprocal, with b ≥ 1 and e ≥ 0."""
    yield Limits(_open(0), None)
    (side, base_is_strict), (sign, exponent_is_strict) = sign_of(base - 1), sign_of(exponent)
    if not (side and sign and sign_of(base) == (1, True)):
        return
    b, e, is_strict = base**side, exponent * sign, base_is_strict and exponent_is_strict
    low, high = End(Quotient(1), is_strict), None
    found = [Limits(low, None)]
    gaps = {k: sign_of(e - k) for k in (1, 2, 3)}
    for k, (gap, gap_is_strict) in gaps.items():
        if gap > 0:
            low = End(b**k, gap_is_strict and base_is_strict)
        elif gap < 0 and high is None:
            high = End(b**k, gap_is_strict and base_is_strict)
    found.append(Limits(low, high))
    if gaps[1][0] > 0:
        found.append(Limits(End(1 + e * (b - 1), gaps[1][1] and is_strict), high, _BERNOULLI))
    else:
        high = End(1 + e * (b - 1), False) if gaps[1][0] < 0 else high
        found.append(Limits(End(1 + e * (1 - 1 / b), is_strict), high, _BERNOULLI))
    yield from (limits if side == sign else limits.inverted() for limits in dict.fromkeys(found))


def _beside(power: Variable, tower: Tower, sign_of: SignOf) -> Iterator[Limits]:
    """Against the earlier powers of the same base."""
    base, exponent = power.arguments
    for other in tower.variables[: power.index]:
        if other.kind == "power" and other.arguments[0] == base:
            gaps = sign_of(base - 1), sign_of(exponent - other.arguments[1])
            side, end = gaps[0][0] * gaps[1][0], End(other.value, gaps[0][1] and gaps[1][1])
            if side:
                yield Limits(end, None) if side > 0 else Limits(_open(0), end)


def _logarithm(x: Quotient, sign_of: SignOf) -> Iterator[Limits]:
    side, is_strict = sign_of(x - 1)
    if side:
        from_0 = Limits(End(Quotient(0), is_strict), None)
        yield from_0 if side > 0 else from_0.negated()
    source = "the tangent bounds on the logarithm"
    yield Limits(End(1 - 1 / x, is_strict), End(x - 1, is_strict), source)
    if side:
        b = x**side
        sharp = Limits(
            End(2 * (b - 1) / (b + 1), is_strict),
            End((b - 1 / b) / 2, is_strict),
            "the midpoint and trapezoidal bounds on the logarithm",
        )
        yield sharp if side > 0 else sharp.negated()


def _odd_function(
    kind: str, x: Quotient, is_strict: bool, pi: Quotient, sign_of: SignOf
) -> Iterator[Limits]:
    """For x ≥ 0."""

    def end(value: Operand) -> End:
        return End(Quotient(0) + value, is_strict)

    if kind == "tan":
        yield Limits(end(0), None)
        side, is_off_1 = sign_of(x - pi / 4)
        one = End(Quotient(1), is_off_1)
        if side:
            yield Limits(one, None) if side > 0 else Limits(end(0), one)
        ratio = x / (pi**2 - 4 * x**2)
        yield Limits(end(8 * ratio), None, _BECKER_STARK)
        yield Limits(end(8 * ratio), end(pi**2 * ratio), _BECKER_STARK)
    elif kind == "tanh":
        yield Limits(end(0), _open(1))
        yield Limits(end(0), end(x))
        yield Limits(end(x / (1 + x)), _open(1), _TANGENT)
        yield Limits(end(x / (1 + x)), end(x), _TANGENT)
    elif kind == "atan":
        yield Limits(end(0), _open(pi / 2))
        yield Limits(end(x / (1 + x**2)), end(x), "the mean value theorem")
    elif kind == "asinh":
        yield Limits(end(0), None)
        yield Limits(end(x / (1 + x)), end(x), "the mean value theorem")
    elif kind == "erf":
        yield Limits(end(0), _open(1))
