"""Definite integrals, by Gauss-Legendre panels that are halved until two levels agree.

The error is estimated, not bounded. Two antiderivatives ask for more, and have their own panels:
`kernels/compiled/integral_table.py` must give ψ anywhere without evaluating ψ′, and
`analysis/enclosures/antiderivative.py` must enclose it.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from flint import arb

from kfipm._support.arrays import Floats
from kfipm.formulas.arithmetic.balls import BASE_PRECISION, NAN, precision

Rule = tuple[tuple[arb, arb], ...]

_MOST_PANELS = 4000


@lru_cache(maxsize=256)
def gauss_legendre(points: int, bits: int = BASE_PRECISION) -> Rule:
    """Each node in (−1, 1), with its weight."""
    with precision(bits):
        return tuple(arb.legendre_p_root(points, k, weight=True) for k in range(points))


def gauss_legendre_in_doubles(points: int) -> tuple[Floats, Floats]:
    """The nodes, and the weights."""
    nodes, weights = np.array([(float(x), float(w)) for x, w in reversed(gauss_legendre(points))]).T
    return nodes, weights


def integrate(
    function: Callable[[arb], arb],
    low: arb,
    high: arb,
    rule: Rule,
    tolerance: arb | float,
    *,
    added_to: arb | float = 0,
    halvings: float = math.inf,
) -> arb:
    """The integral of a function of one sign, at the current precision. NaN if it never settles.

    `tolerance` is relative to the integral plus `added_to`. A panel that has been halved
    `halvings` times is taken as it is.
    """
    if not (low.is_finite() and high.is_finite()):
        return NAN

    def panel(start: arb, end: arb) -> arb:
        centre, half = (start + end) / 2, (end - start) / 2
        return half * sum(weight * function((centre + half * x).mid()).mid() for x, weight in rule)

    pending, total = [(low, high, panel(low, high), 1)], arb(0)
    for _ in range(_MOST_PANELS):
        start, end, coarse, depth = pending.pop()
        middle = ((start + end) / 2).mid()
        left, right = panel(start, middle), panel(middle, end)
        if not (left + right).is_finite():
            break
        size = abs(total + left + right + added_to)
        if abs(left + right - coarse) <= tolerance * size or depth >= halvings:
            total += left + right
        else:
            # The right half goes first: if the function grows, it sets the scale for the rest.
            pending += [(start, middle, left, depth + 1), (middle, end, right, depth + 1)]
        if not pending:
            return total
    return NAN
