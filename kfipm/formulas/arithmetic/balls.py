"""Ball arithmetic on numbers and on Taylor series: every result encloses the true value.

A comparison of balls is true only if it is certain, so `not x > 0` differs from `x <= 0`.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from flint import arb, arb_series, ctx

from kfipm.formulas.arithmetic.transcription import Unsupported

NAN = arb("nan")
BASE_PRECISION = 128
# In bits. The last resolves a relative margin of t⁻⁶ at t = 1e300.
PRECISIONS = (BASE_PRECISION, 384, 1536, 6144)

_LONGEST_SERIES = 32
# FLINT's precision is one setting for the whole process.
_CONTEXT_LOCK = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _CONTEXT_LOCK:
        before = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = bits, _LONGEST_SERIES
        try:
            yield
        finally:
            ctx.prec, ctx.cap = before


def sharpen(compute: Callable[[], arb], precisions: tuple[int, ...], digits: int = 40) -> arb:
    """Compute at rising precision until `digits` binary digits are right, if they ever are."""
    for bits in precisions:
        with precision(bits):
            value = compute()
        if value.is_finite() and value.rel_accuracy_bits() >= digits:
            break
    return value


def ball(value: Fraction | float) -> arb:
    if isinstance(value, Fraction):
        return arb(value.numerator) / value.denominator
    return arb(value)


def variable(centre: arb, length: int) -> arb_series:
    """The series centre + x. A formula run on it gives its first `length` Taylor coefficients."""
    return arb_series([centre, 1], prec=length)


def constant_term(x: arb | arb_series) -> arb:
    return x[0] if isinstance(x, arb_series) else x


def without_constant(x: arb_series) -> arb_series:
    return arb_series([0, *x.coeffs()[1:]], prec=x.prec)


def coefficients(x: arb | arb_series, length: int) -> list[arb]:
    if isinstance(x, arb_series):
        return [x[k] if k < x.prec else NAN for k in range(length)]
    return [x] + [arb(0) if x.is_finite() else NAN] * (length - 1)


def _by_sign(x: Any, positive: Any, negative: Any) -> Any:
    return positive if constant_term(x) > 0 else negative if constant_term(x) < 0 else NAN


def _sinh(x: Any) -> Any:
    return (x.exp() - (-x).exp()) / 2


def _cosh(x: Any) -> Any:
    return (x.exp() + (-x).exp()) / 2


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "Pi": arb.pi,
    "Exp1": arb.const_e,
    **{
        name: lambda x, name=name: getattr(x, name)()
        for name in ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "erf", "erfc")
    },
    "cot": lambda x: (x / arb.pi()).cot_pi(),
    "sec": lambda x: x.cos() ** -1,
    "csc": lambda x: x.sin() ** -1,
    "acot": lambda x: (x**-1).atan(),
    "sinh": _sinh,
    "cosh": _cosh,
    # In these forms the derivatives keep their relative accuracy at large x.
    "tanh": lambda x: 1 - 2 * ((2 * x).exp() + 1) ** -1,
    "coth": lambda x: 1 + 2 * ((2 * x).exp() - 1) ** -1,
    "sech": lambda x: _cosh(x) ** -1,
    "csch": lambda x: _sinh(x) ** -1,
    "asinh": lambda x: (x + (x * x + 1).sqrt()).log(),
    "acosh": lambda x: (x + (x * x - 1).sqrt()).log(),
    "atanh": lambda x: ((1 + x).log() - (1 - x).log()) / 2,
    "acoth": lambda x: ((x + 1) * (x - 1) ** -1).log() / 2,
    "Abs": lambda x: abs(x) if isinstance(x, arb) else _by_sign(x, x, -x),
    "sign": lambda x: _by_sign(x, arb(1), arb(-1)),
}


def _extreme(largest: bool, first: Any, *others: Any) -> Any:
    for other in others:
        if isinstance(first, arb) and isinstance(other, arb):
            first = first.max(other) if largest else first.min(other)
        else:
            first = _by_sign(first - other if largest else other - first, first, other)
    return first


class _Balls:
    number = staticmethod(ball)

    @staticmethod
    def state() -> int:
        return int(ctx.prec)

    @staticmethod
    def power(base: Any, exponent: Any) -> Any:
        return base**exponent

    @staticmethod
    def function(name: str, *arguments: Any) -> Any:
        if name in ("Max", "Min"):
            return _extreme(name == "Max", *arguments)
        if name not in _FUNCTIONS:
            raise Unsupported(name)
        return _FUNCTIONS[name](*arguments)


BALLS = _Balls()
