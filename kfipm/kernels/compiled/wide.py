"""Running a program in numbers that neither overflow nor underflow.

A wide number (m, e) stands for m·2ᵉ, with ½ ≤ |m| < 1 and e a float. So ∞/∞, 0·∞ and ∞ − ∞ do not
arise on the way, and a result is infinite only if it is truly beyond double precision.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from kfipm._support.compiler.jit import jit_inner
from kfipm.formulas.functions import BASIC
from kfipm.kernels.compiled.operations import sin_turned, tan_turned

# The functions that have no form of their own below. Programs give angles as quarter turns.
_PLAIN = {
    **{name: f.slope_at_0 for name, f in BASIC.items() if name not in ("log", "sin", "cos", "tan")},
    "expm1": 1.0,
}
OPERATIONS = (
    *("constant", "variable", "add", "mul", "div", "if_smaller", "power", "powm1", "log"),
    *("log_near_one", "sin_turned", "tan_turned", *_PLAIN),
)
CONSTANT, T, ADD, MUL, DIV, IF_SMALLER, POWER, POWM1, LOG = range(9)
LOG_NEAR_ONE, SIN_TURNED, TAN_TURNED = range(9, 12)
EXP, EXPM1, SINH, COSH, ASINH = map(OPERATIONS.index, ("exp", "expm1", "sinh", "cosh", "asinh"))
_SLOPES_AT_0 = tuple(_PLAIN.get(name) or 0.0 for name in OPERATIONS)
# A tape is a list of rows: an operation's number, then its operands' rows or a constant's value.
ROW = 5

Wide = tuple[float, float]

_LOG2 = math.log(2.0)
_TINY = -100.0  # Below 2 to this power, sin u = u, and the like.
_LARGE = 700.0  # Above this, e^u − 1 = 2·sinh u = 2·cosh u = e^u, which is about to overflow.
_ZERO = -1e307


@jit_inner
def run(p: Any, start: int, rows: int, t: Wide) -> float:
    """The value of the last row of the tape at p[start]."""
    m, e = np.empty(rows), np.empty(rows)
    for row in range(rows):
        at = start + ROW * row
        op = int(p[at])
        if op == CONSTANT:
            result = widen(p[at + 1], 0.0)
        elif op == T:
            result = t
        else:
            a, b = int(p[at + 1]), int(p[at + 2])
            if op == IF_SMALLER:
                is_smaller = e[a] < e[b] or (e[a] == e[b] and abs(m[a]) < abs(m[b]))
                chosen = int(p[at + 3] if is_smaller else p[at + 4])
                result = (m[chosen], e[chosen])
            else:
                result = _apply(op, (m[a], e[a]), (m[b], e[b]))
        m[row], e[row] = result
    return _narrow((m[rows - 1], e[rows - 1]))


@jit_inner
def widen(m: float, e: float) -> Wide:
    fraction, shift = math.frexp(m)
    if m == 0.0 or not math.isfinite(m):
        return m, _ZERO if m == 0.0 else -_ZERO
    return fraction, min(max(e + shift, _ZERO), -_ZERO)


@jit_inner
def _narrow(u: Wide) -> float:
    return math.ldexp(u[0], int(min(max(u[1], -2000.0), 2000.0)))


@jit_inner
def _apply(op: int, u: Wide, v: Wide) -> Wide:
    if op == ADD:
        return _add(u, v)
    if op == MUL:
        return widen(u[0] * v[0], u[1] + v[1])
    if op == DIV:
        return widen(u[0] / v[0], u[1] - v[1])
    if op == POWER:
        return _power(u, _narrow(v))
    if op == POWM1:
        exponent = _narrow(v) * _log(u)
        is_small = abs(exponent) < 1.0
        return (
            widen(math.expm1(exponent), 0.0)
            if is_small
            else _add(_power(u, _narrow(v)), (-0.5, 1.0))
        )
    if op == LOG_NEAR_ONE and v[1] < -2.0:
        return v if v[1] < _TINY else widen(math.log1p(_narrow(v)), 0.0)
    if op in (LOG, LOG_NEAR_ONE):
        return widen(_log(u), 0.0)
    if op in (SIN_TURNED, TAN_TURNED):
        return _circular(op, u, _narrow(v))
    return _elementary(op, u)


@jit_inner
def _add(u: Wide, v: Wide) -> Wide:
    e = max(u[1], v[1])
    return widen(_narrow((u[0], u[1] - e)) + _narrow((v[0], v[1] - e)), e)


@jit_inner
def _log(u: Wide) -> float:
    return math.log(_narrow(u)) if abs(u[1]) < 1000.0 else math.log(u[0]) + u[1] * _LOG2


@jit_inner
def _two_to(x: float) -> Wide:
    # A huge exponent keeps 44 bits, so that sums of its small multiples are exact.
    m, shift = math.frexp(min(max(x, -1e300), 1e300))
    if shift > 44:
        return 0.5, math.ldexp(np.floor(math.ldexp(m, 44)), shift - 44)
    return widen(2.0 ** (x - np.floor(x)), np.floor(x))


@jit_inner
def _power(u: Wide, exponent: float) -> Wide:
    direct = _narrow(u) ** exponent
    if u[0] == 0.0 or (abs(u[1]) < 1000.0 and 1e-300 < abs(direct) < 1e300):
        return widen(direct, 0.0)
    m, e = _two_to(exponent * (math.log2(abs(u[0])) + u[1]))
    return m * math.copysign(1.0, u[0]) ** exponent, e


@jit_inner
def _circular(op: int, u: Wide, quarters: float) -> Wide:
    is_odd = int(quarters) & 1
    if u[1] < _TINY and op == TAN_TURNED:
        return widen(-1.0 / u[0], -u[1]) if is_odd else u
    if u[1] < _TINY and not is_odd:
        return (-u[0], u[1]) if int(quarters) & 2 else u
    x = min(max(_narrow(u), -1e308), 1e308)
    return widen(sin_turned(x, quarters) if op == SIN_TURNED else tan_turned(x, quarters), 0.0)


@jit_inner
def _elementary(op: int, u: Wide) -> Wide:
    x = _narrow(u)
    if math.isnan(x):
        return u
    if u[1] < _TINY and _SLOPES_AT_0[op] != 0.0:
        return widen(_SLOPES_AT_0[op] * u[0], u[1])
    if (op == EXP and abs(x) > _LARGE) or (op == EXPM1 and x > _LARGE):
        return _two_to(x / _LOG2)
    if op in (SINH, COSH) and abs(x) > _LARGE:
        m, e = _two_to(abs(x) / _LOG2)
        return math.copysign(m, x) if op == SINH else m, e - 1.0
    if op == ASINH and u[1] >= 1000.0:
        return widen(math.copysign(_log((abs(u[0]), u[1] + 1.0)), x), 0.0)
    return widen(_in_doubles(op, x), 0.0)


def _switch() -> Callable[[int, float], float]:
    """The function of `math` with a given number. Jitted code cannot look it up in a table."""
    cases = (f"math.{name}(x) if op == {OPERATIONS.index(name)} else" for name in _PLAIN)
    return eval(f"lambda op, x: {' '.join(cases)} math.nan", {"__name__": __name__, "math": math})


_in_doubles = jit_inner(_switch())
