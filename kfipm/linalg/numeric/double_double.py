"""Arithmetic with about 32 digits. A number is the exact sum of two doubles, (high, low)."""

from typing import Any, TypeAlias

from numba import float64
from numba.extending import intrinsic

from kfipm._support.compiler.jit import jit_inner

Long: TypeAlias = tuple[float, float]


@intrinsic
def _fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """ab + c, rounded once."""
    return float64(float64, float64, float64), lambda _, builder, __, terms: builder.fma(*terms)


@jit_inner
def add(a: Long, b: Long) -> Long:
    """Its error is about 1e-32 of the larger term."""
    high = a[0] + b[0]
    of_b = high - a[0]
    return _tidied(high, ((a[0] - (high - of_b)) + (b[0] - of_b)) + (a[1] + b[1]))


@jit_inner
def multiply(a: Long, b: Long) -> Long:
    high = a[0] * b[0]
    return high, _fused(a[0], b[1], _fused(a[1], b[0], _fused(a[0], b[0], -high)))


@jit_inner
def times(a: Long, factor: float) -> Long:
    high = a[0] * factor
    return high, _fused(a[1], factor, _fused(a[0], factor, -high))


@jit_inner
def reciprocal(a: Long) -> Long:
    high = 1.0 / a[0]
    return _tidied(high, high * (_fused(-a[0], high, 1.0) - a[1] * high))


@jit_inner
def _tidied(high: float, low: float) -> Long:
    total = high + low
    return total, low - (total - high)
