"""Refusing what is not a kernel, with the value that fails."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.errors import InputError
from kfipm.formulas.evaluation import UndefinedError, unrolled
from kfipm.formulas.syntax import Node
from kfipm.formulas.tokens import error_at
from kfipm.kernels.compiled.assembly import values_of
from kfipm.kernels.compiled.native import D2PSI, DPSI, Native
from kfipm.kernels.derive.series import series_at_join, series_at_one
from kfipm.kernels.piece import Span

_ROUNDING, _ROUNDING_AT_A_JOIN = 1e-13, 1e-12
# Outwards from 1, so that the first failure is the one that is easiest to check.
_GRID = 10.0 ** (np.arange(1, 601)[:, None] / 100 * [-1, 1]).ravel()


def checked_series(tree: Node, text: str, values: Mapping[str, float]) -> Floats:
    """The Taylor series at 1 of a formula that has ψ(1) = ψ′(1) = 0 and ψ″(1) > 0."""
    series, largest_term = _expanded(tree, 1.0, text, values)
    check_at_one(series[0], series[1], 2 * series[2], largest_term)
    return series


def check_joins(pieces: Sequence[Span], text: str, values: Mapping[str, float]) -> None:
    """Both formulas must be smooth at a join, and agree there in ψ and ψ′."""
    for below, above in pairwise(pieces):
        join = below.upper
        (left, its_term), (right, other_term) = (
            _expanded(piece.branch.formula, join, text, values) for piece in (below, above)
        )
        size = max(its_term, other_term, *np.abs(left[:3]), *np.abs(right[:3]))
        for order, symbol in enumerate(("ψ", "ψ′")):
            if not abs(left[order] - right[order]) <= _ROUNDING_AT_A_JOIN * size:
                before, after = (series[order] / join**order + 0.0 for series in (left, right))
                raise InputError(
                    f"not a kernel: the pieces must join in ψ and ψ′, but at t = {join:.15g}, "
                    f"{symbol} jumps from {before:.13g} to {after:.13g}"
                )


def _expanded(
    tree: Node, point: float, text: str, values: Mapping[str, float]
) -> tuple[Floats, float]:
    expand = series_at_one if point == 1 else partial(series_at_join, join=point)
    try:
        return expand(unrolled(tree, values), values)
    except UndefinedError as error:
        setting = "".join(f", {name} = {value:.15g}" for name, value in values.items())
        cause = f"ψ is undefined at t = {point:.15g}{setting}: {error}"
        if values and "division by zero" in cause:
            cause += " (if the formula has a limit there, type that limit)"
        raise error_at(text, error.position, cause) from None


def check_at_one(psi: float, dpsi: float, d2psi: float, largest_term: float = 0.0) -> None:
    rounding = _ROUNDING * max(largest_term, abs(d2psi))
    for symbol, value in (("ψ", psi), ("ψ′", dpsi)):
        if not abs(value) <= rounding:
            raise InputError(f"not a kernel: {symbol}(1) = {value:.6g}, must be 0")
    if not d2psi > max(rounding, 1e-300):
        shown = 0 if abs(d2psi) <= rounding else d2psi
        raise InputError(f"not a kernel: ψ″(1) = {shown:.6g}, must be positive")


def check_shape(native: Native, twin: Callable[[], Any], pieces: Sequence[Span]) -> None:
    """Sample the signs of ψ″ and ψ′ on [1e-6, 1e6]. A wrong sign of ψ′ betrays a pole.

    Each piece between two joins gets samples of its own, however short it is.
    """
    inner = (np.geomspace(piece.lower, piece.upper, 34)[1:-1] for piece in pieces[1:-1])
    grid = np.concatenate([_GRID, *inner])
    for order, symbol, signs in (
        (D2PSI, "ψ″", np.ones_like(grid)),
        (DPSI, "ψ′", np.sign(grid - 1)),
    ):
        values = values_of(native, order, grid)
        for i in np.flatnonzero(~(signs * values >= 0)):
            value = _confirmed(values[i], twin(), order, grid[i])
            if math.isnan(value):
                raise InputError(f"not a kernel: {symbol}({grid[i]:.6g}) is undefined")
            if signs[i] * value < 0:
                shown = f"{symbol}({grid[i]:.6g}) = {value:.6g}"
                sign = "positive" if signs[i] > 0 else "negative"
                raise InputError(f"not a kernel: {shown}, must be {sign}")


def _confirmed(value: float, twin: Any, order: int, t: float) -> float:
    """A suspect value again in multiprecision. Without that, a tiny one counts as rounding."""
    if twin is None or math.isnan(value):
        return 0.0 if abs(value) < 1e-9 else value
    try:
        return float((twin.d2psi if order == D2PSI else twin.dpsi)(float(t)))
    except (ZeroDivisionError, TypeError):
        return math.nan
