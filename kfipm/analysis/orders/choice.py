"""The choice of a family's parameters, as formulas in n, that gives large updates the least order.

A parameter that does not lower the order by growing goes to the end of its range at which the order
is least. For one that may, the order at fixed values is no guide by itself, since its constant
grows too. So each candidate is put into the formula, and its order is derived anew.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import sympy
from sympy import Expr, Symbol

from kfipm.analysis.asymptotics.effort import Effort, Exhausted, Undecided
from kfipm.analysis.asymptotics.expanding import Expander
from kfipm.analysis.asymptotics.signs import Point
from kfipm.analysis.asymptotics.terms import X
from kfipm.analysis.orders.cells import Span, spans_of
from kfipm.analysis.orders.exact import derive_order
from kfipm.analysis.orders.families import Part, parts_of
from kfipm.analysis.orders.formula import N
from kfipm.analysis.orders.record import EXACT, DerivedOrder
from kfipm.errors import InputError
from kfipm.formulas.syntax import exact
from kfipm.kernels.family import KernelFamily

Choice = dict[Symbol, Expr]

_USUAL_RATES = (sympy.log(N) / 2, sympy.log(sympy.log(N)))
_SIZE = Symbol("_size", positive=True)
_LARGE_N = (10**60, 10**300)
_MOST_CANDIDATES = 12


def best_choice(family: KernelFamily) -> tuple[dict[str, str], DerivedOrder] | None:
    """None if no choice that was tried changes the order."""
    tried: list[tuple[dict[str, str], DerivedOrder]] = []
    for choice in _candidates(family):
        values = {symbol.name: _typed(value) for symbol, value in choice.items()}
        if len(tried) < _MOST_CANDIDATES and all(values != earlier for earlier, _ in tried):
            with suppress(InputError):
                member = family.member(**values)
                for n in _LARGE_N:  # Is it in range?
                    member.at(n)
                tried.append((values, derive_order(member, "large")))
    exact_ones = [found for found in tried if found[1].basis == EXACT]
    best = min(exact_ones, key=lambda found: _size(found[1]), default=None)
    return None if best and best[1].cases == derive_order(family, "large").cases else best


def _size(order: DerivedOrder) -> tuple[float | None, ...]:
    deeper = (*order.deeper_powers, 0, 0, 0, 0)[:4]
    return (order.power, order.log_power, order.loglog_power, *deeper)


def _typed(value: Expr) -> str:
    return str(value).replace("**", "^")


def _candidates(family: KernelFamily) -> Iterator[Choice]:
    """Fixed values first, which a choice that grows with n must beat."""
    spans, parts = spans_of(family), parts_of(family)
    sample = next(family.sample_values())
    typical = {s.symbol: sympy.Rational(exact(sample[s.symbol.name])) for s in spans}
    for part in (part for part in parts if len(part.cell.fixed) == len(parts[0].cell.fixed)):
        slopes = {span.symbol: _slope(part, span.symbol) for span in spans}
        yield _completed({}, spans, slopes, typical)
        for span in spans:
            if (place := _running(span, slopes[span.symbol])) is None:
                continue
            along = _completed({span.symbol: place}, spans, slopes, typical)
            for size in (*_stationary(part, along), *_USUAL_RATES):
                choice = {symbol: value.xreplace({_SIZE: size}) for symbol, value in along.items()}
                if span.symbol.is_integer:
                    choice[span.symbol] = sympy.ceiling(choice[span.symbol])
                yield choice
    yield typical


def _slope(part: Part, symbol: Symbol) -> int | None:
    """Whether the order rises (1) or falls (−1) with a parameter. 0 if it does not depend on it."""
    exponent = next((x for x in part.exponents if x.has(symbol)), sympy.S.Zero)
    return part.cell.signs.of(exponent.diff(symbol))


def _running(span: Span, slope: int | None) -> Expr | None:
    """The parameter on its way to an end that it cannot reach, as the size grows."""
    if slope != 1 and span.high.is_infinite:
        return _SIZE
    if slope != -1 and span.low.is_infinite:
        return -_SIZE
    if slope == -1 and not span.has_high:
        return span.high - 1 / _SIZE
    return span.low + 1 / _SIZE if slope == 1 and not span.has_low else None


def _completed(
    given: Choice, spans: list[Span], slopes: Mapping[Symbol, int | None], typical: Choice
) -> Choice:
    choice: Choice = {}
    for span in spans:
        ends = [(span.low, span.has_low), (span.high, span.has_high)]
        preferred = ends[::-1] if slopes[span.symbol] == -1 else ends
        end = next((end for end, is_included in preferred if is_included), typical[span.symbol])
        choice[span.symbol] = given.get(span.symbol, end).xreplace(choice)
    return choice


def _stationary(part: Part, along: Choice) -> list[Expr]:
    """A bound like sʳ·L^(c/sᵏ), where L is n or a logarithm, is least at sᵏ = ck log(L)/r."""
    with suppress(Undecided, Exhausted, StopIteration, InputError):
        exponents = [exponent.xreplace(along) for exponent in part.exponents]
        level = next(k for k, exponent in enumerate(exponents) if exponent.has(_SIZE))
        expander = Expander({_SIZE: X}, Point(), Effort())
        limit = expander.leading(exponents[level])
        excess = expander.leading(exponents[level] - limit.coefficient)
        factor = expander.leading(part.behaviour.count.coefficient.xreplace(along))
        k, r = -excess.monomial.exponent(0), factor.monomial.exponent(0)
        if k.is_positive and r.is_positive and excess.coefficient.is_positive:
            logarithm = N
            for _ in range(level + 1):
                logarithm = sympy.log(logarithm)
            return [(excess.coefficient * k * logarithm / r) ** (1 / k)]
    return []
