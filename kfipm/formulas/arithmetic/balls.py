"""Ball arithmetic on numbers and on Taylor series: every result encloses the true value.

A comparison of balls is true only if it is certain, so `not x > 0` differs from `x <= 0`.
"""

import operator
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb, arb_series, ctx

from kfipm.formulas.arithmetic.program import Arithmetic, Operations, with_reciprocals
from kfipm.formulas.functions import BASIC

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


def _power(base: Any, exponent: Any) -> Any:
    """FLINT has no power of a ball whose centre is 0, not even a whole one."""
    value = base**exponent
    if type(value) is arb and value.is_nan() and exponent.is_integer() and exponent > 0:
        return arb(0, base.abs_upper() ** exponent)
    return value


def _extreme(largest: bool, first: Any, other: Any) -> Any:
    if isinstance(first, arb) and isinstance(other, arb):
        return first.max(other) if largest else first.min(other)
    return _by_sign(first - other if largest else other - first, first, other)


# What FLINT's series lack, or do less well.
_OWN_FORMS: Operations = {
    "cot": lambda x: (x / arb.pi()).cot_pi(),
    "sinh": _sinh,
    "cosh": _cosh,
    # In these forms the derivatives keep their relative accuracy at large x.
    "tanh": lambda x: 1 - 2 * ((2 * x).exp() + 1) ** -1,
    "coth": lambda x: 1 + 2 * ((2 * x).exp() - 1) ** -1,
    "asinh": lambda x: (x + (x * x + 1).sqrt()).log(),
}

BALLS = Arithmetic(
    {
        **with_reciprocals({**{name: operator.methodcaller(name) for name in BASIC}, **_OWN_FORMS}),
        "number": lambda numerator, denominator: arb(numerator) / denominator,
        "pi": arb.pi,
        "e": arb.const_e,
        "add": operator.add,
        "mul": operator.mul,
        "power": _power,
        "abs": lambda x: abs(x) if isinstance(x, arb) else _by_sign(x, x, -x),
        "min": partial(_extreme, False),
        "max": partial(_extreme, True),
    },
    precision=lambda: ctx.prec,
)
