"""mpmath's numbers, at whatever precision is current."""

import operator
from collections.abc import Callable
from typing import Any

from mpmath import mp

from kfipm.formulas.arithmetic.program import Arithmetic, with_reciprocals
from kfipm.formulas.functions import BASIC, Function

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


def _function(function: Function) -> Callable[[Any], Any]:
    own: Callable[[Any], Any] = getattr(mp, function.name)
    return _bounded(own) if function.is_exponential else own


MPMATH = Arithmetic(
    {
        **with_reciprocals({name: _function(function) for name, function in BASIC.items()}),
        "number": lambda numerator, denominator: mp.mpf(numerator) / denominator,
        "pi": lambda: +mp.pi,
        "e": lambda: +mp.e,
        "add": operator.add,
        "mul": operator.mul,
        "div": operator.truediv,
        "power": operator.pow,
        "abs": abs,
        "floor": mp.floor,
        "ceil": mp.ceil,
        "min": min,
        "max": max,
        "expm1": _bounded(_expm1),
        "powm1": _powm1,
        "log_near_one": lambda u, excess: mp.log1p(excess) if mp.mag(excess) < -10 else mp.log(u),
        "series_radius": lambda: mp.zero,
        "if_smaller": lambda x, y, first, second: first if abs(x) < abs(y) else second,
        "sin_turned": _sin_turned,
        "tan_turned": lambda angle, k: -1 / mp.tan(angle) if int(k) & 1 else mp.tan(angle),
    },
    precision=lambda: mp.prec,
)
