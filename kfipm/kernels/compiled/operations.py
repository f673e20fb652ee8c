"""The operations of a program in double precision, beyond those that `math` has."""

import math

from kfipm._support.compiler.jit import jit_inner


@jit_inner
def power(base: float, exponent: float) -> float:
    """base^exponent, by multiplication for the whole and half exponents that are most used."""
    halves = abs(2.0 * exponent)
    if halves > 64.0 or halves != int(halves):
        return base**exponent
    result = math.sqrt(base) if int(halves) & 1 else 1.0
    remaining = int(halves) >> 1
    while remaining:
        if remaining & 1:
            result *= base
        base *= base
        remaining >>= 1
    return result if exponent >= 0.0 else 1.0 / result


@jit_inner
def powm1(base: float, exponent: float) -> float:
    """base^exponent − 1 for base > 0, accurate for a tiny exponent too."""
    if abs(exponent) < 0.25:
        return math.expm1(exponent * math.log(base))
    return power(base, exponent) - 1.0


@jit_inner
def log_near_one(u: float, excess: float) -> float:
    """log u, given also u − 1."""
    return math.log1p(excess) if abs(excess) < 0.125 else math.log(u)


@jit_inner
def sin_turned(angle: float, quarters: float) -> float:
    """sin(angle + quarters·π/2)"""
    value = math.cos(angle) if int(quarters) & 1 else math.sin(angle)
    return -value if int(quarters) & 2 else value


@jit_inner
def tan_turned(angle: float, quarters: float) -> float:
    """tan(angle + quarters·π/2)"""
    value = math.tan(angle)
    return -1.0 / value if int(quarters) & 1 else value
