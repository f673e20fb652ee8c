"""A family's range as regions, in which each parameter lies between ends in the earlier ones.

A condition that does not fit that form is left out. The region is then too large, which a proof
can bear.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import sympy

from kfipm.analysis.proving.algebra.signs import OutOfWork, Signs
from kfipm.analysis.proving.regions import Region, Span
from kfipm.formulas.arithmetic.program import Unsupported
from kfipm.kernels.family import KernelFamily

_MOST_ALTERNATIVES = 4
_MOST_EXCLUSIONS = 3
_MOST_WHOLE_VALUES = 16


class _Limit(NamedTuple):
    value: sympy.Expr
    is_included: bool


def regions_of(family: KernelFamily, values: Mapping[sympy.Symbol, int]) -> list[list[Region]]:
    """The cases that together make the range, each as a few regions that all contain it.

    Some parameters may have `values`. A condition such as q ≠ 1 makes two cases.
    """
    symbols = [symbol for symbol in family.symbols.values() if symbol not in values]
    conditions = [c.subs(values) for c in family.conditions()]
    if sympy.false in conditions:
        return []
    open_ones = [c for c in conditions if c is not sympy.true]
    gaps = [(c.gts - c.lts, "=" in c.rel_op) for c in open_ones if c.rel_op != "!="]
    excluded = [c.lhs - c.rhs for c in open_ones if c.rel_op == "!="][:_MOST_EXCLUSIONS]
    cases = (
        _in_either_order(
            symbols,
            [*gaps, *((side * gap, False) for side, gap in zip(sides, excluded, strict=True))],
        )
        for sides in itertools.product((1, -1), repeat=len(excluded))
    )
    return [regions for regions in cases if regions]


def whole_values(family: KernelFamily) -> list[dict[sympy.Symbol, int]]:
    """All values of the integer parameters that have a short range; none if there are many."""
    cases, ranges = regions_of(family, {}), {}
    for place, symbol in enumerate(family.symbols.values()):
        ends = [
            end
            for regions in cases
            for span in [regions[0][place]]
            for end in (span.low, span.high)
        ]
        if symbol.is_integer and ends and all(end.is_Integer for end in ends):
            ranges[symbol] = range(min(ends), max(ends) + 1)
    if not ranges or math.prod(r.stop - r.start for r in ranges.values()) > _MOST_WHOLE_VALUES:
        return []
    choices = (dict(zip(ranges, row, strict=True)) for row in itertools.product(*ranges.values()))
    return [values for values in choices if regions_of(family, values)]


def _in_either_order(
    symbols: Sequence[sympy.Symbol], gaps: list[tuple[sympy.Expr, bool]]
) -> list[Region]:
    """A condition such as p < 1/q limits p by q, but not q by p."""
    regions = _regions(symbols, gaps)
    is_coupled = any(len(gap.free_symbols) > 1 for gap, _ in gaps)
    return regions + _regions(symbols[::-1], gaps)[:2] if regions and is_coupled else regions


def _regions(symbols: Sequence[sympy.Symbol], gaps: list[tuple[sympy.Expr, bool]]) -> list[Region]:
    """Where each gap is positive, or may be 0: by Fourier–Motzkin elimination. None if nowhere."""
    if not symbols:
        is_empty = any(
            gap.is_negative or (gap.is_zero and not may_be_0)
            for gap, may_be_0 in gaps
            if gap.is_number
        )
        return [] if is_empty else [()]
    *earlier, symbol = symbols
    others = [(gap, may_be_0) for gap, may_be_0 in gaps if not gap.has(symbol)]
    lows: list[_Limit] = []
    highs: list[_Limit] = []
    for gap, may_be_0 in gaps:
        slope = gap.diff(symbol) if gap.is_polynomial(symbol) else symbol
        if gap.has(symbol) and not slope.has(symbol) and (side := _sign(slope, earlier, others)):
            limit = _Limit(sympy.expand(-gap.subs(symbol, 0) / slope), may_be_0)
            (lows if side > 0 else highs).append(
                _whole(limit, side) if symbol.is_integer else limit
            )
    lows, highs = _tightest(lows, 1), _tightest(highs, -1)
    others += [(b.value - a.value, a.is_included and b.is_included) for a in lows for b in highs]
    spans = [
        Span(symbol, low.value, high.value, low.is_included, high.is_included)
        for low in lows or [_Limit(-sympy.oo, False)]
        for high in highs or [_Limit(sympy.oo, False)]
    ]
    regions = [(*region, span) for region in _regions(earlier, others) for span in spans]
    return regions[:_MOST_ALTERNATIVES]


def _sign(
    x: sympy.Expr, symbols: Sequence[sympy.Symbol], gaps: list[tuple[sympy.Expr, bool]]
) -> int:
    if x.is_Rational:
        return int(sympy.sign(x))
    for region in _regions(symbols, gaps):
        with suppress(Unsupported, OutOfWork):
            signs = Signs(region, 500)
            if (fact := signs.sign(signs.tower.convert(x))) and fact.is_strict:
                return fact.sign
    return 0


def _whole(limit: _Limit, side: int) -> _Limit:
    if not limit.value.is_number:
        return limit
    value = side * limit.value
    return _Limit(
        side * (sympy.ceiling(value) if limit.is_included else sympy.floor(value) + 1), True
    )


def _tightest(limits: list[_Limit], side: int) -> list[_Limit]:
    """Those in other parameters, and the best of the numbers."""
    numbers = [limit for limit in limits if limit.value.is_number]
    numbers.sort(key=lambda limit: (side * float(limit.value), not limit.is_included))
    return [*dict.fromkeys(limit for limit in limits if limit not in numbers), *numbers[-1:]]
