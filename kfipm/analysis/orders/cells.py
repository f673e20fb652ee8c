"""A family's range, cut into cells where each parameter is fixed or fills an open interval."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import permutations
from typing import TypeVar

import sympy
from attrs import evolve, frozen
from sympy import Expr, Symbol

from kfipm.analysis.asymptotics.constants import canonical, is_cheap
from kfipm.analysis.asymptotics.effort import Undecided
from kfipm.analysis.asymptotics.signs import Orthant
from kfipm.kernels.family import KernelFamily

Result = TypeVar("Result")
_MOST_CELLS = 120


@frozen
class Span:
    """Where one parameter lies, given those before it. If the ends are equal it is fixed."""

    symbol: Symbol
    low: Expr = -sympy.oo
    high: Expr = sympy.oo
    has_low: bool = False
    has_high: bool = False

    def open_parts(self) -> Iterator["Span"]:
        yield Span(self.symbol, self.low, self.high)
        for end, is_included in ((self.low, self.has_low), (self.high, self.has_high)):
            if is_included and self.low != self.high:
                yield Span(self.symbol, end, end)


@frozen(slots=False)
class Cell:
    spans: tuple[Span, ...] = ()

    @cached_property
    def fixed(self) -> dict[Symbol, Expr]:
        values: dict[Symbol, Expr] = {}
        for span in self.spans:
            if span.low == span.high:
                values[span.symbol] = span.low.xreplace(values)
        return values

    @cached_property
    def signs(self) -> Orthant:
        chart: dict[Symbol, Expr] = {}
        for span in self.spans:
            low, high = span.low.xreplace(chart), span.high.xreplace(chart)
            u = Symbol(f"_{span.symbol.name}", positive=True)
            if low.is_infinite and high.is_infinite:
                chart[span.symbol] = u - 1 / u
            elif low.is_infinite or high.is_infinite:
                chart[span.symbol] = high - u if low.is_infinite else low + u
            else:
                chart[span.symbol] = low if low == high else (low + high * u) / (1 + u)
        return Orthant(chart)

    def sample(self) -> dict[str, float]:
        """A point inside it, with few digits."""
        values: dict[Symbol, Expr] = {}
        for span in self.spans:
            low, high = (float(end.xreplace(values)) for end in (span.low, span.high))
            if math.isinf(low):
                low = min(high, 2) - 2
            middle = low + 1 if math.isinf(high) else (low + high) / 2
            short = [float(f"{middle:.{digits}g}") for digits in range(1, 17)]
            short = [math.floor(low) + 1.0] * bool(span.symbol.is_integer) + short
            values[span.symbol] = sympy.Float(next((x for x in short if low < x < high), middle))
        return {symbol.name: float(value) for symbol, value in values.items()}

    def cut(self, unknown: Expr | None) -> list["Cell"]:
        """Three cells, which meet where a factor of `unknown` is 0; none if that is not found."""
        if unknown is None or not is_cheap(unknown):
            return []
        for factor in sympy.Mul.make_args(sympy.factor(canonical(unknown.xreplace(self.fixed)))):
            base = factor.as_base_exp()[0]
            for place, root in _zeros_of(base, self.spans) if self.signs.of(base) is None else ():
                span = self.spans[place]
                gaps = [gap for gap in (root - span.low, span.high - root) if not gap.has(sympy.oo)]
                if undecided := [gap for gap in gaps if self.signs.of(gap) is None]:
                    return self.cut(undecided[0])
                if all(self.signs.of(gap) == 1 for gap in gaps):
                    ends = ((span.low, root), (root, span.high), (root, root))
                    before, after = self.spans[:place], self.spans[place + 1 :]
                    return [Cell((*before, Span(span.symbol, *pair), *after)) for pair in ends]
        return []


def _zeros_of(expression: Expr, spans: Sequence[Span]) -> list[tuple[int, Expr]]:
    """As `_zero_of`; or those of a quadratic in one parameter."""
    if zero := _zero_of(expression, spans):
        return [zero]
    for place, span in enumerate(spans):
        polynomial = expression.as_poly(span.symbol)
        if polynomial is not None and polynomial.degree() == 2 and polynomial.domain.is_ZZ:
            return [(place, root) for root in polynomial.real_roots()]
    return []


def _zero_of(expression: Expr, spans: Sequence[Span]) -> tuple[int, Expr] | None:
    """The last parameter in an expression, and its value at the zero, if it enters linearly."""
    place = max((k for k, span in enumerate(spans) if expression.has(span.symbol)), default=None)
    if place is None or (slope := expression.diff(spans[place].symbol)).has(spans[place].symbol):
        return None
    rest = expression.xreplace({spans[place].symbol: sympy.S.Zero})
    return (place, canonical(-rest / slope)) if slope != 0 and rest.is_finite is not False else None


def spans_of(family: KernelFamily) -> list[Span]:
    """A condition of another shape than an end is left out. The spans then cover more, not less."""
    spans = [Span(symbol) for symbol in family.symbols.values()]
    relations = [r for r in family.conditions() if r.rel_op != "!="]
    for place, symbol in enumerate(family.symbols.values()):
        for relation in relations:
            margin = sympy.together(relation.gts - relation.lts)
            signs, span = Cell(tuple(spans[:place])).signs, spans[place]
            if not (zero := _zero_of(margin, spans)) or zero[0] != place:
                continue
            end, is_included, side = zero[1], "=" in relation.rel_op, signs.of(margin.diff(symbol))
            if side == 1 and (
                span.low.is_infinite or _is_tighter(signs.of(end - span.low), is_included)
            ):
                spans[place] = Span(symbol, end, span.high, is_included, span.has_high)
            if side == -1 and (
                span.high.is_infinite or _is_tighter(signs.of(span.high - end), is_included)
            ):
                spans[place] = Span(symbol, span.low, end, span.has_low, is_included)
    return spans


def _is_tighter(gain: int | None, is_included: bool) -> bool:
    return gain == 1 or (gain == 0 and not is_included)


def union(cells: Sequence[Cell], whole: Sequence[Span]) -> sympy.Basic:
    """The condition for lying in one of the cells, less what holds on the `whole` range anyway."""
    boxes = [
        tuple(evolve(s, has_low=s.low == s.high, has_high=s.low == s.high) for s in cell.spans)
        for cell in cells
    ]
    for k in reversed(range(len(whole))):
        while pair := next((p for p in permutations(boxes, 2) if _adjoin(*p, k)), None):
            first, second = pair
            joined = evolve(first[k], high=second[k].high, has_high=second[k].has_high)
            boxes = [box for box in boxes if box not in pair]
            boxes.append((*first[:k], joined, *first[k + 1 :]))
    links = ([x for pair in zip(box, whole, strict=True) for x in _links(*pair)] for box in boxes)
    return sympy.Or(*(sympy.And(*group) for group in links))


def _adjoin(first: tuple[Span, ...], second: tuple[Span, ...], k: int) -> bool:
    is_alike = first[:k] == second[:k] and first[k + 1 :] == second[k + 1 :]
    return is_alike and first[k].high == second[k].low and first[k].has_high != second[k].has_low


def _links(span: Span, whole: Span) -> Iterator[sympy.Basic]:
    if span.low == span.high:
        yield sympy.Eq(span.symbol, span.low)
        return
    if (span.low, span.has_low) != (whole.low, whole.has_low):
        yield span.symbol >= span.low if span.has_low else span.symbol > span.low
    if (span.high, span.has_high) != (whole.high, whole.has_high):
        yield span.symbol <= span.high if span.has_high else span.symbol < span.high


def _is_excluded(cell: Cell, family: KernelFamily) -> bool:
    """Whether its fixed values alone rule it out, as q = 2 does if q ≠ 2."""
    if any(k.is_integer and x.is_integer is False for k, x in cell.fixed.items()):
        return True
    return any(link.xreplace(cell.fixed) is sympy.false for link in family.conditions())


def on_each_cell(
    family: KernelFamily, derive: Callable[[Cell], Result], within: Cell | None = None
) -> list[tuple[Cell, Result]]:
    """Cells that cover the range, the widest first. One is cut where `derive` lacks a sign."""
    pending = [within or Cell()]
    for span in () if within else spans_of(family):
        pending = [Cell((*cell.spans, part)) for cell in pending for part in span.open_parts()]
    results = []
    for _ in range(_MOST_CELLS):
        cell = pending.pop(0)
        try:
            if not _is_excluded(cell, family):
                results.append((cell, derive(cell)))
        except Undecided as error:
            if not (parts := cell.cut(error.unknown)):
                raise
            pending += parts
        if not pending:
            return sorted(results, key=lambda result: len(result[0].fixed))
    raise Undecided("the range falls into too many cases")
