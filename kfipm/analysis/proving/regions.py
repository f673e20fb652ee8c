"""Where a statement is to hold: a range for each symbol, with ends in the earlier ones."""

import random
from collections.abc import Iterator, Mapping, Sequence

import attrs
import sympy
from flint import arb

from kfipm.analysis.proving.arguments import stated
from kfipm.formulas.arithmetic.balls import BALLS, NAN
from kfipm.formulas.arithmetic.program import Unsupported
from kfipm.formulas.arithmetic.transcription import transcribe


@attrs.frozen
class Span:
    """The values of one symbol. Its ends are exact, and may be ±∞."""

    symbol: sympy.Symbol
    low: sympy.Expr = -sympy.oo
    high: sympy.Expr = sympy.oo
    includes_low: bool = False
    includes_high: bool = False

    @property
    def name(self) -> str:
        return str(self.symbol.name)

    @property
    def statement(self) -> sympy.Basic:
        return within(self.symbol, self.low, self.high, self.includes_low, self.includes_high)

    def open(self, low: sympy.Expr, high: sympy.Expr) -> "Span":
        return Span(self.symbol, low, high)


Region = tuple[Span, ...]


def within(
    x: sympy.Expr, low: sympy.Expr, high: sympy.Expr, includes_low: bool, includes_high: bool
) -> sympy.Basic:
    """The statement that x lies between two ends, for a step of a proof."""
    if high is sympy.oo and low is not sympy.S.NegativeInfinity:
        return stated(x, ">=" if includes_low else ">", low)
    if low is sympy.S.NegativeInfinity and high is not sympy.oo:
        return stated(x, "<=" if includes_high else "<", high)
    # SymPy's own constructor would try to compare the ends.
    flags = (sympy.S(not includes_low), sympy.S(not includes_high))
    return sympy.Contains(x, sympy.Basic.__new__(sympy.Interval, low, high, *flags), evaluate=False)


def in_order(region: Region, gaps: Sequence[tuple[sympy.Expr, str]]) -> Region:
    """With a premise such as t2 − t1 ≥ 0, a pair (gap, sign), as an end of the last span."""
    *earlier, last = region
    for gap, sign in gaps:
        names = {symbol.name: symbol for symbol in gap.free_symbols}
        rest, term = gap.as_independent(names.get(last.name, last.symbol), as_Add=True)
        slope, is_included = term / names.get(last.name, last.symbol), sign != ">"
        if slope.is_Rational and slope > 0 and sign != "=":
            last = attrs.evolve(last, low=-rest / slope, includes_low=is_included)
        elif slope.is_Rational and slope < 0 and sign != "=":
            last = attrs.evolve(last, high=-rest / slope, includes_high=is_included)
    return (*earlier, last)


def ball_of(expression: sympy.Expr, point: Mapping[str, arb] | None = None) -> arb:
    """At the current precision. NaN where it has no value that can be enclosed."""
    try:
        return transcribe(expression).run(BALLS, point or {})
    except (Unsupported, ValueError, ZeroDivisionError, KeyError):
        return NAN


def inner_points(region: Sequence[Span], count: int) -> Iterator[dict[str, arb]]:
    """Seeded points of moderate size, at the current precision."""
    draw = random.Random(0)
    for _ in range(count):
        point: dict[str, arb] = {}
        for span in region:
            low, high = (ball_of(end, point) for end in (span.low, span.high))
            distance = 10 ** draw.uniform(-2, 1.6)
            if low.is_finite() and high.is_finite():
                odds = 10 ** draw.uniform(-1.8, 1.8)
                point[span.name] = (low + odds * high) / (1 + arb(odds))
            elif low.is_finite() or high.is_finite():
                point[span.name] = low + distance if low.is_finite() else high - distance
            else:
                point[span.name] = arb(draw.choice((-1, 1)) * distance)
        yield point
